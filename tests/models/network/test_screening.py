"""Screened sampling: weights reach every table, the tail is unbiased, and its error is honest."""

import re
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, norm

import stresssim
from stresssim.models.network import caveats
from stresssim.models.network.detail_tables import detail_tables
from stresssim.models.network.economics import price_impact, risk_measures, screening, tails
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.metrics import summary_row
from tests.models.network import plain
from tests.models.network.systems import SMALL, banks, built, portfolio, scenario, simulate, starter
from tests.samples import job_of, tables_of

SCREENED = {"sampling": "screened"}


@pytest.fixture
def whole_weights(monkeypatch):
    """A screened run whose weights are 1, 4 and 25, so that simulations can be repeated."""
    monkeypatch.setattr(screening, "STRATA", ((0.005, 1.0), (0.125, 0.25), (1.0, 0.04)))
    system, p = built(scenario(settings=SMALL | SCREENED, simulations=10_000))
    results = simulate(system, p)
    assert set(results.sample.weights) == {1, 4, 25}
    return results, p, np.arange(len(results.severity)).repeat(results.sample.weights.astype(int))


def test_every_table_is_that_of_a_plain_run_with_each_simulation_repeated(whole_weights):
    results, p, rows = whole_weights
    by_simulation = {field.name for field in fields(results)} - {"system", "sample", "cutoffs_bn"}
    repeated = replace(
        results,
        sample=Sample.whole(len(rows)),
        **{name: getattr(results, name)[rows] for name in by_simulation},
    )
    ours, theirs = (
        {name: pd.DataFrame(table) for name, table in detail_tables(one, p).items()}
        | {"summary": pd.DataFrame([summary_row(one, "")])}
        for one in (results, repeated)
    )
    # A weighted median is interpolated between simulations, where a repeated one is a step.
    for name in ours:
        pair = [tables[name] for tables in (ours, theirs)]
        if name == "channels":
            pd.testing.assert_frame_equal(*pair, atol=0.3)
            pair = [table[table.measure != "median"] for table in pair]
        if name == "summary":
            pair = [table.filter(regex="^(?!median|.*_se_)") for table in pair]
        pd.testing.assert_frame_equal(*pair, rtol=1e-9, atol=1e-9, obj=name)
    assert vars(risk_measures.worst_step(results)) == pytest.approx(
        vars(risk_measures.worst_step(repeated))
    )


def test_the_ranks_behind_profits_and_severity_are_weighted(whole_weights):
    results, p, rows = whole_weights
    expected_bn = plain.profits(results.system.firms, results.credit_loss_bn[rows], p)
    np.testing.assert_allclose(results.profit_bn[rows], expected_bn, atol=1e-12)
    heaviest_first_bn = np.sort(results.sales_bn.sum(axis=1)[rows])[::-1]
    np.testing.assert_array_equal(results.cutoffs_bn, heaviest_first_bn[499:-1:500])
    assert len(results.cutoffs_bn) == len(price_impact.quantiles(p.price_impact)) - 1


@pytest.mark.parametrize("draws", [100, 101, 2_345, 20_000])
def test_the_weights_add_up_to_the_draws_and_the_worst_are_all_run(draws):
    scores_bn = np.random.default_rng(0).standard_normal(draws)
    sample = screening.screened_sample(scores_bn, seed=1)
    assert sample.weights.sum() == pytest.approx(draws)
    assert len(sample.numbers) == screening.simulations_run(draws, "screened")
    assert set(np.argsort(-scores_bn)[: draws // 200]) <= set(sample.numbers[sample.weights == 1])
    assert sample.standard_error(scores_bn[sample.numbers]) > 0


def test_own_factors_leave_the_correlation_of_every_two_borrowers_as_it_was():
    system, _ = built(scenario(starter()))

    def correlations(one):
        on_drivers = one.loadings.toarray()[one.borrowers.factor]
        on_drivers *= np.sqrt(one.borrowers.correlation)[:, None]
        return np.triu(on_drivers @ on_drivers.T, 1)

    moved = screening.with_own_factors(system)
    assert moved.loadings.shape[0] > system.loadings.shape[0]
    np.testing.assert_allclose(correlations(moved), correlations(system), atol=1e-12)
    np.testing.assert_allclose((moved.loadings**2).sum(axis=1), 1)


def binomial_tail_mean(obligors, chance):
    """The mean number of independent defaults in the worst 1%, from the binomial distribution."""
    counts = np.arange(obligors + 1)
    in_tail = np.diff(np.minimum(binom.sf(counts - 1, obligors, chance), 0.01), append=0)
    return -(counts * in_tail).sum() / 0.01


def assert_unbiased_with_an_honest_error(estimates, errors, exact):
    spread = np.std(estimates, ddof=1)
    assert abs(np.mean(estimates) - exact) < 3 * spread / np.sqrt(len(estimates))
    assert np.mean(errors) == pytest.approx(spread, rel=1 / 3)


def test_over_seeds_the_tail_is_the_exact_one_and_its_error_is_the_spread():
    system, p = built(scenario(portfolio([0.05] * 25, 0), SCREENED, simulations=5_000))
    risks = [risk_measures.system_risk(simulate(system, p, seed)) for seed in range(20)]
    assert_unbiased_with_an_honest_error(
        [risk.ccar_bn[99] for risk in risks],
        [risk.ccar99_se_bn for risk in risks],
        -binomial_tail_mean(25, 0.05),
    )


@pytest.mark.parametrize("correlation", [0.95, 0.6, 0])
def test_a_poor_score_widens_the_error_and_does_not_bias_the_tail(correlation):
    estimates, errors = [], []
    for seed in range(40):
        loss, noise = np.random.default_rng([1, seed]).standard_normal((2, 40_000))
        scores = correlation * loss + np.sqrt(1 - correlation**2) * noise
        sample = screening.screened_sample(scores, seed)
        estimates.append(tails.tail_mean(-loss[sample.numbers], sample, 99))
        errors.append(tails.tail_standard_error(-loss[sample.numbers], sample, 99))
    # The mean of a standard normal beyond its 99th percentile is its density there over 1%.
    assert_unbiased_with_an_honest_error(estimates, errors, -norm.pdf(norm.ppf(0.99)) / 0.01)


def test_a_large_obligor_that_defaults_in_a_good_year_is_not_missed():
    tables = portfolio([0.01] * 200 + [0.004], [0.3] * 200 + [0])
    tables["exposures"]["amount"] = [1] * 200 + [1_000]
    system, p = built(scenario(tables, SCREENED, simulations=20_000))
    results = simulate(system, p)
    defaulted = results.credit_loss_bn[:, 0] >= 1_000
    assert (results.sample.weights[defaulted] == 1).all()
    assert defaulted.sum() == pytest.approx(80, abs=3 * np.sqrt(80))  # 0.4% of 20,000, Poisson.


def test_a_huge_obligor_that_hardly_ever_defaults_is_not_missed():
    tables = portfolio([0.01] * 5 + [2.5e-5], [0.3] * 5 + [0])
    tables["exposures"]["amount"] = [1] * 5 + [5_000]
    system, p = built(scenario(tables, SCREENED, simulations=200_000))
    results = simulate(system, p)
    defaulted = results.credit_loss_bn[:, 0] >= 5_000
    assert defaulted.any()  # Five are expected.
    assert (results.sample.weights[defaulted] == 1).all()


def test_a_screen_that_cannot_see_the_losses_is_warned_of():
    found = tables_of(job_of(scenario(portfolio([0.05] * 600, 0), SCREENED, simulations=20_000)))
    assert "too few to rely on it or on its standard error" in " ".join(found.warnings)


def test_a_worst_thousandth_that_is_one_heavy_simulation_is_warned_of(whole_weights):
    results, _, _ = whole_weights
    loss_bn = results.credit_loss_bn.copy()
    loss_bn[results.sample.weights.argmax()] = 1_000  # It stands for 25 draws, and the tail has 10.
    warnings = caveats._thin_tail(replace(results, credit_loss_bn=loss_bn), "")
    assert "the worst 0.1% is only as precise as a mean of 1.0 simulations" in " ".join(warnings)


def test_large_obligors_beyond_those_scored_are_warned_of():
    tables = portfolio([0.01] * 200 + [2e-5] * 60, [0.3] * 200 + [0] * 60)
    tables["exposures"]["amount"] = [1] * 200 + [1_000] * 60
    found = tables_of(job_of(scenario(tables, SCREENED, simulations=5_000)))
    (added_bn,) = re.findall(r"They could add about £([\d.]+)bn", " ".join(found.warnings))
    # Thirty are not scored, and each loses 1,000 less a gap of about 20: 30 * 2e-5 * 980 / 1%.
    assert float(added_bn) == pytest.approx(58.8, rel=0.02)


def test_the_list_of_simulations_has_the_weights_and_the_result_says_how_many_were_run():
    job = job_of(scenario(starter(), SCREENED | {"list_simulations": "system"}, simulations=10_000))
    found = tables_of(job)
    listed = found.details["simulations"]
    assert listed.simulation.is_unique
    assert listed.weight.sum() == pytest.approx(10_000)
    mean_bn = np.average(listed.pnl_bn, weights=listed.weight)
    assert found.summary.mean_pnl_bn[0] == pytest.approx(mean_bn)
    assert f"{len(listed)} of the 10,000 simulations are run" in " ".join(job.caveats)
    assert not [warning for warning in found.warnings if "screening" in warning.lower()]


def test_a_system_in_which_nobody_can_default_is_screened_too():
    tables = {
        "firms": banks(profit=3),
        "securities": {"security": ["S"], "asset_class": "equity"},
        "holdings": {"firm": ["B0"], "security": "S", "amount": 500},
    }
    assert tables_of(job_of(scenario(tables, SCREENED))).summary.ccar99_bn[0] == pytest.approx(3)


def test_the_worst_thousandth_is_given_only_if_it_holds_ten_simulations():
    given = scenario(starter(), {"list_simulations": "system"}, simulations=10_000)
    found = tables_of(job_of(given))
    worst_bn = found.details["simulations"].pnl_bn.nsmallest(10)
    assert found.summary.ccar999_bn[0] == pytest.approx(worst_bn.mean())
    few = tables_of(job_of(scenario(starter(), simulations=9_999))).summary
    assert few[["ccar999_bn", "ccar999_se_bn"]].isna().all(axis=None)


def test_the_most_simulations_that_a_refusal_allows_are_accepted():
    given = scenario(portfolio([0.01] * 200, 0.2, firm=[f"B{n}" for n in range(200)]), SCREENED)
    given["tables"]["firms"] = banks(200)
    with pytest.raises(stresssim.InputError, match="too much memory") as refusal:
        job_of(given | {"set": SCREENED | {"simulations": 5_000_000}})
    most = int(refusal.value.problems[0].remedy.split()[-1].rstrip(".").replace(",", ""))
    assert job_of(given | {"set": SCREENED | {"simulations": most}})
    assert tails.draws_beyond(99, most) > 20_000  # Plain sampling allows a tail of 1,250.
