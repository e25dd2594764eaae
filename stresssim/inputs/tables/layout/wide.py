"""Reading a table with tenors across and dates down, as central banks publish yield curves."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stresssim.errors import InputError, Notice, first_few, quoted
from stresssim.inputs.files import InputFile
from stresssim.inputs.parsing.blanks import NO_QUOTE_PATTERN
from stresssim.inputs.parsing.dates import date_in_either_order, date_under
from stresssim.inputs.parsing.numbers import as_one_term, without_footnotes
from stresssim.inputs.tables.formats.cells import Cells, Record, as_text
from stresssim.inputs.tables.formats.worksheet import Worksheet, without_notes
from stresssim.inputs.tables.layout.extract import Extract
from stresssim.inputs.tables.layout.header import Header, possible_headers, require_one_sheet
from stresssim.inputs.tables.layout.rows import data_rows
from stresssim.inputs.tables.source import TableSource
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.units import heading_factor, words_for
from stresssim.models.kinds import PERCENT, TERM, Number
from stresssim.models.tables import TableSchema, Wide

_TERMS = "|".join(TERM.spellings)
# `10`, `6M`, `3 Mo`, `10-year` or `y10`, perhaps with the unit of its values: `10Y (%)`.
_TENOR = re.compile(
    rf"(?:(?P<before>[ymwd])_?)?(?P<number>\d{{1,4}}(?:[.,]\d+)?)[ _-]?(?P<after>{_TERMS})?"
    r" ?(?P<unit>\(.+\)|%)?"
)
_CORNER_WORDS = {
    "date",
    "dates",
    "time",
    "period",
    "quarter",
    "maturity",
    "tenor",
    "term",
    "observation",
}


def _as_tenor(heading: str) -> re.Match[str] | None:
    name, bracket, unit = without_footnotes(heading).lower().partition(" (")
    return _TENOR.fullmatch(as_one_term(name) + bracket + unit)


def _is_date(text: str, heading: str) -> bool:
    text = without_footnotes(text)
    return bool(date_in_either_order(text) or date_under(heading, text))


def _with_units_below(header: Header, tenors: Sequence[int]) -> Header:
    """Add the row under the tenors to their headings, if it holds only their values' unit."""
    below = [as_text(cell) for cell in next(iter(header.sheet.top[header.row + 1 :]), ())]
    texts = {below[at].strip("()") if at < len(below) else "" for at in tenors}
    if len(texts) > 1 or header.sheet.has_own_header:
        return header
    unit = f"({texts.pop()})"
    if not heading_factor(unit, Number("", PERCENT)) or read_heading(unit).words:
        return header
    headings = [f"{h} {unit}" if at in tenors else h for at, h in enumerate(header.headings)]
    return replace(header, headings=headings, has_second_row=True)


def _as_wide(header: Header, wide: Wide, source: TableSource) -> Header | None:
    """Return a row as a header of tenors, if it has some and dates follow it."""
    tenors = [
        at
        for at, heading in enumerate(header.headings)
        if _as_tenor(heading) and not source.ignores(heading)
    ]
    if not tenors or any(_is_date(text, "") for text in header.headings[: tenors[0]]):
        return None
    header = _with_units_below(header, tenors)
    start = header.row + (2 if header.has_second_row else 1)
    dates = header.positions.get(wide.date, range(tenors[0]))
    for first in range(start, len(header.sheet.top)):
        row = header.sheet.top[first]
        cells = [as_text(cell) for cell in row]
        dated = [at for at in dates if at < len(row) and _is_date(cells[at], header.headings[at])]
        if dated and any(row[tenors[0] :]):
            break
        # Under a row of months may come the same tenors in years, which are then the header.
        is_heading = not "".join(cells[: tenors[0]])[:1].isdigit()
        if is_heading and len({*filter(_as_tenor, cells[tenors[0] :])}) >= len(tenors):
            return None
    else:
        return None
    date_at = dated[0]
    sheet = header.sheet
    between = enumerate(sheet.top[start:first], start + sheet.first_row_number)
    # A row that starts with a digit is data, whose faulty date the reader will report.
    notes = [
        Record(*row) for row in between if any(row[1]) and not as_text(row[1][0])[:1].isdigit()
    ]
    header = replace(header, sheet=without_notes(sheet, notes))
    positions = {**header.positions, wide.date: [date_at], wide.value: tenors}
    positions.pop(wide.tenor, None)
    corner = f"{header.headings[date_at]} {header.sheet.columns_name}".strip()
    return replace(header, positions=positions, corner=corner)


def wide_header(
    sheets: Sequence[Worksheet], schema: TableSchema, wide: Wide, source: TableSource
) -> Header | None:
    """Return the row of tenors just above the first date, or None if the table is not wide."""
    if wide.tenor in source.constants or wide.value in source.headings:
        return None
    found: dict[int, Header] = {}
    for header in possible_headers(sheets, schema, source):
        if wide.tenor in header.positions and wide.value in header.positions:
            return None
        if id(header.sheet) not in found and (as_wide := _as_wide(header, wide, source)):
            found[id(header.sheet)] = as_wide
    require_one_sheet([header.sheet for header in found.values()], source)
    return max(found.values(), key=lambda header: len(header.positions[wide.value]), default=None)


def _tenors(header: Header, wide: Wide) -> tuple[list[str], str]:
    """Return each tenor as a number with any unit after it, and the unit of their values."""
    headings = (header.headings[at] for at in header.positions[wide.value])
    found = [tenor for tenor in map(_as_tenor, headings) if tenor]
    units = {tenor["unit"] or "" for tenor in found}
    if len(units) > 1:
        message = "The tenors' headings do not all give the same unit."
        raise InputError.at(header.place, message, "List those that differ under `ignore`.")
    texts = [tenor["number"] + (tenor["after"] or tenor["before"] or "") for tenor in found]
    return texts, units.pop()


def _corner_warnings(
    header: Header, schema: TableSchema, wide: Wide, source: TableSource
) -> list[str]:
    familiar = words_for(wide.tenor, schema) | words_for(wide.value, schema) | _CORNER_WORDS
    words = {*read_heading(f"({header.corner})").words}
    has_units = wide.value in source.units or wide.tenor in source.units
    # `Month` may name the dates under it, or the unit of the bare tenors beside it.
    is_bare = any(header.headings[at][-1].isdigit() for at in header.positions[wide.value])
    reads_two_ways = is_bare and header.corner.lower() in ("day", "week", "month")
    if (words <= familiar and not reads_two_ways) or wide.date in source.headings or has_units:
        return []
    return [
        f"{header.sheet.place}: the corner {quoted(header.corner)} was not understood. Give the "
        f"unit of `{wide.value}` under `units`, and that of `{wide.tenor}` if it is not years."
    ]


def _title_warnings(header: Header, titles: Sequence[str], wide: Wide) -> list[str]:
    """Warn of a title that has a unit of time, over bare tenors that are read as years."""
    return [
        f"{header.sheet.place}: {quoted(title)} gives a unit, but the tenors are read as years. "
        f"Give the unit of `{wide.tenor}` under `units`."
        for title in titles
        if heading_factor(title, Number("", TERM)) not in (None, 1)
    ][:1]


def tenors_across(
    header: Header, file: InputFile, schema: TableSchema, wide: Wide, source: TableSource
) -> Extract:
    """Give a row for each date and tenor."""
    rows = data_rows(header, replace(schema, label=wide.date), source)
    extract, body = Extract.from_rows(header, rows, file), rows.body
    tenors, value_unit = _tenors(header, wide)
    columns = [body.columns[at] for at in header.positions[wide.value]]
    down, across = np.divmod(np.arange(len(body) * len(columns)), len(columns))

    headed = zip(extract.origin.headings[wide.value], columns, strict=True)
    empty = [quoted(text) for text, one in headed if one.matching(NO_QUOTE_PATTERN).all()]
    cells = {name: column.take(down) for name, column in extract.cells.items()}
    cells[wide.tenor] = Cells.from_values(tenors).take(across)
    cells[wide.value] = Cells.joined(columns).take(across * len(body) + down)
    corner = read_heading(f"({header.corner})").units
    of_time = [unit for unit in corner if unit in TERM.spellings]
    of_values = [unit for unit in corner if unit not in of_time]
    warnings = [*rows.warnings, *_corner_warnings(header, schema, wide, source)]
    if empty:
        text = f"these tenors have no quotes: {first_few(empty, len(empty))}."
        warnings.append(Notice(f"{header.sheet.place}: {text}"))
    if not of_time and wide.tenor not in source.units and all(t[-1].isdigit() for t in tenors):
        warnings += _title_warnings(header, rows.titles_and_footer, wide)
    headings = {**extract.origin.headings, wide.tenor: extract.origin.headings[wide.value]}
    return replace(
        extract,
        rows=replace(rows, warnings=warnings),
        origin=replace(extract.origin.take(down), headings=headings, across=across),
        cells=cells,
        others=[(heading, column.take(down)) for heading, column in extract.others],
        unit_texts={
            **extract.unit_texts,
            wide.tenor: f"({' '.join(of_time)})",
            wide.value: f"({' '.join(of_values)}) {value_unit}",
        },
    )
