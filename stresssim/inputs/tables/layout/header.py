"""Finding a table's header among a file's sheets, delimiters and title rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from stresssim.errors import Errors, InputError, quoted
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.tables.formats.cells import Cell, as_text
from stresssim.inputs.tables.formats.worksheet import Worksheet
from stresssim.inputs.tables.layout.suggestions import remedy_for_missing
from stresssim.inputs.tables.source import TableSource
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.units import known_units, with_unit_below
from stresssim.models.tables import TableSchema
from stresssim.names import canonical

_NO_UNIT = {"", "-", "unit", "units"}


@dataclass(frozen=True)
class Header:
    """A row of a worksheet read as the table's header."""

    sheet: Worksheet
    row: int
    """Its position in `sheet.top`, from zero; -1 for a grid that has no header."""
    headings: Sequence[str]
    positions: Mapping[str, list[int]]
    """Where each of our columns was found."""
    has_second_row: bool = False
    corner: str = ""
    """In a grid, the heading above the names of the rows."""

    @property
    def place(self) -> str:
        number = self.row + self.sheet.first_row_number
        return f"{self.sheet.place}, row {number}" if number else self.sheet.place


def spellings_for(schema: TableSchema, source: TableSource) -> dict[str, list[str]]:
    """Map each heading that we accept, in canonical form, to the columns it stands for."""
    spellings: dict[str, list[str]] = {canonical(heading): [] for heading in source.ignore}
    for column, heading in source.headings.items():
        spellings.setdefault(canonical(heading), []).append(column)
    for column, kind in schema.columns.items():
        if column in source.headings or column in source.constants:
            continue
        for name in (column, *schema.aliases.get(column, ())):
            spellings.setdefault(name, [column])
            for unit in known_units(kind):
                spellings.setdefault(f"{read_heading(name).name} in {unit}", [column])
    return spellings


def columns_named(heading: str, spellings: Mapping[str, list[str]]) -> list[str]:
    """Return our columns that a heading stands for, with or without a unit."""
    if (exact := spellings.get(canonical(heading))) is not None:
        return exact
    parts = read_heading(heading)
    if "".join(parts.words) == heading.casefold():  # Its words are run together: `StartDate`.
        return spellings.get(parts.name, [])
    in_units = [spellings.get(f"{parts.name} in {unit}", []) for unit in parts.units]
    return in_units[0] if in_units and all(in_units) else []


def as_header(
    sheet: Worksheet, row: int, cells: Sequence[Cell], spellings: Mapping[str, list[str]]
) -> Header:
    """Read a row as if it were the header, and find our columns in it."""
    headings = [as_text(cell) for cell in cells]
    positions: dict[str, list[int]] = {}
    for position, heading in enumerate(headings):
        for column in columns_named(heading, spellings):
            positions.setdefault(column, []).append(position)
    for column, found in positions.items():
        # A column under its own name beats one under an alias.
        positions[column] = [at for at in found if canonical(headings[at]) == column] or found
    return Header(sheet, row, headings, positions)


def _header_score(header: Header) -> tuple[int, int]:
    """Rank a possible header by how many of our columns it names, then by its filled cells."""
    return len(header.positions), sum(map(bool, header.headings))


def _missing(header: Header, schema: TableSchema, source: TableSource) -> list[str]:
    return [
        column
        for column, kind in schema.columns.items()
        if column not in header.positions
        and column not in source.constants
        and (column in source.headings or not kind.optional)
    ]


def _is_item(header: Header, schema: TableSchema, source: TableSource) -> bool:
    """Whether a row is data that names one of our columns, as `Ash, Total assets, 100` does."""
    return (
        len(header.positions) == 1
        and bool(_missing(header, schema, source))
        and any(map(read_numeral, header.headings))
    )


def unused_headings(header: Header) -> list[str]:
    used = {position for found in header.positions.values() for position in found}
    return [text for position, text in enumerate(header.headings) if text and position not in used]


def first_values(header: Header, at: int) -> list[str]:
    """Return a sample of a column: its filled cells in the first rows that are not just a note."""
    rows = (row for row in header.sheet.top[header.row + 1 :] if len(row) - row.count("") > 1)
    return [as_text(row[at]) for row in rows if at < len(row) and row[at] != ""]


def validate_header(header: Header, schema: TableSchema, source: TableSource) -> None:
    """Refuse a header that repeats one of our columns or lacks a required one."""
    unused = unused_headings(header)
    with Errors() as errors:
        for column, found in header.positions.items():
            if len(found) > 1:
                columns = " and ".join(str(position + 1) for position in found)
                message = f"The heading for `{column}` is given twice, in columns {columns}."
                remedy = "Name the right one under `columns`, or list the other under `ignore`."
                is_same = len({canonical(header.headings[at]) for at in found}) == 1
                errors.add(header.place, message, "Rename or remove one." if is_same else remedy)
        missing = _missing(header, schema, source)
        if missing and not header.positions:
            raise InputError.at(
                header.sheet.place,
                f"No row has the headings we need: {', '.join(missing)}. The likeliest header is "
                f"{quoted(', '.join(unused), 150)}.",
                "Name each one's heading under `columns`, with our name on the left. If they are "
                "items down one column, use `pivot`.",
            )
        for column in missing:
            samples = {
                heading: first_values(header, header.headings.index(heading))
                for heading in unused
                if not source.ignores(heading)
            }
            errors.add(
                header.place,
                f"There is no column {quoted(source.headings.get(column, column))}.",
                remedy_for_missing(column, schema, samples),
            )


def _with_second_row(header: Header, schema: TableSchema) -> Header:
    """Add the row under the header to it, if that row holds only units and merged headings."""
    next_row = next(iter(header.sheet.top[header.row + 1 :]), ())
    below = {at: as_text(cell) for at, cell in enumerate(next_row)}
    headings = list(header.headings)
    # A row with no name and no number is not data, so a unit that we do not know may stand in it.
    ours = {column: below.get(at, "") for column, (at,) in header.positions.items()}
    is_only_words = ours.get(schema.label) == "" and not any(map(read_numeral, ours.values()))
    merged = is_only_words and "-" in ours.values()
    for column, (at,) in header.positions.items():
        if (text := below.get(at, "")) == header.headings[at]:
            merged = True
        elif canonical(text) not in _NO_UNIT:
            # The unit that ends one of our names, as in `coupon_pct`, is only its default.
            above = read_heading(column).name if canonical(headings[at]) == column else headings[at]
            kind = schema.columns[column]
            joined = with_unit_below(above, text, kind)
            if is_only_words and known_units(kind) and read_heading(f"({text})").words:
                joined = f"{above} ({text.strip('()[]')})"
            if not joined:
                return header
            headings[at] = joined
    if header.sheet.has_own_header or not (merged or headings != header.headings):
        return header
    return replace(header, headings=headings, has_second_row=True)


def require_one_sheet(sheets: Sequence[Worksheet], source: TableSource) -> None:
    """Refuse a workbook in which several sheets could be the table."""
    if len(names := [sheet.name for sheet in sheets if sheet.name]) > 1:
        message = f"Several sheets could hold this table: {', '.join(names)}."
        raise InputError.at(str(source.path), message, "Name the right one under `sheet`.")


def find_header(sheets: Sequence[Worksheet], schema: TableSchema, source: TableSource) -> Header:
    """Return the first row that names the most of our columns.

    It must name every required column exactly once.
    """
    spellings = spellings_for(schema, source)
    best = []
    for sheet in sheets:
        rows = [as_header(sheet, *row, spellings) for row in enumerate(sheet.top) if any(row[1])]
        rows = [row for row in rows if not _is_item(row, schema, source)] or rows
        if rows:
            named = max(rows, key=lambda header: len(header.positions))
            best.append(named if named.positions else max(rows, key=_header_score))
    if not best:
        raise InputError.at(str(source.path), "The table is empty.", "Add a header and some rows.")
    complete = [header for header in best if not _missing(header, schema, source)]
    require_one_sheet([header.sheet for header in complete], source)
    header = max(complete or best, key=_header_score)
    validate_header(header, schema, source)
    return _with_second_row(header, schema)


def possible_headers(
    sheets: Sequence[Worksheet], schema: TableSchema, source: TableSource
) -> Iterator[Header]:
    """Yield each of the sheets' first rows, read as if it were the header."""
    spellings = spellings_for(schema, source)
    for sheet in sheets:
        yield from (as_header(sheet, *row, spellings) for row in enumerate(sheet.top))


def has_column(
    sheets: Sequence[Worksheet], schema: TableSchema, source: TableSource, column: str
) -> bool:
    """Whether any row could be a header that has this column."""
    headers = possible_headers(sheets, schema, source)
    return any(column in header.positions and len(header.positions) > 1 for header in headers)
