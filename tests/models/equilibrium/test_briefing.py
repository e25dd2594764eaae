"""What a user is told."""

import pytest

from tests.models.equilibrium.points import CORPORATE_STRESS, PRICES, evaluate
from tests.samples import sweep


def test_a_run_names_the_constraints_that_bind(cli):
    words = cli("run corporate-stress-3").words
    assert "bind: hedge fund cash, bank capital, dealer funding and dealer leverage." in words
    assert "Dealer 200.0" in words


def test_the_insurer_spiral_is_a_result_with_no_prices(cli):
    outcome = cli("run insurer-spiral --json")
    (row,) = outcome.rows
    assert (outcome.code, row["market_state"]) == (0, "no_equilibrium")
    assert [row[name] for name in PRICES] == [None] * 3
    assert (row["failed_market"], row["binding_constraints"]) == ("gilts", "insurer_solvency")
    assert "gilts runs away. It is driven by the insurer" in cli("run insurer-spiral").words


def test_markets_clear_until_the_insurer_runs_out_of_headroom():
    # Until it binds the constraint does nothing, so the layer 1 ratio is the tipping point.
    details = evaluate(CORPORATE_STRESS).details
    equity = details["positions"].set_index(["sector", "item"]).after_bn["insurer", "equity"]
    headroom = details["constraints"].set_index("constraint").shocked_bn["insurer_solvency"]
    ratio = equity / (equity - headroom)
    varied = {"insurer.min_solvency_ratio": [ratio - 1e-5, ratio + 1e-5]}
    states = evaluate(CORPORATE_STRESS, varied=varied).summary.market_state
    assert list(states) == ["orderly", "no_equilibrium"]


def test_a_search_cut_short_is_unsolved_and_not_a_failure_of_markets(cli):
    outcome = cli("run insurer-spiral --set solver.max_steps=2")
    assert "markets have no result" in outcome.words
    assert "`unsolved`" in outcome.err


def test_a_huge_move_gets_a_warning():
    assert "read it as a failure" in evaluate({"other_assets": 1250}).warnings[0]


def test_a_sweep_marks_where_each_constraint_first_binds(cli):
    command = "sweep --model equilibrium --shock other_assets --range 0:800:10"
    rows, words = cli(f"{command} --json").rows, cli(command).words
    for name in ("dealer_leverage", "hedge_fund_cash", "bank_leverage"):
        first = min(row["shock_other_assets"] for row in rows if name in row["binding_constraints"])
        assert f"{name.replace('_', ' ')} binds at or before {first:g} bp" in words


@pytest.mark.parametrize(("sector", "step_bn"), [("bank", 15), ("dealer", 10)])
def test_the_largest_step_in_an_injections_effect(sector, step_bn):
    # Aikman et al. (2019), Figure A.11.
    path = f"{sector}.capital_injection_bn"
    summary = sweep("corporate-stress-3", vary={path: "0:50:5"})
    assert summary[path][summary.value_change_bn.diff().idxmax()] == step_bn


@pytest.mark.parametrize(
    ("sector", "failed", "solvent"),
    [
        ("bank", {"bank.prior_loan_loss": "25%"}, {"bank.prior_loan_loss": "10%"}),
        (
            "dealer",
            {"dealer.prior_other_assets_loss": "20%"},
            {"dealer.prior_other_assets_loss": "10%"},
        ),
    ],
)
def test_prices_held_up_by_a_failed_sector_get_a_warning(sector, failed, solvent):
    worse, better = (evaluate({"credit": 10}, settings=each) for each in (failed, solvent))
    assert worse.summary.value_change_bn[0] > better.summary.value_change_bn[0]
    (warning,) = worse.warnings
    assert f"Where the {sector} has no equity left" in warning
    assert not better.warnings


def test_the_hedge_funds_targets_are_those_of_equations_13_to_15():
    summary = evaluate({"rate": 30, "credit": 20, "dividend": -10}).summary
    assert summary.gilt_target_pct[0] == pytest.approx(100 * ((1.025 / 1.028) ** 20 - 1))
    assert summary.corporate_target_pct[0] == pytest.approx(100 * ((1.035 / 1.04) ** 10 - 1))
    assert summary.equity_target_pct[0] == pytest.approx(100 * (0.024 / 0.028 - 1))


def test_a_target_with_no_upper_bound_is_empty():
    assert evaluate({"dividend": 250}).summary.equity_target_pct.isna().all()


def test_it_is_the_pension_fund_that_narrows_spreads_as_dividend_growth_falls():
    shocks = {"credit": 50, "dividend": [-50, -150] * 2}
    months = {"pension.rebalancing_months": [6, 6, 120, 120]}
    spread_bp = evaluate(shocks, varied=months).summary.corporate_spread_bp
    narrowing_bp, with_a_still_fund_bp = spread_bp[0] - spread_bp[1], spread_bp[2] - spread_bp[3]
    assert 0 < with_a_still_fund_bp < narrowing_bp / 10
