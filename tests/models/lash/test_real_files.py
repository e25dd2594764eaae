"""Trade files and gilt lists as they come: each gives a clean file's result, or says why not."""

import re

import pandas as pd
import pytest
import yaml

import stresssim
from tests.models.lash.books import TODAY, scenario
from tests.samples import job_of

CURVE = {"tenor_years": [1, 50], "zero_rate_pct": [3.9, 4.4]}
SWAPS = {
    "id": ["a", "b"],
    "institution": "A",
    "notional": [1, 2],
    "fixed_rate_pct": 4.5,
    "maturity": ["2052-09-22", "2040-03-01"],
}
BONDS = {"id": ["X", "Y"], "coupon_pct": 4, "maturity": "2055-10-22", "price": 82}
REPOS = {"id": ["r", "s"], "institution": "A", "bond": "X", "amount": [1, 0.6]}
CLEAN = {"curve": CURVE, "swaps": SWAPS, "bonds": BONDS, "repos": REPOS}


def given(settings=None, **changes):
    tables = {name: columns | changes.get(name, {}) for name, columns in CLEAN.items()}
    return scenario(settings=settings, **tables)


def call_bn(*args, **changes):
    """Any warning fails the test."""
    return stresssim.run(given(*args, **changes)).margin_call_bn.item()


@pytest.mark.parametrize(
    ("table", "written", "meant"),
    [
        ("repos", {"Direction": ["Repo", "Reverse Repo"]}, {"amount": [1, -0.6]}),
        ("repos", {"Trade Type": ["Term repo", "Rev. repo"]}, {"amount": [1, -0.6]}),
        ("repos", {"Maturity Date": [None, TODAY]}, {"amount": [1, 0]}),
        ("repos", {"end_date": ["OPEN", TODAY]}, {"amount": [1, 0]}),
        ("repos", {"end_date": [None, TODAY], "bond": ["X", "gone"]}, {"amount": [1, 0]}),
        ("repos", {"Start Date": [TODAY, "2022-09-23"]}, {"amount": [1, 0]}),
        ("repos", {"haircut_pct": 3, "Ccy": "gbp"}, {}),
        ("swaps", {"Effective Date": "2015-02-03", "Product": ["SONIA OIS", "IRS"]}, {}),
        ("swaps", {"maturity": ["2052-09-22", "2021-01-01"]}, {"notional": [1, 0]}),
        ("swaps", {"Frequency": ["12M", "S/A"]}, {"fixed_frequency": ["annual", None]}),
        (
            "swaps",
            {"type": "ZC swap", "start_date": TODAY},
            {"fixed_frequency": "At maturity", "start_date": TODAY},
        ),
        ("bonds", {"maturity": ["2055-10-22", "2020-01-01"]}, {}),
        ("bonds", {"issue_date": "2015-01-01", "index_linked": "Conventional"}, {}),
    ],
)
def test_a_column_that_changes_a_position_is_read(table, written, meant):
    assert call_bn(**{table: written}) == pytest.approx(call_bn(**{table: meant}), rel=1e-12)


@pytest.mark.parametrize(
    ("table", "written", "expected"),
    [
        ("swaps", {"type": ["IRS", "SONIA swaption"]}, "row 3.*'SONIA swaption' is not valued"),
        ("swaps", {"type": ["Cross-currency", "IRS"]}, "row 2.*is not valued"),
        ("swaps", {"type": ["IRS", "LPI(0,5)"]}, "row 3.*is not valued"),
        ("swaps", {"type": ["IRS", "UKRPI"]}, "row 3.*no inflation rates"),
        ("swaps", {"type": "CPI", "start_date": "2020-01-01"}, "Give `index_ratio`"),
        ("swaps", {"type": "CPI", "frequency": "annual"}, "Only zero-coupon inflation swaps"),
        ("swaps", {"currency": ["GBP", "JPY"]}, "row 3.*in JPY and others are in GBP"),
        ("swaps", {"start_date": "2045-01-01"}, "row 3.*does not start before it matures"),
        ("repos", {"direction": "repo", "amount": -1}, "negative amount means lending"),
        ("bonds", {"Gilt Name": "2% Index-linked 2037"}, "row 2.*looks like an index-linked"),
        ("bonds", {"type": "FRN"}, "row 2.*floating-rate or undated"),
        ("bonds", {"first_coupon_date": "2023-04-22"}, "Give that as `issue_date`"),
        ("bonds", {"issue_date": TODAY, "first_coupon": "2023-02-01"}, "is not a coupon date"),
    ],
)
def test_what_cannot_be_valued_is_refused(table, written, expected):
    with pytest.raises(stresssim.InputError, match=expected):
        call_bn(**{table: written})


@pytest.mark.parametrize(
    ("table", "written", "expected"),
    [
        ("curve", {"tenor_years": [1, 15]}, "runs for 30 years.*ends at 15"),
        ("curve", {"zero_rate_pct": [0.02, 0.15]}, "look like decimals"),
        ("swaps", {"fixed_rate_pct": [4.5, 0.045]}, "row 3.*under 0.1%"),
        ("swaps", {"notional": 300}, "more than 200 bn"),
    ],
)
def test_a_warning_about_a_correct_file_is_settled_as_it_says(table, written, expected):
    with pytest.warns(stresssim.StresssimWarning, match=expected) as caught:
        before = call_bn(**{table: written})
    advice = yaml.safe_load(re.findall("`(.*?)`", str(caught[0].message))[-1])
    settled = given(advice.pop("set", None), **{table: written})
    settled["tables"][table] = {"path": f"{table}.csv", **advice}
    assert stresssim.run(settled).margin_call_bn.item() == before


@pytest.mark.parametrize(
    ("table", "written", "expected"),
    [
        ("repos", {"type": ["Repo", "Buy"]}, "row 3.*not a known type of repo"),
        ("swaps", {"type": "Hedge"}, "'Hedge' is not a known type"),
        ("swaps", {"id": ["a", "RPI-1"]}, "row 3.*looks like an inflation swap"),
        ("swaps", {"frequency": "Zero coupon"}, "taken to start on the valuation date"),
        ("swaps", {"type": "ZC", "start_date": [TODAY, None]}, "row 3.*taken to start on the"),
        ("swaps", {"currency": "USD"}, "Amounts in USD are reported as GBP"),
        ("bonds", {"coupon_pct": 0.5, "price": [240, 82]}, "row 2.*includes past inflation"),
    ],
)
def test_a_doubt_is_pointed_out(table, written, expected):
    with pytest.warns(stresssim.StresssimWarning, match=expected):
        call_bn(**{table: written})


@pytest.mark.parametrize(
    "fault",
    [
        {"price": [82, None]},
        {"price": [82, 0.01]},
        {"name": [None, "Linker"]},
        {"maturity": ["2055-10-22", "2999-12-31"]},
    ],
)
def test_a_fault_in_a_bond_that_nothing_uses_is_only_a_warning(fault):
    with pytest.warns(stresssim.StresssimWarning, match="row 3.*No repo is on it"):
        ours = call_bn(bonds=fault)
    assert ours == call_bn()


def test_trade_dates_are_not_taken_for_position_dates_in_silence():
    traded = pd.DataFrame(SWAPS).assign(Date=["2020-01-06", TODAY])
    with pytest.warns(stresssim.StresssimWarning) as caught:
        stresssim.run(scenario(swaps=traded, curve=CURVE))
    assert any("leaves out 1 of the swaps" in str(warning.message) for warning in caught)
    stresssim.run(scenario(settings={"accept.position_dates": True}, swaps=traded, curve=CURVE))
    ignored = given(swaps={"Date": ["2020-01-06", TODAY]})
    ignored["tables"]["swaps"] = {"path": "swaps.csv", "ignore": ["date"]}
    assert stresssim.run(ignored).margin_call_bn.item() == call_bn()


def test_the_holder_of_a_matured_swap_need_not_be_listed():
    funds = {"id": ["A"], "sector": "x", "cash": 9, "repo_access": "no"}
    swaps = SWAPS | {"institution": ["A", "gone"], "maturity": ["2052-09-22", TODAY]}
    ours = stresssim.run(scenario(swaps=swaps, curve=CURVE, institutions=funds))
    alone = call_bn(swaps={"notional": [1, 0]}, repos={"amount": 0})
    assert ours.margin_call_bn.item() == pytest.approx(alone)


def test_the_starter_files_get_no_warning(cli):
    cli("init own --model lash")
    assert stresssim.run("own/scenario.yaml").margin_call_bn.item() > 0


def test_every_row_that_is_left_out_has_one_reason():
    resolved = job_of(
        given(
            repos={"end_date": [None, "2022-01-01"]},
            swaps={"maturity": ["2052-09-22", TODAY]},
            bonds={"maturity": ["2055-10-22", TODAY]},
            curve={"date": ["2022-09-21", TODAY]},
        )
    ).resolved
    left_out = resolved.scenario.model.rows_left_out(resolved.inputs)
    assert {(one.table, one.reason, *one.rows) for one in left_out} == {
        ("repos", "ended", 1),
        ("swaps", "matured", 1),
        ("bonds", "matured", 1),
        ("curve", "another date", 0),
    }
