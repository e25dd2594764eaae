from warnings import catch_warnings

import pytest

import stresssim
from stresssim.errors import InputError
from tests.models.deleveraging.systems import EXAMPLE_SETTINGS, example, scenario
from tests.samples import job_of, run


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        ("firms", {"capital": 101}, "capital is more than its total assets"),
        ("firms", {"capital": 0}, "capital"),
        ("firms", {"cash": 61}, "negative loans"),
        ("securities", {"depth": None, "daily_volume": 5}, "has no depth"),
        ("holdings", {"firm": "Nobody"}, "Nobody"),
        ("holdings", {"date": "2024-12-31"}, "this has none"),
    ],
)
def test_a_bad_row_is_refused_with_its_file(table, change, words):
    tables = example()
    tables[table][0] |= change
    with pytest.raises(InputError, match=words) as refusal:
        job_of(scenario(tables))
    assert f"{table}.csv" in str(refusal.value)


def test_holdings_at_two_dates_are_not_added_up():
    tables = example()
    dates = ("2024-09-30", "2024-12-31")
    tables["holdings"] = [row | {"date": date} for row in tables["holdings"] for date in dates]
    with pytest.raises(InputError, match=r"where: \{date: 2024-12-31\}"):
        job_of(scenario(tables))


def test_settings_that_cannot_be_meant_are_refused():
    with pytest.raises(InputError, match="target at or below the trigger"):
        job_of(scenario(example(), {"selling.trigger": 25}))
    with pytest.raises(InputError, match="`loss` column"):
        job_of(scenario(example(), losses=1))
    to_itself = [{"lender": "Bank", "borrower": "Bank", "amount": 1}]
    with pytest.raises(InputError, match="lend to itself"):
        job_of(scenario(example() | {"interfirm": to_itself}))


def test_repeated_rows_are_added_up():
    tables = example()
    whole = run(scenario(tables, EXAMPLE_SETTINGS, price=3))
    bank, fund = tables["holdings"]
    tables["holdings"] = [bank | {"amount": 15}, fund, bank | {"amount": 25}]
    assert run(scenario(tables, EXAMPLE_SETTINGS, price=3)).equals(whole)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"selling.trigger": 18, "selling.target": 15}, "to keep that leverage"),
        ({"selling.fail_ratio": "6%"}, "fails even with no shock"),
    ],
)
def test_a_breach_before_any_shock_is_a_warning_that_can_be_settled(settings, words):
    (warning,) = job_of(scenario(example(), settings)).warnings
    assert "'Bank' has assets of 20.0 times its capital" in warning
    assert words in warning
    assert not job_of(scenario(example(), settings | {"accept.opening_breach": True})).warnings


def test_contagion_without_claims_is_a_warning():
    (warning,) = job_of(scenario(example(), {"contagion.rule": "furfine"})).warnings
    assert "no `interfirm` table" in warning


def test_a_volatility_in_per_cent_without_its_sign_is_questioned():
    def warnings(volatility, settings=None):
        bond = {"security": "Bond", "daily_volume": 20, "volatility": volatility}
        given = scenario(example() | {"securities": [bond]}, settings)
        with catch_warnings(record=True, action="always") as caught:
            stresssim.run(given)
        return " ".join(str(one.message) for one in caught)

    assert "over 5% a day" in warnings(0.4)
    assert "a day" not in warnings("0.4%")
    assert "a day" not in warnings(0.4, {"accept.high_volatility": True})


def test_columns_that_the_settings_pass_over_are_named():
    claim = {"lender": "Fund", "borrower": "Bank", "amount": 1, "lgd": 0.4}
    tables = example() | {"interfirm": [claim]}
    tables["firms"][1]["total_assets"] += 1

    def caveats(rule, regime="baseline"):
        return " ".join(run(scenario(tables, {"contagion.rule": rule}, regime)).attrs["caveats"])

    assert "`lgd`" not in caveats("furfine")
    assert "`lgd` of claims between firms is not used" in caveats("eisenberg_noe")
    assert "in place of its own" in caveats("furfine", "greenwood")
