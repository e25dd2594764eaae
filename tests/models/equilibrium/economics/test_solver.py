"""The solver on small systems whose roots are known by construction."""

import numpy as np
import pytest

from stresssim.models.equilibrium.economics.solver import ClearingConditions, newton, solve


def solved(first_market, max_steps=500):
    """Two further markets simply pull their prices back to the start."""
    conditions = ClearingConditions(
        lambda _, x: np.vstack([first_market(x[0]), -x[1:]]),
        lambda points, _: np.ones(len(points), bool),
        tolerance=np.full((3, 1), 1e-13),
        lowest=np.array([-1.5]),
        highest=np.array([1.0]),
        max_steps=max_steps,
    )
    return solve(conditions)


def test_it_passes_over_a_nearer_unstable_root():
    solution = solved(lambda x: (x - 0.05) * (x + 0.3))
    assert solution.solved.all()
    assert solution.log_prices[:, 0] == pytest.approx([-0.3, 0, 0], abs=1e-10)


def test_it_takes_the_nearest_stable_root_even_if_prices_would_drift_to_another():
    solution = solved(lambda x: -(x - 0.15) * (x - 0.02) * (x + 0.4))
    assert solution.log_prices[0, 0] == pytest.approx(0.15)


def test_a_stable_root_is_found_though_prices_would_run_away_from_it():
    solution = solved(lambda x: (x + 0.05) * (x + 0.3))
    assert solution.log_prices[0, 0] == pytest.approx(-0.3)
    assert not solution.ran_away.any()


@pytest.mark.parametrize("demand", [lambda x: 0.1 + x**2, lambda x: x + 0.1, np.ones_like])
def test_with_no_stable_root_the_price_runs_away(demand):
    solution = solved(demand)
    assert not solution.solved.any()
    assert solution.ran_away[:, 0].tolist() == [True, False, False]


def test_a_jump_across_zero_is_neither_a_root_nor_a_runaway():
    solution = solved(lambda x: np.where(x < 0.1, 0.2, -0.2))
    assert not solution.solved.any()
    assert not solution.ran_away.any()


def test_prices_that_linger_before_a_runaway_are_followed_on_from_where_they_settled():
    followed = []

    def demand(x):
        if x.size == 1:
            followed.append(x.item())
        return 1e-6 + (x - 0.1) ** 2

    assert solved(demand, max_steps=2_000).ran_away[0, 0]
    assert (np.diff(followed) > 0).all()


def test_running_out_of_steps_is_not_a_runaway():
    solution = solved(lambda x: 0.1 + x**2, max_steps=3)
    assert not solution.solved.any()
    assert not solution.ran_away.any()


def test_a_start_is_given_up_only_where_it_leads_back_to_the_root_already_found():
    def demand(_, x):
        return np.vstack([-(x[0] - 0.15) * (x[0] - 0.02) * (x[0] + 0.4), -x[1:]])

    conditions = ClearingConditions(
        demand, None, np.full((3, 1), 1e-13), -np.ones(1), np.ones(1), 0
    )
    starts = np.array([[-0.5, 0.3], [0, 0], [0, 0]])
    x, root, _ = newton(conditions, np.zeros(2, int), starts, known=np.array([[-0.4], [0], [0]]))
    assert root.tolist() == [False, True]
    assert x[0, 1] == pytest.approx(0.15)


def test_finding_slopes_only_for_the_steps_that_are_taken_changes_nothing(monkeypatch):
    def demand(x):
        return -np.arctan(40 * (x - 0.15))  # Full steps overshoot, and are rejected.

    together = solved(demand).log_prices
    monkeypatch.setattr("stresssim.models.equilibrium.economics.solver._MANY_TRIALS", 1)
    assert solved(demand).log_prices.tolist() == together.tolist()
    assert together[0, 0] == pytest.approx(0.15)
