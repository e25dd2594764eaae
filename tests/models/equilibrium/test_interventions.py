"""The comparison of injections, against the same injections made one at a time."""

import numpy as np
import pytest

from tests.models.equilibrium.points import CORPORATE_STRESS, LAYER_3, evaluate

COMPARE = {"interventions.compare": True, "interventions.steps": 2, "interventions.largest_bn": 30}


def test_each_gain_is_that_of_the_injection_made_by_hand_on_top_of_those_already_set():
    held_bn = np.array([0.0, 5.0])
    held = {"dealer.capital_injection_bn": held_bn}
    results = evaluate(CORPORATE_STRESS, LAYER_3, held, COMPARE)
    table = results.details["interventions"]
    assert len(table) == 2 * 16 * 2

    paths = table.sector + "." + table.instrument + "_injection_bn"
    by_hand = {path: table.injection_bn.where(paths == path, 0).to_numpy() for path in set(paths)}
    by_hand["dealer.capital_injection_bn"] = (
        by_hand["dealer.capital_injection_bn"] + held_bn[table.point]
    )
    value_bn = evaluate(CORPORATE_STRESS, LAYER_3, by_hand).summary.value_change_bn.to_numpy()
    gain_bn = value_bn - results.summary.value_change_bn.to_numpy()[table.point]
    assert table.gain_bn.to_numpy() == pytest.approx(gain_bn, abs=1e-5)
    assert table.bang_for_buck.to_numpy() == pytest.approx(gain_bn / table.injection_bn, abs=1e-5)

    alike = table.gain_bn.round(4).groupby([table.point, table.injection_bn])
    assert list(table["rank"]) == list(alike.rank(method="dense", ascending=False))


def test_an_injection_that_clears_markets_only_at_ruinous_prices_gets_a_warning():
    # Just short of this loss, markets clear with gilts down by 62% and the dealer in default.
    settings = {"interventions.compare": True, "interventions.steps": 1, "solver.max_steps": 100}
    results = evaluate({"other_assets": 2020}, settings=settings)
    assert results.summary.market_state.item() == "no_equilibrium"
    huge_move, failed_dealer = results.warnings
    assert "some of the injections tried. Markets clear only after" in huge_move
    assert "some of the injections tried. Where the dealer has no equity" in failed_dealer


def test_the_scenario_finds_the_papers_best_buy(cli):
    # Aikman et al. (2019), section 5.4.1: 15bn of bank capital.
    words = cli("run bang-for-buck").words
    assert "The most bang for buck is from £15.0bn of capital for the bank" in words
    assert "These change nothing: insurer, either;" in words


def test_with_no_equilibrium_it_says_which_injection_restores_one(cli):
    options = " ".join(f"--set {path}={value}" for path, value in COMPARE.items())
    words = cli(f"run insurer-spiral {options} --set solver.max_steps=100").words
    assert "No gain can be measured" in words
    assert "Insurer, capital 15.0" in words


def test_there_is_no_table_unless_it_is_asked_for():
    assert "interventions" not in evaluate({"rate": 0}).details
