"""The sampler against exact distributions. Seeds are fixed, so a pass is not luck on the day."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import chdtrc, ndtr, ndtri

from stresssim.models.network.economics import kernels
from stresssim.models.network.economics.defaults import DefaultSampler, expected_loss_bn, shocked
from tests.models.network import plain
from tests.models.network.systems import SMALL, banks, built, portfolio, scenario

Z = np.linspace(-7.5, 7.5, 601)
DENSITY = np.exp(-(Z**2) / 2) / np.exp(-(Z**2) / 2).sum()


def losses(tables, simulations, settings=None):
    system, _ = built(scenario(tables, settings))
    return draws(system, simulations).credit_loss_bn


def draws(system, simulations):
    return DefaultSampler.from_system(system, system.securities.held_bn).draw(
        np.arange(simulations), seed=1
    )


def exact_distribution(pds, rho):
    """Of the number of defaults: Bernoullis convolved given the factor, then integrated."""
    given_z = np.zeros((len(pds) + 1, len(Z)))
    given_z[0] = 1
    for count, pd_ in enumerate(pds, 1):
        p = ndtr((np.sqrt(rho) * Z + ndtri(pd_)) / np.sqrt(1 - rho))
        moved = given_z[:count] * p
        given_z[:count] -= moved
        given_z[1 : count + 1] += moved
    return given_z @ DENSITY


def p_value(counts, probabilities):
    """Chi-square, with the outcomes expected fewer than ten times taken together."""
    seen = np.bincount(counts.astype(int), minlength=len(probabilities))
    expected = probabilities * len(counts)
    rare = expected < 10
    if rare.any():
        seen, expected = (np.r_[each[~rare], each[rare].sum()] for each in (seen, expected))
    return chdtrc(len(seen) - 1, ((seen - expected) ** 2 / expected).sum())


# The last three are P(0), the variance and the 99% quantile, from a separate integration.
@pytest.mark.parametrize(
    ("pds", "rho", "none", "variance", "quantile"),
    [
        ([0.01] * 100, 0.2, 0.568093, 3.3553, 9),
        ([0.01] * 1000, 0.45, 0.459353, 972.0655, 152),
        ([0.3] * 50, 0.9, 0.422981, 372.0880, 50),
        (np.arange(1, 101) / 1000, 0.45, 0.354881, 76.5952, 43),
    ],
    ids=["small", "large", "clustered", "unequal"],
)
def test_the_number_of_defaults_has_its_exact_distribution(pds, rho, none, variance, quantile):
    exact, k = exact_distribution(pds, rho), np.arange(len(pds) + 1)
    assert exact[0] == pytest.approx(none, abs=1e-6)
    assert exact @ k**2 - (exact @ k) ** 2 == pytest.approx(variance, abs=1e-4)
    assert np.searchsorted(exact.cumsum(), 0.99) == quantile
    counts = losses(portfolio(pds, rho), 100_000)[:, 0]
    assert p_value(counts, exact) > 0.01
    assert counts.mean() == pytest.approx(np.sum(pds), abs=3 * np.sqrt(variance / len(counts)))
    # The test has the power to see a fifth more risk.
    assert p_value(losses(portfolio(np.multiply(pds, 1.2), rho), 100_000)[:, 0], exact) < 1e-4


def test_a_wait_carried_from_factor_to_factor_leaves_them_independent():
    pds = [0.2, 0.05, 0.01] * 4
    tables = portfolio(pds, 0.3, factor=np.repeat(list("abcd"), 3))
    one = exact_distribution(pds[:3], 0.3)
    exact = np.convolve(np.convolve(one, one), np.convolve(one, one))
    counts = losses(tables, 100_000, {"defaults.factor_correlation": 0})[:, 0]
    assert p_value(counts, exact) > 0.01


@pytest.mark.parametrize("rho", [0, 0.45, 0.999])
def test_each_obligor_defaults_at_its_own_pd_even_at_0_and_1(rho):
    pds = np.array([0, 1, 0.5, 1e-300, 0.003, 1, 0.999, 0, 0.1])
    firms = [f"B{number}" for number in range(len(pds))]
    rates = losses(portfolio(pds, rho, firm=firms), 40_000).mean(axis=0)
    assert (np.abs(rates - pds) <= 4 * np.sqrt(pds * (1 - pds) / 40_000)).all()


# Vasicek's closed form for the 99% and 99.9% quantiles of the share that defaults.
@pytest.mark.parametrize(
    ("pd_", "rho", "quantiles"),
    [(0.01, 0.2, (0.075251, 0.145525)), (0.01, 0.45, (0.150899, 0.366316)),
     (0.003, 0.15, (0.022582, 0.046262))],
)  # fmt: skip
def test_a_pool_and_a_large_portfolio_reach_the_vasicek_quantile(pd_, rho, quantiles):
    tables = portfolio([pd_] * 10_000, rho) | {"firms": banks(2)}
    pool = {"firm": "B1", "factor": "f", "pd": pd_, "lgd": 1, "correlation": rho, "amount": 1}
    named, pooled = losses(tables | {"pools": pd.DataFrame([pool])}, 50_000).T
    for beyond, quantile in zip((0.01, 0.001), quantiles, strict=True):
        for share in (pooled, named / 10_000):
            assert (share > quantile).mean() == pytest.approx(beyond, abs=3 * (beyond / 5e4) ** 0.5)


def test_pools_with_pds_of_0_and_1_lose_nothing_and_everything():
    pools = {"firm": ["B0", "B1"], "factor": "f", "pd": [0, 1], "lgd": 0.5, "amount": 8}
    assert (losses({"firms": banks(2), "pools": pools}, 250) == [0, 4]).all()


SINGULAR = np.array([[1, -1, 0.6], [-1, 1, -0.6], [0.6, -0.6, 1]])
NAMES = list("abc")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"factor_correlations": {"factor": NAMES, **dict(zip(NAMES, SINGULAR, strict=True))}},
         SINGULAR),
        ({"factor_correlations": {"factor": list("bca"), "other_factor": list("abc"),
                                  "correlation": [-1, -0.6, 0.6]}}, SINGULAR),
        ({"factors": {"factor": list("cab"), "world": [0.6, 1, -1]}}, SINGULAR),
        ({}, 0.014 + 0.986 * np.eye(3)),
    ],
    ids=["grid", "triangle", "loadings", "neither"],
)  # fmt: skip
def test_the_factors_have_the_stated_correlations(table, expected):
    pools = {"firm": ["B0", "B1", "B2"], "factor": NAMES, "pd": 0.5, "lgd": 1, "amount": 1}
    system, _ = built(scenario({"firms": banks(3), "pools": pools, **table}))
    assert (system.loadings @ system.loadings.T).toarray() == pytest.approx(expected, abs=1e-9)
    scores = ndtri(draws(system, 20_000).credit_loss_bn)
    assert np.corrcoef(scores.T) == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize(("pd_rise", "lgd_points"), [(0, 0), (150, 20)])
def test_every_firm_has_its_expected_loss_and_the_plain_samplers_tail(pd_rise, lgd_points):
    system = shocked(built(scenario(settings=SMALL))[0], pd_rise, lgd_points)
    ours, theirs = draws(system, 20_000).credit_loss_bn, plain.credit_losses(system, 5_000, 1)[0]
    error = ours.std(axis=0) / np.sqrt(len(ours))
    assert (np.abs(ours.mean(axis=0) - expected_loss_bn(system)) < 4 * error).all()
    beyond = theirs.sum(axis=1) > np.quantile(ours.sum(axis=1), 0.95)
    assert beyond.mean() == pytest.approx(0.05, abs=0.011)  # Three standard errors.


def test_the_tabled_bounds_enclose_the_true_probability():
    scores = np.r_[-np.inf, np.inf, np.random.default_rng(0).uniform(-10, 10, 2_000)]
    steps = np.array([kernels._step_above(score) for score in scores])
    assert (kernels._BOUND[steps - 1] <= ndtr(scores)).all()
    assert (ndtr(scores) <= kernels._BOUND[steps]).all()


def test_the_loops_compile_where_nothing_can_be_cached():
    # A function with no source file has no place for a cache, like one in a read-only install.
    assert kernels._compiled(eval("lambda x: x + 1"))(1) == 2


def test_pools_that_differ_only_in_correlation_are_two_pools():
    pools = {"firm": "B0", "factor": "f", "pd": 0.1, "lgd": 1, "correlation": [0.1, 0.3]}
    system, _ = built(scenario({"firms": banks(), "pools": pools | {"amount": 1}}))
    assert system.borrowers.correlation.tolist() == [0.1, 0.3]
