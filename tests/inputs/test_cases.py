"""Small made-up files in the shapes that real ones have, each with its right result.

Each folder of `cases` has a `want.json`. It is run as `run scenario.yaml`, or as that file's
`command`, and holds if any of these keys is met (`right` says the same in words):

    same    the summary equals that from `clean/`, within this relative tolerance
    equals  {column: value} in the first row, within the relative `tolerance`
    says    a warning or a refusal matches this regular expression, whatever its case
    exits   the exit code is one of these
"""

import json
import re
from pathlib import Path

import pytest

CASES = sorted(path.parent for path in Path(__file__).with_name("cases").glob("*/want.json"))


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_a_case_gives_its_right_result(folder, cli, monkeypatch, tmp_path):
    want = json.loads((folder / "want.json").read_text(encoding="utf-8"))

    def run_in(place):
        monkeypatch.chdir(place)  # So that the folder's own name is in no message.
        out = str(tmp_path / place.name)
        return cli("", *want.get("command", ["run", "scenario.yaml"]), "--json", "--out", out)

    done = run_in(folder)
    said = " ".join(done.err.split())
    if done.code in want.get("exits", ()):
        return
    assert done.code in (0, 2), said
    if "says" in want and re.search(want["says"], said, re.I):
        return
    assert done.code == 0, said
    assert want.keys() & {"same", "equals"}, f"Not as wanted: {want}, but: {said}"
    expected = run_in(folder / "clean").rows if "same" in want else [want["equals"]]
    tolerance = want.get("same", want.get("tolerance"))
    for row, right in zip(done.rows, expected, strict=True):
        numbers = {name: value for name, value in right.items() if isinstance(value, float)}
        found = {name: row.get(name) for name in numbers}
        assert found == pytest.approx(numbers, rel=tolerance, abs=1e-12)
        assert row.get("date") == (right.get("date") or row.get("date"))
