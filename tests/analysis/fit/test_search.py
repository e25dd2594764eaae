"""The search and the diagnoses, on functions whose solutions are known in closed form."""

import numpy as np
import pytest

from stresssim.analysis.fit.identification import identify
from stresssim.analysis.fit.search import Objective, descend, search


def solve(misses, first):
    """`misses` takes each parameter as an array, and gives a list of one array for each target."""
    objective = Objective(lambda points: np.column_stack(misses(*points.T)))
    ends = search(objective, np.array(first, float), starts=4, screened=16 * len(first), seed=1)
    best = objective.best_of(ends)
    return best, identify(objective, best, ends)[0] if objective.meets_at(best) else None


@pytest.mark.parametrize(
    ("misses", "root"),
    [
        pytest.param(lambda x: [1e3 * (np.where(x < 0.6, -x, x) - 0.8)], 0.8, id="jump"),
        pytest.param(lambda x: [np.round(400 * x) - 123], 123 / 400, id="grid"),
        pytest.param(lambda x: [np.where(x > 0.8, 1e3 * (x - 0.801), np.nan)], 0.801, id="empty"),
        pytest.param(lambda x: [1e3 * (np.maximum(x, 0.9) - 0.95)], 0.95, id="plateau"),
        pytest.param(lambda x: [1e3 * (0.002 / (x + 0.001) - 1)], 0.001, id="sharp"),
        pytest.param(lambda x: [1e3 * (x - 1)], 1, id="on a bound"),
    ],
)
def test_an_awkward_response_is_solved_from_a_bad_start(misses, root):
    best, diagnoses = solve(misses, [0.2])
    assert best[0] == pytest.approx(root, rel=5e-3)
    assert diagnoses == ["identified"]


@pytest.mark.parametrize(
    "misses",
    [
        pytest.param(lambda x: [np.where(x < 0.5, -5, 5) + x], id="inside a jump"),
        pytest.param(lambda x: [np.nan * x], id="always empty"),
        pytest.param(lambda x: [100 * (x - 0.2), 100 * (x - 0.4)], id="in conflict"),
    ],
)
def test_no_solution_is_claimed_where_there_is_none(misses):
    assert solve(misses, [0.2])[1] is None


def test_targets_are_met_where_least_squares_alone_would_miss_one():
    # The least sum of squares is at 0.56, where the last miss is -1.2. All are met from 0.58.
    best, _ = solve(lambda x: [10 * (x - 0.5), 10 * (x - 0.5), 10 * (x - 0.68)], [0.2])
    assert 0.58 <= best[0] <= 0.6


@pytest.mark.parametrize(
    ("misses", "expected"),
    [
        (lambda x, y: [1e3 * (x + y - 1), 1e3 * (x - y - 0.2)], ["identified"] * 2),
        (lambda x, y: [1e3 * (x - 0.3)], ["identified", "idle"]),
        (lambda x, y: [1e3 * (x - 0.3), 2 * (y - 0.5)], ["identified", "loose"]),
        (lambda x, y: [1e3 * (x + y - 1)], ["in_combination"] * 2),
        # The first moves little, but its value still depends on the second's.
        (lambda x, y: [1e3 * (x + y / 30 - 0.5)], ["in_combination"] * 2),
        # Two targets, but both see only the product.
        (lambda x, y: [1e3 * (x * y - 0.25), 1e3 * ((x * y) ** 0.5 - 0.5)], ["in_combination"] * 2),
        (
            lambda x, y: [1e3 * (x - 0.2) * (x - 0.8), 1e3 * (y - 0.3)],
            ["several_solutions", "identified"],
        ),
    ],
)
def test_diagnoses(misses, expected):
    assert solve(misses, [0.1, 0.6])[1] == expected


@pytest.mark.parametrize("seed", range(8))
def test_a_descent_follows_the_trend_through_sampling_noise(seed):
    # As in `network` at 2,000 simulations, the noise is larger than the rise over 3% of the bounds.
    noise = np.random.default_rng(seed).normal(0, 1.9, 301)
    objective = Objective(lambda x: 40 * (x - 0.3) + np.interp(x, np.linspace(0, 1, 301), noise))
    (end,) = descend(objective, np.array([0.8]), np.array([True]))
    assert end == pytest.approx(0.3, abs=3 * 1.9 / 40)
