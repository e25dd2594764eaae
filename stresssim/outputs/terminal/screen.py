"""Writing to a terminal, a pipe or a log. Text is printed literally, and no number is cut."""

import os
from collections.abc import Sequence
from typing import TextIO

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from stresssim.models.briefing import Briefing, Figure, Panel
from stresssim.models.charts import Curves
from stresssim.outputs.formatting import LINE_SYMBOLS, folded, formatted, unbreakable_words, visible
from stresssim.outputs.terminal.text_plot import plot

_WIDEST = 100
_NARROWEST = 40
_NARROWEST_TEXT_COLUMN = 10
_GAP = 2
_LABEL_WIDTH = 24
_COLUMN_WIDTH = 17
_RULE_UNDER_HEADINGS = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def _column_widths(columns: Sequence[Sequence[str]], fixed: Sequence[int], room: int) -> list[int]:
    """Narrow the widest columns until the table fits, keeping whole words while that is enough."""
    widths = [max(map(cell_len, column)) for column in columns]
    words = [
        max(map(cell_len, unbreakable_words(" ".join(column))), default=0) for column in columns
    ]
    for floors in (words, [_NARROWEST_TEXT_COLUMN] * len(columns)):
        while sum(widths) > room:
            slack = [width - max(pair) for width, *pair in zip(widths, floors, fixed, strict=True)]
            if max(slack) <= 0:
                break
            widths[slack.index(max(slack))] -= 1
    return widths


class Screen:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        plain = "NO_COLOR" in os.environ or not stream.isatty()
        self._console = Console(file=stream, color_system=None if plain else "auto")
        self.width = min(max(self._console.width, _NARROWEST), _WIDEST)

    def write(self, text: str) -> None:
        encoding = self._stream.encoding or "utf-8"
        try:
            self._stream.write(text.encode(encoding, "replace").decode(encoding))
            self._stream.flush()
        except BrokenPipeError:
            # The reader has seen enough, as `head` does. That is no failure of the run.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def _render(self, content: RenderableType, width: int, indent: str = "") -> None:
        self._console.width = width
        with self._console.capture() as captured:
            self._console.print(content, crop=False)
        self.write(
            "".join(f"{indent}{line}".rstrip() + "\n" for line in captured.get().splitlines())
        )

    def say(self, text: str, style: str = "") -> None:
        """A paragraph, wrapped to the screen."""
        self._render(Text(visible(text), style, overflow="fold"), self.width)

    def line(self, text: str = "") -> None:
        """One unwrapped line, so that a path in it can be copied and a log searched."""
        self.write(visible(text) + "\n")

    def panel(self, panel: Panel) -> None:
        by_column = list(zip(panel.headings, *panel.rows, strict=True))
        texts = [[formatted(cell) for cell in column] for column in by_column]
        numbers = [
            max((len(formatted(cell)) for cell in column if isinstance(cell, Figure)), default=0)
            for column in by_column
        ]
        gaps = _GAP * (len(texts) - 1)
        widths = _column_widths(texts, numbers, self.width - _GAP - gaps)
        texts = [
            [folded(text, w) for text in column] for column, w in zip(texts, widths, strict=True)
        ]
        table = Table(
            box=_RULE_UNDER_HEADINGS,
            show_header=any(panel.headings),
            show_edge=False,
            pad_edge=False,
            padding=(0, 0, 0, 1),
            header_style="",
        )
        for column, width, numeric in zip(texts, widths, numbers, strict=True):
            heading = Text(column[0])
            table.add_column(
                heading,
                width=max(width, 1),
                justify="right" if numeric else "left",
                overflow="fold",
            )
        for row in list(zip(*texts, strict=True))[1:]:
            table.add_row(*map(Text, row))
        self.line()
        if panel.title:
            self.say(panel.title, "bold")
        self._render(table, sum(widths) + len(widths) + gaps, indent=" " * _GAP)

    def _sketch(self, chart: Curves) -> None:
        if not any(np.isfinite(line.y).any() for line in chart.lines[: len(LINE_SYMBOLS)]):
            return
        self.line()
        self.say(chart.title, "bold")
        lines, key = plot(chart, self.width)
        for line in lines:
            self.line(line)
        for entry in key:
            self.say(f"  {entry}")

    def briefing(self, briefing: Briefing, alerts: Sequence[str] = ()) -> None:
        self.say(briefing.answer, "bold")
        for text in filter(None, [briefing.explanation, *alerts]):
            self.say(text)
        if rows := briefing.front_rows():
            self.panel(Panel("", ["", ""], rows))
        for chart in briefing.charts:
            if isinstance(chart, Curves) and chart.sketched:
                self._sketch(chart)
        most_columns = max(1, (self.width - _LABEL_WIDTH) // _COLUMN_WIDTH)
        for panel in briefing.panels:
            for narrow_panel in panel.parts(most_columns):
                self.panel(narrow_panel)
        for paragraph in (*briefing.notes, *briefing.other_caveats):
            self.line()
            self.say(paragraph)
