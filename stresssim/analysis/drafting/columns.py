"""Decisions on a table's columns: those not found, words to recode, and headings not read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from stresssim.analysis.drafting.choosing import Candidate, Layout
from stresssim.analysis.drafting.decisions import FILL_IN, Decision, Entry, examples
from stresssim.errors import first_few, quoted
from stresssim.inputs.files import InputFile
from stresssim.inputs.parsing.blanks import NULLS
from stresssim.inputs.parsing.ratings import BLANK_RATINGS
from stresssim.inputs.tables.checks.warnings import currency_column
from stresssim.inputs.tables.formats.cells import Cells
from stresssim.inputs.tables.layout.extract import Extract, grid, plain
from stresssim.inputs.tables.layout.header import Header
from stresssim.inputs.tables.layout.rows import DataRows
from stresssim.inputs.tables.layout.suggestions import fits
from stresssim.inputs.tables.layout.wide import tenors_across
from stresssim.inputs.tables.source import TableSource
from stresssim.inputs.tables.values.units import heading_factor, known_units
from stresssim.models.kinds import BILLIONS, Choice, Flag, Kind, Rating, Text, has_unit
from stresssim.names import canonical

_MOST_WORDS = 40


@dataclass(frozen=True)
class Column:
    """Cells of the file that are, or may be chosen as, one of our columns."""

    name: str
    kind: Kind
    heading: str
    cells: Cells
    is_sure: bool

    @property
    def examples(self) -> str:
        return examples(self.cells.distinct[0])


@dataclass(frozen=True)
class PartialTable:
    """A file read as far as it can be before any decision is made."""

    candidate: Candidate
    extract: Extract
    columns: Sequence[Column]
    outside_grid: Sequence[str]
    """A grid's headings that cannot name one of its columns."""

    @property
    def has_amounts(self) -> bool:
        return any(has_unit(column.kind, BILLIONS) for column in self.columns)


def _outside_grid(candidate: Candidate) -> list[str]:
    matrix, header = candidate.schema.matrix, candidate.header
    if matrix is None or candidate.layout is not Layout.GRID:
        return []
    ours = {at for places in header.positions.values() for at in places}
    across = (text for at, text in enumerate(header.headings) if at and text and at not in ours)
    return [text for text in across if not fits(text, candidate.schema.columns[matrix.column])]


def _every_row(header: Header, file: InputFile) -> Extract:
    return Extract.from_rows(
        header, DataRows(header.sheet.below(header.row), {}, [], [], [], {}), file
    )


def _extract(candidate: Candidate, file: InputFile, ignore: Sequence[str]) -> Extract:
    schema, header = candidate.schema, candidate.header
    # The reader looks for no heading for a column that has a constant.
    undecided = dict.fromkeys([*candidate.missing, *candidate.matches.named_twice], "")
    source = TableSource(
        file.path, headings=candidate.matches.mapped, constants=undecided, ignore=tuple(ignore)
    )
    if candidate.layout is Layout.WIDE and schema.wide:
        return tenors_across(header, file, schema, schema.wide, source)
    if candidate.layout is Layout.GRID and schema.matrix:
        return grid([header.sheet], file, schema, schema.matrix, source)
    if candidate.layout is Layout.UNNAMED_GRID and schema.matrix:
        extract = _every_row(header, file)
        numbers = Cells.joined(extract.rows.body.columns)
        return replace(extract, cells={schema.matrix.value: numbers}, others=[])
    extract = plain([header.sheet], file, schema, source)
    # With no column of numbers yet, the reader can take all the rows for a footer.
    return extract if len(extract.rows.body) else _every_row(extract.header, file)


def _unknown_words(kind: Kind, cells: Cells) -> list[str]:
    """Return the distinct words in a column of categories that are not ours."""
    if not isinstance(kind, Choice | Flag | Rating):
        return []
    blanks = {*NULLS, *BLANK_RATINGS} if isinstance(kind, Rating) and kind.blanks else NULLS
    texts = [text for text in cells.distinct[0] if text and text.lower() not in blanks]
    return list({canonical(text): text for text in texts if not fits(text, kind)}.values())


def read_so_far(candidate: Candidate, file: InputFile) -> PartialTable:
    """Take the cells of each column that is sure, and of each heading to offer for the others."""
    outside_grid = _outside_grid(candidate)
    extract = _extract(candidate, file, outside_grid)
    others, columns = dict(extract.others), []
    for name, kind in candidate.schema.columns.items():
        if name in extract.cells:
            heading = extract.unit_texts.get(name, "")
            columns.append(Column(name, kind, heading, extract.cells[name], is_sure=True))
            continue
        for heading in (text for text in candidate.matches.candidates(name) if text in others):
            # An optional column is offered only if a line or two is enough to read it rightly.
            lacks_unit = known_units(kind) and not heading_factor(heading, kind)
            is_awkward = lacks_unit or len(_unknown_words(kind, others[heading])) > _MOST_WORDS
            if not (kind.optional and is_awkward) or name in candidate.matches.named_twice:
                columns.append(Column(name, kind, heading, others[heading], is_sure=False))
    return PartialTable(candidate, extract, columns, outside_grid)


def _constants(name: str, partial: PartialTable) -> list[Entry]:
    """Return the suggestions for giving every row the same value."""
    schema = partial.candidate.schema
    kind = schema.columns[name]
    if name in schema.key[:1] or name in schema.may_lack_id:  # It tells rows apart.
        return []
    if isinstance(kind, Choice):
        return [Entry("values", name, option) for option in kind.options]
    if isinstance(kind, Text):
        # A file may be one owner's, but its rows are not all the same bond or borrower.
        texts = (
            c for c, k in schema.columns.items() if isinstance(k, Text) and c not in schema.key
        )
        owner = Entry("values", name, partial.extract.origin.file.path.stem, "if all rows have one")
        return [owner] if name == next(texts, None) else []
    if has_unit(kind, BILLIONS) and len(schema.required_amounts) > 1:
        return [Entry("values", name, "0", "if there is none")]
    return [] if has_unit(kind, BILLIONS) else [Entry("values", name, FILL_IN)]


def columns_not_found(partial: PartialTable) -> Iterator[Decision]:
    """Ask for each required column, and each optional one that a heading may be."""
    candidate = partial.candidate
    for name, kind in candidate.schema.columns.items():
        offered = [c for c in partial.columns if c.name == name and not c.is_sure]
        answers = [Entry("columns", name, c.heading, c.examples) for c in offered]
        meaning = f"{kind.description}." if kind.description else ""
        if name in candidate.missing or name in candidate.matches.named_twice:
            constants = [] if kind.optional else _constants(name, partial)
            question = f"{meaning} No heading is certain to be it."
            if name not in candidate.matches.likely:  # Values of the right kind prove too little.
                able = "; ".join(f"{quoted(c.heading)} ({c.examples})" for c in offered)
                question += f" These have values of its kind: {able}." if able else ""
                answers = [Entry("columns", name, FILL_IN, "its heading")]
            yield Decision(f"The column `{name}`", question, [*answers, *constants], True)
        elif answers:
            question = f"{meaning} It is optional, but leaving it out can change the result."
            yield Decision(f"Whether the file has `{name}`", question, answers)


def names_for_grid(partial: PartialTable) -> Iterator[Decision]:
    """Ask for the names of a grid that has only numbers."""
    if partial.candidate.layout is Layout.UNNAMED_GRID:
        answer = Entry("labels", None, [FILL_IN for _ in partial.candidate.header.headings])
        question = "Name its columns in order. Its rows take the same names."
        yield Decision("The grid's names", question, [answer], needed_to_read=True)


def kind_of_curve(partial: PartialTable) -> Iterator[Decision]:
    """Ask what the numbers under a row of tenors are, since no heading says."""
    schema = partial.candidate.schema
    if partial.candidate.layout is Layout.WIDE and schema.wide:
        meaning = schema.columns[schema.wide.value].description
        question = (
            f"Its numbers are read as `{schema.wide.value}` ({meaning}). Par, zero and forward "
            "curves look alike. Name this file only if it is of that kind, or give `curve_kind` "
            "under `values` too."
        )
        answer = Entry("path", None, str(partial.extract.origin.file.path), meaning)
        yield Decision("The kind of curve", question, [answer], needed_to_read=True)


def _translations(words: Sequence[str], options: Sequence[str]) -> list[dict[str, str]]:
    """Return each way to pair two options with the file's words, or else a form to fill in."""
    if len(words) <= len(options) == 2:
        pairings = permutations(options, len(words))
        return [dict(zip(words, ours, strict=True)) for ours in pairings]
    return [dict.fromkeys(words[:_MOST_WORDS], FILL_IN)]


def words_to_recode(partial: PartialTable) -> Iterator[Decision]:
    """Ask what each word means that is not one of ours."""
    for column in partial.columns:
        kind = column.kind
        if not (unknown := _unknown_words(kind, column.cells)):
            continue
        options = kind.options if isinstance(kind, Choice) else ("yes", "no")
        if isinstance(kind, Rating):
            options = ("a rating", "NR for unrated", "D for default")
        answers = [Entry("recode", column.name, way) for way in _translations(unknown, options)]
        listed = first_few(map(quoted, unknown), len(unknown))
        question = (
            f"{quoted(column.heading)} has {listed}. As `{column.name}` ({kind.description}), "
            f"each must be one of: {', '.join(options)}. Any other words there are understood."
        )
        if not column.is_sure:
            question = f"Only if you choose that heading: {question}"
        elif isinstance(kind, Choice) and kind.optional:
            question += " If the heading means something else here, list it under `ignore`."
            answers.append(Entry("ignore", None, column.heading))
        elif isinstance(kind, Choice):
            question += " If the heading means something else here, use `values` and `ignore`."
            answers += [*_constants(column.name, partial), Entry("ignore", None, column.heading)]
        title = f"The words under {quoted(column.heading)}"
        if not column.is_sure:
            title += f", as `{column.name}`"
        yield Decision(title, question, answers, needed_to_read=column.is_sure)


def _offered_as(partial: PartialTable) -> Mapping[str, list[str]]:
    """Return our columns that each heading is likely to be."""
    offered: dict[str, list[str]] = {}
    for name, headings in partial.candidate.matches.likely.items():
        for heading in headings:
            offered.setdefault(heading, []).append(f"`{name}`")
    return offered


def columns_not_read(partial: PartialTable) -> Iterator[Decision]:
    """List every other heading. One of currencies is read, so to ignore it would hide a warning."""
    offered, answers = _offered_as(partial), []
    for heading, cells in partial.extract.others:
        if partial.has_amounts and currency_column(heading, cells):
            continue
        answer = Entry("ignore", None, heading, examples(cells.distinct[0][:10]))
        if heading in offered:
            ours = " or ".join(offered[heading])
            answer = replace(answer, note=f"{answer.note}; not if it is {ours}")
        answers.append(answer)
    if answers:
        question = (
            "List each that does not matter. One that changes what a row means belongs under "
            "`columns`, or under `where` if it says which rows to keep."
        )
        found = {column.name for column in partial.columns}
        columns = partial.candidate.schema.columns
        if absent := [name for name in columns if columns[name].optional and name not in found]:
            question += f" The table can also have: {', '.join(absent)}."
        question += " Give the unit of any numbers that you add under `units`."
        listed = first_few((quoted(answer.value, 24) for answer in answers), len(answers), 3)
        yield Decision(f"Columns not read: {listed}", question, answers)
