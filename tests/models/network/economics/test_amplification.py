"""Fire sales and contagion: against the plain version, against neva, and by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stresssim.models.network.assembly import curve_falls
from stresssim.models.network.economics import price_impact, simulation
from stresssim.models.network.economics.defaults import shocked
from stresssim.models.network.snapshot import Snapshot
from stresssim.models.network.tables import BOND, EQUITY
from stresssim.models.tables import MISSING
from tests.models.network import plain
from tests.models.network.systems import SMALL, banks, built, inputs_of, scenario, simulate, starter
from tests.samples import run

NEVA = {path.stem[5:]: pd.read_csv(path) for path in Path(__file__).parent.glob("neva/*.csv")}


@pytest.mark.parametrize("synthetic", [True, False])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"fire_sales.strategy": "pecking_order"},
        {"fire_sales.insurers_sell": False, "contagion.threshold_rounds": 1},
        {"price_impact.by_severity": False},
        {"profits.exponent": 1, "profits.upside": True, "insurers.sale_trigger": 0.05},
    ],
    ids=str,
)
def test_the_simulation_matches_the_plain_dense_version(synthetic, settings):
    given = (None, SMALL | settings) if synthetic else (starter(), settings)
    system, p = built(scenario(*given, simulations=1_013))
    system = shocked(system, 200, 10)
    decisions, ours = simulation.decide_sales(system, p, seed=1), simulate(system, p)
    bits = np.unpackbits(decisions.draws.defaulted, axis=1, bitorder="little").astype(bool)
    gone = bits[:, decisions.draws.security_bit] & (system.securities.issuer != MISSING)
    theirs = plain.amplified(system, ours.credit_loss_bn, gone, p)
    mine = (ours.profit_bn, ours.sales_bn, ours.fire_sale_loss_bn, ours.contagion_loss_bn)
    assert gone.any()
    for one, other in zip(mine, theirs, strict=True):
        assert other.any()
        np.testing.assert_allclose(one, other, rtol=0, atol=1e-9)
    np.testing.assert_allclose(ours.sold_bn.sum(axis=1), ours.sales_bn.sum(axis=1), atol=1e-9)
    np.testing.assert_allclose(ours.capital_bn, system.firms.capital_bn + ours.pnl_bn, atol=1e-9)


def neva_tables():
    """Each of its shocks as a reporting date."""
    sheets, claims = NEVA["balance_sheets"].set_index("bank_name"), NEVA["exposures"]
    assets = sheets.external_asset + claims.groupby("lender").amount.sum()
    capital = assets - sheets.external_liabilities - claims.groupby("borrower").amount.sum()
    shocks = NEVA["shocks"].rename(columns={"bank_name": "firm", "external_asset_loss": "loss"})
    firms = {"firm": sheets.index, "kind": "bank", "total_assets": assets, "capital": capital}
    dates = {name: f"202{n}-12-31" for n, name in enumerate(shocks.shock_id.unique())}
    losses = shocks.assign(date=shocks.shock_id.map(dates))[::-1]
    return {"firms": firms, "interfirm": claims, "losses": losses}, dates


@pytest.mark.parametrize(
    ("method", "rule", "lgd"),
    [
        ("eisenberg_noe", "eisenberg_noe", 0),
        ("eisenberg_noe_external_senior", "eisenberg_noe_external_senior", 0),
        ("furfine_r0", "furfine", 1),
        ("furfine_r40", "furfine", 0.6),
        ("linear_debtrank", "linear_debtrank", 0),
    ],
)
def test_contagion_matches_neva(method, rule, lgd):
    tables, dates = neva_tables()
    for shock, date in dates.items():
        settings = {"contagion.rule": rule, "contagion.loss_given_default": lgd}
        firms = run(scenario(tables, settings | {"reporting_date": date}), table="firms")
        expected = NEVA["final_equities"].query(f"method == '{method}' and shock_id == '{shock}'")
        assert list(firms.firm) == list(expected.bank_name)
        np.testing.assert_allclose(firms.capital_tail_bn, expected.equity_final, rtol=0, atol=1e-9)
        assert list(firms.insolvency_probability_pct) == list(100 * expected.defaulted)


def dominoes(**settings):
    """Each bank is 1 above its minimum of 7 and has lent 5 to the one before; the first loses 2."""
    firms = banks(4, total_assets=100, capital=8, risk_weighted_assets=100)
    claims = {"lender": firms.firm[1:].tolist(), "borrower": firms.firm[:3].tolist(), "amount": 5}
    losses = {"firm": firms.firm, "loss": [2, 0, 0, 0]}
    settings = {f"contagion.{name}": value for name, value in settings.items()}
    return scenario({"firms": firms, "interfirm": claims, "losses": losses}, settings)


@pytest.mark.parametrize(("rounds", "reached"), [(1, 1), (2, 2), (None, 3)])
def test_the_cascade_topples_one_bank_a_round_and_charges_each_failure_once(rounds, reached):
    firms = run(dominoes(threshold_rounds=rounds), table="firms")
    assert list(firms.tail_contagion_pnl_bn) == [0] + [-2] * reached + [0] * (3 - reached)


def test_contagion_that_has_not_settled_gives_no_numbers(cli, write):
    given = dominoes(threshold_rounds=None, max_iterations=2)
    row = run(given).iloc[0]
    assert row.status == "unsolved"
    assert row[["ccar99_bn", "ccar90_bn", "mean_pnl_bn", "fire_sale_share_pct"]].isna().all()
    outcome = cli("run", write("s.yaml", repr(given).replace("None", "null")))
    assert "contagion did not settle" in outcome.words


@pytest.mark.parametrize(("cutoffs", "fall"), [(None, 0.2), ([0.25], 0.2 * np.log(4) / np.log(20))])
def test_a_fire_sale_by_hand(cutoffs, fall):
    # The bank's assets are 20 times its capital, so losing 1 of 5 it sells 99 - 20 * 4 = 19. The
    # fund sells a third of its loss of 3. The last firm's ratio worsens too little to sell.
    firms = banks(3, total_assets=100, capital=5, kind=["bank", "unit_linked_insurer", "insurer"])
    tables = {
        "firms": firms.assign(scr=[None, 1, 1], liability_offset=[None, 0.9, 0.5]),
        "securities": {"security": ["s"], "asset_class": "equity", "worst_fall": 0.2},
        "holdings": {"firm": firms.firm, "security": "s", "amount": [30, 50, 10]},
        "losses": {"firm": firms.firm, "loss": [1, 3, 1]},
    }
    if cutoffs:
        tables["severity_cutoffs"] = {"quantile": [0.05, *cutoffs], "least_sales_bn": [21, 19]}
    result = run(scenario(tables), table="firms")
    assert list(result.tail_sales_bn) == pytest.approx([19, 1, 0])
    assert list(result.tail_fire_sale_pnl_bn) == pytest.approx(-fall * np.array([30, 5, 5]))
    assert result.ratio_tail_pct[2] == pytest.approx(100 * (4 - 5 * fall) / (0.99 - fall / 10))


def test_price_falls_by_hand():
    inputs = inputs_of(scenario(starter()))
    p = inputs.parameters.price_impact
    falls = price_impact.formula_falls(np.array([EQUITY, BOND]), np.array([0.2, 0.1]), p)
    assert falls[0] == pytest.approx(np.array([[0.134, 0.166, 0.2], [0.036, 0.05, 0.05]]))
    assert falls[9, 0, 2] == pytest.approx(0.2 * np.log(2) / np.log(20))
    assert not falls[-1].any()
    # The starter's curve, at 20%: a third of the way from 4% to 1%, and 3/19 from 8% to nothing.
    curve = curve_falls(Snapshot.at(inputs.tables, ""), p)[3, 0]
    assert curve == pytest.approx([0.03, 0.03, 0.08 * 16 / 19])


def test_only_retained_profit_adds_to_capital():
    pools = {"firm": ["B0", "B1"], "factor": "f", "pd": 1, "lgd": 1, "amount": [4, 16]}
    given = scenario({"firms": banks(2, profit=10), "pools": pools}, {"profits.retained": 0.5})
    firms = run(given, table="firms")
    assert list(firms.mean_pnl_bn) == pytest.approx([6, -6])
    assert list(firms.capital_tail_bn - firms.capital_before_bn) == pytest.approx([3, -6])
