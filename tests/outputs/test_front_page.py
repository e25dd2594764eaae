"""Every bundled scenario and every command opens with a front page that can stand alone."""

import html
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import stresssim
from stresssim.inputs import bundled
from stresssim.models.registry import get_model
from stresssim.outputs.report import page
from tests.samples import CREDIT_60, holdings, quietly

QUICK = {"capital-at-risk": "--set simulations=200"}
MARKETS = {
    "dealer": "corporate bond",
    "equilibrium": "bond and equity",
    "downgrade": "corporate bond",
    "lash": "gilt|swap",
    "network": "bank",
    "deleveraging": "securities",
    "systemwide": "bond",
}
SPREADS = "date,spread\n2020-03-02,1.0\n2020-03-03,1.1\n2020-03-04,2.4\n2020-03-05,2.5\n"
SERIES = "moves: observed\nseries: {credit: {path: spreads.csv, column: spread, units: '%'}}\n"


@pytest.fixture
def front(cli):
    """Run a command, check what every front page must have, and return its briefing."""

    def front(command, model="dealer"):
        outcome = cli(f"{command} --out out")
        assert outcome.code in (0, 3), outcome.err
        briefing = json.loads(Path("out/manifest.json").read_text())["briefing"]
        verdict = briefing["answer"]
        assert len(verdict) <= 90, verdict
        assert re.search(MARKETS[model], verdict.lower())
        assert outcome.words.startswith(verdict)
        assert 3 <= len(briefing["figures"]) <= 4
        assert 1 <= len(briefing["caveats"]) <= 3
        assert briefing["uncertainty"]
        return briefing

    return front


@pytest.fixture
def page_text(monkeypatch):
    """The page on a folder as (front page, the rest), without the cost of drawing its charts."""
    monkeypatch.setattr(page, "images", lambda chart: {"svg": b""})

    def page_text(folder="out"):
        text = html.unescape(stresssim.report(folder)._repr_html_())
        return text.partition("</section>")[::2]

    return page_text


@pytest.mark.parametrize("name", bundled.scenarios())
def test_each_bundled_scenario(front, name):
    model = get_model(bundled.scenarios()[name].parent.name)
    briefing = front(f"run {name} {QUICK.get(name, '')}", model.name)
    assert {"Market", "Data", "Shock", "Paper"} <= briefing["modelled"].keys()
    assert model.citation in briefing["modelled"]["Paper"]
    assert model.scope.limit in briefing["caveats"] + briefing["other_caveats"]
    for basis in set(pd.read_csv("out/summary.csv").get("data_basis", ())):
        assert basis in briefing["answer"].lower()


@pytest.mark.parametrize(
    ("command", "verdict"),
    [
        ("sweep --shock credit --range 0:150:10", "breaks at a credit shock of 99.9 bp."),
        ("sweep --shock credit --range 0:50:10", "holds at a credit shock of 0 to 50 bp."),
        ("sweep --shock credit --range 0:80:10", "strains at a credit shock of 65.2 bp."),
        ("sweep --shock credit --range 120,150", "breaks at 2 of the 2 points swept."),
        (
            "sweep --shock credit --range 0:150:25 --vary dealer.min_leverage_ratio=3%,4%",
            "breaks at a credit shock of 99.9 bp, at worst",
        ),
        ("reverse --shock credit --until market_state==broken", "broken at a credit shock of 99.9"),
        ("history series.yaml --window 1", "not orderly on 1 of 3 dates"),
        ("sensitivity credit-60 --samples 8 --vary market.daily_depth_bn=0.2:0.4", "90% of draws"),
        (
            "fit credit-60 --vary market.daily_depth_bn=0.1:0.6 --target amplification_bp=30",
            "fitted to give amplification of 30.0 bp.",
        ),
        ("compare credit-60 october-2008", "now broken, due to the credit shock."),
        ("run credit-60 october-2008 rate-60", "broken in 1 of 3 scenarios."),
        ("run between.yaml", "holds, adding"),
        ("run past-the-break.yaml", "breaks under a 200 bp credit move (an extrapolation)."),
    ],
)
def test_each_command(front, write, command, verdict):
    write("spreads.csv", SPREADS)
    write("series.yaml", SERIES)
    write("between.yaml", SERIES + "between: [2020-03-02, 2020-03-03]")
    write("past-the-break.yaml", "moves: observed\nshock: {type: credit, size: 200}")
    briefing = front(command)
    assert verdict in briefing["answer"]
    assert [*briefing["modelled"]][:3] == ["Market", "Data", "Shock"]
    assert "end-2015" in briefing["modelled"]["Data"]


def test_a_comparison_names_the_row_that_changed_and_not_the_one_hit_most(front, write):
    table = holdings().astype({"matching_liabilities": float})
    table.to_csv("before.csv", index=False)
    table.loc[table.holder == "Non-profit insurers", "matching_liabilities"] *= 1.01
    table.to_csv("after.csv", index=False)
    for name in ("before", "after"):
        write(f"{name}.yaml", f"{CREDIT_60}tables: {{holdings: {name}.csv}}")
    briefing = front("compare before.yaml after.yaml")
    assert briefing["answer"].endswith("due to changes to Non-profit insurers.")
    assert not briefing["charts"]


def test_a_change_in_a_percentage_is_in_points(cli, write):
    write("s.yaml", "model: deleveraging\nshock: {type: price, size: 5}")
    assert re.search(r"amplification up [\d.]+ points,", cli("compare s.yaml cascade").words)


def test_two_folders_keep_what_was_modelled(cli, front):
    cli("run credit-60 --out before")
    cli("run rate-60 --out after")
    modelled = front("compare before after")["modelled"]
    assert "end-2015" in modelled["Data"]
    assert modelled["Shock"].startswith("Before: Credit 60 bp")


def test_the_users_own_table_is_not_dated_2015(front, write):
    holdings().to_csv("h.csv", index=False)
    write("s.yaml", f"{CREDIT_60}tables: {{holdings: {{path: h.csv, source: June 2025 returns}}}}")
    data = front("run s.yaml")["modelled"]["Data"]
    assert data.startswith("From h.csv (June 2025 returns).")
    assert "end-2015" not in data


def test_several_models_each_say_what_they_cover(front):
    briefing = front("run credit-60 cascade", "deleveraging")
    assert "(some synthetic firms)" in briefing["answer"]
    assert get_model("dealer").scope.covers in briefing["modelled"]["Model dealer"]
    assert "cannot be compared" in briefing["caveats"][0]
    assert "systemwide" in briefing["caveats"][0]


def test_three_caveats_are_in_front_with_every_failure_and_warning(cli, write, page_text):
    holdings().assign(notes="x").to_csv("h.csv", index=False)
    scenario = "shock: {type: rate, size: 200}\ntables: {holdings: h.csv}\nchecks: [vix < 1]\n"
    cli("run --out out", write("s.yaml", scenario + "set: {feedback.pass_through: 0.1}"))
    manifest, (first, rest) = json.loads(Path("out/manifest.json").read_text()), page_text()
    assert first.count('class="caveat"') == 3
    assert "range studied: the rate shock is 200 bp, against -150 to 150 bp" in first
    assert "1 of 1 checks failed: vix < 1." in first
    assert "These are point estimates." in first
    assert manifest["warnings"]
    assert all(warning in first for warning in manifest["warnings"])
    assert all(caveat in first + rest for caveat in manifest["caveats"])


def test_results_of_a_release_get_a_front_page_from_what_they_have(page_text):
    shutil.copytree(Path(__file__).parents[1] / "formats/1-from-0.2.0/deleveraging/results", "out")
    answer = json.loads(Path("out/manifest.json").read_text())["briefing"]["answer"]
    first, _ = page_text()
    assert f"<h1>{answer.partition('. ')[0]}.</h1>" in first
    assert answer.partition(". ")[2] in first
    assert "calibration</dt>" in first


def test_bands_are_those_of_sensitivity(toy_scenario):
    scenario = {"calibration": "toy.yaml", "shock": {"type": "a", "size": 7}}
    ours = stresssim.run(scenario, bands=True).iloc[0]
    theirs = stresssim.sensitivity(scenario).set_index("metric").loc["ishigami"]
    assert theirs.p05 < theirs.p95
    assert (ours.ishigami_p05, ours.ishigami_p95, ours.draws) == (
        theirs.p05,
        theirs.p95,
        theirs.draws,
    )


def test_bands_stand_under_the_figures_and_leave_the_other_columns_alone(front):
    briefing = front("run credit-60 --bands")
    row, plain = pd.read_csv("out/summary.csv"), stresssim.run("credit-60")
    pd.testing.assert_frame_equal(row[plain.columns], plain, check_dtype=False)
    low, high = row.loc[0, ["amplification_bp_p05", "amplification_bp_p95"]]
    assert briefing["figures"][0]["note"].startswith(f"5% to 95%: {low:.1f} to {high:.1f} bp")
    assert "not probabilities" in briefing["uncertainty"]


def test_bands_say_how_often_the_market_breaks():
    scenarios = [{"name": f"{bp}", "shock": {"type": "credit", "size": bp}} for bp in (90, 122)]
    tables = quietly(stresssim.run, scenarios, bands=True, table="all")
    some, most = tables["summary"].to_dict("records")
    assert 0 < some["broken_draws"] < 512 < most["broken_draws"] < 1024
    assert some["amplification_bp_p05"] < some["amplification_bp_p95"]
    assert pd.isna(most["amplification_bp_p05"])
    caveat = tables._manifest["briefing"]["caveats"][0]
    assert caveat.startswith(f"The market breaks in {some['broken_draws']} of 1,024 draws of 90")


def test_bands_need_a_range(cli, toy_scenario, write):
    write("toy.yaml", "model: toy\ncurrency: GBP\nx1: 1\nx2: 1\nx3: 1")
    outcome = cli(
        "run --bands", write("s.yaml", "calibration: toy.yaml\nshock: {type: a, size: 1}")
    )
    assert (outcome.code, "No parameter has a `range`" in outcome.err) == (2, True)
