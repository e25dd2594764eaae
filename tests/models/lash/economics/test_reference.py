"""Against stored QuantLib values; reference/README.md gives their conventions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stresssim.models.lash.economics.pricing.dates import bank_holidays, business_days_before
from tests.models.lash.books import detail

REFERENCE = Path(__file__).parent / "reference"
GILTS = pd.concat(map(pd.read_csv, sorted(REFERENCE.glob("gilt*.csv"))), ignore_index=True)
SWAPS = pd.read_csv(REFERENCE / "swaps_quantlib.csv")
CURVES = {
    "flat1": lambda t: 1 + 0 * t,
    "flat4": lambda t: 4 + 0 * t,
    "up": lambda t: 4 - 3 * np.exp(-t / 10),
    "down": lambda t: 3 + 2 * np.exp(-t / 10),
}


def close(expected):
    return pytest.approx(list(np.atleast_1d(expected)), rel=0, abs=1e-8)


@pytest.mark.parametrize("quote", ["yield_pct", "clean_price"])
@pytest.mark.parametrize("settlement", GILTS.settlement.unique())
def test_gilts(settlement, quote):
    gilts = GILTS[GILTS.settlement == settlement]
    ours = detail(
        "bonds",
        settings={"valuation_date": settlement},
        bonds=gilts[["id", "coupon_pct", "maturity", quote]],
        repos={"id": gilts.id, "institution": "A", "bond": gilts.id, "amount": 100},
    )
    for column in ("yield_pct", "accrued", "clean_price", "dirty_price"):
        assert list(ours[column]) == close(gilts[column])
    assert list(ours.modified_duration_years) == close(gilts.modified_duration)
    assert list(ours.lash_bn) == close(gilts.modified_duration)
    assert list(ours.margin_call_bn) == close(gilts.loss_100bp_full_pct)


@pytest.mark.parametrize("name", CURVES)
def test_swaps(name):
    swaps, tenors = SWAPS[SWAPS.curve == name], np.arange(0.5, 50.5, 0.5)
    curve = {"tenor_years": tenors, "zero_rate_pct": CURVES[name](tenors)}
    ours, up, down = (
        detail("contracts", size, swaps=swaps.assign(institution="A"), curve=curve)
        for size in (100, 1, -1)
    )
    assert list(ours.value_bn) == close(swaps.npv_receive_fixed)
    assert list(ours.margin_call_bn) == close(swaps.loss_100bp_full)
    assert list(ours.lash_bn) == close(swaps.formula_c3)
    assert list(50 * (up.margin_call_bn - down.margin_call_bn)) == close(swaps.loss_100bp_pv01)


def test_bank_holidays():
    # As QuantLib's calendar has them: a jubilee, a state funeral, and Christmas on a Sunday.
    days = bank_holidays(np.array(["2022"], "M8[Y]")).astype(str)
    assert " ".join(day[5:] for day in days if day.startswith("2022")) == (
        "01-03 04-15 04-18 05-02 06-02 06-03 08-29 09-19 12-26 12-27"
    )


def test_an_ex_dividend_date_can_fall_in_the_year_before():
    # By hand: back from Friday 5 January 2024, over New Year's Day and Christmas.
    assert str(business_days_before(np.array(["2024-01-05"], "M8[D]"), 7)[0]) == "2023-12-22"


@pytest.mark.parametrize(
    ("day", "is_holiday"),
    [
        ("1981-07-29", True),  # A royal wedding.
        ("1995-05-01", False),  # Moved to the 50th anniversary of VE Day.
        ("1995-05-08", True),
        ("2150-12-25", True),
        ("2150-12-31", False),
    ],
)
def test_unusual_and_distant_bank_holidays(day, is_holiday):
    assert (np.datetime64(day) in bank_holidays(np.array([day], "M8[Y]"))) == is_holiday
