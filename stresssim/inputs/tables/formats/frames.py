"""A pandas DataFrame, given from Python in place of a file."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stresssim.inputs.files import InputFile
from stresssim.inputs.tables.formats.cells import Cell, Cells, TableBody, as_cell
from stresssim.inputs.tables.formats.worksheet import Worksheet, first_rows, validate_size


def _cells(values: "pd.Series[Any] | pd.Index[Any]") -> Cells:
    try:
        column = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # It mixes types, as numbers with a few words do.
        column = None
    # Arrow would give a period or an interval as the integers that pandas stores.
    if column is None or isinstance(column.type, pa.BaseExtensionType):
        filled = zip(values, np.asarray(values.notna()), strict=True)
        return Cells.from_values([as_cell(value) if known else "" for value, known in filled])
    return Cells.from_arrow(pa.chunked_array(column if hasattr(column, "chunks") else [column]))


def _heading(name: object) -> Cell:
    """Return a column's name as one heading, even if the columns have several levels."""
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else as_cell(name)


def frame_sheet(name: Path, frame: pd.DataFrame) -> tuple[Worksheet, InputFile]:
    """Return a DataFrame as a worksheet. Its index comes first, unless that only counts rows."""
    validate_size(str(name), *frame.shape)
    levels = (frame.index.get_level_values(level) for level in range(frame.index.nlevels))
    index = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    index = [level for level in index if level.name not in list(frame.columns)]
    headings = [_heading(name) for name in (*(level.name for level in index), *frame.columns)]
    columns = [*map(_cells, index), *(_cells(column) for _, column in frame.items())]
    body = TableBody(columns, np.arange(1, len(frame) + 1), np.full(len(frame), len(columns)))

    digest = hashlib.sha256(repr(headings).encode())
    for column in columns:
        for buffer in filter(None, column.text.combine_chunks().buffers()[1:]):
            digest.update(buffer)
    top = [headings, *first_rows(body.record(row).cells for row in range(len(body)))]
    labels: Any = frame.index
    sheet = Worksheet(
        str(name),
        top,
        lambda _: body,
        has_own_header=True,
        row_labels=labels,
        columns_name=str(frame.columns.name or ""),
    )
    return sheet, InputFile(name, digest.hexdigest())
