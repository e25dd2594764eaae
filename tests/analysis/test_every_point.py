"""Caveats, warnings and the basis of the data cover every point of an analysis."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import stresssim
from stresssim.analysis.execution.jobs import merge_similar
from tests.samples import sweep
from tests.toy import Toy

EXTENSION = "our extensions to the paper"


@pytest.mark.parametrize(
    "command",
    [
        ["sweep", "--vary", "policy.purchases_bn=0,5"],
        ["sweep", "--vary", "feedback.pass_through=0,0.1"],
        ["reverse", "--vary", "policy.purchases_bn=0:5", "--until", "amplification_bp < 10"],
        ["reverse", "--vary", "policy.purchases_bn=0:5", "--until", "amplification_bp > 900"],
        ["sensitivity", "--vary", "policy.purchases_bn=0:5", "--samples", "8"],
    ],
)
def test_a_varied_lever_keeps_its_caveat(cli, command):
    assert EXTENSION in cli(command[0], "credit-60", *command[1:], "--out", "out").words
    assert EXTENSION in json.loads(Path("out/manifest.json").read_text())["caveats"][0]


def test_a_lever_varied_to_off_has_no_caveat():
    lever = "policy.purchases_bn"
    assert not sweep("credit-60", set={lever: 5}, vary={lever: [0]}).attrs["caveats"]


@pytest.mark.parametrize("vectorised", [True, False])
def test_a_model_that_knows_only_one_point_is_asked_at_each(toy_scenario, monkeypatch, vectorised):
    def inside(inputs):
        return 1 < inputs.parameters.x1 < 2

    monkeypatch.setattr(Toy, "vectorises_parameters", vectorised)
    monkeypatch.setattr(Toy, "caveats", lambda _, inputs: ["Odd."] if inside(inputs) else [])
    monkeypatch.setattr(Toy, "data_basis", lambda _, inputs: "made_up" if inside(inputs) else None)
    swept = sweep(toy_scenario, vary={"x1": [0, 1.5, 3]})
    assert pd.notna(swept.data_basis).tolist() == [False, True, False]
    searched = stresssim.reverse(toy_scenario, vary={"x1": "0:3"}, until="ishigami > 9")
    drawn = stresssim.sensitivity(toy_scenario, vary={"x1": "0:3"}, samples=8)
    assert {*searched.data_basis, *drawn.data_basis} == {"made_up"}
    assert [one.attrs["caveats"] for one in (swept, searched, drawn)] == [["Odd."]] * 3


@pytest.fixture
def warns_in_the_twenties(monkeypatch):
    evaluate = Toy.evaluate

    def warning(self, inputs, batch, details):
        odd = ((batch.shock("a") >= 20) & (batch.shock("a") < 30)).any()
        return replace(evaluate(self, inputs, batch, details), warnings=["Odd."] if odd else [])

    monkeypatch.setattr(Toy, "evaluate", warning)


@pytest.mark.usefixtures("warns_in_the_twenties")
@pytest.mark.parametrize("search", ["--shock a --range 0:100", "--volatility a=10"])
@pytest.mark.parametrize(("loss_bn", "warned"), [(20, False), (100, True), (900, True)])
def test_reverse_warns_of_the_way_to_its_answer(cli, toy_scenario, search, loss_bn, warned):
    outcome = cli(f"reverse {toy_scenario} {search} --until", f"loss_bn > {loss_bn}")
    assert (outcome.code, "Odd." in outcome.err) == (0, warned)


def test_sensitivity_warns_of_its_central_point(cli):
    command = "sensitivity credit-60 --set dealer.equity_bn=480000 --vary dealer.equity_bn=450:480"
    assert "Is it in billions?" in cli(command, "--samples", "8").err


def test_a_varied_amount_in_the_wrong_unit_is_warned_of():
    with pytest.warns(stresssim.StresssimWarning, match="480000 bn was .* Is it in billions"):
        stresssim.sweep("credit-60", vary={"dealer.equity_bn": [480, 480_000]})


def test_an_insurer_that_starts_short_at_one_point_is_warned_of(cli):
    parameter, weak = "insurers.with_profits.risky_volatility", "25%"
    assert "under 100%" in cli(f"run credit-60 --set {parameter}={weak}").err
    accepted = f"--set {parameter}={weak} --set accept.weak_insurer=true"
    assert "under 100%" not in cli(f"run credit-60 {accepted}").err
    assert "under 100%" in cli(f"sweep credit-60 --vary {parameter}=18%,{weak}").err


def test_many_messages_that_differ_in_a_number_become_one():
    many = [f"Eq. 7 takes {share}% as financial." for share in (30, 5, 12.5, 40)]
    assert merge_similar([*many, "Other 1.", "Other 2."]) == [
        "Eq. 7 takes 5% to 40% as financial.",
        "Other 1.",
        "Other 2.",
    ]


@pytest.mark.parametrize(
    ("regimes", "expected"),
    [
        ("slow_insurers,slow-insurers", ["slow_insurers"]),
        ("baseline,slow_insurers,Slow Insurers", ["baseline", "slow_insurers"]),
        (["baseline,baseline+slow_insurers", "slow_insurers"], ["baseline+slow_insurers"]),
    ],
)
def test_a_repeated_regime_is_one_point(regimes, expected):
    assert sweep(shock="credit", range=[10], regime=regimes).regime.tolist() == expected


@pytest.mark.parametrize(
    "command",
    [
        "sensitivity credit-60 --vary dealer.equity_bn=400:450 --vary dealer.equity-bn=450:500",
        "reverse --until vix>50 --shock credit --volatility credit=9 --volatility credit=20",
        "reverse --until vix>50 --volatility credit=9 --volatility rate=9 "
        "--correlation credit,rate=0.1 --correlation rate,credit=0.5",
    ],
)
def test_a_setting_given_twice_is_refused(cli, command):
    outcome = cli(command)
    assert outcome.code == 2
    assert "given twice" in outcome.err
