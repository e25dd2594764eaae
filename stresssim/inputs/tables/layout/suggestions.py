"""Proposing a heading for one of our columns. A proposal must be right, so most cases get none."""

from collections.abc import Mapping, Sequence

import yaml

from stresssim.errors import BadValueError, first_few, quoted
from stresssim.inputs.parsing.dates import date_in_either_order
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.units import heading_factor, misfits
from stresssim.models.kinds import Choice, Date, Kind, Number, Rating
from stresssim.models.tables import TableSchema
from stresssim.names import nearest

_IDENTIFIERS = {"isin", "cusip", "sedol", "figi", "lei", "id", "identifier", "ref", "reference"}
# Words that can be added to a column's name without making it another thing.
_HARMLESS = {"name", "id", "code", "amount", "value", "annual", "of", "the"}
_TYPING_ERROR = 0.85
_LEAST_SHARE_THAT_FITS = 0.8
_MOST_LISTED = 8


def as_yaml(text: str) -> str:
    """Return text as it must be typed inside `{...}` or `[...]`, in quotes if it needs them."""
    written = yaml.safe_dump([text], default_flow_style=True, allow_unicode=True, width=10_000)
    return written.strip()[1:-1]


def fits(text: str, kind: Kind) -> bool:
    """Whether a cell's text can be read as a value of this kind, in some unit or date order."""
    if isinstance(kind, Number):
        numeral = read_numeral(text)
        return numeral is not None and numeral.suffix in ("", *kind.unit.spellings)
    if isinstance(kind, Date):
        return date_in_either_order(text, periods=kind.periods) is not None
    try:
        parse_value(text, kind)
    except BadValueError:
        return False
    return True


def could_hold(
    kind: Kind, heading: str, values: Sequence[str], least_share: float = _LEAST_SHARE_THAT_FITS
) -> bool:
    """Whether enough of a column's values, and any unit in its heading, suit this kind."""
    if isinstance(kind, Number) and misfits(read_heading(heading), kind):
        return False
    fitting = sum(fits(text, kind) for text in values)
    return bool(values) and fitting >= least_share * len(values)


def _is_named_for(column: str, schema: TableSchema, heading: str) -> bool:
    """Whether a heading is one of the column's names: mistyped, or with a harmless word added."""
    theirs = read_heading(heading)
    if column == "id" and _IDENTIFIERS & {*theirs.words}:
        return {*theirs.words} <= _IDENTIFIERS | _HARMLESS | {"trade", "deal", "contract"}
    for ours in map(read_heading, (column, *schema.aliases.get(column, ()))):
        if {*ours.words} <= {*theirs.words} <= {*ours.words} | _HARMLESS:
            return True
        if nearest(ours.name, [theirs.name], _TYPING_ERROR):
            return True
    return False


def likely_heading(
    column: str, schema: TableSchema, samples: Mapping[str, Sequence[str]]
) -> str | None:
    """Return the one heading that must be this column, or None if there is any doubt.

    `samples` holds the first values under each heading that is not yet read.
    """
    kind = schema.columns[column]
    able = [heading for heading, values in samples.items() if could_hold(kind, heading, values)]
    named = [heading for heading in able if _is_named_for(column, schema, heading)]
    # Ratings and our own words are known by sight, unless another of our columns is like them.
    alike = [other for other in schema.columns.values() if type(other) is type(kind)]
    by_sight = isinstance(kind, Choice) or (isinstance(kind, Rating) and len(alike) == 1)
    found = named or (able if by_sight else [])
    return found[0] if len(found) == 1 else None


def remedy_for_missing(
    column: str, schema: TableSchema, samples: Mapping[str, Sequence[str]]
) -> str:
    """Say how to supply a column that the header lacks."""
    kind = schema.columns[column]
    if heading := likely_heading(column, schema, samples):
        remedy = f"If it is {quoted(heading)}, say `columns: {{{column}: {as_yaml(heading)}}}`."
        numeral = read_numeral(samples[heading][0])
        has_own_unit = heading_factor(heading, kind) or (numeral and numeral.suffix)
        if isinstance(kind, Number) and kind.unit.label and not has_own_unit:
            remedy += (
                f" Its {samples[heading][0]} is then read in the unit `{kind.unit.label}`, unless "
                "`units` or `scale` gives another."
            )
        return remedy
    meaning = kind.description[:1].lower() + kind.description[1:]
    remedy = (
        f"Name its heading under `columns`, or give every row one value under `values`. "
        f"`{column}` is: {meaning or 'required'}."
    )
    if samples:
        listed = first_few(map(quoted, samples), len(samples), _MOST_LISTED)
        remedy += f" Not yet read: {listed}."
    return remedy
