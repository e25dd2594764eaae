"""Turning numbers and names into text, for the terminal, the files and the report alike."""

import math
import re

from rich.cells import cell_len

from stresssim.models.briefing import Figure, Panel

EMPTY = "-"
LINE_SYMBOLS = "*ox+#"
"""What draws each line of a text plot, which can therefore show no more lines than this."""
_NEGLIGIBLE = 1e-7
# Escape sequences and direction overrides in a name could redraw what the analyst sees. XML
# cannot hold the others.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_JOINTS = re.compile(r"(?<=[a-z][.+])(?=[a-z])")


def visible(text: str) -> str:
    """Return the text with its control characters spelled out, as in `\\x1b`."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def decimals_for(largest: float, least: int) -> int:
    """Return the decimals that show three figures of `largest`, unless it is rounding error."""
    wanted = 2 - math.floor(math.log10(largest)) if _NEGLIGIBLE < largest < math.inf else 0
    return max(least, wanted)


def formatted(cell: str | Figure) -> str:
    if isinstance(cell, str):
        return visible(cell)
    return EMPTY if math.isnan(cell.value) else f"{cell.value:z,.{cell.decimals}f}"


def numeric_columns(panel: Panel) -> list[bool]:
    columns = zip(panel.headings, *panel.rows, strict=False)
    return [any(isinstance(cell, Figure) for cell in column) for column in columns]


def folded(text: str, width: int) -> str:
    """Break a path or a list of regimes that is too long after a `.` or `+`, not inside a name."""
    if " " in text:
        return text
    lines = [""]
    for name in _JOINTS.split(text):
        if not lines[-1] or cell_len(lines[-1] + name) <= width:
            lines[-1] += name
        else:
            lines.append(name)
    return "\n".join(lines)


def unbreakable_words(text: str) -> list[str]:
    """Split text wherever a line may break: at spaces, and where `folded` would."""
    return _JOINTS.sub(" ", text).split()


def counted(number: int, noun: str) -> str:
    """Return `1 point` or `1,500 points`."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
