"""LASH over time, quartiles and the panel: worked by hand, and against runs of single dates."""

import numpy as np
import pandas as pd
import pytest

import stresssim
from stresssim.models.lash import validation
from tests.models.lash.books import TODAY, ZERO, detail, on_zero, random_book, scenario
from tests.samples import job_of

EARLIER = "2021-09-22"
PANEL = {"list_panel": True}


def details(*args, **kwargs):
    evaluation = job_of(scenario(*args, **kwargs)).evaluate(details=True)
    return {name: pd.DataFrame(table) for name, table in evaluation.details.items()}


def two_dates():
    """A book whose amounts, holdings of bonds and yields all change."""
    later = random_book(1)
    earlier = random_book(2) | {"bonds": later["bonds"].assign(yield_pct=[1, 2, 3])}
    dated = {
        name: pd.concat([earlier[name].assign(date=EARLIER), later[name].assign(date=TODAY)])
        for name in ("bonds", "repos", "swaps", "curve")
    }
    return dated | {"institutions": later["institutions"]}


def test_a_zero_coupon_bond_by_hand():
    # At a yield of zero its duration is its maturity: 11 years, and then 10.
    repos = {"id": "r", "institution": "A", "bond": "Z", "amount": [100, 150]}
    dates = {"date": [EARLIER, TODAY]}
    ours = details(bonds=ZERO | {"id": "Z"} | dates, repos=repos | dates)["over_time"]
    expected = {
        "position_bn": [100, 150],
        "lash_bn": [11, 15],
        "change_bn": [np.nan, 4],
        "mechanical_bn": [np.nan, -1.5],
        "behavioural_bn": [np.nan, 5.5],
        "behavioural_lash_bn": [11, 16.5],
    }
    for column, values in expected.items():
        assert list(ours[column]) == pytest.approx(values, nan_ok=True)


def test_each_date_agrees_with_a_run_that_values_that_date():
    book = two_dates()
    ours = details(0, settings=PANEL, **book)
    for date in (EARLIER, TODAY):
        alone = details(0, settings={"valuation_date": date}, **book)
        contracts = alone["contracts"]
        expected = contracts.groupby(["sector", "instrument"])[["position_bn", "lash_bn"]].sum()
        on_date = ours["over_time"].query("date == @date").set_index(["sector", "instrument"])
        np.testing.assert_allclose(on_date.loc[expected.index, expected.columns], expected)

        panel = ours["panel"].query("date == @date")
        bonds = alone["bonds"].set_index("id")
        by_bond = panel.groupby("bond")[["repo_bn", "lash_bn"]].sum()
        np.testing.assert_allclose(by_bond, bonds.loc[by_bond.index, by_bond.columns])
        for column in ("yield_pct", "modified_duration_years", "induced_trading_pct"):
            np.testing.assert_allclose(panel[column], bonds.loc[panel.bond, column])
        holders = alone["institutions"].set_index("institution").loc[panel.institution]
        for column in ("lash_bn", "repo_lash_bn", "swap_lash_bn"):
            np.testing.assert_allclose(panel[f"institution_{column}"], holders[column])
        assert list(panel.pooled) == list(panel.institution == "C")
    causes = ["mechanical_bn", "behavioural_bn"]
    by_sector = [ours[name].groupby("sector")[causes].sum() for name in ("over_time", "changes")]
    np.testing.assert_allclose(*by_sector)


def test_the_panel_keeps_a_row_for_a_bond_that_is_left():
    dates = [EARLIER, EARLIER, TODAY, TODAY]
    bonds = ZERO | {"id": ["Y", "Z"] * 2, "yield_pct": [1, 1, 1.5, 3], "date": dates}
    repos = {"id": ["r", "s", "s"], "institution": "A", "bond": ["Y", "Z", "Z"]}
    repos |= {"amount": [1, 3, 5], "date": dates[:3]}
    ours = details(settings=PANEL, bonds=bonds, repos=repos)["panel"]
    assert list(ours.collateral_weight_pct) == [25, 75, 0, 100]
    assert list(ours.repo_change_bn) == pytest.approx([np.nan, np.nan, -1, 2], nan_ok=True)
    assert list(ours.yield_change_bp) == pytest.approx([np.nan, np.nan, 50, 200], nan_ok=True)


def test_a_panel_that_is_too_large_or_empty_is_refused(monkeypatch):
    monkeypatch.setattr(validation.inputs, "MOST_PANEL_ROWS", 2)
    with pytest.raises(stresssim.InputError, match="up to 3 rows; the limit is 2"):
        detail("panel", settings=PANEL, **on_zero(dict.fromkeys("ABC", 1)))
    with pytest.raises(stresssim.InputError, match="there is no `repos` or `yields`"):
        detail("panel", settings=PANEL, swaps=random_book(0)["swaps"])


def test_quartiles_by_hand():
    # Each call is a tenth of the repo, and each holder has cash of 1. C and D tie.
    amounts = dict(zip("HABCDEFG", [80, -10, 5, 20, 20, 40, 50, 60], strict=True))
    funds = {"id": list(amounts), "sector": "x", "cash": 1}
    ours = details(100, ["linear", "no_feedback"], institutions=funds, **on_zero(amounts))
    assert list(ours["institutions"].lash_quartile) == [4, 1, 1, 2, 2, 3, 3, 4]
    assert list(ours["quartiles"].repo_call_bn) == pytest.approx([-0.5, 4, 9, 14])
    assert list(ours["quartiles"].gilt_sales_bn) == pytest.approx([0, 2, 7, 12])


def test_daily_sales_add_up_by_quartile_and_by_institution():
    dates = np.busday_offset(TODAY, np.arange(4))
    yields = {"date": dates, "tenor_years": 30, "yield_pct": [3, 3.5, 4.5, 6]}
    settings = PANEL | {"daily.moves": "outside"}
    ours = details({"replay": 1}, settings=settings, yields=yields, **random_book(3, lowest=0))
    assert ours["days"].gilt_sales_bn.sum() > 0
    for by_day, total, label in (
        ("quartile_days", "quartiles", "lash_quartile"),
        ("institution_days", "institutions", "institution"),
    ):
        for group, expected in ((label, total), ("day", "days")):
            sales_bn = ours[by_day].groupby(group).gilt_sales_bn.sum()
            np.testing.assert_allclose(sales_bn, ours[expected].gilt_sales_bn)
    last_day = ours["quartile_days"].query("day == 3")
    np.testing.assert_allclose(last_day.repo_call_bn, ours["quartiles"].repo_call_bn)


def test_the_bundled_history_says_that_it_is_stylised(cli):
    words = cli("run lash-over-time").words
    assert "goes from £45.83bn to £38.13bn" in words
    assert "The tables are stylised" in words
