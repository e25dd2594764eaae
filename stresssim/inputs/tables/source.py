"""Where a table comes from, and how the user says to read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

import pandas as pd

from stresssim.names import canonical

REST = "rest"
"""Under `ignore`: every column that is not read, and every skipped row that holds no data."""
ANY_OTHER = "*"
"""Under `recode`: every value that is not listed."""


class Topic(StrEnum):
    """What a warning is about. Listing it under `ignore` says that the file is right as it is."""

    TITLES = "title rows"
    BLANKS = "blank rows"
    COMMENTS = "comment rows"
    FOOTER = "footer rows"
    SUBHEADINGS = "subheadings"
    COPIES = "copied rows"
    TOTALS = "total rows"
    HIDDEN = "hidden rows"
    UNUSED = "unused rows"
    FORMATS = "cell formats"
    SIZE = "unusual size"
    PLACEHOLDERS = "placeholder ids"
    SIMILAR_IDS = "similar ids"
    CURRENCY = "other currency"
    SHAPES = "different columns"
    STACKED = "stacked tables"
    VALUES = "unusual values"
    DATES = "unusual dates"

    @property
    def remedy(self) -> str:
        return f"If that is right, give the table `ignore: [{self}]`."


_WITHOUT_DATA = (Topic.TITLES, Topic.BLANKS, Topic.COMMENTS, Topic.FOOTER, Topic.SUBHEADINGS)


@dataclass(frozen=True)
class Pivot:
    """The headings of a long table's items, which become columns, and of their values."""

    names: str
    values: str


@dataclass(frozen=True)
class RowFilter:
    """One condition of `where`: keep, or leave out, the rows with these values under a heading."""

    heading: str
    values: tuple[str, ...]
    keep: bool


@dataclass(frozen=True)
class RowLimit:
    """One condition of `where` on numbers or dates, such as `capital > 0`."""

    heading: str
    comparison: str
    limit: str


@dataclass(frozen=True)
class TableSource:
    """A table's keys from a scenario or calibration, as docs/tables.md describes them.

    `headings` is the key `columns`, `constants` is `values`, and `filters` is `where`.
    """

    path: Path
    sheet: str | None = None
    headings: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    scale: float = 1.0
    filters: tuple[RowFilter | RowLimit, ...] = ()
    decimal: str | None = None
    dates: str | None = None
    labels: tuple[str, ...] = ()
    basis: str | None = None
    source: str | None = None
    ignore: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    recode: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    pivot: Pivot | None = None
    encoding: str | None = None
    rows: tuple[int, int] | None = None
    """The first and last of the file's rows to read, as a spreadsheet numbers them."""
    more_paths: tuple[Path, ...] = ()
    """The files to stack under the first, where `path` is a list."""
    frames: Mapping[Path, pd.DataFrame] = field(default_factory=dict, compare=False, repr=False)
    """DataFrames given in place of files, by the name that stands for each among the paths."""
    exchange_rate: float = 1.0
    """Not a key: it converts a table that a calibration inherits in another currency."""

    def ignores(self, heading: str) -> bool:
        """Whether `ignore` lists this heading or topic by name."""
        return canonical(heading) in map(canonical, self.ignore)

    def warn(self, topic: Topic, text: str) -> list[str]:
        """Return a warning that says how to settle it, or nothing if `ignore` has settled it."""
        if self.ignores(topic) or (topic in _WITHOUT_DATA and self.ignores(REST)):
            return []
        return [f"{text} {topic.remedy}"]
