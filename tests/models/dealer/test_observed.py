"""Who would sell at the prices of an observed move, and a level of VIX for each point."""

import numpy as np
import pytest

from stresssim.inputs.scenarios.resolved import resolve
from stresssim.models.contract import Batch
from stresssim.models.dealer.model import MODEL
from tests.models.dealer.batches import evaluate, loaded, random_shocks

VIX = MODEL.levels["vix"].parameter


def observed(shocks, varied=None, regime="baseline"):
    shocks = {name: np.array(sizes, float) for name, sizes in shocks.items()}
    batch = Batch(len(next(iter(shocks.values()))), shocks, varied or {})
    return resolve(loaded(regime=regime)).inputs, batch


def test_the_columns_add_up_the_trades_at_those_prices():
    result = MODEL.evaluate_observed(*observed(random_shocks(40, seed=1, scale=2)), details=True)
    assert result.metrics.keys() == MODEL.observed_metrics.keys()
    trades = result.details["trades_at_observed"]
    in_market = np.where(trades["asset"] == "uk_ig", trades["sale_bn"], 0)
    fast = np.where(trades["speed"] == "fast", in_market, 0)
    for column, amounts_bn in {
        "sales_at_observed_bn": fast.clip(min=0),
        "purchases_at_observed_bn": -fast.clip(max=0),
    }.items():
        assert result.metrics[column] == pytest.approx(np.bincount(trades["point"], amounts_bn))
    left_bn = np.bincount(trades["point"], np.where(trades["speed"] == "slow", 0, in_market))
    assert result.metrics["unabsorbed_at_observed_bn"] == pytest.approx(left_bn.clip(min=0))


@pytest.mark.parametrize("regime", ["baseline", "feedback"])
def test_nothing_is_added_to_an_observed_move(regime):
    moves = observed({"credit": [60, 0]}, regime=regime)
    metrics = MODEL.evaluate_observed(*moves, details=False).metrics
    # The trial values of economics/test_steps.py: funds sell 1.7186 and one insurer 0.966.
    assert metrics["sales_at_observed_bn"] == pytest.approx([2.6846, 0], abs=1e-3)
    assert metrics["sellers_at_observed"][0].startswith("corporate_bond_fund, non_profit_insurer")
    assert metrics["sellers_at_observed"][1] == "none"


def test_a_level_of_vix_replaces_the_one_inferred_from_spreads():
    levels = np.array([25.0, 45.0])
    summary = evaluate({"credit": np.array([120.0, 20.0])}, varied={VIX: levels}).summary
    assert summary.vix.tolist() == [25, 45]
    assert (summary.market_state == "broken").tolist() == [False, True]


def test_the_briefing_on_a_move_past_the_break_gives_no_amplification():
    briefing = MODEL.brief_observed(*observed({"credit": [122]}))
    assert "would sell a net £3.33bn, and £3.33bn would find no buyer" in briefing.explanation
    assert "about VIX 40 as a three-month average" in briefing.notes[-1]
    calm = MODEL.brief_observed(*observed({"credit": [122]}, {VIX: np.array([20.0])}))
    assert "all of it would find a buyer" in calm.explanation
    assert calm.panels[0].headings[-1] == "pace"
