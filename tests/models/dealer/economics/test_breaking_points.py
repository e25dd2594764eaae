from dataclasses import replace

import numpy as np
import pytest

from stresssim.models.dealer import model
from stresssim.models.dealer.economics import breaking_points
from stresssim.models.dealer.economics.leverage import optimal_leverage
from tests.models.dealer import plain
from tests.models.dealer.batches import evaluate, random_shocks
from tests.samples import job_of, run, scenario, sweep

POINTS = {
    "desk_breaking_point_bp": {"desk_exhausted", "broken"},
    "market_breaking_point_bp": {"broken"},
}


@pytest.mark.parametrize(
    ("name", "trial_bp"),
    [("credit-60", [65.2, 99.9]), ("liquidity-60", [78.4, 100.7]), ("rate-60", [96.7, np.nan])],
)
def test_breaking_points_match_the_trial(name, trial_bp):
    row = run(name).iloc[0]
    assert row[list(POINTS)].tolist() == pytest.approx(trial_bp, nan_ok=True)
    assert row.search_limit_bp == 500


def test_the_plain_model_changes_state_there_and_not_before():
    shocks = random_shocks(25, seed=12)
    for point, row in evaluate(shocks).summary.dropna(subset="search_limit_bp").iterrows():
        shock = {name: sizes[point] for name, sizes in shocks.items()}
        yields = {name: shock[name] for name in ("credit", "liquidity", "rate")}

        def state_at(size_bp, shock=shock, yields=yields):
            scale = size_bp / sum(map(abs, yields.values()))
            scaled = {name: size * scale for name, size in yields.items()}
            return plain.solve(**shock | scaled)["market_state"]

        for column, states in POINTS.items():
            end_bp = 500 if np.isnan(row[column]) else row[column] - 0.1
            assert np.isnan(row[column]) or state_at(row[column] and row[column] + 0.051) in states
            before = np.linspace(0, end_bp, 12) if end_bp > 0 else []
            assert not {state_at(size_bp) for size_bp in before} & states


def test_the_size_of_a_shock_does_not_move_them():
    summary = sweep(shock="credit", range="0:150")
    assert summary[list(POINTS)].drop_duplicates().to_numpy().tolist() == [[65.2, 99.9]]


def test_each_direction_is_solved_once(monkeypatch):
    solved, solve = [], breaking_points.BreakingPointSearch._solve

    def counted(self, directions):
        solved.append(directions.size)
        return solve(self, directions)

    monkeypatch.setattr(breaking_points.BreakingPointSearch, "_solve", counted)
    monkeypatch.setattr(model, "_CELLS_PER_BLOCK", 500)
    sweep(shock="credit", range="-100:100")
    assert sum(solved) == 2


def test_the_limit_is_reported_and_can_be_moved():
    row = run("credit-60", set={"breaking_points.search_limit_bp": 99}).iloc[0]
    assert row[[*POINTS, "search_limit_bp"]].tolist() == pytest.approx(
        [65.2, np.nan, 99], nan_ok=True
    )
    # A 25-year bond is worthless after 400 bp, and the search stops short of that.
    assert run("rate-60", set={"duration_years.government": 25}).search_limit_bp.item() == 399


def test_other_shocks_are_held_and_give_no_direction():
    assert run(scenario(credit=10, sale=1)).desk_breaking_point_bp.item() < 65.2
    assert run(scenario(credit=10, sale=10)).desk_breaking_point_bp.item() == 0
    assert run(scenario(sale=1))[[*POINTS, "search_limit_bp"]].isna().all(axis=None)


def test_clearing_a_whole_step_at_once_gives_the_points_of_plain_bisection(monkeypatch):
    grid = {"shock": {"credit": "10,60", "rate": "-20,0,45"}}
    at_once = sweep(**grid)[list(POINTS)]
    monkeypatch.setattr(breaking_points, "_BLOCKS_CLEARED_AHEAD", 0)
    assert sweep(**grid)[list(POINTS)].equals(at_once)
    assert at_once.desk_breaking_point_bp.nunique() > 3


@pytest.mark.parametrize("min_ratio", [0.005, 0.04, 0.3])
def test_the_leverage_interpolated_for_many_points_is_the_solved_one(min_ratio):
    dealer = job_of("credit-60").resolved.inputs.parameters.dealer
    dealer = replace(dealer, min_leverage_ratio=min_ratio)
    volatility = np.linspace(0.003, 0.015, 5_002)
    solved = np.concatenate([optimal_leverage(dealer, half) for half in np.split(volatility, 2)])
    interpolated = optimal_leverage(dealer, volatility)
    assert not np.array_equal(interpolated, solved)
    np.testing.assert_allclose(interpolated, solved, rtol=1e-11)
