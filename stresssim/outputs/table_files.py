"""A result table as CSV, Parquet or JSON."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_PER_PIECE = 10_000


def _inert(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = {
        name: table[name].map(_inert)
        for name in table.select_dtypes(exclude=["number", "bool"]).columns
        if any(_inert(value) is not value for value in table[name].unique())
    }
    table.assign(**safe).to_csv(path, index=False, lineterminator="\n")


def write_parquet(table: pd.DataFrame, path: Path) -> None:
    table.to_parquet(path, index=False)


WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    "csv": write_csv,
    "parquet": write_parquet,
}


def json_array(table: pd.DataFrame) -> Iterator[str]:
    """The rows as one JSON array, a row a line, in pieces. Numbers keep every digit."""
    yield "["
    for start in range(0, len(table), _ROWS_PER_PIECE):
        piece = table.iloc[start : start + _ROWS_PER_PIECE]
        rows = piece.astype(object).where(piece.notna(), None).to_dict("records")
        lines = ",\n".join(json.dumps(row, allow_nan=False) for row in rows)
        yield ("," if start else "") + "\n" + lines
    yield "\n]\n"
