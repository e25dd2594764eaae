"""The product's closed forms against plain numerical searches."""

import numpy as np
import pytest
from scipy.optimize import elementwise

import stresssim
from stresssim.models.dealer.economics import leverage
from stresssim.models.dealer.economics.trading import SquaredRisk
from tests.models.dealer import plain
from tests.models.dealer.batches import evaluate, random_shocks
from tests.samples import scenario, sweep

REGIMES = {
    "baseline": {},
    "no_hedge_fund": {"hedge_fund": False},
    "slow_insurers": {"slow_insurers": True},
    "stressed_rates": {"vix_per_rate_bp": 0.21},
    "as_printed": {"corporate_only": False, "with_profits_rate_elasticity": 1.0},
}


def assert_agrees(summary, settings):
    shocks = summary.filter(like="shock_").rename(columns=lambda name: name[6:])
    for shock, row in zip(shocks.to_dict("records"), summary.to_dict("records"), strict=True):
        expected = plain.solve(**shock, settings=settings)
        assert row["market_state"] == expected.pop("market_state"), shock
        # The plain route finds a flat optimum by search, which is good to about six digits.
        close = pytest.approx(expected, rel=1e-5, abs=1e-4, nan_ok=True)
        assert {name: row[name] for name in expected} == close, shock


@pytest.mark.parametrize("regime", REGIMES)
def test_random_shocks(regime):
    summary = evaluate(random_shocks(200, seed=1, scale=1), regime=regime, only="vix").summary
    assert set(summary.market_state) == {"orderly", "desk_exhausted", "broken"}
    assert_agrees(summary, plain.Settings(**REGIMES[regime]))


def test_large_shocks():
    assert_agrees(
        evaluate(random_shocks(200, seed=2, scale=4), only="vix").summary, plain.Settings()
    )


@pytest.mark.parametrize("repo_share", [0.0015, 0.02, 0.1])
def test_the_hedge_fund_on_both_sides_of_the_jump(repo_share):
    summary = sweep(shock="sale", range="0:9:0.02", set={"dealer.repo_share": repo_share})
    assert_agrees(summary, plain.Settings(repo_share=repo_share))


def test_optimal_leverage_matches_the_trial():
    # From a separate implementation of Annex 3.
    trial = {10: 23.683, 20: 22.333, 31.2: 20.738, 40: 19.556, 80: 15.429}
    table = sweep("credit-60", vary={"stress.fixed_vix": list(trial)}, table="intermediaries")
    assert table.optimal_leverage.tolist() == pytest.approx(list(trial.values()), abs=5e-4)


def test_no_leverage_is_worth_more_than_the_optimal_one():
    vary = {
        "stress.fixed_vix": [5, 40, 200],
        "dealer.min_leverage_ratio": [0.005, 0.04, 0.5],
        "dealer.asset_growth_over_debt": [0.0001, 0.005, 0.2],
        "dealer.debt_maturity_years": [0.1, 2.5, 30],
    }
    table = sweep(scenario(sale=1), vary=vary, table="intermediaries")
    for vix, *terms, optimal in table[[*vary, "optimal_leverage"]].to_numpy():
        sigma = (0.0114 * vix + 0.08) / 100
        others = np.linspace(1.001, 1 / terms[0] - 1e-9, 300)
        best = max(plain.down_and_out_call(other, sigma, *terms) for other in others)
        assert plain.down_and_out_call(optimal, sigma, *terms) >= best - 1e-10


def test_a_failed_solver_gives_no_numbers(monkeypatch, cli, write):
    find_root = elementwise.find_root
    monkeypatch.setattr(elementwise, "find_root", lambda *a, **k: find_root(*a, **k, maxiter=2))
    # Nothing that was solved earlier may be remembered.
    monkeypatch.setattr(leverage, "_MOST_POINTS_CACHED", 0)
    monkeypatch.setattr(leverage, "_distance_curve", leverage._distance_curve.__wrapped__)
    with pytest.warns(stresssim.StresssimWarning, match="optimal leverage failed"):
        row = stresssim.run("credit-60").iloc[0]
    assert row.market_state == "unsolved"
    assert row.filter(regex="_bp$|unabsorbed|utilisation").isna().all()
    assert row.net_sales_bn > 0
    gate = "shock: {type: credit, size: 60}\nchecks: [market_state != broken]"
    outcome = cli("run", write("gate.yaml", gate))
    assert outcome.code == 3
    assert "has no result" in outcome.words


def test_rebalancing_against_a_dense_search():
    rng = np.random.default_rng(3)
    a, b, c, target = rng.normal(size=(4, 500))
    a[:50], b[25:75] = 0, 0
    least, most = -rng.random(500), rng.random(500)
    risk = SquaredRisk(a, b, c)
    x, missed = risk.move_to(target, least, most)
    grid = np.linspace(least, most, 4001)
    gaps = risk.at(grid) - target
    crosses = gaps[:-1] * gaps[1:] <= 0
    assert (missed == ~crosses.any(axis=0)).all()
    nearest = np.where(crosses, np.abs(grid[:-1]), np.inf).min(axis=0)
    assert np.abs(x[~missed]) == pytest.approx(nearest[~missed], abs=1e-3)
    assert (np.abs(risk.at(x) - target) <= np.abs(gaps).min(axis=0) + 1e-12).all()
    assert ((least <= x) & (x <= most)).all()
