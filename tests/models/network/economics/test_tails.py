"""Means over the worst simulations, their standard error, and joint tails."""

import numpy as np
import pytest

from stresssim.models.network.economics import dependence, tails
from stresssim.models.network.economics.sample import Sample
from tests.models.network.systems import built, scenario, simulate, starter


def test_a_tail_splits_the_simulation_at_its_edge():
    # The worst 1% of 250 is 2.5 simulations: (0 + 1 + 2 / 2) / 2.5.
    values = np.random.default_rng(0).permutation(250) * 1.0
    assert tails.tail_mean(values, Sample.whole(250), 99) == pytest.approx(0.8)


def test_firms_that_never_vary_share_a_tail_only_by_chance():
    assert dependence.joint_tail_probabilities(np.zeros((200, 2)), Sample.whole(200))[
        95
    ] == pytest.approx([0.05])


def test_the_standard_error_is_the_spread_across_seeds():
    system, p = built(scenario(starter(), simulations=4_000))
    sample = Sample.whole(4_000)
    totals = [simulate(system, p, seed).pnl_bn.sum(axis=1) for seed in range(60)]
    spread = np.std([tails.tail_mean(total, sample, 99) for total in totals], ddof=1)
    stated = np.mean([tails.tail_standard_error(total, sample, 99) for total in totals])
    assert stated == pytest.approx(spread, rel=0.25)  # 60 seeds measure a spread to about 9%.
