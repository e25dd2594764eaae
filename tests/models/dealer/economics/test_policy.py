"""The levers and the feedback. That all are off by default is pinned by tests/formats."""

import numpy as np
import pytest

from tests.models.dealer import plain
from tests.samples import holdings, run, scenario, sweep


def with_policy(name="credit-60", table="summary", **levers):
    return run(name, set={"policy": levers}, table=table)


def test_purchases_equal_to_net_sales_leave_no_amplification():
    sold_bn = run("october-2008").net_sales_bn.item()
    for offered_bn in (sold_bn, 100):
        row = with_policy("october-2008", purchases_bn=offered_bn).iloc[0]
        assert (row.amplification_bp, row.market_state, row.net_sales_bn) == (0, "orderly", sold_bn)
    trades = with_policy(purchases_bn=1, table="trades").query("asset == 'uk_ig'")
    assert trades.set_index("kind").sale_bn.central_bank == -1
    assert trades.sale_bn.sum() == pytest.approx(0)


def test_relief_is_the_same_as_a_stronger_dealer():
    relieved = with_policy(dealer_capital_bn=20, leverage_ratio_relief="0.5%")
    stronger = run("credit-60", set={"dealer": {"equity_bn": 487, "min_leverage_ratio": "3.5%"}})
    assert relieved.amplification_bp.item() == pytest.approx(stronger.amplification_bp.item())


@pytest.mark.parametrize(
    ("levers", "bonds_bn", "cash_bn"),
    [
        # By hand, for a fund of 90 bonds and 10 cash that is asked for 20.
        ({}, 18, 2),
        ({"cash_first": 1}, 10, 10),
        ({"cash_first": 0.5}, 90 * 15 / 95, 5 + 5 * 15 / 95),
        ({"redemption_gate": "5%"}, 4.5, 0.5),
        ({"redemption_gate": "5%", "cash_first": 1}, 0, 5),
        ({"swing_pricing": 1}, 18, 2),
    ],
)
def test_fund_levers_by_hand(levers, bonds_bn, cash_bn):
    fund = holdings().iloc[[2]].assign(uk_ig=90, cash=10)
    fund[["other_ig", "high_yield", "equity", "government", "other"]] = 0
    sales = with_policy(scenario(fund, redemption=20), "trades", **levers).iloc[:7]
    assert sales.sale_bn.tolist() == pytest.approx([bonds_bn, 0, 0, 0, 0, cash_bn, 0])


def test_swing_pricing_deters_outflows_and_not_inflows():
    for name, kept in (("credit-60", 0.25), ("rate-fall-60", 1)):
        swung = with_policy(name, "holders", swing_pricing=0.75).outflow_pct[:4]
        assert swung.tolist() == pytest.approx(kept * run(name, table="holders").outflow_pct[:4])


def test_feedback_against_plain_rounds():
    summary = sweep(shock="credit", range="0:70:7", regime="feedback")
    for row in summary.itertuples():
        returned_bp = 0.0
        for _ in range(150):
            last = plain.solve(credit=row.shock_credit, liquidity=returned_bp)
            before_bp, returned_bp = returned_bp, last["amplification_bp"]
            if np.isnan(returned_bp) or abs(returned_bp - before_bp) < 1e-6:
                break
        assert row.market_state == last["market_state"]
        assert row.amplification_bp == pytest.approx(returned_bp, abs=1e-3, nan_ok=True)
        assert row.total_move_bp == pytest.approx(
            row.shock_credit + returned_bp, abs=1e-3, nan_ok=True
        )
    assert summary.market_state.nunique() == 3


def test_feedback_that_has_not_settled_gives_no_number():
    row = run(scenario(credit=40), regime="feedback", set={"feedback.max_rounds": 2}).iloc[0]
    assert (row.market_state, np.isnan(row.amplification_bp)) == ("unsolved", True)


def test_an_extension_is_named_as_one(cli):
    assert "our extensions" in cli("run credit-60 --set policy.cash_first=1").words
    assert "our extensions" not in cli("run credit-60").words
