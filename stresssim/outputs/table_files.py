"""Result tables as CSV, Parquet or JSON, written a piece at a time."""

import contextlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_PER_PIECE = 10_000

Append: TypeAlias = Callable[[pd.DataFrame], None]


def schemas(pieces: Iterable[Mapping[str, pd.DataFrame]]) -> dict[str, Any]:
    """Each table's columns and types over all pieces, of which any one may lack some."""
    found: dict[str, Any] = {}
    for piece in pieces:
        for name, table in piece.items():
            schema = pa.Schema.from_pandas(table, preserve_index=False).remove_metadata()
            found[name] = pa.unify_schemas(
                [found.get(name, schema), schema], promote_options="permissive"
            )
    return found


def _inert(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


@contextlib.contextmanager
def _csv(path: Path, schema: Any) -> Iterator[Append]:
    def append(table: pd.DataFrame, header: bool = False) -> None:
        safe = {
            name: table[name].map(_inert)
            for name in table.select_dtypes(exclude=["number", "bool"]).columns
            if any(_inert(value) is not value for value in table[name].unique())
        }
        whole = table.assign(**safe).reindex(columns=schema.names)
        whole.to_csv(file, header=header, index=False, lineterminator="\n")

    with path.open("w", encoding="utf-8", newline="") as file:
        append(pd.DataFrame(), header=True)
        yield append


@contextlib.contextmanager
def _parquet(path: Path, schema: Any) -> Iterator[Append]:
    from pyarrow import parquet

    def append(table: pd.DataFrame) -> None:
        columns = [
            pa.array(table[field.name]).cast(field.type)
            if field.name in table
            else pa.nulls(len(table), field.type)
            for field in schema
        ]
        writer.write_table(pa.table(columns, schema=schema))

    with parquet.ParquetWriter(path, schema) as writer:
        yield append


WRITERS = {"csv": _csv, "parquet": _parquet}


def json_array(tables: Iterable[pd.DataFrame]) -> Iterator[str]:
    """The rows as one JSON array, a row a line, in pieces. Numbers keep every digit."""
    separator = "\n"
    yield "["
    for table in tables:
        for start in range(0, len(table), _ROWS_PER_PIECE):
            piece = table.iloc[start : start + _ROWS_PER_PIECE]
            rows = piece.astype(object).where(piece.notna(), None).to_dict("records")
            yield separator + ",\n".join(json.dumps(row, allow_nan=False) for row in rows)
            separator = ",\n"
    yield "\n]\n"
