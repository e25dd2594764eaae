"""A workbook's first sheet: the finding, its caveats, the briefing's tables and the sheets."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from stresssim.models.briefing import Figure, Panel
from stresssim.outputs.files.workbook_contents import Contents
from stresssim.outputs.formatting import counted, visible

# Widths are in characters. Prose spans all the narrow columns.
_LABEL_WIDTH, _NARROW_WIDTH, _NARROW_COLUMNS = 30, 17, 6
_CHARACTERS_IN_A_ROW = 1_200
"""Excel makes no row tall enough to show much more."""
_LINES = {"answer": (65, 18), "alert": (90, 15), "label": (90, 15), "text": (100, 15)}
"""By style: the characters that fit in a line of prose, and the line's height in points."""
HEADING = {"bold": True, "bottom": 1, "bg_color": "#EEEEEE"}
"""The look of a table's headings, on every sheet."""
_STYLES = {
    "label": {"bold": True, "valign": "top"},
    "text": {"text_wrap": True, "valign": "top"},
    "alert": {"text_wrap": True, "valign": "top", "bold": True, "font_color": "#B34700"},
    "answer": {"text_wrap": True, "valign": "top", "bold": True, "font_size": 13},
    "heading": {**HEADING, "text_wrap": True},
    "number_heading": {**HEADING, "text_wrap": True, "align": "right"},
}


class _FindingSheet:
    """Written from the top down. Text is always written as text, so none becomes a formula."""

    def __init__(self, book: Any, sheet: Any) -> None:
        self._book = book
        self._sheet = sheet
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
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
        columns = zip(*panel.rows, strict=True)
        has_figures = [any(isinstance(cell, Figure) for cell in column) for column in columns]
        self._cells(panel.headings, ["number_heading" if has else "heading" for has in has_figures])
        for row in panel.rows:
            self._cells(row, ["text"] * len(row))


def write_finding(book: Any, sheet: Any, contents: Contents, rows: Mapping[str, int]) -> None:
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
