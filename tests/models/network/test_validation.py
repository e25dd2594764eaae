"""Bad input is refused with its place, and odd input that is not bad runs."""

import re

import numpy as np
import pandas as pd
import pytest

import stresssim
from stresssim.errors import InputError
from stresssim.models.kinds import Number
from stresssim.models.network.metrics import METRICS
from stresssim.models.network.model import MODEL
from tests.models.network.systems import SMALL, banks, scenario, starter
from tests.samples import run

FACTORS = ["home_government", "home_corporate", "foreign_corporate"]
LOSSES = {"firm": starter()["firms"].firm, "loss": 1}


def edited(table, row, **cells):
    tables = starter()
    tables[table] = tables[table].astype(object)
    for column, value in cells.items():
        tables[table].loc[row, column] = value
    return tables


def correlated(*rows):
    grid = pd.DataFrame(rows, columns=FACTORS).assign(factor=FACTORS)
    return starter(factors=None, factor_correlations=grid)


def dated(**dates):
    """The starter with a copy of some tables at each of their dates."""
    tables = starter()
    for name, own in dates.items():
        tables[name] = pd.concat([tables[name].assign(date=date) for date in own])
    return tables


TWO_DATES = dated(firms=["2023-12-31", "2024-12-31"])
REFUSED = {
    "pools.csv.*never mixed": {"pools": starter()["pools"]},
    "nothing to lose": {"firms": banks()},
    "exposures.csv.*obligor.*there is none": starter(obligors=None),
    "row 5.*scr.*An insurer needs": edited("firms", 3, scr=None),
    "row 2.*Only insurers": edited("firms", 0, scr=3),
    "row 3.*needs `profit`": edited("firms", 1, profit=None),
    "row 2.*not below total assets": edited("firms", 0, capital=400),
    "row 2.*CET1 is more": edited("firms", 0, cet1=23),
    "row 2.*securities and interfirm claims exceed": edited("holdings", 0, amount=500),
    "row 4.*debts to other firms": edited("interfirm", 1, amount=68),
    "row 2.*owe itself": edited("interfirm", 0, borrower="Example Bank A"),
    "obligors.csv.*row 5.*no `pd`": edited("obligors", 3, pd=None),
    "pools.csv.*row 2.*does not have this factor": edited("pools", 0, factor="mars"),
    "factors.csv.*row 3.*more than 1": edited("factors", 1, home=0.9),
    "row 5.*both a `curve`": edited("securities", 3, worst_fall=0.1),
    "lacks a volume": starter(price_impact=starter()["price_impact"][3:]),
    "same both ways": correlated([1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]),
    "1 for a factor with itself": correlated([0.9, 0, 0], [0, 1, 0], [0, 0, 1]),
    "no correlation for": correlated([1, None, 0], [None, 1, 0], [0, 0, 1]),
    "negative eigenvalues": correlated([1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]),
    "Keep one": correlated(*np.eye(3)) | starter(),
    "row 6.*no row for this firm": starter(losses=pd.DataFrame(LOSSES)[:4]),
    "row 3.*Other rows have a `date`": edited("pools", 0, date="2023-12-31"),
    "pools.csv.*no rows for 2024": TWO_DATES | {"pools": dated(pools=["2023-12-31"])["pools"]},
    "no row for this at 2024-12-31": TWO_DATES | {"firms": TWO_DATES["firms"][:-1]},
    "steps of 5%": {"severity_cutoffs": {"quantile": [0.07], "least_sales_bn": 1}},
    "row 3.*milder": {"severity_cutoffs": {"quantile": [0.05, 0.1], "least_sales_bn": [1, 2]}},
    "2,001 firms": {"firms": banks(2_001), "losses": {"firm": ["B0"], "loss": 1}},
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_tables_are_refused(message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        run(scenario(REFUSED[message]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"simulations": 5_000_000}, "at most 757,575"),
        ({"simulations": 100_000, "list_simulations": "firms"}, "3,300,000 rows"),
        ({"reporting_date": "2023-03-31"}, "No table has rows"),
        ({"price_impact.medium_volume_bn": 1}, "is above"),
        ({"synthetic.shared_obligors": 8_000}, "above `synthetic.insurers.obligors`"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        run(scenario(settings=settings))


def test_a_shock_that_could_do_nothing_is_refused():
    with pytest.raises(InputError, match="does nothing"):
        run(scenario(starter(losses=LOSSES), shock={"type": "pd", "size": 10}))


WARNED = {
    "exposures are over twice": edited("pools", 0, amount=900),
    "under 1% of its assets": edited("firms", 0, total_assets=400_000),
    "in breach before any shock: 'Example Bank A' (3.8%)": edited("firms", 0, cet1=5),
    "taken as 29%": edited("firms", 0, risk_weighted_assets=None),
    "never defaults": edited("securities", 1, issuer=None),
    "correlation of 1.4%": starter(factors=None),
    "taken as rounding": correlated([1, 0.71, 0.71], [0.71, 1, 0], [0.71, 0, 1]),
    "falls most at its highest": edited("price_impact", 2, fall="9%"),
    "has no effect": starter(losses=LOSSES),
}


@pytest.mark.parametrize("message", WARNED)
def test_unusual_tables_run_with_a_warning(message):
    with pytest.warns(stresssim.StresssimWarning) as caught:
        assert stresssim.run(scenario(WARNED[message])).status[0] == "solved"
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize("message", [*WARNED][:7])
def test_the_setting_that_a_warning_names_settles_it(message):
    with pytest.warns(stresssim.StresssimWarning) as caught:
        stresssim.run(scenario(WARNED[message]))
    named = re.findall(r"`(accept\.\w+): true`", " ".join(str(one.message) for one in caught))
    stresssim.run(scenario(WARNED[message], dict.fromkeys(named, True)))  # A warning would raise.


def test_a_synthetic_system_can_be_in_breach_too():
    with pytest.warns(stresssim.StresssimWarning) as caught:
        stresssim.run(scenario(None, SMALL | {"banks.min_cet1_ratio": "40%"}, 100))
    assert any("in breach before any shock" in str(warning.message) for warning in caught)


def test_the_starter_raises_no_warning():
    assert stresssim.run(scenario(starter())).ccar99_bn[0] < 0  # A warning would be an error.


@pytest.mark.parametrize("seed", range(12))
def test_values_at_their_limits_are_refused_or_give_numbers(seed):
    rng, kinds = np.random.default_rng(seed), MODEL.parameter_kinds
    paths = [path for path, kind in kinds.items() if isinstance(kind, Number) and not kind.whole]
    settings = {
        str(path): float(rng.choice([kinds[path].least, kinds[path].most]))
        for path in rng.choice(paths, 6)
    }
    settings["contagion.rule"] = kinds["contagion.rule"].options[seed % 6]
    shock = {"type": "pd", "size": float(rng.choice([-100, 0, 1e6]))}
    try:
        row = run(
            scenario(starter() if seed % 3 == 0 else None, SMALL | settings, 100, shock=shock)
        )
    except InputError as error:
        assert "is above" in str(error)  # noqa: PT017
    else:
        numbers = row[list(METRICS)].drop(columns=["status", "date", "ccar999_bn", "ccar999_se_bn"])
        assert row.status[0] == "unsolved" or np.isfinite(numbers).all(axis=None)


def test_a_fall_that_the_cap_overrules_is_pointed_out(cli, write):
    write("f.csv", "firm,kind,total_assets,capital,profit\nA,bank,100,10,1")
    write("b.csv", "security,asset_class,worst_fall\nx,bond,10%")
    write("h.csv", "firm,security,amount\nA,x,5")
    write("l.csv", "firm,loss\nA,5")
    write(
        "s.yaml",
        "model: network\ntables: {firms: f.csv, securities: b.csv, holdings: h.csv, losses: l.csv}",
    )
    assert "above its asset class's `cap`" in cli("validate s.yaml").err
