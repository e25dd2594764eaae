"""Cases small enough to work out by hand."""

import numpy as np
import pytest

from tests.models.deleveraging.systems import (
    EXAMPLE_SETTINGS,
    changed,
    evaluate,
    example,
    inputs_of,
)


def one_firm(kind, assets, capital, held, depth=1_000):
    return {
        "firms": [{"firm": "A", "kind": kind, "total_assets": assets, "capital": capital}],
        "holdings": [{"firm": "A", "security": "Bond", "amount": held}],
        "securities": [{"security": "Bond", "depth": depth}],
    }


def test_the_worked_example():
    inputs = inputs_of(example(), EXAMPLE_SETTINGS)
    # The bank needs 98.8 - 20 x 3.8 = 22.8, and the fund 1.5% of 48.5; both sell at 0.97.
    first = evaluate(changed(inputs, {"selling.max_rounds": 1}), price=3)
    assert first["firms"].sales_bn.tolist() == pytest.approx([22.8 / 0.97, 0.75])
    assert first["securities"].price_fall_pct[0] == pytest.approx(2.42552, abs=5e-6)

    found = evaluate(inputs, price=3)
    summary = found["summary"].iloc[0]
    assert found["firms"].sales_bn.tolist() == pytest.approx([22.8 / 0.97, 1.36711], abs=5e-6)
    assert found["securities"].price_fall_pct[0] == pytest.approx(2.48723, abs=5e-6)
    assert found["firms"].capital_after_bn.tolist() == pytest.approx([3.12553, 46.00058], abs=5e-6)
    assert summary.amplification_pct == pytest.approx(69.308, abs=5e-4)
    assert summary.first_round_loss_bn == pytest.approx(first["summary"].fire_sale_loss_bn[0])
    assert summary.further_fall_pct == pytest.approx(0.97 * 2.48723, abs=5e-6)
    assert (summary.sellers, summary.failures, summary.market_state) == (2, 0, "forced_selling")


def test_greenwood_has_a_closed_form_for_a_bank_and_for_a_fund():
    r = np.array([0, 0.01, 0.04, 0.2, 0.7])
    bank = evaluate(inputs_of(one_firm("bank", 100, 5, 100), regime="greenwood"), price=100 * r)
    sales_bn = 100 * np.minimum(r * 95 / 5, 1 - r)
    assert bank["summary"].sales_bn.to_numpy() == pytest.approx(sales_bn)
    assert bank["summary"].fire_sale_loss_bn.to_numpy() == pytest.approx(100 * sales_bn / 10_000)
    fund = evaluate(inputs_of(one_firm("fund", 80, 80, 80), regime="greenwood"), price=100 * r)
    assert fund["summary"].sales_bn.to_numpy() == pytest.approx(0.5 * r * (1 - r) * 80)


def test_a_thin_market_has_two_solutions_with_no_shock():
    # If all 40 were sold, the price would fall by 20%, and the loss of 8 would exceed its capital.
    inputs = inputs_of(one_firm("bank", 100, 5, 40, depth=200), {"impact.form": "linear"})
    solutions = evaluate(inputs, price=0)["solutions"]
    assert solutions.fire_sale_loss_bn.tolist() == pytest.approx([0, 8])
    assert solutions.failures.tolist() == [0, 1]


def test_a_price_of_zero_is_a_fixed_point():
    settings = {"impact.form": "linear", "impact.max_fall": 1, "selling.timing": "least"}
    found = evaluate(inputs_of(one_firm("bank", 100, 5, 100, depth=50), settings), price=3)
    assert found["securities"].price[0] == 0
    assert found["summary"].fire_sale_loss_bn[0] == pytest.approx(97)


def test_freeze_can_have_no_fixed_point_and_then_gives_no_numbers():
    # Its sales would make it fail; having failed it would sell nothing, and so not fail.
    settings = {"selling.on_failure": "freeze", "selling.timing": "least"}
    settings |= {"selling.max_iterations": 50}
    found = evaluate(inputs_of(one_firm("bank", 100, 5, 40, depth=100), settings), price=[1, 6])
    assert found["summary"].market_state.tolist() == ["orderly", "unsolved"]
    assert found["summary"].iloc[1].dropna().index.tolist() == ["initial_loss_bn", "market_state"]
    assert found["securities"].price.isna().tolist() == [False, True]
    assert found["firms"].status.tolist() == ["held", "unsolved"]
    assert set(found["rounds"].point) == {0}


def test_a_firm_that_sells_out_in_breach_is_stuck_and_breaks_the_market():
    # After losing 3 it needs 97 - 31.35 x 2 = 34.3, and has only 10 to sell.
    found = evaluate(inputs_of(one_firm("bank", 100, 5, 10)), loans=[1, 10 / 3])
    assert found["firms"].status.tolist() == ["held", "stuck"]
    assert found["summary"].market_state.tolist() == ["orderly", "broken"]
    assert found["summary"].failures.tolist() == [0, 0]


@pytest.mark.parametrize("timing", ["rounds", "least"])
def test_under_debtrank_a_redemption_is_not_a_loss(timing):
    # The fund loses 4 of its 40, so the claim of 10 loses a tenth, however much is redeemed.
    tables = one_firm("fund", 100, 40, held=100, depth=1e12)
    tables["firms"].append({"firm": "B", "kind": "insurer", "total_assets": 50, "capital": 20})
    tables["interfirm"] = [{"lender": "B", "borrower": "A", "amount": 10}]
    settings = {"contagion.rule": "linear_debtrank", "selling.flow": 2, "selling.timing": timing}
    summary = evaluate(inputs_of(tables, settings), price=4)["summary"].iloc[0]
    assert summary.redemptions_bn == pytest.approx(0.2 * 36)
    assert summary.contagion_loss_bn == pytest.approx(1)
