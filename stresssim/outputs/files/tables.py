"""Result tables as CSV, Parquet or JSON, written a block at a time."""

import contextlib
import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_ROWS_PER_BLOCK = 50_000
# Each thread keeps as much memory as its largest task took, so tasks are small.
_THREADS, _ROWS_PER_BATCH = 2, 5_000
_MOST_UNWRITTEN = 4
# Arrow takes longer to convert a Python string than to work through a short column.
_NOTHING, _COMMA, _NEWLINE, _QUOTE, _POINT_ZERO, _TRUE, _FALSE = pa.array(
    ["", ",", "\n", '"', ".0", "True", "False"]
)

Append: TypeAlias = Callable[[pd.DataFrame], None]


def schemas(blocks: Iterable[Mapping[str, pd.DataFrame]]) -> dict[str, Any]:
    """Each table's columns and types over all blocks, of which any one may lack some."""
    found: dict[str, Any] = {}
    for block in blocks:
        for name, table in block.items():
            schema = pa.Schema.from_pandas(table, preserve_index=False).remove_metadata()
            found[name] = pa.unify_schemas(
                [found.get(name, schema), schema], promote_options="permissive"
            )
    return found


def _conformed(table: pd.DataFrame, schema: Any) -> Any:
    columns = [
        pa.array(table[field.name]).cast(field.type)
        if field.name in table
        else pa.nulls(len(table), field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)


def _blocks(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for start in range(0, len(table), _ROWS_PER_BLOCK):
        yield table.iloc[start : start + _ROWS_PER_BLOCK]


def record_batches(table: pd.DataFrame, schema: Any) -> Iterator[Any]:
    """Yield a table's rows as Arrow record batches, with the schema's columns and types."""
    for block in _blocks(table):
        yield from _conformed(block, schema).combine_chunks().to_batches(_ROWS_PER_BATCH)


def _as_csv_text(values: Any) -> Any:
    """Quote text for CSV. An apostrophe is put before text that Excel would run as a formula."""
    inert = pc.replace_substring_regex(values, r"^([=+\-@\t\r])", r"'\1")
    doubled = pc.replace_substring(inert, '"', '""')
    quoted = pc.binary_join_element_wise(_QUOTE, doubled, _QUOTE, _NOTHING)
    return pc.if_else(pc.match_substring_regex(inert, '[",\n\r]'), quoted, inert)


def _as_csv_floats(values: Any) -> Any:
    """Return the fewest digits that read back as each number. A whole one keeps its `.0`.

    Finding digits is most of the cost of a file, so it is done once for a run of equal numbers.
    """
    # Runs are found by bits, so that 0.0 and -0.0 stay apart.
    runs = pc.run_end_encode(values.view(pa.type_for_alias(f"int{values.type.bit_width}")))
    numbers = runs.values.view(values.type)
    cells = numbers.cast(pa.string())
    whole = pc.ascii_is_decimal(pc.ascii_ltrim(cells, "-"))
    if whole.true_count:
        endings = pc.if_else(whole, _POINT_ZERO, _NOTHING)
        cells = pc.binary_join_element_wise(cells, endings, _NOTHING)
    if len(cells) == len(values):
        return cells
    return pc.run_end_decode(pa.RunEndEncodedArray.from_arrays(runs.run_ends, cells))


def _as_csv_cells(values: Any) -> Any:
    if pa.types.is_boolean(values.type):
        return pc.if_else(values, _TRUE, _FALSE)
    if pa.types.is_floating(values.type):
        return _as_csv_floats(values)
    if pa.types.is_integer(values.type):
        return values.cast(pa.string())
    encoded = values.cast(pa.string()).dictionary_encode()
    return _as_csv_text(encoded.dictionary).take(encoded.indices)


def _as_csv_lines(rows: Any) -> Any:
    """Return the bytes of a record batch, without the last line's end. A null is left empty."""
    cells = map(_as_csv_cells, rows.columns)
    lines = pc.binary_join_element_wise(*cells, _COMMA, null_handling="replace")
    as_one_list = pa.ListArray.from_arrays([0, len(lines)], lines)
    return pc.binary_join(as_one_list, _NEWLINE)[0].as_buffer()


@contextlib.contextmanager
def _csv(path: Path, schema: Any) -> Iterator[Append]:
    """Other threads turn rows into text, which Arrow can do in parallel. This one writes it."""
    unwritten: deque[Future[Any]] = deque()

    def write_oldest() -> None:
        file.writelines([unwritten.popleft().result(), b"\n"])

    def append(table: pd.DataFrame) -> None:
        for rows in record_batches(table, schema):
            unwritten.append(threads.submit(_as_csv_lines, rows))
            if len(unwritten) > _MOST_UNWRITTEN:
                write_oldest()

    with path.open("wb") as file, ThreadPoolExecutor(_THREADS) as threads:
        file.write(",".join(_as_csv_text(pa.array(schema.names)).to_pylist()).encode() + b"\n")
        yield append
        while unwritten:
            write_oldest()


@contextlib.contextmanager
def _parquet(path: Path, schema: Any) -> Iterator[Append]:
    from pyarrow import parquet

    with parquet.ParquetWriter(path, schema) as writer:
        yield lambda table: writer.write_table(_conformed(table, schema))


WRITERS = {"csv": _csv, "parquet": _parquet}


def json_array(tables: Iterable[pd.DataFrame]) -> Iterator[str]:
    """The rows as one JSON array, one to a line, a block at a time. Numbers keep every digit."""
    separator = "\n"
    yield "["
    for table in tables:
        for block in _blocks(table):
            rows = block.astype(object).where(block.notna(), None).to_dict("records")
            yield separator + ",\n".join(json.dumps(row, allow_nan=False) for row in rows)
            separator = ",\n"
    yield "\n]\n"
