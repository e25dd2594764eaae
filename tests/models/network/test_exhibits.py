"""The tables behind the paper's exhibits, by a second route."""

import re
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from tests.models.network.systems import SMALL, banks, portfolio, scenario, starter
from tests.samples import job_of, run, tables_of


def test_tails_of_sectors_and_pairs_can_be_worked_out_from_the_list_of_simulations():
    found = tables_of(job_of(scenario(settings=SMALL | {"list_simulations": "firms"})))
    by_firm = found.details["simulations"].pivot(index="simulation", columns="firm")
    pnl, fire_sales = by_firm.pnl_bn, by_firm.fire_sale_pnl_bn
    bank = pnl.columns.str.contains("bank")

    correlations = found.details["tail_correlations"].set_index(
        ["ranked_by", "percentile", "channel"]
    )
    for ranked_by, members in (("all", bank | ~bank), ("banks", bank), ("insurers", ~bank)):
        worst = pnl.loc[:, members].sum(axis=1).nsmallest(100).index
        for channel, each in (("total", pnl), ("fire_sale", fire_sales)):
            expected = each.loc[worst, bank].sum(axis=1).corr(each.loc[worst, ~bank].sum(axis=1))
            assert correlations.correlation[ranked_by, 95, channel] == pytest.approx(expected)

    in_tail = (pnl.rank() <= 100).to_numpy(float)
    together = in_tail.T @ in_tail
    np.fill_diagonal(together, np.nan)
    joint = found.details["joint_tails_by_type"].query("channel == 'total' and percentile == 95")
    assert dict(zip(joint.pair, joint.median_probability_pct, strict=True)) == pytest.approx(
        {
            "bank_bank": np.nanmedian(together[bank][:, bank]),
            "bank_insurer": np.nanmedian(together[bank][:, ~bank]),
            "insurer_insurer": np.nanmedian(together[~bank][:, ~bank]),
        }
    )

    row, sales = found.summary.iloc[0], found.details["sales"].set_index(["asset_class", "measure"])
    assert row.tail_credit_pnl_bn == pytest.approx(found.details["firms"].tail_credit_pnl_bn.sum())
    assert row.bond_sales_95_99_bn == sales.sales_bn["bond", "band95_99"]
    assert row.equity_fall_90_95_pct == sales.price_fall_pct["equity", "band90_95"]


def test_concentration_by_hand():
    # B0 lends 1 to 100 to a hundred obligors, B1 10 to each of the last two, and B2 only to a pool.
    tables = portfolio([0.01] * 100, 0.2) | {"firms": banks(3)}
    tables["exposures"]["amount"] = np.arange(1, 101)
    shared = pd.DataFrame({"firm": "B1", "obligor": ["o98", "o99"], "amount": 10})
    tables["exposures"] = pd.concat([tables["exposures"], shared])
    tables["pools"] = {"firm": ["B2"], "amount": 500, "factor": "f", "pd": 0.01, "lgd": 1}
    details = tables_of(job_of(scenario(tables, simulations=100))).details
    assert list(details["concentration"].sector) == ["all", "banks"]
    row = details["concentration"].iloc[0]
    assert [row.obligors, row.mean_bn, row.median_bn] == pytest.approx([100, 50.7, 50.5])
    assert [row.top1_share_pct, row.top3_share_pct, row.top10_share_pct] == pytest.approx(
        100 * np.array([110, 110 + 109 + 98, 955 + 20]) / 5_070
    )
    assert row.overlap_pct == pytest.approx(100 * (199 / 5_050 + 1) / 2)
    assert "tail_correlations" not in details
    assert set(details["joint_tails_by_type"].pair) == {"bank_bank"}


def test_overlap_is_the_mean_over_ordered_pairs():
    rng = np.random.default_rng(1)
    lent = rng.random((30, 4)) * (rng.random((30, 4)) < 0.4)
    obligor, firm = np.nonzero(lent)
    tables = portfolio([0.01] * 30, 0.2) | {"firms": banks(4)}
    tables["exposures"] = {
        "firm": [f"B{n}" for n in firm],
        "obligor": [f"o{n}" for n in obligor],
        "amount": lent[obligor, firm],
    }
    shares = [one[other > 0].sum() / one.sum() for one, other in permutations(lent.T, 2)]
    found = run(scenario(tables, simulations=100), table="concentration")
    assert found.overlap_pct[0] == pytest.approx(100 * np.mean(shares))


def test_channels_over_time_are_each_dates_own_and_are_charted():
    pools = {"2023-12-31": starter()["pools"]}
    pools["2024-06-30"] = starter()["pools"].eval("amount = 1.5 * amount")
    dated = pd.concat([table.assign(date=date) for date, table in pools.items()])
    job = job_of(scenario(starter(pools=dated)))
    evaluation = job.evaluate(details=True)
    over_time = pd.DataFrame(evaluation.details["channels_over_time"])
    for date, table in pools.items():
        alone = run(scenario(starter(pools=table)), table="channels").loc[:, "sector":]
        own = over_time[over_time.date == date].reset_index()
        pd.testing.assert_frame_equal(own[alone.columns], alone, check_dtype=False)

    summary = {name: values[0] for name, values in evaluation.metrics.items()}
    briefing = job.resolved.scenario.model.brief(job.resolved.inputs, summary, evaluation.details)
    total, *channels = briefing.charts[-1].lines
    assert list(briefing.charts[-1].x) == [19_722, 19_904]  # Days since 1970.
    assert total.y == pytest.approx(evaluation.details["time_series"]["ccar99_bn"])
    assert total.y == pytest.approx(np.sum([line.y for line in channels], axis=0))


def test_show_gives_the_command_behind_each_refitted_value(cli):
    shown = cli("show capital-at-risk --regime refitted").words
    assert len(re.findall(r"--vary \S+ --target \S+", shown)) == 7
