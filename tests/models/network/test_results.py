"""What the tables say: identities, reproducibility, dates, and the paper's findings."""

import numpy as np
import pandas as pd
import pytest

from stresssim.models.network.detail_tables import DETAIL_TABLES, detail_tables
from stresssim.models.network.economics import simulation
from stresssim.models.network.economics.defaults import DefaultSampler, expected_loss_bn, shocked
from stresssim.models.network.economics.system import sparse
from stresssim.models.network.metrics import METRICS, PNL_COLUMNS
from stresssim.models.network.tables import EQUITY
from tests.models.network.systems import SMALL, built, scenario, simulate, starter
from tests.samples import job_of, run, sweep, tables_of

CHANNELS = [column for channel, column in PNL_COLUMNS.items() if channel != "total"]


@pytest.mark.parametrize("rule", ["threshold", "linear_debtrank"])
def test_tables_are_identical_however_many_simulations_are_worked_on_at_once(rule, monkeypatch):
    settings = SMALL | {"contagion.rule": rule, "list_simulations": "firms"}
    system, p = built(scenario(settings=settings, simulations=1_100))
    expected = detail_tables(simulate(system, p), p)
    for at_once in (7, 333, 5_000):
        monkeypatch.setattr(simulation, "SIMULATIONS_AT_ONCE", at_once)
        results = simulate(system, p)
        np.testing.assert_equal(detail_tables(results, p), expected)
    assert (simulate(system, p, seed=2).credit_loss_bn != results.credit_loss_bn).any()


def test_a_stream_of_defaults_depends_on_no_other():
    system, _ = built(scenario(settings=SMALL))
    sampler = DefaultSampler.from_system(system, system.securities.held_bn)
    whole, later = (sampler.draw(np.arange(first, 1_100), seed=1) for first in (0, 500))
    for name in ("credit_loss_bn", "lost_holdings_bn", "defaulted"):
        np.testing.assert_array_equal(getattr(later, name), getattr(whole, name)[500:])


def test_every_figure_can_be_worked_out_from_the_list_of_simulations():
    found = tables_of(job_of(scenario(settings=SMALL | {"list_simulations": "firms"})))
    row, listed = found.summary.iloc[0], found.details["simulations"]
    np.testing.assert_allclose(listed[list(CHANNELS)].sum(axis=1), listed.pnl_bn, atol=1e-12)
    columns = [*CHANNELS, "pnl_bn"]
    system = listed.groupby("simulation")[columns].sum().sort_values("pnl_bn")
    tail, total = system[:20].mean(), system.pnl_bn
    assert [row.ccar99_bn, row.ccar95_bn, row.ccar90_bn] == pytest.approx(
        [total[:count].mean() for count in (20, 100, 200)]
    )
    assert [row.median_pnl_bn, row.mean_pnl_bn] == pytest.approx([total.median(), total.mean()])
    assert row.mean_credit_loss_bn == pytest.approx(-system.credit_pnl_bn.mean())
    share = tail.fire_sale_pnl_bn / tail[list(CHANNELS)].abs().sum()
    assert row.fire_sale_share_pct == pytest.approx(-100 * share)

    channels = found.details["channels"].set_index(["sector", "measure"]).sort_index()[columns]
    np.testing.assert_allclose(channels.loc["all", "band95_99"], system[20:100].mean())
    both = (channels.loc["banks"] + channels.loc["insurers"]).drop("median")
    np.testing.assert_allclose(both, channels.loc["all"].drop("median"))

    firms = found.details["firms"]
    by_firm = listed.pivot(index="simulation", columns="firm")
    pnl = by_firm.pnl_bn[firms.firm]
    np.testing.assert_allclose(firms.tail_pnl_bn, pnl.loc[system.index[:20]].mean())
    np.testing.assert_allclose(firms.own_ccar99_bn, np.sort(pnl, axis=0)[:20].mean(axis=0))
    failures = by_firm.failures[firms.firm].astype(float).mean()
    np.testing.assert_allclose(firms.failure_probability_pct, 100 * failures)

    sold = found.details["sales"].query("measure == 'band99_100'").sales_bn.sum()
    assert sold == pytest.approx(by_firm.sales_bn.sum(axis=1).nlargest(20).mean())
    pair = "sector == 'all' and channel == 'credit' and other_channel == 'fire_sale'"
    correlation = found.details["correlations"].query(pair).correlation.item()
    assert correlation == pytest.approx(system.credit_pnl_bn.corr(system.fire_sale_pnl_bn))
    worst = (pnl.rank() <= 100).to_numpy(float)
    joint = found.details["joint_tails"].query("channel == 'total' and percentile == 95")
    pairs = (worst.T @ worst)[np.triu_indices(33, 1)]
    assert joint.median_probability_pct.item() == pytest.approx(np.median(pairs))

    for name, table in found.details.items():
        assert set(table.data_basis) == {"synthetic"}
        assert list(table)[-len(DETAIL_TABLES[name].columns) :] == [*DETAIL_TABLES[name].columns]


def test_the_starters_expected_loss_by_hand():
    # Amount times PD times LGD: Bank C's two loans, its pool and its two bonds. Then with PDs
    # doubled and ten points on every LGD.
    loss = 0.8 * 0.025 * 0.5 + 0.7 * 0.04 * 0.5 + 30 * 0.02 * 0.35
    loss += 8 * 0.0003 * 0.4 + 0.5 * 0.025 * 0.5
    defaulting = 0.8 * 0.025 + 0.7 * 0.04 + 30 * 0.02 + 8 * 0.0003 + 0.5 * 0.025
    system, _ = built(scenario(starter()))
    assert expected_loss_bn(system)[2] == pytest.approx(loss)
    assert expected_loss_bn(shocked(system, 100, 10))[2] == pytest.approx(2 * loss + defaulting / 5)


def test_a_sweep_shares_its_random_numbers():
    given = scenario(starter())
    by_lgd = sweep(given, shock="lgd", range="0:20:10").mean_credit_loss_bn
    assert by_lgd[2] - by_lgd[1] == pytest.approx(by_lgd[1] - by_lgd[0], rel=1e-9)
    assert by_lgd[0] == run(given).mean_credit_loss_bn[0]
    # A change of PDs keeps the factors, which are all that pools depend on.
    system, p = built(scenario({name: starter()[name] for name in ("firms", "segments", "pools")}))
    more = simulate(shocked(system, 1, 0), p).credit_loss_bn - simulate(system, p).credit_loss_bn
    assert (more[:, :4] > 0).all()


def test_frozen_cutoffs_let_a_worse_scenario_be_severe_more_often():
    shock, listing = {"type": "pd", "size": 100}, SMALL | {"list_simulations": "system"}
    cutoffs = run(scenario(settings=SMALL), table="severity_cutoffs")
    own, unshocked, from_table = (
        run(given, table="simulations")
        for given in (
            scenario(settings=listing, shock=shock),
            scenario(settings=listing | {"price_impact.cutoffs": "unshocked"}, shock=shock),
            scenario({"severity_cutoffs": cutoffs}, listing, shock=shock),
        )
    )
    assert (own["quantile"] == 0.05).mean() == 0.05
    assert (unshocked["quantile"] == 0.05).mean() > 0.1
    pd.testing.assert_frame_equal(unshocked, from_table)


def test_each_date_of_a_time_series_is_that_dates_own_run():
    first, second = starter(), starter()
    second["pools"]["amount"] *= 1.2
    second["firms"] = second["firms"][::-1]
    dated = {
        name: pd.concat([second[name].assign(date="2024-06-30"), old.assign(date="2023-12-31")])
        for name, old in first.items()
        if name in ("firms", "pools")
    }
    found = tables_of(job_of(scenario(starter(**dated))))
    series, numbers = found.details["time_series"], [name for name in METRICS if name != "date"]
    assert list(series.date) == ["2023-12-31", "2024-06-30"]
    assert found.summary[[*METRICS]].iloc[0].equals(series[[*METRICS]].iloc[1])
    alone = pd.concat([run(scenario(tables)) for tables in (first, second)], ignore_index=True)
    pd.testing.assert_frame_equal(series[numbers], alone[numbers])
    assert "data_basis" not in series


def test_the_regimes_order_as_the_paper_finds():
    regimes = ["pecking_order", "homogeneous_impact", "no_insurer_sales", "no_amplification"]
    tail = {
        regime: run(scenario(regime=regime), table="channels")
        .query("sector == 'all' and measure == 'ccar99'")
        .iloc[0]
        for regime in ("pro_rata", *regimes)
    }
    assert tail["pro_rata"].fire_sale_pnl_bn <= 7 * tail["pecking_order"].fire_sale_pnl_bn < 0
    assert all(tail["pro_rata"].pnl_bn < tail[regime].pnl_bn for regime in regimes)
    assert not tail["no_amplification"][["fire_sale_pnl_bn", "contagion_pnl_bn"]].any()


def test_the_synthetic_system_has_the_published_statistics():
    # Covi and Huser (2024), Tables 1, 2 and 5, and section 3.2.
    system, _ = built(scenario())
    bank, claims, pools = system.firms.is_bank, system.exposures, system.borrowers.is_pool
    lent = sparse(claims.amount_bn, claims.borrower, claims.firm, (len(pools), 33)).toarray()
    held, securities = system.securities.held_bn.toarray(), system.securities
    exposure = lent.sum(axis=0) + system.claims_bn.sum(axis=1)
    assert (bank.sum(), (~bank).sum(), (~pools).sum()) == (9, 24, 88_784)
    assert len(held) == pytest.approx(6_000, abs=1)
    for side, names, total, equity, profit, overlap in (
        (bank, 87_063, 3_714, 108, 36.6, 0.37),
        (~bank, 7_491, 879, 618, 4.7, 0.49),
    ):
        named = lent[~pools][:, side]
        assert named.any(axis=1).sum() == names
        assert exposure[side].sum() == pytest.approx(total)
        assert held[securities.asset_class == EQUITY][:, side].sum() == pytest.approx(equity)
        assert system.firms.profit_bn[side].sum() == pytest.approx(profit)
        shared = named.T @ (named > 0) / named.sum(axis=0)[:, None]
        assert shared[~np.eye(side.sum(), dtype=bool)].mean() == pytest.approx(overlap, abs=0.02)
    assert held[securities.asset_class != EQUITY][:, bank].sum() == pytest.approx(731)
    of_banks = lent[~pools][:, bank].sum(axis=1)
    percentiles = np.percentile(of_banks[of_banks > 0], [50, 90, 97, 99])
    assert 1_000 * percentiles == pytest.approx([0.6, 12, 69, 239], rel=0.01)
    np.subtract.at(lent, securities.issuer, held)
    assert lent.min() > -1e-12  # Securities are part of the exposure to their issuer.
    correlations = (system.loadings @ system.loadings.T).toarray()
    assert correlations[np.triu_indices(536, 1)].mean() == pytest.approx(0.014, abs=0.005)
