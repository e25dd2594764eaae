"""The caveat on results outside a model's domain. The toy's loss is 2a - b + c/2."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest

import stresssim
from stresssim.models.contract import BlindSpot, Covered
from stresssim.models.registry import get_model
from tests import toy
from tests.samples import quietly, run

OPENING = "Outside the domain"
DOMAIN = {
    "shock_a": Covered(0, 100, "Figure 1"),
    "loss_bn": Covered(-math.inf, 300, "Table 2"),
    "ishigami": Covered(-1, 5, "Chart 3"),
}


@pytest.fixture
def at(toy_scenario, write, monkeypatch):
    """Write a toy scenario with this size of shock `a`."""
    monkeypatch.setattr(toy.Toy, "domain", DOMAIN)
    text = "calibration: toy.yaml\nshock: {{type: a, size: {}}}\n"
    return lambda size, name="s": write(f"{name}.yaml", text.format(size))


def caveat(frame):
    found = [text for text in frame.attrs["caveats"] if text.startswith(OPENING)]
    assert len(found) <= 1
    return found[0].partition(": ")[2] if found else None


def test_the_ends_are_inside(at):
    assert caveat(stresssim.run(at(100))) is None
    assert caveat(stresssim.sweep(at(0), shock="a", range="0:100")) is None


def test_one_caveat_names_each_column_its_range_and_its_source(at):
    assert caveat(stresssim.run(at(160))) == (
        "shock_a is 160 bp, and the range covered is 0 to 100 bp (Figure 1). "
        "loss_bn is 320 bn, and the range covered is up to 300 bn (Table 2)."
    )


def test_a_value_just_outside_is_not_rounded_to_one_inside(at):
    assert "shock_a is 100.001 bp" in caveat(stresssim.run(at(100.001)))


def test_a_batch_names_the_scenarios_outside_and_keeps_models_apart(at, monkeypatch):
    monkeypatch.setattr(type(get_model("dealer")), "domain", {"shock_a": Covered(-1, -1, "")})
    frame = run([at(50, "mild"), at(120, "harsh"), "credit-60"])
    assert caveat(frame).startswith("shock_a is 120 bp in harsh, and")
    assert caveat(frame).count("range covered") == 1


def test_a_sweep_of_several_blocks_says_it_once_everywhere(at, cli):
    outcome = cli(f"sweep {at(0)} --shock a --range -10:120:0.1 --out out --report")
    (said,) = json.loads(Path("out/manifest.json").read_text())["caveats"]
    assert "shock_a reaches -10 bp and 120 bp (300 of 1,301 points are outside)" in said
    assert outcome.words.count(said) == 1
    assert OPENING not in outcome.err
    for page in ("report.html", "report.md"):
        assert Path("out", page).read_text(encoding="utf-8").count(OPENING) == 1
    assert stresssim.sweep(at(0), shock="a", range="-10:120:0.1").attrs["caveats"] == [said]


def test_reverse_judges_its_answer_and_not_its_search(at):
    assert caveat(stresssim.reverse(at(0), shock="a", until="loss_bn >= 100")) is None
    assert "shock_a is 110 bp" in caveat(
        stresssim.reverse(at(0), shock="a", until="loss_bn >= 220")
    )


def test_sensitivity_covers_its_draws(at):
    assert caveat(stresssim.sensitivity(at(0), samples=8, vary={"x2": "0:0.5"})) is None
    assert "Chart 3" in caveat(stresssim.sensitivity(at(0), samples=8, vary={"x2": "0:1.5"}))


def test_fit_judges_the_fitted_results(at):
    assert caveat(stresssim.fit(at(0), vary={"x2": "0:1.5"}, target={"ishigami": 4})) is None
    frame = stresssim.fit(at(0), vary={"x2": "0:1.5"}, target={"ishigami": 6})
    assert caveat(frame).startswith("ishigami is 6,")


def test_the_source_of_a_source_is_covered(at, write):
    at(120, "first")
    at("{from: first.yaml, metric: ripple_bp}", "second")
    frame = stresssim.run(at("{from: second.yaml, metric: ripple_bp}", "third"))
    assert caveat(frame).startswith("shock_a is 120 bp in first, and")


def test_history_lets_a_favourable_move_pass_unless_it_is_in_an_episode(at):
    def replayed(moves_bp, until):
        levels = 5 + pd.Series([0, *moves_bp]).cumsum() / 100
        levels.index = pd.bdate_range("2024-01-01", periods=len(levels))
        series = {"a": levels}
        return caveat(
            stresssim.history(at(0), series=series, window=1, moves="outside", until=until)
        )

    assert replayed([-30, 60], "loss_bn > 100") is None
    assert "shock_a is -30 bp (1 of 2 points are outside)" in replayed([-30, 60], "loss_bn < 0")
    # An all-clear on a harmful move is still an extrapolation.
    assert "shock_a is 120 bp (1 of 2 points are outside, besides 1 with a favourable" in replayed(
        [-30, 120], "loss_bn > 900"
    )


WHOLLY, PARTLY = " (an extrapolation).", " (partly an extrapolation)."


@pytest.mark.parametrize(
    ("command", "mark"),
    [
        ("run in.yaml", None),
        ("run out.yaml", WHOLLY),
        ("run in.yaml out.yaml", PARTLY),
        ("sweep in.yaml --shock a --range 110:120:5", WHOLLY),
        ("sweep in.yaml --shock a --range 0:120:5", PARTLY),
        ("reverse in.yaml --shock a --range 0:200 --until loss_bn>100", None),
        ("reverse in.yaml --shock a --range 0:200 --until loss_bn>900", WHOLLY),
        ("reverse in.yaml --shock a --range 0:100 --until loss_bn>900", None),
        ("sensitivity out.yaml --samples 8 --vary x2=0:0.5", WHOLLY),
        ("fit in.yaml --vary x2=0:1.5 --target ishigami=6", WHOLLY),
        ("compare in.yaml out.yaml", PARTLY),
    ],
)
def test_a_verdict_that_rests_on_an_extrapolation_says_so_in_its_own_sentence(
    at, cli, command, mark
):
    at(20, "in"), at(120, "out")
    outcome = cli(f"{command} --out o")
    answer = json.loads(Path("o/manifest.json").read_text())["briefing"]["answer"]
    assert outcome.words.startswith(answer)
    assert (OPENING in outcome.words) == ("extrapolation" in answer) == bool(mark)
    assert not mark or (answer.partition(". ")[0].rstrip(".") + ".").endswith(mark)


def test_the_mark_reaches_python_the_workbook_and_a_comparison_of_folders(at, cli):
    assert WHOLLY in repr(stresssim.report(stresssim.run(at(120), table="all"))).split("\n")[0]
    cli(f"run {at(120)} --out new --format xlsx --format csv")
    cells = (
        pd.read_excel("new/results.xlsx", header=None, engine="openpyxl")
        .astype(str)
        .to_numpy()
        .ravel()
    )
    assert any(WHOLLY in str(cell) for cell in cells)
    cli(f"run {at(20)} --out old")
    assert PARTLY in cli("compare old new").words


def test_an_all_clear_on_history_and_a_move_past_the_break_are_both_judged():
    levels = pd.Series([1.0, 3.88], pd.bdate_range("2020-03-02", periods=2))

    def replayed(model):
        given = {"model": model, "series": {"credit": levels}, "window": 1}
        moves = "observed" if model == "dealer" else "outside"
        return quietly(stresssim.history, **given, moves=moves, table="all")

    assert WHOLLY in replayed("equilibrium")._manifest["briefing"]["answer"]
    assert "observed_credit is 288 bp" in caveat(replayed("dealer")["summary"])


def test_a_blind_spot_is_outside_the_domain_and_marks_the_verdict(cli, at, monkeypatch):
    spot = BlindSpot(
        "A small loss", "it is blind", lambda rows: rows["loss_bn"] < rows["shock_a"] + 25
    )
    monkeypatch.setattr(toy.Toy, "blind_spots", [spot])
    assert OPENING not in cli("run", at(50)).out
    said = cli("run", at(20)).words
    assert said.startswith("A toy (an extrapolation).")
    assert "A small loss cannot be relied on: it is blind." in said
    said = cli("sweep --shock a --range 10:50:10", at(20)).words
    assert "(partly an extrapolation)" in said
    assert "A small loss (at 2 of 5 points) cannot" in said
    assert "A small loss (in low) cannot" in cli("run", at(20, "low"), at(50, "high")).words


def test_a_caveat_on_some_results_says_which_and_is_no_extrapolation(cli, at, monkeypatch):
    def result_caveats(self, inputs, summary):
        return ["It is steep."] * bool((summary["loss_bn"] > 60).any())

    monkeypatch.setattr(toy.Toy, "result_caveats", result_caveats)
    assert "steep" not in cli("run", at(20)).out
    said = cli("run", at(50)).words
    assert "It is steep." in said
    assert "extrapolation" not in said
    assert "It is steep (at some points)." in cli("sweep --shock a --range 10:50", at(20)).words
