"""What becomes of the results that a folder already holds."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.samples import CREDIT_60, HOLDINGS_CSV

EARLIER = Path("out/.stresssim-earlier")
SWEEP = "sweep credit-60 --shock rate --range"


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_a_run_and_its_report_are_set_aside_by_a_sensitivity(cli):
    cli("run credit-60 rate-60 --report --out results/credit-60")  # Two give just one chart.
    before = files("results/credit-60")
    outcome = cli("sensitivity credit-60 --samples 8 --vary market.daily_depth_bn=0.2:0.4")
    place = Path("results/credit-60/.stresssim-earlier/1")
    assert f"set aside in {place}" in outcome.out
    assert files(place) == before
    assert "report.html" in before.keys() - files("results/credit-60").keys()


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (f"{SWEEP} 0,1", f"{SWEEP} 0,2"),
        (f"{SWEEP} 0,1", "run credit-60"),
        ("run credit-60", "run rate-60"),
        ("run credit-60", "run credit-60 --regime as_printed"),
        ("run credit-60", "run credit-60 --set dealer.tax_rate=0 --format parquet"),
        ("run credit-60", "run credit-60 --seed 2"),
        ("reverse --shock credit --until vix>30", "reverse --shock credit --until vix>31"),
    ],
)
def test_a_different_question_sets_the_results_aside(cli, first, second):
    cli(f"{first} --out out")
    before = files("out")
    outcome = cli(f"{second} --out out --json")
    assert outcome.rows
    assert f"set aside in {EARLIER / '1'}" in outcome.err
    assert files(EARLIER / "1") == before


def test_a_table_read_in_another_way_is_another_question(cli, write):
    """With no file in common, the tables themselves cannot show that the answers differ."""
    write("h.csv", HOLDINGS_CSV.read_bytes())
    for scale, suffix in ((1, "csv"), (0.9, "parquet")):
        write("s.yaml", f"{CREDIT_60}tables: {{holdings: {{path: h.csv, scale: {scale}}}}}")
        assert cli(f"run s.yaml --out out --format {suffix}").code == 0
    assert (EARLIER / "1/summary.csv").exists()


def test_the_same_question_replaces_them(cli, write):
    cli("run --out out", write("s.yaml", CREDIT_60 + "set: {dealer.tax_rate: 0}"))
    moved = write("moved/s.yaml", "# A comment\n" + CREDIT_60)
    assert cli(f"run {moved} --set dealer.tax_rate=0 --out out").code == 0
    assert not EARLIER.exists()


def test_ten_sets_are_kept_and_any_that_the_user_touched(cli, write):
    for size in range(1, 15):
        outcome = cli(f"{SWEEP} 0,{size} --no-details --out out")
        if size == 3:
            write(EARLIER / "1/summary.csv", "edited")
            write(EARLIER / "2/notes.txt", "mine")
    assert f"{EARLIER / '3'} was deleted" in outcome.out
    assert {int(path.name) for path in EARLIER.iterdir()} == {1, 2, *range(4, 14)}


def test_results_with_no_hashes_are_set_aside_since_they_may_be_edited(cli):
    shutil.copytree(Path(__file__).parents[2] / "formats/1/dealer", ".", dirs_exist_ok=True)
    before = files("results")
    assert cli("run scenario.yaml --out results").code == 0
    assert files("results/.stresssim-earlier/1") == before


@pytest.mark.parametrize("out", ["", "--out results/gate"])
def test_a_report_says_that_the_only_scenario_is_bad(cli, write, out):
    write("s.yaml", CREDIT_60 + "name: gate")
    cli(f"run s.yaml {out}")
    before = files("results/gate")
    write("s.yaml", "shock: {type: credti, size: 60}\nname: gate")
    assert "are from an earlier command" in cli(f"run s.yaml {out}").err
    assert files("results/gate") == before

    for _ in range(2):
        assert cli(f"run s.yaml {out} --report --junit junit.xml").code == 2
    now = files("results/gate")
    assert b"No scenario ran" in now["report.html"]
    assert b"credti" in now["report.md"]
    assert ("summary.csv" in now, json.loads(now["manifest.json"])["files"]) == (False, [])
    assert [*map(files, Path("results/gate/.stresssim-earlier").iterdir())] == [before]
    assert ElementTree.parse("junit.xml").getroot().get("errors") == "1"


def test_a_junit_failure_has_text(cli, write):
    cli("run --junit junit.xml", write("s.yaml", CREDIT_60 + "checks: [vix < 30]"))
    failure = ElementTree.parse("junit.xml").find(".//failure")
    assert failure.text == "s: `vix < 30` failed; vix is 31.2."


def test_the_ci_recipe_installs_from_git_with_actions_that_run_on_node_24():
    page = (Path(__file__).parents[3] / "docs/reports.md").read_text(encoding="utf-8")
    assert 'pip install "stresssim @ git+https://' in page
    # The first major version of each that does.
    for action, least in {"checkout": 5, "setup-python": 6, "upload-artifact": 6}.items():
        assert int(page.split(f"actions/{action}@v")[1].split()[0]) >= least
