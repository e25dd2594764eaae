"""A column that is cut into parts, for several cores, is read as it is in one piece."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

from stresssim.errors import InputError
from stresssim.inputs.tables.formats import cells, text
from tests.inputs.tables.reading import HOLDINGS, table

ROWS = [
    f"Fund {n * n % 11} ,{['bank', 'Banks'][n % 2]},B{n * 7 % 40},{['Baa2', 'BBB', 'A'][n // 20]},"
    f"{n + 0.5},{'4¼' if n == 50 else 4}"
    for n in range(60)
]


def in_parts(monkeypatch):
    monkeypatch.setattr(cells, "_LEAST_ROWS_FOR_A_THREAD", 2)
    monkeypatch.setattr(cells.pa, "cpu_count", lambda: 3)
    monkeypatch.setattr(text, "_BULK_BYTES", 0)


@pytest.mark.parametrize("last", [[], ["Total,,,,1800,"]])
def test_labels_keep_their_order_and_every_value_its_row(monkeypatch, last):
    content = HOLDINGS + "\n".join([*ROWS, *last])
    whole = table(content)
    in_parts(monkeypatch)
    cut = table(content)
    for name in whole.columns:
        np.testing.assert_array_equal(cut.columns[name], whole.columns[name])
    bonds = dict.fromkeys(row.split(",")[2] for row in ROWS)
    assert cut.columns.coded("bond").labels.tolist() == list(bonds)
    assert (cut.warnings, cut.account) == (whole.warnings, whole.account)
    assert cut.file.sha256 == hashlib.sha256(Path("t0.csv").read_bytes()).hexdigest()


def test_a_fault_in_the_last_part_is_placed_in_its_row(monkeypatch):
    in_parts(monkeypatch)
    with pytest.raises(InputError, match=r"row 62, column 'market_value'.*not a number"):
        table(HOLDINGS + "\n".join([*ROWS, "Fund 1,bank,B1,A,many,4"]))
