"""`compare` on two results folders."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import stresssim
from stresssim.analysis.results import MANIFEST
from tests.samples import holdings, quietly

RELEASED = Path(__file__).parents[2] / "formats/1"


def compare(*args, **kwargs):
    return quietly(stresssim.compare, *args, table="all", **kwargs)


def contents(*folders):
    return {path: path.read_bytes() for one in folders for path in Path(one).rglob("*")}


def differing(tables):
    return {row.input: (row.before, row.after) for row in tables["inputs"].itertuples()}


def test_two_runs_are_compared_and_left_alone(cli, write):
    for name, rows in (("a", holdings()), ("b", holdings().assign(cash=lambda t: t.cash * 2))):
        write(f"{name}/holdings.csv", rows.to_csv(index=False))
    write("a/s.yaml", "shock: {type: credit, size: 60}\ntables: {holdings: holdings.csv}")
    write(
        "b/s.yaml",
        "shock: {type: credit, size: 150}\nregime: no_hedge_fund\nseed: 4\n"
        "tables: {holdings: {path: holdings.csv, scale: 1.1}}",
    )
    assert cli("run a/s.yaml --out q1").code == 0
    assert cli("run b/s.yaml --out q2 --format parquet").code == 0
    untouched = contents("q1", "q2")
    tables = compare("q1", "q2")
    rows = tables["summary"].set_index("metric")
    old, new = pd.read_csv("q1/summary.csv").loc[0], pd.read_parquet("q2/summary.parquet").loc[0]
    assert rows.loc["vix", "change"] == pytest.approx(new["vix"] - old["vix"])
    assert rows.loc["amplification_bp", ["moved", "note"]].tolist() == [True, "empty after"]
    inputs = differing(tables)
    assert len(set(inputs.pop("table holdings"))) == 2
    assert inputs == {
        "shock credit": ("60 bp", "150 bp"),
        "regime": ("baseline", "no_hedge_fund"),
        "hedge_fund.active": ("true", "false"),
        "seed": ("1", "4"),
        "table holdings: scale": ("not given", "1.1"),
    }
    outcome = cli("compare q1 q2 --check unchanged(market_state)")
    assert outcome.code == 3
    assert "went from orderly to broken" in outcome.words
    assert "The holders in the table are taken as the whole market" in outcome.words
    assert cli("compare q1 q2 --out q2").code == 2
    assert contents("q1", "q2") == untouched


@pytest.mark.parametrize("model", ["dealer", "downgrade", "equilibrium", "lash", "network"])
def test_released_folders_are_read_whole(model):
    folder = RELEASED / model / "results"
    stored = pd.read_csv(folder / "summary.csv").loc[0]
    rows = compare(folder, folder)["summary"].dropna(subset="before")
    assert rows["before"].tolist() == pytest.approx(stored[rows["metric"]].tolist())
    assert len(rows) > 5


def test_a_released_folder_against_the_same_scenario_today(cli, monkeypatch):
    shutil.copytree(RELEASED / "lash", "lash")
    monkeypatch.chdir("lash")
    assert cli("run scenario.yaml --out today").code == 0
    tables = compare("results", "today")
    assert differing(tables).keys() <= {"stresssim version"}
    compared = tables["summary"].dropna(subset="change")
    assert compared["after"].tolist() == pytest.approx(compared["before"].tolist(), abs=1e-6)
    assert (
        tables["summary"].set_index("metric").loc["least_headroom_bp", "note"] == "not in results"
    )


def test_sweeps_are_matched_by_their_axes(cli):
    cli("sweep --shock credit --range 0:30:10 --regime baseline,no_hedge_fund --out a")
    cli("sweep --shock credit --range 10:40:10 --regime no_hedge_fund,baseline --out b --seed 2")
    tables = compare("a", "b")
    rows = tables["summary"].query("metric == 'amplification_bp'")
    assert len(rows) == 10
    assert rows.dropna(subset="change")["change"].tolist() == pytest.approx([0] * 6, abs=1e-9)
    assert set(rows.query("shock_credit == 40")["note"]) == {"not in a"}
    assert differing(tables) == {"seed": ("1", "2")}
    outcome = cli("compare a b --check change(vix)<1")
    assert outcome.code == 3
    assert "4 of 10 rows fail" in outcome.words
    assert "for 2 of its 8 rows" in outcome.err
    # A row that either folder lacks is not known to be unchanged.
    assert "4 of 10 rows fail" in compare("a", "b", check="unchanged(vix)")["checks"]["evidence"][0]
    with pytest.raises(stresssim.InputError, match="has no match"):
        compare("a", "b", strict=True)


def test_batches_are_matched_by_scenario_whatever_their_models(cli, write):
    write("other.yaml", "model: equilibrium\nshock: {type: credit, size: 1}")
    for folder, size, order in (("a", 10, 1), ("b", 20, -1)):
        write("s.yaml", f"name: =one\nshock: {{type: credit, size: {size}}}")
        formats = "csv" if folder == "a" else "parquet"
        cli(f"run --out {folder} --format {formats}", *["s.yaml", "other.yaml"][::order])
    tables = compare("a", "b")
    assert set(tables["summary"].query("moved")["scenario"]) == {"=one"}
    assert tables["inputs"].iloc[:, :4].to_numpy().tolist() == [
        ["=one", "shock credit", "10 bp", "20 bp"]
    ]
    assert "results moved in 1 of 2 rows, matched by scenario" in cli("compare a b").words


def test_replays_are_matched_by_date(cli, write):
    write("s.csv", "date,spread\n2020-03-02,1.0\n2020-03-03,1.1\n2020-03-04,1.3\n2020-03-05,1.6")
    replay = "history --series credit=s.csv --moves outside"
    assert cli(f"{replay} --window 1 --out a").code == 0
    assert cli(f"{replay} --window 2 --out b --format parquet").code == 0
    tables = compare("a", "b")
    vix = tables["summary"].query("metric == 'vix'").set_index("date")["change"].dropna()
    # The longer window adds the day before's move, and the VIX rises by 0.21 for each bp.
    assert vix.to_dict() == pytest.approx({"2020-03-04": 2.1, "2020-03-05": 4.2})
    assert differing(tables) == {"window": ("1", "2")}


def test_what_cannot_be_compared_is_refused_with_a_reason(cli):
    for name in ("dealer", "lash"):
        shutil.copytree(RELEASED / name / "results", name)
    cli("sweep --shock credit --range 0:10:10 --out credit")
    cli("sweep --shock credit --range 20:30:10 --out larger")
    cli("sweep --shock rate --range 0:10:10 --out rate")

    def altered(name, change):
        shutil.copytree("dealer", name)
        manifest = json.loads(Path(name, MANIFEST).read_text())
        change(manifest)
        Path(name, MANIFEST).write_text(json.dumps(manifest))

    altered("euros", lambda manifest: manifest["resolved_inputs"][0].update(currency="EUR"))
    altered("fitted", lambda manifest: manifest.update(question={"analysis": "fit"}))
    altered("later", lambda manifest: manifest.update(format_version=99))
    altered("damaged", lambda manifest: manifest.pop("resolved_inputs"))
    altered("cut", lambda manifest: Path("cut/summary.csv").write_text("scenario,mod"))
    altered("bare", lambda manifest: Path("bare/summary.csv").unlink())
    reasons = {
        "dealer lash": "This is for the lash model",
        "dealer euros": "Its amounts are in EUR",
        "dealer later": "in a later format",
        "dealer damaged": "This manifest is damaged",
        "dealer cut": "This table is damaged",
        "dealer bare": "There is no summary.csv",
        "dealer .": "There is no manifest.json",
        "dealer credit": "results of `sweep`, and the others of `run`",
        "dealer fitted": "results of `fit`",
        "credit rate": "This sweep is over shock_rate",
        "credit larger": "No row here has the same shock_credit",
        "dealer dealer --seed 0": "saved results are not run again",
    }
    for given, reason in reasons.items():
        outcome = cli(f"compare {given}")
        assert (outcome.code, reason in outcome.err) == (2, True), (given, outcome.err)
    edited = Path("rate/summary.csv")
    edited.write_text(edited.read_text().replace("orderly", "broken"))
    assert "has been changed since" in cli("compare rate rate").err


@pytest.mark.parametrize(
    ("before", "after", "code"),
    [("aB", "Ab", 2), ("a", "Ab", 2), ("aB", "aB", 3), ("a", "aB", 3), ("abC", "abC", 3)],
)
def test_no_gate_passes_over_a_refused_scenario(cli, write, before, after, code):
    for folder, names in (("q1", before), ("q2", after)):
        for name in names:  # Those in capitals are refused.
            size = "sixty" if name.isupper() else 60
            write(f"in-{folder}/{name.lower()}.yaml", f"shock: {{type: credit, size: {size}}}")
        cli(f"run in-{folder} --out {folder}")
    outcome = cli("compare q1 q2 --check change(vix)<1 --out out")
    said = outcome.err if code == 2 else Path("out/checks.csv").read_text()
    assert (outcome.code, "`run` refused" in said) == (code, True)


def test_two_single_runs_of_different_names_say_so(cli):
    cli("run credit-60 --out a")
    cli("run rate-60 --out b")
    assert "two scenarios, credit-60 and rate-60" in cli("compare a b").words
