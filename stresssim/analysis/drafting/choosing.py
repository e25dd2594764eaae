"""Finding the model's table that a file fits, from the schemas alone.

Each column found earns a point, and a required amount two: a file with market values is a book of
positions, even if it also describes its bonds. A likely column earns half as much. A required one
of which there is no sign loses a point, or half if it is a name, which one value can stand for.
A table is chosen only if it is clearly ahead.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any

from stresssim.analysis.drafting.headings import Matches, match_headings, sample_values
from stresssim.errors import InputError, first_few, located, quoted
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.tables.formats.cells import as_text
from stresssim.inputs.tables.formats.worksheet import Worksheet
from stresssim.inputs.tables.layout.header import Header, as_header, spellings_for
from stresssim.inputs.tables.layout.suggestions import fits
from stresssim.inputs.tables.layout.wide import wide_header
from stresssim.inputs.tables.source import TableSource
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.models.contract import Model
from stresssim.models.kinds import Rating, Text
from stresssim.models.tables import Matrix, TableSchema
from stresssim.names import canonical, match

_HALF = 0.5
_LEAST_POINTS = 1.5
_CLEAR_LEAD = 0.75
_POINTS_FOR_A_SHAPE = 3.0
"""For a grid or a curve, which gives three columns: down, across and the cells."""
_ROWS_TRIED = 4
_MOST_LISTED = 4
_IN_ANY_FILE = ("name", "type", "currency")


class Layout(Enum):
    PLAIN = auto()
    GRID = auto()
    UNNAMED_GRID = auto()
    WIDE = auto()


@dataclass(frozen=True)
class Candidate:
    """One of a model's tables, tried on one worksheet."""

    model: Model[Any]
    table: str
    header: Header
    layout: Layout
    matches: Matches
    points: float
    is_plausible: bool

    @property
    def schema(self) -> TableSchema:
        return self.model.tables[self.table]

    @property
    def flags(self) -> str:
        return f"--model {self.model.name} --table {self.table}"

    @property
    def missing(self) -> list[str]:
        """The required columns that have no sure heading."""
        if self.layout is not Layout.PLAIN:
            return []
        found = {*self.matches.named, *self.matches.mapped}
        return [c for c, kind in self.schema.columns.items() if not (kind.optional or c in found)]


@dataclass(frozen=True)
class _SheetHeaders:
    """A worksheet, and the rows that could be its header, each with the values under it."""

    sheet: Worksheet
    headers: Mapping[int, Mapping[str, Sequence[str]]]


def _possible_headers(sheets: Sequence[Worksheet]) -> list[_SheetHeaders]:
    """Find each sheet's first row that is too wide to be a title, and the next few in words."""
    tops = []
    for sheet in sheets:
        filled = [len(row) - row.count("") for row in sheet.top]
        least = max(2, max(filled, default=0) // 2 + 1)
        wide = [row for row, count in enumerate(filled) if count >= least][:_ROWS_TRIED]
        in_words = (r for r in wide[1:] if not any(map(read_numeral, map(as_text, sheet.top[r]))))
        headers = [as_header(sheet, row, sheet.top[row], {}) for row in (*wide[:1], *in_words)]
        if headers:
            tops.append(
                _SheetHeaders(sheet, {header.row: sample_values(header) for header in headers})
            )
    return tops


def _plain_points(matches: Matches, schema: TableSchema) -> tuple[float, bool]:
    """Return a table's points, and whether there are signs of half of its required columns."""
    found = [*matches.named, *matches.mapped, *matches.named_twice]
    earned = {column: 1.0 for column in found if column not in _IN_ANY_FILE}
    required = [column for column, kind in schema.columns.items() if not kind.optional]
    counted: set[str] = set()
    for column in (name for name in required if name not in earned):
        if headings := [h for h in matches.likely.get(column, ()) if h not in counted]:
            earned[column] = _HALF
            counted.add(headings[0])
    lacking = [schema.columns[column] for column in required if column not in earned]
    points = sum(earned.values()) - sum(_HALF if isinstance(k, Text) else 1 for k in lacking)
    is_plausible = points >= _LEAST_POINTS and 2 * len(lacking) <= len(required)
    return points + sum(earned.get(column, 0) for column in schema.required_amounts), is_plausible


def _grid_points(header: Header, schema: TableSchema, matrix: Matrix) -> float:
    """Return the points for a grid: it has ratings across, or the same names across as down."""
    across = {canonical(text): at for at, text in enumerate(header.headings) if at and text}
    kind = schema.columns[matrix.column]
    if isinstance(kind, Rating):
        ratings = sum(fits(header.headings[at], kind) for at in across.values())
        return _POINTS_FOR_A_SHAPE + 2 if 2 * ratings > max(len(across), 2) else 0
    rows = (row for row in header.sheet.top[header.row + 1 :] if row)
    own = [(row, across[name]) for row in rows if (name := canonical(as_text(row[0]))) in across]
    if len(own) < 2:
        return _LEAST_POINTS if header.positions.get(matrix.row) == [0] else 0
    diagonal = [as_text(row[at]) for row, at in own if at < len(row)]
    is_zero = not any(read_numeral(text) and re.search("[1-9]", text) for text in diagonal)
    return _POINTS_FOR_A_SHAPE + 1 if is_zero == matrix.zero_diagonal else _LEAST_POINTS


def _candidates(
    model: Model[Any], table: str, top: _SheetHeaders, path: Path
) -> Iterator[Candidate]:
    """Yield each way in which a worksheet could be read as this table."""
    schema, source, sheet = model.tables[table], TableSource(path), top.sheet
    no_matches = Matches({}, {}, {}, {}, (), {})
    if schema.wide and (header := wide_header([sheet], schema, schema.wide, source)):
        yield Candidate(model, table, header, Layout.WIDE, no_matches, _POINTS_FOR_A_SHAPE, True)
        return
    spellings, matrix = spellings_for(schema, source), schema.matrix
    for row, samples in top.headers.items():
        header = as_header(sheet, row, sheet.top[row], spellings)
        if matrix and all(map(read_numeral, header.headings)):
            layout = Layout.UNNAMED_GRID
            yield Candidate(model, table, header, layout, no_matches, _LEAST_POINTS, True)
            return
        matches = match_headings(header, schema, samples)
        points, is_plausible = _plain_points(matches, schema)
        yield Candidate(model, table, header, Layout.PLAIN, matches, points, is_plausible)
        is_long = matrix is None or matrix.column in matches.named
        if matrix and not is_long and (points := _grid_points(header, schema, matrix)):
            yield Candidate(model, table, header, Layout.GRID, no_matches, points, True)


def _by_sheet(
    model: Model[Any], table: str, tops: Sequence[_SheetHeaders], path: Path
) -> list[Candidate]:
    """Return each sheet's best candidate, best first. A text file counts as one sheet."""
    candidates = [found for top in tops for found in _candidates(model, table, top, path)]
    best: dict[str | None, Candidate] = {}
    for found in sorted(candidates, key=lambda found: -found.points):
        best.setdefault(found.header.sheet.name, found)
    return list(best.values())


def _is_named_in(candidate: Candidate, path: Path) -> bool:
    """Whether the file or the sheet is called after the table, as `spot curve.xlsx` is."""

    def words(text: str) -> set[str]:
        return {word.removesuffix("s") for word in read_heading(text).words}

    return words(candidate.table) <= words(f"{path.stem} {candidate.header.sheet.name or ''}")


def _listed(candidates: Sequence[Candidate]) -> str:
    lines = []
    for found in candidates:
        lacks = f" (no sure heading for {', '.join(found.missing)})" if found.missing else ""
        lines.append(f"\n  {found.flags}\n      {found.schema.description}{lacks}")
    return "".join(lines)


def _no_fit(path: Path, ranked: Sequence[Candidate]) -> InputError:
    headings = [text for text in ranked[0].header.headings if text]
    shown = first_few((quoted(text, 30) for text in headings), len(headings), 12)
    near = [found for found in ranked if found.points > 0]
    remedy = "Name one with --model and --table."
    if near:
        remedy += f" The nearest are:{_listed(near[:_MOST_LISTED])}"
    return InputError.at(str(path), f"No table fits its headings: {shown}.", remedy)


def _leaders(path: Path, ranked: Sequence[Candidate]) -> list[Candidate]:
    """Return the table to choose, then any that fit as well. Of identical ones, the first wins."""
    plausible = [found for found in ranked if found.is_plausible]
    if not plausible:
        raise _no_fit(path, ranked)
    tied = [found for found in plausible if found.points > plausible[0].points - _CLEAR_LEAD]
    first, *others = [found for found in tied if _is_named_in(found, path)] or tied
    if any(found.model is not first.model or found.schema != first.schema for found in others):
        message = "The file fits several tables about equally well."
        raise InputError.at(str(path), message, f"Add one of these:{_listed(tied)}")
    return [first, *(found for found in tied if found is not first)]


def choose_table(
    path: Path, sheets: Sequence[Worksheet], models: Sequence[Model[Any]], table: str | None
) -> tuple[list[Candidate], list[str]]:
    """Return the table that fits, once for each sheet that could hold it.

    With it come the flags that would choose each other table that fits as well.
    """
    tables = [(model, name) for model in models for name in model.tables]
    if table is not None:
        with located("--table"):
            wanted = match(table, sorted({name for _, name in tables}), "table")
        tables = [(model, name) for model, name in tables if name == wanted]
    tops = _possible_headers(sheets)
    tried = {
        (model.name, name): candidates
        for model, name in tables
        if (candidates := _by_sheet(model, name, tops, path))
    }
    if not tried:
        message = "There is no table here, with two columns or more."
        raise InputError.at(str(path), message, "Check that it is the right file.")
    ranked = sorted(
        (candidates[0] for candidates in tried.values()), key=lambda found: -found.points
    )
    chosen, *equals = ranked if len(tables) == 1 else _leaders(path, ranked)
    others = tried[chosen.model.name, chosen.table][1:]
    rivals = [f for f in others if f.is_plausible and len(f.missing) <= len(chosen.missing) + 1]
    return [chosen, *rivals], [found.flags for found in equals]
