"""`results.xlsx`: the finding on the first sheet, then a sheet for each table.

It holds no time, command or version, so that the same results give the same bytes.
"""

import contextlib
import math
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from stresssim.outputs.files.tables import Append, record_batches
from stresssim.outputs.files.workbook_contents import FINDING_SHEET, Contents
from stresssim.outputs.files.workbook_finding import HEADING, write_finding

XLSX = "xlsx"

_CREATED = datetime(2000, 1, 1)
_FIRST_DATE = date(1900, 3, 1)  # Excel has no dates before 1900, and takes that for a leap year.
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# Widths are in characters.
_NARROWEST, _WIDEST, _FILTER_BUTTON = 11, 50, 4
_STYLES = {
    "heading": HEADING,
    "number_heading": {**HEADING, "align": "right", "indent": 2},  # Clear of the filter button.
    "date": {"num_format": "yyyy-mm-dd"},
}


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
        write_finding(book, finding, contents, rows)
