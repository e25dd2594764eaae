import pytest

from stresssim.errors import InputError
from tests.models.systemwide.systems import random_system, scenario
from tests.samples import job_of, run

FUND, SCHEME, LDI, INSURER = 0, 1, 2, 4  # Their rows. A file's row is two more.


def edited(table, row, **change):
    tables = random_system(0, groups=1)
    rows = list(tables[table])
    rows[row] = rows[row] | change
    return tables | {table: rows}


@pytest.mark.parametrize(
    ("table", "row", "change", "words"),
    [
        ("institutions", FUND, {"repo": 1}, "open fund cannot have repo.*`open_fund` no"),
        ("institutions", FUND, {"sponsor": "Scheme 0"}, "cannot have a sponsor.*Leave it blank"),
        ("institutions", INSURER, {"sponsor": "Insurer 0"}, "its own.*Leave it blank"),
        ("institutions", LDI, {"sponsor": "Fund 0"}, "'Fund 0', is an open fund. Name an"),
        ("institutions", INSURER, {"sponsor": "LDI 0a"}, "sponsor of its own, 'Scheme 0'.*Name"),
        ("institutions", LDI, {"sponsor": "Scheme O"}, "no `institution` 'Scheme O'"),
        ("institutions", LDI, {"capital_lag_days": 0}, "out of range"),
        ("institutions", FUND, {"cash": -100}, "worth nothing"),
        ("institutions", FUND, {"cash": -45}, "owned more than once over.*cut its holders"),
        ("holdings", 0, {"asset": "bond"}, "neither in `assets` nor.*Did you mean 'bonds'"),
        ("holdings", 4, {"asset": "LDI 0a"}, "Only an open fund has shares.*`sponsor`"),
        ("holdings", 0, {"holder": "Nobody"}, "no `institution` 'Nobody'"),
        ("holdings", 0, {"amount": -1}, "Only a swap can be negative"),
        ("holdings", 0, {"asset": "swaps10"}, "open fund cannot have swaps"),
        ("holdings", 0, {"asset": "Fund 0"}, "cannot hold shares in a fund"),
        ("assets", 0, {"asset": "Fund 0"}, "An open fund has this name too"),
        ("assets", 0, {"haircut": 2}, "out of range"),
    ],
)
def test_an_inconsistent_table_is_refused_with_the_row_and_the_remedy(table, row, change, words):
    with pytest.raises(InputError, match=rf"{table}.csv, row {row + 2}\b.*{words}"):
        job_of(scenario(edited(table, row, **change)))


@pytest.mark.parametrize(
    ("change", "words", "switch"),
    [
        ({"repo": 50}, "Before any shock, 'LDI 0a' is in arrears", "accept.opening_arrears"),
        ({"cash": -0.1}, "cash is negative", "accept.negative_cash"),
    ],
)
def test_a_shortfall_before_any_shock_is_a_warning_until_accepted(change, words, switch):
    tables = edited("institutions", LDI, **change)
    (warning,) = job_of(scenario(tables)).warnings
    assert warning.startswith("institutions.csv, row 4")
    assert words in warning
    assert switch in warning
    assert not job_of(scenario(tables, {switch: True})).warnings


def test_opening_arrears_break_the_market_with_no_shock():
    assert run(scenario(edited("institutions", LDI, repo=50))).market_state.item() == "broken"


def test_a_flow_sensitivity_without_an_open_fund_is_a_warning():
    (warning,) = job_of(scenario(edited("institutions", INSURER, flow_sensitivity=1))).warnings
    assert "Make its `open_fund` yes" in warning


@pytest.mark.parametrize(
    ("table", "row", "change", "words"),
    [
        ("assets", 7, {"rate_duration": None}, "no shock moves their price: 'swaps30'"),
        ("assets", 3, {"haircut": 0.1}, "haircuts of these assets are not used: 'bonds'"),
        ("assets", 7, {"market": "government"}, "`market` of these is not used: 'swaps30'"),
        ("institutions", FUND, {"flow_sensitivity": None}, "no redemptions: 'Fund 0'"),
    ],
)
def test_an_entry_that_can_have_no_effect_gets_a_caveat(table, row, change, words):
    assert words in job_of(scenario(edited(table, row, **change))).caveats[-1]


def test_a_sponsor_with_nothing_to_sell_and_a_market_with_no_assets_get_caveats():
    tables = random_system(0, groups=1)
    assert len(job_of(scenario(tables)).caveats) == 1
    tables["assets"] = [row | {"market": None} for row in tables["assets"]]
    tables["holdings"] = [row for row in tables["holdings"] if row["holder"] != "Scheme 0"]
    tables["institutions"][SCHEME]["repo"] = 0
    said = " ".join(job_of(scenario(tables)).caveats)
    assert "`market` corporate, so that one never fills" in said
    assert "and these have none: 'Scheme 0'" in said


def test_an_asset_that_nobody_holds_is_in_the_account():
    tables = random_system(0, groups=1)
    tables["assets"] = [*tables["assets"], {"asset": "gold", "role": "held"}]
    account = job_of(scenario(tables)).resolved.accounts["assets"]
    assert account.rows_left_out == {"held by nobody": 1}


@pytest.mark.parametrize(
    ("table", "column"),
    [("assets", "rate_duration"), ("assets", "market"), ("institutions", "repo")],
)
def test_a_missing_column_that_would_give_a_false_calm_gets_a_warning(table, column):
    tables = random_system(0, groups=1)
    tables[table] = [{k: v for k, v in row.items() if k != column} for row in tables[table]]
    assert f"There is no `{column}`" in " ".join(job_of(scenario(tables)).warnings)
