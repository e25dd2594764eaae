"""Which of a file's headings is each of a table's columns, and which others could be."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.tables.layout.header import Header, first_values, unused_headings
from stresssim.inputs.tables.layout.suggestions import could_hold, fits, likely_heading
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.models.kinds import Choice, Date, Flag, Kind, Number, Rating, Text
from stresssim.models.tables import TableSchema

# Words that exports use for a word in our names. They lead to suggestions, and are never applied.
_OTHER_WORDS = {
    "amount": "balance ead exposure nominal mv",
    "bond": "collateral cusip sedol security",
    "capital": "equity tier",
    "date": "period asof cob reporting valuation",
    "direction": "buy sell long short side b/s p/r",
    "duration": "dur",
    "firm": "bank institution entity",
    "frequency": "freq",
    "holder": "fund portfolio investor undertaking entity",
    "id": "ref reference uti",
    "institution": "fund portfolio scheme entity account client",
    "market": "mv mkt",
    "notional": "nominal principal",
    "obligor": "borrower counterparty",
    "outstanding": "issue",
    "yield": "ytm",
}
_TOO_COMMON = {"date", "name", "type", "value", "amount", "first"}
_PLACEHOLDERS = {"-", "--", "n/a", "na"}
_VALUES_SAMPLED = 10
_MOST_CANDIDATES = 6
_MAJORITY = 0.51


@dataclass(frozen=True)
class Matches:
    """The headings that are each of a table's columns, or could be, from sure to possible."""

    named: Mapping[str, str]
    """The columns that the reader finds by itself, with their headings."""
    mapped: Mapping[str, str]
    """The columns whose heading is not ours but can mean nothing else, such as `Holder name`."""
    likely: Mapping[str, Sequence[str]]
    """For other columns, the headings whose words or values point to them."""
    possible: Mapping[str, Sequence[str]]
    """For required columns with none of those, the headings with values of the right kind."""
    named_twice: Sequence[str]
    samples: Mapping[str, Sequence[str]]
    """The first values under each heading."""

    def candidates(self, column: str) -> Sequence[str]:
        return self.likely.get(column) or self.possible.get(column, ())


def _names(column: str, schema: TableSchema) -> list[set[str]]:
    return [{*read_heading(name).words} for name in (column, *schema.aliases.get(column, ()))]


def _words_shared(column: str, schema: TableSchema, heading: str) -> int:
    """Count the signs that a heading is a column's. `Trade date` has none of being `date`."""
    theirs = {*read_heading(heading).words, heading.casefold()}
    own = {*read_heading(column).words}
    others = (_OTHER_WORDS.get(word, "").split() for word in own - _TOO_COMMON or own)
    ours = (own - _TOO_COMMON).union(*others)
    names = _names(column, schema)
    if schema.columns[column].optional:
        names = [name for name in names if name - _TOO_COMMON]
    return len(ours & theirs) + sum(name <= theirs for name in names)


def _worth_offering(kind: Kind, heading: str, values: Sequence[str]) -> bool:
    """Whether most of a heading's values look like this kind, and not merely parse as it."""
    if isinstance(kind, Text):  # Whole numbers may be ids, but other numbers and dates are not.
        numbers = [text for text in values if read_numeral(text) or fits(text, Date(""))]
        return bool(values) and 2 * sum(not text.isdigit() for text in numbers) < len(values)
    if isinstance(kind, Choice | Rating) and all(map(read_numeral, values)):
        return False
    return could_hold(kind, heading, values, _MAJORITY)


def _certain(column: str, schema: TableSchema, samples: Mapping[str, Sequence[str]]) -> str | None:
    """Return the heading that the reader would propose, if it also spells out the column's name.

    A near miss is not enough: `Ineligible gilts` is close to `eligible_gilts`. Nor is one more word
    on a date or a category: `Value date` is not `date`, and `Issuer sector` is not `sector`.
    """
    if not isinstance(schema.columns[column], Number | Text | Rating):
        return None
    names = _names(column, schema)
    spelled_out = {
        heading: values
        for heading, values in samples.items()
        if any(name <= {*read_heading(heading).words} for name in names)
        and _worth_offering(schema.columns[column], heading, values)
    }
    return likely_heading(column, schema, spelled_out)


def _likely(column: str, schema: TableSchema, samples: Mapping[str, Sequence[str]]) -> list[str]:
    kind = schema.columns[column]
    shared = {heading: _words_shared(column, schema, heading) for heading in samples}
    found = []
    for heading, values in samples.items():
        can_be_recoded = shared[heading] and isinstance(kind, Choice | Flag)
        has_a_sign = shared[heading] or isinstance(kind, Choice | Rating)  # These show by sight.
        if can_be_recoded or (has_a_sign and _worth_offering(kind, heading, values)):
            found.append(heading)
    return sorted(found, key=lambda heading: -shared[heading])[:_MOST_CANDIDATES]


def sample_values(header: Header) -> dict[str, list[str]]:
    """Return the first few different values under each heading."""
    samples = {}
    for at, heading in enumerate(header.headings):
        values = dict.fromkeys(first_values(header, at))
        samples[heading] = [v for v in values if v.lower() not in _PLACEHOLDERS][:_VALUES_SAMPLED]
    return samples


def match_headings(
    header: Header, schema: TableSchema, samples: Mapping[str, Sequence[str]]
) -> Matches:
    """Sort a header's headings by how sure it is that each is one of the table's columns."""
    found = {c: [header.headings[at] for at in places] for c, places in header.positions.items()}
    named = {c: headings[0] for c, headings in found.items() if len(set(headings)) == 1}
    absent = [column for column in schema.columns if column not in found]

    free = {heading: samples[heading] for heading in unused_headings(header)}
    certain = {column: h for column in absent if (h := _certain(column, schema, free))}
    claims = Counter(certain.values())
    mapped = {column: heading for column, heading in certain.items() if claims[heading] == 1}

    free = {heading: values for heading, values in free.items() if heading not in mapped.values()}
    absent = [column for column in absent if column not in mapped]
    twice = {column: headings for column, headings in found.items() if column not in named}
    likely = {c: headings for c in absent if (headings := _likely(c, schema, free))}
    possible = {
        column: [h for h in free if _worth_offering(kind, h, free[h])][:_MOST_CANDIDATES]
        for column, kind in schema.columns.items()
        if column in absent and column not in likely and not kind.optional
    }
    return Matches(named, mapped, twice | likely, possible, list(twice), samples)
