import errno
import io
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from stresssim.outputs.files import tables

FLOATS = [0.0, -0.0, np.nan, np.inf, -np.inf, 1.0, -60.0, 0.1 + 0.2, 5e-324, 1.7e308, 2.0**53]
FLOATS += [1e-6, 1e-7, -3.75e-5, 9_999_999_999.0, 1e10, 1e15, 1e16, 123456789012.5, 1e22]
TEXTS = ["", None, "plain", "a,b", 'say "x"', "two\nlines", "\r", "\tx", "=1+1", "-5", "@a", "+,"]
TEXTS += [" é ", "日本", "😀", "\0", "1", "1.0", "nan", "'"]


def released_text(values):
    inert = pc.replace_substring_regex(values, r"^([=+\-@\t\r])", r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(inert, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(inert, '[",\n\r]'), quoted, inert)


def released_cells(values):
    """How release 7112239 spelled a column: every cell, with no short cuts."""
    if pa.types.is_boolean(values.type):
        cells = pc.if_else(values, "True", "False")
    elif pa.types.is_floating(values.type):
        cells = values.cast(pa.string())
        whole = pc.ascii_is_decimal(pc.ascii_ltrim(cells, "-"))
        cells = pc.binary_join_element_wise(cells, pc.if_else(whole, ".0", ""), "")
    elif pa.types.is_integer(values.type):
        cells = values.cast(pa.string())
    else:
        cells = released_text(values.cast(pa.string()))
    return pc.fill_null(cells, "").to_pylist()


def released_csv(blocks, schema):
    rows = [released_text(pa.array(schema.names)).to_pylist()]
    for block in blocks:
        columns = [
            released_cells(pa.array(block[field.name]).cast(field.type))
            if field.name in block
            else [""] * len(block)
            for field in schema
        ]
        rows += zip(*columns, strict=True)
    return "".join(",".join(row) + "\n" for row in rows).encode()


def awkward_block(random, rows):
    def in_runs(values):
        drawn = values[random.integers(len(values), size=rows)]
        return drawn.repeat(random.integers(1, 5, rows))[:rows]

    any_bits = random.integers(2**64, size=rows + 1, dtype=np.uint64).view(float)
    columns = {
        "awkward": in_runs(np.array(FLOATS)),
        "zeros": in_runs(np.array([0.0, -0.0, np.nan])),
        "any": any_bits[:rows],
        "any in runs": in_runs(any_bits),
        "single": in_runs(np.array([0.0, -0.0, 0.1, 3, np.nan], np.float32)),
        "empty": np.full(rows, np.nan),
        "whole or not": in_runs(np.array([1, -2]) if random.random() < 0.5 else np.array([0.5])),
        '=a, "é"': in_runs(np.array(TEXTS, object)),
        "none": np.full(rows, None),
        "flag": in_runs(np.array([True, False, None])),
    }
    kept = {name: values for name, values in columns.items() if random.random() < 0.9}
    return pd.DataFrame({**kept, "point": np.arange(rows)})


def write_csv(blocks, schema):
    with tables.WRITERS["csv"](Path("t.csv"), schema) as append:
        for block in blocks:
            append(block)


@pytest.mark.parametrize("seed", range(5))
def test_csv_has_the_bytes_that_the_release_wrote(monkeypatch, seed):
    monkeypatch.setattr(tables, "_ROWS_PER_BLOCK", 150)
    monkeypatch.setattr(tables, "_ROWS_PER_BATCH", 64)
    random = np.random.default_rng(seed)
    blocks = [awkward_block(random, rows) for rows in (400, 1, 0, 65)]
    schema = tables.schemas({"t": block} for block in blocks)["t"]
    write_csv(blocks, schema)
    assert Path("t.csv").read_bytes() == released_csv(blocks, schema)


@pytest.mark.parametrize("room", [10, 2_000, 3_890])
@pytest.mark.parametrize("stop", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failure_in_mid_file_is_raised_and_leaves_no_thread(monkeypatch, stop, room):
    class Disk(io.BytesIO):
        def write(self, content):
            if self.tell() + len(content) > room:
                raise stop
            return super().write(content)

        def writelines(self, parts):
            for part in parts:
                self.write(part)

    monkeypatch.setattr(tables, "_ROWS_PER_BATCH", 50)
    block = pd.DataFrame({"n": range(1_000)})  # 3,892 bytes.
    schema = tables.schemas([{"t": block}])["t"]
    before = set(threading.enumerate())
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda *_: Disk())
        with pytest.raises(type(stop)):
            write_csv([block], schema)
    assert set(threading.enumerate()) <= before
