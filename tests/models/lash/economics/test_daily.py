"""The model day by day: a worked example, the static limit, replay and accounting identities."""

import numpy as np
import pandas as pd
import pytest

import stresssim
from tests.models.lash.books import TODAY, ZERO, on_zero, random_book, scenario
from tests.samples import job_of, run, sweep

STATIC = {
    "daily.moves": "outside",
    "daily.capital_lag_days": 0,
    "daily.pooled_lag_days": None,
    "daily.free_gilts_bp": None,
    "daily.half_life_days": None,
}
ONE_FUND = {"id": ["A"], "sector": "x", "cash": 4}


def path(moves_bp, **columns):
    """A parallel path, from TODAY, in the long form."""
    dates = np.busday_offset(TODAY, np.arange(len(moves_bp) + 1))
    levels_pct = 3 + np.append(0, moves_bp) / 100
    return pd.DataFrame({"date": dates, "tenor_years": 30, "yield_pct": levels_pct, **columns})


def daily(yields, settings, regime="baseline", shock=None, **tables):
    return scenario(shock or {"replay": 1}, regime, settings, yields=yields, **tables)


def results(*args, **kwargs):
    job = job_of(daily(*args, **kwargs))
    evaluation = job.evaluate(details=True)
    details = {name: pd.DataFrame(table) for name, table in evaluation.details.items()}
    return pd.DataFrame(evaluation.metrics).iloc[0], details


def test_the_worked_example():
    # Worked by hand. Repo of 50 on a 20-year bond is 0.1 a bp. On day 2 the capital asked for on
    # day 1 has not come, so the fund draws its repo and sells 1. With no liquidity left, it orders
    # the sale of a tenth of its repo gilts, which are worth 44.
    fund = ONE_FUND | {"repo_capacity": 1, "recapitalisation": 6, "free_gilts": 10}
    tables = on_zero({"A": 50}) | {"bonds": ZERO | {"maturity": "2042-09-22"}}
    settings = {"daily.moves": "observed", "daily.target_bp": 20, "daily.speed": "10%"}
    settings |= {"spiral.impact_bp_per_bn": 2, "daily.half_life_days": 1}
    yields = path([30, 60, 60], purchases=[0, 0, 0, 1])
    institutions = fund | {"recapitalisation_days": 2}
    ours, details = results(yields, settings, "linear", institutions=institutions, **tables)
    expected = {
        "call_bn": [3, 3, 0],
        "capital_received_bn": [0, 0, 3],
        "repo_drawn_bn": [0, 1, 0],
        "gilt_sales_bn": [0, 1, 4.4],
        "cash_bn": [1, 0, 2],
        "repo_kept_pct": [100, 100, 90],
        "amplification_bp": [0, 2, 7.8],
        "outside_move_bp": [30, 58, 52.2],
    }
    for column, values in expected.items():
        assert list(details["days"][column]) == pytest.approx(values, abs=1e-9), column
    headline = ["margin_call_bn", "gilt_sales_bn", "amplification_bp", "first_sale_day"]
    assert list(ours[headline]) == pytest.approx([6, 5.4, 7.8, 2])


@pytest.mark.parametrize(("steps", "bought_bn"), [(1, 0), (16, 0), (3, 5)])
def test_with_no_lags_or_limits_it_is_the_static_model(steps, bought_bn):
    bank = {"central_bank.purchases_bn": bought_bn}
    static = run("ldi-2022", set=bank).iloc[0]
    ours = run(daily(path(np.linspace(0, 37, steps + 1)[1:]), STATIC | bank)).iloc[0]
    same = ["margin_call_bn", "gilt_sales_bn", "amplification_bp", "total_move_bp"]
    same += ["institutions_selling", "gross_call_bn", "initial_call_bn", "funding_ratio_after_pct"]
    assert list(ours[same]) == pytest.approx(list(static[same]), rel=1e-8)


def random_episode(seed):
    rng = np.random.default_rng(seed)
    book = random_book(seed)
    book["institutions"] = book["institutions"].assign(
        recapitalisation_days=[0, 1, None, 3],
        free_gilts=[0.2, None, 0.1, 1],
        eligible_gilts=[0, 0.3, 0.1, 0],
        eligible_gilts_duration_years=15,
    )
    yields = path(
        rng.normal(20, 40, 8).cumsum(),
        purchases=rng.uniform(0, 0.3, 9),
        relief=rng.uniform(0, 0.3, 9),
        extra_target_bp=rng.choice([0, 60], 9),
    )
    return yields, {"daily.moves": "observed", "daily.target_bp": 40}, book


@pytest.mark.parametrize("seed", range(3))
def test_cash_is_accounted_for_and_nothing_is_sold_twice(seed):
    yields, settings, book = random_episode(seed)
    _, details = results(yields, settings, **book)
    days = details["days"]
    inflows = days.capital_received_bn + days.free_gilt_sales_bn - days.call_bn
    cash = book["institutions"].cash.sum() + inflows.cumsum()
    cash += days.repo_drawn_bn + days.gilts_posted_bn
    assert list(days.cash_bn - days.arrears_bn) == pytest.approx(list(cash), abs=1e-12)
    assert days.gilt_sales_bn.sum() > days.free_gilt_sales_bn.sum() > 0
    assert days.repo_kept_pct.is_monotonic_decreasing
    assert days.repo_kept_pct.min() >= 0
    each = details["institutions"]
    assert (each.from_recapitalisation_bn <= book["institutions"].recapitalisation + 1e-12).all()
    by_sector = details["sector_days"].groupby("sector").gilt_sales_bn.sum()
    assert list(by_sector) == pytest.approx(list(each.groupby("sector").gilt_sales_bn.sum()))


@pytest.mark.parametrize("seed", range(2))
def test_the_recovered_outside_path_returns_the_observed_one(seed):
    yields, settings, book = random_episode(seed)
    observed = results(yields, settings, **book)[1]["days"]
    outside = yields.assign(yield_pct=path(observed.outside_move_bp).yield_pct)
    replayed = results(outside, settings | {"daily.moves": "outside"}, **book)[1]["days"]
    assert observed.amplification_bp.max() > 1
    pd.testing.assert_frame_equal(replayed, observed, atol=1e-6)


def test_an_observed_day_that_is_not_the_least_solution_is_pointed_out():
    # With a loop gain of 2, 50 bp sells 1 and is 30 bp from outside. But 30 bp sells nothing.
    settings = {"daily.moves": "observed", "spiral.impact_bp_per_bn": 20}
    given = daily(path([50]), settings, "linear", institutions=ONE_FUND, **on_zero({"A": 100}))
    with pytest.warns(stresssim.StresssimWarning, match="do not return the observed path"):
        assert stresssim.run(given).amplification_bp.item() == pytest.approx(20)


def test_no_move_sells_nothing_whatever_the_target():
    ours = run(daily(path([0, 0, 0]), {"daily.moves": "outside", "daily.target_bp": 500})).iloc[0]
    assert (ours.market_state, ours.gilt_sales_bn) == ("orderly", 0)
    assert np.isnan(ours.first_sale_day)


def test_what_free_gilts_cannot_cover_is_arrears_until_capital_arrives():
    fund = ONE_FUND | {"free_gilts": 1, "recapitalisation": 20}
    settings = {"daily.moves": "observed", "daily.capital_lag_days": 2}
    regimes = ["linear", "no_feedback"]
    _, details = results(
        path([80] * 3), settings, regimes, institutions=fund, **on_zero({"A": 100})
    )
    assert list(details["days"].arrears_bn) == pytest.approx([3, 3, 0])
    assert list(details["days"].gilt_sales_bn) == pytest.approx([1, 0, 0])


def test_each_point_of_a_sweep_is_its_own_run_and_a_broken_one_has_no_numbers():
    settings = STATIC | {"spiral.impact_bp_per_bn": 11}
    given = daily(
        path([10, 30, 20]), settings, "linear", institutions=ONE_FUND, **on_zero({"A": 100})
    )
    ours = sweep(given, shock={"replay": [1, 2]})
    assert ours.market_state.tolist() == ["orderly", "broken"]
    assert ours.margin_call_bn[0] == pytest.approx(3)
    assert ours.loc[1, ["margin_call_bn", "gilt_sales_bn", "amplification_bp"]].isna().all()
    assert ours.first_sale_day[1] == 2


def test_a_path_keeps_its_own_tenors_its_window_and_its_business_days():
    # A ten-year bond lies midway between the tenors, and Monday 26 September is skipped.
    yields = pd.DataFrame(
        {
            "date": np.repeat(["2022-09-21", "2022-09-23", "2022-09-27", "2022-09-28"], 2),
            "tenor_years": [7, 13] * 4,
            "yield_pct": [9, 9, 3, 4, 3.2, 4.6, 9, 9],
        }
    )
    settings = {"daily.moves": "observed", "daily.first_date": "2022-09-23"}
    settings["daily.last_date"] = "2022-09-27"
    given = daily(yields, settings, "linear", institutions=ONE_FUND, **on_zero({"A": 100}))
    days = run(given, table="days")
    assert days.date.astype(str).tolist() == ["2022-09-26", "2022-09-27"]
    assert list(days.margin_call_bn) == pytest.approx([2, 4])
    assert "skips 1 of 2 business days" in " ".join(days.attrs["caveats"])


@pytest.mark.parametrize(
    ("yields", "settings", "expected"),
    [
        (path([10]), {"daily.moves": None}, "daily.moves: observed"),
        (path([]), {}, "at least two dates"),
        (path([10]), {"daily.first_date": "2022-09-24"}, "has no such date"),
        (path([10], tenor_years=[5, 30]), {}, "its move is unknown"),
        (
            pd.concat([path([10], purchases=1), path([10], tenor_years=5, purchases=2)]),
            {},
            "for the whole day",
        ),
    ],
)
def test_a_path_that_cannot_be_run_is_refused(yields, settings, expected):
    with pytest.raises(stresssim.InputError, match=expected):
        run(daily(yields, {"daily.moves": "outside", **settings}))


def test_only_an_unaltered_path_is_called_observed():
    def described(**shock):
        tables = on_zero({"A": 1}) | {"institutions": ONE_FUND}
        job = job_of(daily(path([20]), {"daily.moves": "observed"}, shock=shock, **tables))
        return job.briefing(job.evaluate(details=True)).modelled["Shock"]

    assert described(replay=1).startswith("Observed")
    assert not described(replay=2).startswith("Observed")
    assert not described(rate=10).startswith("Observed")


def test_gaps_and_unused_settings_are_pointed_out():
    def caveats(given):
        return " ".join(run(given).attrs["caveats"])

    tables = on_zero({"A": 1}) | {"institutions": ONE_FUND}
    whole = path([10, 10, 10, 20])
    ragged = pd.concat([whole, whole[:4].assign(tenor_years=5)])
    said = caveats(daily(ragged, {"daily.moves": "outside"}, **tables))
    assert "lacks a tenor on 1 of its dates, first the 5-year on 2022-09-28" in said
    without_a_path = scenario(settings={"daily.capital_lag_days": 9}, **tables)
    assert "the settings under `daily`, which need" in caveats(without_a_path)


def test_replay_without_a_path_is_refused():
    with pytest.raises(stresssim.InputError, match="no `yields` table"):
        run(scenario({"replay": 1}))


def test_the_ten_day_scenario_is_45_bp_and_then_115(cli):
    outcome = cli("run ten-days --out out")
    moves_bp = pd.read_csv("out/days.csv").outside_move_bp
    assert list(moves_bp) == pytest.approx(np.linspace(45, 115, 10), abs=1e-3)
    assert "Who sells" in outcome.words
    assert "yields do not identify" in outcome.words


def test_the_gate_fails_a_fund_that_is_short_of_250_bp(cli):
    assert cli("run ldi-gate").code == 0
    assert cli("run ldi-gate --set synthetic.cash_bp=100").code == 3
