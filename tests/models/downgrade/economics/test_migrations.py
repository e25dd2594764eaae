import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import stresssim
from stresssim.models.downgrade.economics import draws as drawing
from tests.models.downgrade.portfolios import random_holdings, results, scenario, three_bonds


def draw(table, count, seed=None, **settings):
    settings = {f"draws.{name}": value for name, value in {"count": count, **settings}.items()}
    return results(scenario(table, 2), ["outflows"], settings, seed)


@pytest.mark.parametrize(
    ("table", "count", "correlation"),
    [(random_holdings(400, 60, 20, 3), 20_000, 0), (three_bonds(), 20_000, 0.5), (None, 60, 0)],
    ids=["own", "correlated", "synthetic"],
)
def test_the_mean_over_draws_is_the_expected_value(table, count, correlation):
    expected, drawn = draw(table, 0).summary, draw(table, count, correlation=correlation)
    for name in ("initial_loss_bn", "fallen_angels_bn"):
        each = drawn.details["draws"][name]
        assert drawn.summary[name].item() == pytest.approx(each.mean())
        assert each.sem() < 0.01 * each.mean()
        assert abs(each.mean() - expected[name].item()) < 4 * each.sem()
    for name in ("initial_loss_bn", "sales_bn", "fire_sale_loss_bn"):
        sums = [drawn.details[by][name].sum() for by in ("holders", "sectors", "bonds")]
        assert sums == pytest.approx([drawn.summary[name].item()] * 3)


def test_a_bond_falls_whole_and_for_all_its_holders_and_only_then_is_sold():
    table = three_bonds().assign(bond=["X", "X", "Z"], rating=["BBB", "BBB", "BB"], depth=20)
    draws = draw(table, 200).details["draws"]
    fell = draws.fallen_angels_bn > 0
    assert 0 < fell.sum() < 200
    assert draws.fallen_angels_bn.tolist() == pytest.approx(5 * fell)
    assert draws.sales_bn.tolist() == pytest.approx((2 + 0.2 * 3) * fell)
    assert (draws.fire_sale_loss_bn > 0).equals(fell)


def test_a_lone_holders_distribution_is_the_systems():
    found = draw(random_holdings(50, 50, 1, 0).assign(sector="insurer"), 300)
    draws, holder = found.details["draws"], found.details["holders"].iloc[0]
    total = draws.initial_loss_bn + draws.fire_sale_loss_bn
    assert holder.total_loss_bn == pytest.approx(total.mean())
    assert holder.total_loss_sd_bn == pytest.approx(total.std(ddof=0))
    percentiles = holder.filter(like="total_loss_p").tolist()
    assert percentiles == pytest.approx(total.quantile([0.05, 0.5, 0.95, 0.99]).tolist())
    assert found.summary.total_loss_p95_bn.item() == pytest.approx(holder.total_loss_p95_bn)


def test_correlation_makes_bonds_fall_together():
    table = three_bonds().iloc[:2].assign(rating="BBB", market_value=1)
    both = draw(table, 20_000, correlation=0.6).details["draws"].fallen_angels_bn == 2
    # The square of the chance given the common factor, integrated over it. Table 5 gives 45.3%.
    factor, weights = np.polynomial.hermite_e.hermegauss(40)
    chance = ndtr((ndtri(0.453) - 0.6**0.5 * factor) / 0.4**0.5)
    assert abs(both.mean() - np.average(chance**2, weights=weights)) < 4 * both.sem()


def test_the_seed_decides_the_draws_and_the_size_of_a_block_does_not(monkeypatch):
    table = random_holdings(100, 30, 8, 0)
    first, other_seed = (draw(table, 50, seed).details for seed in (7, 8))
    monkeypatch.setattr(drawing, "_CELLS_PER_BLOCK", 7 * 30)
    for name, again in draw(table, 50, 7).details.items():
        pd.testing.assert_frame_equal(again, first[name], rtol=1e-12)
    assert not other_seed["draws"].equals(first["draws"])


def split_ratings():
    table = random_holdings(200, 40, 8, 1)
    table.loc[::3, ["rating", "duration"]] = ["BBB-", 4.0]
    return table


@pytest.mark.parametrize(
    ("table", "severity"), [(split_ratings(), 1.5), (split_ratings(), 0), (None, 2)]
)
def test_adding_up_each_bonds_outcomes_is_the_same_as_selling_in_each_draw(
    monkeypatch, table, severity
):
    settings = {
        "draws.count": 61,
        "draws.correlation": 0.3,
        "universe.bonds": 300,
        "accept.split_ratings": True,
    }
    found = []
    for other_way, most_cells in (("_draw_by_draw", 10**7), ("_by_outcome", 0)):
        with monkeypatch.context() as patch:
            patch.delattr(drawing, other_way)
            patch.setattr(drawing, "_MOST_OUTCOME_CELLS", most_cells)
            patch.setattr(drawing, "_CELLS_PER_BLOCK", 2_000)
            tables = results(scenario(table, severity, credit=25), settings=settings)
        found.append({"summary": tables.summary, **tables.details})
    by_outcome, draw_by_draw = found
    for name, expected in draw_by_draw.items():
        pd.testing.assert_frame_equal(by_outcome[name], expected, rtol=1e-12, atol=1e-12)


def test_too_many_draws_for_the_holders_are_refused():
    with pytest.raises(stresssim.InputError, match=r"times the 100 holders.*300,000 or fewer"):
        draw(random_holdings(200, 2, 100, 0), 1_000_000)
