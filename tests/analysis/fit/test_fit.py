"""`fit` as a user meets it. Expected values are hidden ones, or the toy's closed form."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest

import stresssim
from stresssim.inputs.scenarios.scenario import Overrides, load_scenario, open_scenario
from stresssim.models.registry import MODEL_NAMES, get_model
from tests.samples import CREDIT_60, quietly, run, sweep

DEPTH = "market.daily_depth_bn"
IDLE = "pensions.weak.liability_duration_years"  # No pension fund trades fast after this shock.
# With the others at zero, the toy gives 7 sin(x2)^2.
TOY = "fit toy-scenario.yaml --vary x2=0:1.5 --target ishigami=3.5"
QUICK = {"simulations": 500, "breaking_points.search_limit_bp": 5}
NO_SEARCH = "--set breaking_points.search_limit_bp=5"


def shown(cli, arguments):
    return {row["path"]: row for row in cli(f"show {arguments} --json").rows}


def first_response(model, settings):
    """Return a path, its range, a value in it, and the target that this value gives.

    It is the first parameter with a range that moves a metric steadily, with no flat stretch
    beside that value.
    """
    calibration = load_scenario(open_scenario("scenario.yaml"), Overrides()).calibration
    numeric = [name for name, metric in model.metrics.items() if not metric.is_text]
    for path, setting in calibration.settings.items():
        if setting.plausible_range:
            low, high = setting.plausible_range
            values = [low + share * (high - low) for share in (0.27, 0.36, 0.37, 0.38, 0.47)]
            curve = sweep("scenario.yaml", vary={path: values}, set=settings)
            for name in (name for name in numeric if curve[name][2]):
                steps = curve[name].diff()[1:] / curve[name][2]
                if (steps > 3e-4).all() or (steps < -3e-4).all():
                    return path, (low, high), values[2], {name: curve[name][2]}
    raise AssertionError("No parameter with a range moves a metric.")


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_a_hidden_value_is_recovered_in_every_model(cli, name):
    assert cli(f"init --model {name}").code == 0
    model = get_model(name)
    quick = {path: value for path, value in QUICK.items() if path in model.parameter_kinds}
    path, (low, high), hidden, target = first_response(model, quick)
    vary = {path: (low, high)}
    rows = quietly(stresssim.fit, "scenario.yaml", vary=vary, target=target, set=quick, starts=1)
    assert rows["value"][0] == pytest.approx(hidden, abs=(high - low) / 100)
    assert rows["identified"][0]


def test_two_values_from_two_scenarios_and_the_calibration_reproduces_them(cli):
    hidden = {DEPTH: 0.26, "insurers.with_profits.rate_elasticity": 1.25}
    quick = {"breaking_points.search_limit_bp": 5}
    wanted = run(["credit-60", "rate-60"], set=hidden | quick).set_index("scenario")[
        "amplification_bp"
    ]
    targets = " ".join(f"--target {name}:amplification_bp={v}" for name, v in wanted.items())
    vary = f"--vary {DEPTH}=0.2:0.4 --vary insurers.with_profits.rate_elasticity=1.1:1.4"
    vary += f" {NO_SEARCH}"
    outcome = cli(f"fit credit-60 rate-60 {vary} {targets} --starts 1 --write f.yaml --json")
    assert {row["path"]: row["value"] for row in outcome.rows} == pytest.approx(hidden, rel=1e-4)
    assert [(row["before"], row["identified"]) for row in outcome.rows] == [(0.3, 1), (1.31, 1)]
    again = run(["credit-60", "rate-60"], calibration="f.yaml")["amplification_bp"]
    fitted = pd.read_csv("results/credit-60/targets.csv")["result"]
    assert list(again) == pytest.approx(list(fitted), rel=1e-12)
    entry = shown(cli, "f.yaml")[DEPTH]
    assert (entry["basis"], entry["range"]) == ("fitted", [0.2, 0.4])
    assert "in credit-60 and amplification_bp = " in entry["source"]


def test_an_idle_parameter_is_flagged_and_left_as_it_was(cli):
    vary = f"--vary {DEPTH}=0.1:0.6 --vary {IDLE}=18:24 --starts 1 {NO_SEARCH}"
    depth, idle = cli(
        f"fit credit-60 {vary} --target amplification_bp=30 --write f.yaml --json"
    ).rows
    assert depth["identified"]
    assert (idle["identified"], idle["diagnosis"], idle["value"]) == (False, "idle", 21)
    assert shown(cli, "f.yaml")[IDLE] == shown(cli, "uk-2015")[IDLE]


def test_values_fitted_only_in_combination_say_so(cli, toy_scenario):
    outcome = cli(f"{TOY} --vary x1=-1:1 --write f.yaml")
    assert "But x2 and x1 are not identified." in outcome.words
    assert "Not identified" in shown(cli, "f.yaml")["x2"]["source"]
    assert run(toy_scenario, calibration="f.yaml")["ishigami"][0] == pytest.approx(3.5, rel=1e-3)


def test_a_target_out_of_reach_exits_3_with_no_value_and_no_file(cli, toy_scenario):
    command = f"fit {toy_scenario} --vary x2=0:1 --target ishigami=9 --write f.yaml --out out"
    outcome = cli(f"{command} --json")
    assert outcome.code == 3
    assert [(row["value"], row["identified"]) for row in outcome.rows] == [(None, False)]
    assert f"The nearest result found is {7 * math.sin(1) ** 2:.6g}" in outcome.err
    assert not Path("f.yaml").exists()
    assert cli(command).words.startswith("Market: no fit, as no value tried")
    assert json.loads(Path("out/manifest.json").read_text())["assumptions"]["fitted"]["rows"] == []
    with pytest.warns(stresssim.StresssimWarning, match="out of reach"):
        rows = stresssim.fit(toy_scenario, vary={"x2": (0, 1)}, target={"ishigami": 9})
    assert rows["value"].isna().all()


def test_an_interval_is_met_anywhere_within_it(toy_scenario):
    table = stresssim.fit(
        toy_scenario, vary={"x2": (0, 1)}, target={"ishigami": (4.5, 9)}, table="targets"
    )
    assert 4.5 <= table["result"][0] <= 7 * math.sin(1) ** 2


def test_the_calibration_reproduces_the_fit_from_any_folder_and_under_a_regime(
    cli, write, toy_scenario
):
    write("own/c.yaml", "extends: ../toy.yaml\nregimes: {tight: {x2: 0.1, x3: 1}}")
    write("s.yaml", "calibration: own/c.yaml\nregime: tight")
    command = "fit s.yaml --vary x2=0:1.5 --target ishigami=3.5 --set x1=0.5 --write a/b/f.yaml"
    (row,) = cli(f"{command} --json").rows
    assert row["value"] == pytest.approx(math.asin(((3.5 - 1.1 * math.sin(0.5)) / 7) ** 0.5), 1e-4)
    assert run("s.yaml", calibration="a/b/f.yaml")["ishigami"][0] == pytest.approx(3.5, rel=1e-4)
    assert shown(cli, "a/b/f.yaml")["x2"]["value"] == 0  # Only the regime's value was fitted.


def test_only_an_unedited_earlier_fit_is_replaced(cli, write, toy_scenario):
    assert cli(f"{TOY} --write f.yaml").code == cli(f"{TOY} --write f.yaml").code == 0
    write("edited.yaml", Path("f.yaml").read_text() + "x1: 1\n")
    write("mine.yaml", "x1: 1\n")
    for name, reason in [
        ("f.yaml --calibration f.yaml", "an input"),
        ("toy.yaml", "an input"),
        ("edited.yaml", "has been edited"),
        ("mine.yaml", "in the way"),
    ]:
        path = Path(name.split()[0])
        before = path.read_bytes()
        outcome = cli(f"{TOY} --write {name}")
        assert (outcome.code, path.read_bytes()) == (2, before)
        assert reason in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("credit-60 --target market_state=1", "is not a number"),
        ("credit-60 --target amplification=1", "Did you mean 'amplification_bp'"),
        ("credit-60 --target vix=1 --target credit-60:vix=2", "given twice"),
        ("credit-60 rate-60 --target vix=1", "names none"),
        ("credit-60 rate-60 --target credit-60:vix=1", "rate-60 has no target"),
        ("credit-60 --target rate-60:vix=1", "Unknown scenario"),
        ("credit-60 lash-100 --target vix=1", "amends one calibration"),
        ("credit-60 --target vix=1 --vary dealer.tax_rate=1%:1%", "bounds are equal"),
        ("credit-60 --target vix=1 --write f.csv", "must end in .yaml"),
        (f"credit-60 --target vix=1 --set {DEPTH}=0.25", "both fitted and set"),
        ("own.yaml --target vix=1 --write f.yaml", "own.yaml, line 2"),
    ],
)
def test_bad_input(cli, write, arguments, message):
    write("own.yaml", CREDIT_60 + f"set: {{{DEPTH}: 0.25}}")
    outcome = cli(f"fit --vary {DEPTH}=0.2:0.4 {arguments}")
    assert outcome.code == 2
    assert message in outcome.err
    assert not Path("results").exists()


def test_a_fit_that_fails_says_which_bound_stopped_it(cli):
    """Amplification falls with depth, so the thinnest market comes nearest."""
    bounds = "--vary market.daily_depth_bn=0.2:0.4 --starts 1"
    said = " ".join(cli(f"fit credit-60 {bounds} --target amplification_bp=90").out.split())
    assert "nearest with market.daily_depth_bn at 0.2 bn (its lower bound)" in said


def test_the_whole_range_that_meets_an_interval_is_reported_however_wide_the_bounds(cli):
    said = cli(f"fit credit-60 --vary {DEPTH}=0.2:5 --target amplification_bp=15:35 --out o").words
    assert "not identified. Every value from 0.217 bn to 0.505 bn meets it." in said
    # With no slow trades, amplification is 25.296 * 0.3 / depth.
    row = pd.read_csv("o/summary.csv").iloc[0]
    ends = [25.296 * 0.3 / 35, 25.296 * 0.3 / 15]
    assert [row.least_found, row.most_found] == pytest.approx(ends, rel=3e-4)


def test_a_range_with_a_hole_in_it_is_not_called_whole(cli, toy_scenario):
    said = cli("fit toy-scenario.yaml --vary x2=0:3 --target ishigami=3:4").words
    # 7 sin(x)^2 = 3 at x = 0.7137 and at pi less that, 2.428.
    assert "as far apart as 0.714 and 2.42 meet it, but not all between" in said


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (f"october-2008 --vary {DEPTH}=0.2:5", "The market is broken throughout"),
        (f"credit-60 --vary {IDLE}=15:25", "No value tried moves amplification_bp"),
    ],
)
def test_wider_bounds_are_not_advised_where_they_cannot_help(cli, arguments, reason):
    outcome = cli(f"fit {arguments} --target amplification_bp=15 --starts 1")
    assert (outcome.code, reason in outcome.words, "Widen" in outcome.words) == (3, True, False)
