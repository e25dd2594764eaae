import csv
import json
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from tests.samples import CREDIT_60, holdings

PRINTABLE = ["[bp] [/x]", "<script>&", "$5 and $6", "../../up", "=SUM(A1)", "+1", "-x", "@x"]


@pytest.fixture
def run_named(cli, write):
    def run_named(name):
        table = holdings()
        table.loc[2, "holder"] = name
        table.to_csv("h.csv", index=False)
        write("s.yaml", f"{CREDIT_60}name: {json.dumps(name)}\ntables: {{holdings: h.csv}}")
        outcome = cli("run s.yaml --format csv --format parquet --junit junit.xml")
        assert outcome.code == 0
        (folder,) = Path("results").iterdir()
        return outcome, folder, ElementTree.parse("junit.xml").find("testsuite").get("name")

    return run_named


@pytest.mark.parametrize("name", PRINTABLE)
def test_a_name_is_shown_as_typed_and_never_run(run_named, name):
    outcome, folder, junit_name = run_named(name)
    assert outcome.out.count(name) >= 2
    assert junit_name == name
    assert pd.read_parquet(folder / "holders.parquet").holder[2] == name
    rows = list(csv.DictReader((folder / "trades.csv").read_text().splitlines()))
    assert rows[14]["holder"] == rows[14]["scenario"] == ("'" + name if name[0] in "=+-@" else name)
    assert min(float(row["sale_bn"]) for row in rows) < 0


def test_control_characters_are_spelled_out(run_named):
    outcome, _, junit_name = run_named("a\x1b[2J\x07b")
    assert "\x1b" not in outcome.out
    assert junit_name == r"a\x1b[2J\x07b"


def test_no_file_holds_a_character_that_xml_forbids(cli, write):
    forbidden = "\x01\x0b\x1f\ufffe\uffff"
    table = holdings()
    table.loc[2, "holder"] = name = f"a{forbidden}b"
    table.to_csv("h.csv", index=False)
    write("s.yaml", f"{CREDIT_60}name: {json.dumps(name)}\ntables: {{holdings: h.csv}}")
    assert cli("run s.yaml --out out --format xlsx --report --junit junit.xml").code == 0
    with zipfile.ZipFile("out/results.xlsx") as book:
        parts = [book.read(part) for part in book.namelist() if part.endswith(".xml")]
    charts = [path.read_bytes() for path in Path("out").glob("*.svg")]
    for document in (*parts, *charts, Path("junit.xml").read_bytes()):
        ElementTree.fromstring(document)
    assert any(rb"\ufffe" in chart for chart in charts)
    assert set(forbidden).isdisjoint(Path("out/report.html").read_text(encoding="utf-8"))
