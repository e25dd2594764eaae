"""`results.xlsx`: the finding on the first sheet, then a sheet for each table.

It holds no time, command or version, so that the same results give the same bytes.
"""

import contextlib
import math
import re
import shutil
import textwrap
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from stresssim.models.briefing import Figure, Panel
from stresssim.outputs.files.tables import Append, record_batches
from stresssim.outputs.files.workbook_contents import FINDING_SHEET, Contents
from stresssim.outputs.formatting import counted, numeric_columns, visible

# Widths are in characters. Prose spans all the narrow columns.
_LABEL_WIDTH, _NARROW_WIDTH, _NARROW_COLUMNS = 30, 17, 6
_CHARACTERS_IN_A_ROW = 1_200
"""Excel makes no row tall enough to show much more."""
_LINES = {"answer": (65, 18), "alert": (90, 15), "label": (90, 15), "text": (100, 15)}
"""By style: the characters that fit in a line of prose, and the line's height in points."""
_HEADING = {"bold": True, "bottom": 1, "bg_color": "#EEEEEE"}
"""The look of a table's headings, on every sheet."""
_FINDING_STYLES = {
    "label": {"bold": True, "valign": "top"},
    "text": {"text_wrap": True, "valign": "top"},
    "alert": {"text_wrap": True, "valign": "top", "bold": True, "font_color": "#B34700"},
    "answer": {"text_wrap": True, "valign": "top", "bold": True, "font_size": 13},
    "heading": {**_HEADING, "text_wrap": True},
    "number_heading": {**_HEADING, "text_wrap": True, "align": "right"},
}
XLSX = "xlsx"

_CREATED = datetime(2000, 1, 1)
_FIRST_DATE = date(1900, 3, 1)  # Excel has no dates before 1900, and takes that for a leap year.
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# Widths are in characters.
_NARROWEST, _WIDEST, _FILTER_BUTTON = 11, 50, 4
_STYLES = {
    "heading": _HEADING,
    "number_heading": {**_HEADING, "align": "right", "indent": 2},  # Clear of the filter button.
    "date": {"num_format": "yyyy-mm-dd"},
}


class _FindingSheet:
    """Written from the top down. Text is always written as text, so none becomes a formula."""

    def __init__(self, book: Any, sheet: Any) -> None:
        self._book = book
        self._sheet = sheet
        self._styles = {name: book.add_format(style) for name, style in _FINDING_STYLES.items()}
        self._row = 0
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, _LABEL_WIDTH)
        sheet.set_column(1, _NARROW_COLUMNS, _NARROW_WIDTH)

    def _set_height(self, lines: int, points: int) -> None:
        """Not every program makes a row as tall as its wrapped text."""
        self._sheet.set_row(self._row, points * max(lines, 1) + 3)

    def skip_row(self) -> None:
        self._row += 1

    def prose(self, label: str, text: str, style: str) -> None:
        self._sheet.write_string(self._row, 0, label, self._styles["label"])
        characters, points = _LINES[style]
        parts = [p for line in text.split("\n") for p in textwrap.wrap(line, _CHARACTERS_IN_A_ROW)]
        for part in parts or [""]:
            self._set_height(len(textwrap.wrap(part, characters)), points)
            self._sheet.merge_range(self._row, 1, self._row, _NARROW_COLUMNS, "")
            self._sheet.write_string(self._row, 1, part, self._styles[style])
            self._row += 1

    def _figure(self, column: int, figure: Figure) -> None:
        """Keep every digit, and show as many as the terminal does."""
        if math.isfinite(figure.value):
            digits = "#,##0." + "0" * figure.decimals if figure.decimals > 0 else "#,##0"
            style = self._book.add_format({"num_format": digits, "valign": "top"})
            self._sheet.write_number(self._row, column, figure.value + 0.0, style)  # Not -0.

    def _cells(self, cells: Sequence[str | Figure], styles: Sequence[str]) -> None:
        lines = 1
        for column, (cell, style) in enumerate(zip(cells, styles, strict=True)):
            if isinstance(cell, Figure):
                self._figure(column, cell)
                continue
            text = visible(cell)[:_CHARACTERS_IN_A_ROW]
            self._sheet.write_string(self._row, column, text, self._styles[style])
            lines = max(lines, len(textwrap.wrap(text, _NARROW_WIDTH if column else _LABEL_WIDTH)))
        self._set_height(lines, _LINES["text"][1])
        self._row += 1

    def panel(self, panel: Panel) -> None:
        self._sheet.write_string(self._row, 0, visible(panel.title), self._styles["label"])
        self._row += 1
        styles = ["number_heading" if numeric else "heading" for numeric in numeric_columns(panel)]
        self._cells(panel.headings, styles)
        for row in panel.rows:
            self._cells(row, ["text"] * len(row))


def _write_finding(book: Any, sheet: Any, contents: Contents, rows: Mapping[str, int]) -> None:
    """Fill the first sheet. `rows` is the number of rows in each table's sheet."""
    finding = _FindingSheet(book, sheet)
    finding.prose("Finding", contents.answer, "answer")
    for label, text in contents.alerts:
        finding.prose(label, text, "alert")
    for label, text in contents.remarks:
        finding.prose(label, text, "text")
    for panel in contents.panels:
        finding.skip_row()
        finding.panel(panel)
    finding.skip_row()
    finding.prose("Sheet", "Holds", "label")
    for table, count in rows.items():
        about = [counted(count, "row"), contents.descriptions.get(table)]
        finding.prose(table, ". ".join(filter(None, about)), "text")


def _as_date(value: Any) -> Any:
    """Return the date that a cell of a date column holds, or else the cell as it is."""
    if isinstance(value, str) and _ISO_DATE.fullmatch(value):
        with contextlib.suppress(ValueError):
            if (day := date.fromisoformat(value)) >= _FIRST_DATE:
                return day
    return value


@dataclass
class _TableSheet:
    """Rows are written in order and leave memory at once."""

    sheet: Any
    schema: Any
    date_columns: Collection[str]
    styles: Mapping[str, Any]
    rows: int = 0

    def __post_init__(self) -> None:
        self._widths = [max(len(name) + _FILTER_BUTTON, _NARROWEST) for name in self.schema.names]
        for column, field in enumerate(self.schema):
            is_number = pa.types.is_floating(field.type) or pa.types.is_integer(field.type)
            style = self.styles["number_heading" if is_number else "heading"]
            self.sheet.write_string(0, column, field.name, style)
        self.sheet.freeze_panes(1, 0)
        self.sheet.repeat_rows(0)
        self.sheet.set_landscape()

    def _write(self, column: int, value: Any) -> None:
        """Each type has its own call, since `write` would take text for a formula or a link."""
        if isinstance(value, bool):
            self.sheet.write_boolean(self.rows, column, value)
        elif isinstance(value, int | float) and math.isfinite(value):
            self.sheet.write_number(self.rows, column, value + 0.0)  # Adding 0 turns -0 into 0.
        elif isinstance(value, date):
            self.sheet.write_datetime(self.rows, column, value, self.styles["date"])
        elif value is not None and (text := str(value)):
            self.sheet.write_string(self.rows, column, text)
            self._widths[column] = max(self._widths[column], min(len(text) + 2, _WIDEST))

    def append(self, table: pd.DataFrame) -> None:
        for batch in record_batches(table, self.schema):
            columns = [
                map(_as_date, values) if name in self.date_columns else values
                for name, values in batch.to_pydict().items()
            ]
            for row in zip(*columns, strict=True):
                self.rows += 1
                for column, value in enumerate(row):
                    self._write(column, value)

    def finish(self) -> None:
        for column, width in enumerate(self._widths):
            self.sheet.set_column(column, column, width)
        self.sheet.autofilter(0, 0, self.rows, len(self._widths) - 1)


@contextlib.contextmanager
def _new_workbook(path: Path) -> Iterator[Any]:
    """Its working files stay beside it, so that users' data is never left in a shared place."""
    import xlsxwriter

    scratch = path.with_suffix(".parts")
    scratch.mkdir()
    options = {"constant_memory": True, "tmpdir": str(scratch), "use_zip64": True}
    book = xlsxwriter.Workbook(str(path), options)
    book.set_properties({"author": "stresssim", "created": _CREATED})
    try:
        yield book
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # The OSError, which the caller puts into words.
    finally:
        for sheet in book.worksheets():
            with contextlib.suppress(OSError):
                sheet.row_data_fh.close()  # Windows removes no file that is open.
        shutil.rmtree(scratch, ignore_errors=True)


@contextlib.contextmanager
def workbook(
    path: Path, schemas: Mapping[str, Any], contents: Contents
) -> Iterator[dict[str, Append]]:
    """Yield a function for each table that adds rows to its sheet. The tables must fit Excel."""
    with _new_workbook(path) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        finding = book.add_worksheet(FINDING_SHEET)
        sheets = {}
        for table, schema in schemas.items():
            dates = set(filter(contents.holds_dates, schema.names))
            sheets[table] = _TableSheet(book.add_worksheet(table), schema, dates, styles)
        yield {table: sheet.append for table, sheet in sheets.items()}
        for sheet in sheets.values():
            sheet.finish()
        rows = {table: sheet.rows for table, sheet in sheets.items()}
        _write_finding(book, finding, contents, rows)
