"""The model against a trial version's days, a plain version, closed forms and its identities."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from stresssim.models.series import OBSERVED, OUTSIDE, DailyPath
from stresssim.models.systemwide.economics.days import net_worth_bn
from stresssim.models.systemwide.economics.system import system_of
from stresssim.models.systemwide.model import MODEL, days_of
from tests.models.systemwide.plain import Plain
from tests.models.systemwide.systems import (
    ASSETS,
    REFERENCE,
    batch_of,
    changed,
    evaluate,
    inputs_of,
    random_system,
)
from tests.samples import job_of

seeded = pytest.mark.parametrize("seed", range(3))
CLOSE = {"rtol": 1e-9, "atol": 1e-9}


def random_shocks(seed, points=3):
    rng = np.random.default_rng(seed)
    return {
        "rate": np.linspace(-250, 300, points) * rng.uniform(0.5, 1, points),
        "credit": rng.uniform(-30, 150, points),
        "equity": rng.uniform(-10, 90, points),
        "redemption": rng.uniform(0, 5, points),
        "haircut": rng.uniform(0, 4, points),
    }


def random_settings(seed):
    rng = np.random.default_rng(seed)
    ranges = {
        "path.first_day_share": (0, 1),
        "buffers.floor_bp": (0, 120),
        "buffers.speed": (0.1, 1),
        "buffers.call_after_bp": (1, 60),
        "buffers.max_target_bp": (60, 400),
        "margin.cash_share": (0.2, 1),
        "dealers.repo_capacity_bn": (0, 2),
        "funds.redemption_days": (1, 10),
        "markets.half_life_days": (1, 20),
        "markets.beyond_capacity": (1, 3),
        "government.impact_bp_per_bn": (0, 3),
        "government.capacity_bn": (1, 8),
        "government.purchases_bn": (0, 2),
        "corporate.impact_bp_per_bn": (0, 4),
        "corporate.capacity_bn": (1, 8),
        "corporate.capacity_halves_bp": (50, 200),
        "corporate.purchases_bn": (0, 2),
    }
    return {path: rng.uniform(*ends) for path, ends in ranges.items()}


def short(seed):
    return random_settings(seed) | {"path.days": 4, "path.days_after": 4}


def summary(tables, settings, shocks):
    return evaluate(inputs_of(tables, settings), details=False, **shocks)["summary"]


@pytest.mark.parametrize(
    ("scenario", "moves", "expected"),
    [
        ("example/scenario.yaml", OBSERVED, "example/days-observed.csv"),
        ("example/scenario.yaml", OUTSIDE, "example/days-outside.csv"),
        ("example-severe/rise.yaml", OUTSIDE, "example-severe/days-rise.csv"),
        ("example-severe/fall.yaml", OUTSIDE, "example-severe/days-fall.csv"),
    ],
)
def test_the_days_and_summary_are_those_of_the_trial_version(scenario, moves, expected):
    job, days = job_of(str(REFERENCE / scenario)), pd.read_csv(REFERENCE / expected)
    found = evaluate(replace(job.resolved.inputs, moves=moves), **job.batch.shocks)
    np.testing.assert_allclose(found["days"][days.columns], days, rtol=0, atol=1e-8)

    totals = days.filter(regex="sales|capital|redemptions").sum()
    peaks = days.filter(regex="amplification|capacity|refused|arrears").max()
    wanted = {**totals, **peaks, "margin_call_bn": max(days.margin_call_bn.cumsum().max(), 0)}
    assert dict(found["summary"].loc[0, list(wanted)]) == pytest.approx(wanted, abs=1e-8)
    state = {"rise": "broken", "fall": "orderly"}.get(expected[-8:-4], "desk_exhausted")
    assert found["summary"].market_state.item() == state


@seeded
def test_a_plain_version_gives_the_same_days_causes_and_headroom(seed):
    tables, shocks, observed = random_system(seed), random_shocks(seed), seed == 2
    inputs = inputs_of(tables, short(seed), observed)
    found, plain = evaluate(inputs, **shocks), Plain(tables, inputs.parameters)
    for point in range(3):
        ours = {name: table[table.point == point] for name, table in list(found.items())[1:]}
        sizes = {name: values[point] for name, values in shocks.items()}
        rows = plain.run(observed, with_headroom=True, **sizes)
        days = ours["days"].drop(columns=["point", "date"])
        np.testing.assert_allclose(days, [[row[name] for name in days] for row in rows], **CLOSE)

        sales = ours["sales"].set_index(["sector", "market", "cause"]).sales_bn
        assert set(sales.index) <= set(plain.sales)
        assert {key: sales.get(key, 0) for key in plain.sales} == pytest.approx(plain.sales)

        wanted = pd.DataFrame(plain.headrooms).clip(upper=600)
        headroom = ours["institutions"].pivot(index="day", columns="institution").headroom_bp
        headroom = headroom.loc[1:, wanted.columns].astype(float).fillna(600).clip(upper=600)
        np.testing.assert_allclose(headroom, wanted, atol=1e-6)


def test_the_random_systems_reach_every_cause_and_state():
    found = evaluate(inputs_of(random_system(0), short(0)), **random_shocks(0, points=12))
    assert found["sales"].cause.nunique() == 6
    assert {"desk_exhausted", "broken"} <= set(found["summary"].market_state)


def test_parameters_that_vary_by_point_give_what_each_gives_alone():
    inputs, shocks = inputs_of(random_system(0)), random_shocks(0, points=4)
    settings = [random_settings(seed) for seed in range(4)]
    varied = {path: np.array([one[path] for one in settings]) for path in settings[0]}
    together = evaluate(inputs, varied, **shocks)
    for point, setting in enumerate(settings):
        sizes = {name: values[point] for name, values in shocks.items()}
        for name, alone in evaluate(changed(inputs, setting), **sizes).items():
            table = together[name]
            own = table.iloc[[point]] if name == "summary" else table[table.point == point]
            pd.testing.assert_frame_equal(
                own.drop(columns="point", errors="ignore").reset_index(drop=True),
                alone.drop(columns="point", errors="ignore"),
                atol=1e-7,
            )


def test_a_point_alone_is_its_row_of_a_batch_to_the_last_digit():
    inputs = inputs_of(random_system(0, groups=3), random_settings(0))
    alone, among = (evaluate(inputs, details=False, rate=r)["summary"] for r in (150, [150, 90]))
    assert alone.iloc[0].equals(among.iloc[0])


def lone(held, **row):
    return {
        "assets": ASSETS,
        "institutions": [{"institution": "Oak", "sector": "LDI", **row}],
        "holdings": [{"holder": "Oak", "asset": a, "amount": x} for a, x in held.items()],
    }


@pytest.mark.parametrize(
    ("held", "row", "expected_bp"),
    [
        # 97 exp(-22 x) = 80 - 2.
        ({"long": 100}, {"repo": 80, "cash": 2}, 1e4 * math.log(97 / 78) / 22),
        # It pays fixed, and so loses in a fall: 10 (exp(19 x) - 1) = 1.
        ({"swaps30": -10}, {"cash": 1}, 1e4 * math.log(1.1) / 19),
        # It can never lose more than the notional.
        ({"swaps30": 10}, {"cash": 11}, math.nan),
    ],
)
def test_headroom_has_its_closed_form(held, row, expected_bp):
    found = evaluate(inputs_of(lone(held, **row)), rate=0)["institutions"]
    assert found.headroom_bp[0] == pytest.approx(expected_bp, rel=1e-10, nan_ok=True)


def test_headroom_is_the_first_crossing_of_a_loss_that_rises_and_falls_again():
    tables = lone({"swaps30": 10, "swaps10": -15}, cash=0.6)
    x = np.arange(0, 10_000, 0.01) / 1e4
    reaches = 10 * -np.expm1(-19 * x) - 15 * -np.expm1(-8 * x) >= 0.6
    assert not reaches[-1]
    found = evaluate(inputs_of(tables), rate=0)["institutions"].headroom_bp[0]
    assert found == pytest.approx(1e4 * x[reaches.argmax()], abs=0.01)


def test_one_day_takes_the_whole_shock():
    inputs = inputs_of(lone({"long": 100}, repo=50), {"path.days": 1, "path.days_after": 0})
    (day,) = evaluate(inputs, rate=100)["days"].itertuples()
    assert (day.rate_bp, day.margin_call_bn) == pytest.approx((100, 50 * (1 - math.exp(-0.22))))


def test_a_fund_with_no_investors_listed_sells_its_slice():
    tables = lone({"bonds": 90}, cash=10, open_fund=True)
    inputs = inputs_of(tables, {"path.days": 1, "path.days_after": 1}, observed=True)
    found = evaluate(inputs, redemption=[4, 100])["summary"]
    assert found.redemptions_bn.tolist() == pytest.approx([4, 100])
    assert found.corporate_sales_bn.tolist() == pytest.approx([3.6, 90])


def test_every_figure_is_a_number_at_the_limits_of_every_shock():
    ends = [(kind.least, kind.most) for kind in MODEL.shocks.values()]
    corners = np.array(np.meshgrid(*ends)).reshape(len(ends), -1)
    settings = {"corporate.capacity_halves_bp": 1, "corporate.impact_bp_per_bn": 1e6}
    found = summary(random_system(0), settings, dict(zip(MODEL.shocks, corners, strict=True)))
    assert np.isfinite(found.drop(columns="market_state")).all(axis=None)


@seeded
def test_with_no_shock_nothing_happens(seed):
    """Even when the call level and the floor are the opening headroom itself."""
    settings = random_settings(seed) | {"buffers.call_after_bp": 0, "buffers.floor_bp": 400}
    found = summary(random_system(seed), settings, {"rate": 0})
    assert found.pop("market_state").item() == "orderly"
    assert not found.any(axis=None)


@seeded
def test_reordering_rows_changes_no_total(seed):
    tables, rng = random_system(seed), np.random.default_rng(seed)
    shuffled = {name: rng.permutation(rows).tolist() for name, rows in tables.items()}
    first, second = (summary(one, short(seed), random_shocks(seed)) for one in (tables, shuffled))
    pd.testing.assert_frame_equal(first, second, **CLOSE)


@seeded
def test_splitting_a_sponsor_and_its_funds_or_another_institution_changes_no_total(seed):
    tables, part = random_system(seed), np.random.default_rng(seed).uniform(0.1, 0.9)
    chosen = {"Scheme 0", "LDI 0a", "LDI 0b", "Insurer 1", "Macro 0"}

    def halves(row, owner):
        if row[owner] not in chosen:
            return [row]
        return [
            row
            | {key: row[key] + end for key in (owner, "sponsor") if key in row}
            | {key: row[key] * share for key in ("cash", "repo", "amount") if key in row}
            for end, share in ((" east", part), (" west", 1 - part))
        ]

    split = tables | {
        name: [half for row in tables[name] for half in halves(row, owner)]
        for name, owner in (("institutions", "institution"), ("holdings", "holder"))
    }
    first, second = (summary(one, short(seed), random_shocks(seed)) for one in (tables, split))
    pd.testing.assert_frame_equal(first, second, **CLOSE)


@seeded
def test_scaling_amounts_up_and_impact_down_changes_no_figure_in_bp(seed):
    tables, settings, k = random_system(seed), short(seed), 3.7 ** (seed - 1.5)
    scaled = {
        name: [r | {c: r[c] * k for c in ("cash", "repo", "amount") if c in r} for r in rows]
        for name, rows in tables.items()
    }
    powers = {path: -1 if "per_bn" in path else 1 for path in settings if path.endswith("_bn")}
    rescaled = settings | {path: settings[path] * k**power for path, power in powers.items()}
    expected = summary(tables, settings, random_shocks(seed))
    expected[expected.filter(regex="_bn$").columns] *= k
    pd.testing.assert_frame_equal(summary(scaled, rescaled, random_shocks(seed)), expected, **CLOSE)


@seeded
def test_net_worth_changes_only_by_revaluation_and_capital(seed):
    inputs = inputs_of(random_system(seed), short(seed))
    system = system_of(inputs)
    investors, funds = system.investors, system.funds
    days = list(days_of(inputs, batch_of(**random_shocks(seed))))
    for before, day in pairwise(days):
        books, change = before.books, day.values.price - before.values.price
        unit_change = day.values.unit_price - before.values.unit_price
        pool_bn = investors.for_sale_bn @ change + investors.fund_shares_bn @ unit_change
        revalued_bn = books.collateral_left * (investors.collateral_bn @ change)
        revalued_bn += books.pool_left * pool_bn + (investors.held_bn + investors.swaps_bn) @ change
        capital_bn = day.arrived_bn - investors.pays_for @ day.raised_bn

        fund_bn = net_worth_bn(system, before)[funds.rows]
        redeemed = day.filled.public_units_bn + day.filled.listed_units_bn
        of_funds_bn = fund_bn * unit_change / before.values.unit_price
        of_funds_bn -= redeemed * day.values.unit_price
        np.testing.assert_allclose(
            net_worth_bn(system, day) - net_worth_bn(system, before),
            system.by_institution(revalued_bn + capital_bn, of_funds_bn),
            **CLOSE,
        )
    on_its_way_bn = sum(day.raised_bn - day.arrived_bn for day in days)
    np.testing.assert_allclose(days[-1].books.coming_bn, on_its_way_bn, **CLOSE)


@seeded
def test_an_observed_path_less_its_amplification_gives_the_same_days_as_outside(seed):
    inputs = inputs_of(random_system(seed), random_settings(seed) | {"path.days_after": 0})
    steps = np.random.default_rng(seed).normal(15, 30, (2, 10))

    def days(moves, rate, credit):
        dates = np.datetime64("2030-01-01") + np.arange(11)
        path = DailyPath(dates, {"rate": np.array(rate), "credit": np.array(credit)})
        sizes = {name: values[-1] for name, values in path.moves.items()}
        return evaluate(replace(inputs, moves=moves, path=path), equity=10, **sizes)["days"]

    seen = days(OBSERVED, *steps.cumsum(axis=1))
    assert seen.corporate_amplification_bp.any()
    rate = seen.rate_bp - seen.government_amplification_bp
    credit = seen.credit_bp - seen.corporate_amplification_bp
    pd.testing.assert_frame_equal(days(OUTSIDE, rate, credit), seen, **CLOSE)


@seeded
def test_sales_by_cause_and_by_institution_add_up_to_sales_by_market(seed):
    found = evaluate(inputs_of(random_system(seed), short(seed)), **random_shocks(seed))
    by_cause = found["sales"].groupby(["market", "point"]).sales_bn.sum()
    for market in ("government", "corporate"):
        np.testing.assert_allclose(
            by_cause[market], found["summary"][f"{market}_sales_bn"], **CLOSE
        )
    by_institution = found["institutions"].groupby("point").bond_sales_bn.sum()
    np.testing.assert_allclose(by_institution, found["summary"].bond_sales_bn, **CLOSE)
