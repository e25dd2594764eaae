"""A term with several readings stops a run only if they give different results."""

import warnings

import pandas as pd
import pytest

import stresssim

SCENARIO = {
    "model": "lash",
    "shock": {"type": "rate", "size": 100},
    "set": {"valuation_date": "2026-06-30", "accept.flat_curve": True},
}
ROWS = {
    "swaps": {
        "id": "S",
        "institution": "A",
        "notional": 1,
        "fixed_rate_pct": 4,
        "maturity_years": 20,
    },
    "repos": {"id": "R", "institution": "A", "bond": "G", "amount": 1},
    "bonds": {"id": "G", "coupon_pct": 4, "maturity": "2040-07-31", "price": 98},
}


def call_bn(name="swaps", **cells):
    tables = {key: pd.DataFrame([row]) for key, row in ROWS.items()}
    tables[name] = tables[name].assign(**cells)
    return stresssim.run({**SCENARIO, "tables": tables}, strict=True)["margin_call_bn"].item()


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("swaps", {"start_date": "01/02/2020"}),
        ("swaps", {"start_date": "2019"}),
        ("swaps", {"start_date": "Mar-20"}),
        ("swaps", {"end_date": "06/07/2046"}),
        ("swaps", {"type": "InterestRate:IRSwap:FixedFloat"}),
        ("swaps", {"type": "IRS receive fixed, pay float"}),
        ("repos", {"start_date": "2026-05", "end_date": "08/09/2026"}),
        ("repos", {"direction": "Borrow"}),
        ("bonds", {"issue_date": "03/04/2015"}),
        ("bonds", {"issue_date": "29-Jan-98", "first_coupon_date": "1998"}),
        # 150 of the period's 181 days of a coupon of 2, and the same two days later.
        ("bonds", {"Accrued": 1.6575}),
        ("bonds", {"Accrued": 1.68}),
    ],
)
def test_where_every_reading_gives_one_result_it_runs(name, cells):
    assert call_bn(name, **cells) == call_bn()


@pytest.mark.parametrize(
    ("name", "cells", "says"),
    [
        ("swaps", {"start_date": "03/09/2026"}, "depends on which"),
        ("swaps", {"start_date": "2019", "fixed_frequency": "zero"}, "depends on which"),
        ("swaps", {"end_date": "2036"}, "depends on which"),
        ("swaps", {"direction": ""}, "direction is blank"),
        ("swaps", {"type": "Pay Fixed IRS"}, "says that it pays fixed"),
        ("swaps", {"type": "InterestRate:CapFloor"}, "not valued"),
        ("repos", {"end_date": "03/09/2026"}, "depends on which"),
        ("repos", {"direction": "Lend"}, "positive amount"),
        ("repos", {"direction": "Borrow", "amount": -1}, "negative amount"),
        ("bonds", {"issue_date": "03/04/2026"}, "depends on which"),
        ("bonds", {"Dirty price": 98.1}, "accrued interest is 0.100"),
    ],
)
def test_where_a_refusal_stops_a_wrong_number_it_stays(name, cells, says):
    with pytest.raises(stresssim.InputError, match=says):
        call_bn(name, **cells)


def test_lending_with_a_negative_amount_is_a_reverse_repo():
    assert call_bn("repos", amount=-1, direction="Lend") == call_bn("repos", amount=-1)


def test_a_comparison_lists_only_the_cells_that_the_user_wrote():
    def scenario(start, accrued):
        tables = {name: pd.DataFrame([row]) for name, row in ROWS.items()}
        tables["swaps"]["start_date"], tables["bonds"]["Accrued"] = start, accrued
        return {**SCENARIO, "tables": tables}

    with warnings.catch_warnings(action="ignore"):
        cells = stresssim.compare(scenario(2019, 1.66), scenario(2020, 1.67), table="changed_cells")
    assert cells["column"].tolist() == ["start_date"]
