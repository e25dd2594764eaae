"""The key `rows`: reading one of several tables that share a sheet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, takewhile

from stresssim.errors import InputError
from stresssim.inputs.parsing.dates import date_under
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.tables.formats.cells import Cell, TableBody, as_text
from stresssim.inputs.tables.formats.worksheet import HEADER_SEARCH_ROWS, Worksheet, first_rows

_OUTSIDE = "outside `rows`"


def _cells(body: TableBody, row: int) -> Sequence[Cell]:
    return body.record(row).cells[: body.widths[row]]


def _is_wide(cells: Sequence[Cell]) -> bool:
    return len(cells) - cells.count("") > 1


def _rows_of_headings(whole: TableBody, block: Sequence[Sequence[Cell]], start: int) -> range:
    """Return the nearest rows above a block that hold no data, or none if it has its own header.

    Data is what has a date or, in a table with no dates, a number.
    """
    is_dated = any(date_under("", as_text(cell)) for cell in block[len(block) // 2])

    def is_data(cells: Sequence[Cell]) -> bool:
        texts = map(as_text, cells)
        return any(date_under("", text) if is_dated else read_numeral(text) for text in texts)

    if is_data(next(filter(_is_wide, block), [])):
        for last in reversed(range(start)):
            if _is_wide(cells := _cells(whole, last)) and not is_data(cells):
                above = (row for row in reversed(range(last)) if is_data(_cells(whole, row)))
                return range(next(above, -1) + 1, last + 1)
    return range(start, start)


def _titles(whole: TableBody, start: int) -> list[str]:
    """Return the titles just above a row, or if it has none, those at the top of the sheet."""
    for rows in (reversed(range(start)), range(start)):
        records = takewhile(lambda one: not _is_wide(one.cells), map(whole.record, rows))
        if texts := [one.text for one in islice(records, HEADER_SEARCH_ROWS) if one.text]:
            return texts
    return []


def _block(sheet: Worksheet, first: int, last: int) -> Worksheet | None:
    whole = sheet.below(0 if sheet.has_own_header else -1)
    block = whole.where((whole.numbers >= first) & (whole.numbers <= last))
    if not len(block):
        return None
    top = first_rows(_cells(block, row) for row in range(len(block)))
    outside = len(whole) - len(block)
    if sheet.has_own_header:
        top = [sheet.top[0], *top]
        return replace(sheet, top=top, below=lambda _: block, left_out={_OUTSIDE: outside})
    headings = _rows_of_headings(whole, top, first - 1)
    return replace(
        sheet,
        top=[*(_cells(whole, row) for row in headings), *top],
        below=lambda header: block.where(block.numbers > headings.start + header + 1),
        rows_above=headings.start,
        titles=_titles(whole, headings.start),
        left_out={_OUTSIDE: outside - len(headings)},
    )


def only_rows(sheets: Sequence[Worksheet], first: int, last: int) -> list[Worksheet]:
    """Cut each sheet down to some rows. If the header is not among them, the nearest is kept."""
    blocks = [block for sheet in sheets if (block := _block(sheet, first, last))]
    if not blocks:
        message = f"`rows` starts at row {first:,}, which is past the end."
        raise InputError.at(sheets[0].place, message, "Number them as a spreadsheet shows them.")
    return blocks
