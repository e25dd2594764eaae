import numpy as np
import pandas as pd
import pytest

import stresssim
from stresssim.analysis.run import plan_run
from stresssim.inputs.scenarios.scenario import Overrides
from tests.models.downgrade import plain
from tests.models.downgrade.portfolios import results, scenario
from tests.samples import run, sweep

AMOUNTS = ["initial_loss_bn", "fallen_angels_bn", "sales_bn", "fire_sale_loss_bn"]
TOTALS = pd.read_csv(plain.FOLDER / "eu-2020-sector-totals.csv")


def test_spreading_totals_over_bonds_changes_no_total():
    found = results(scenario(severity=1.5, credit=20))
    rows = TOTALS.assign(issuer_type=None, depth=1, bond="all")
    wanted = plain.solve(rows, 1.5, 20).groupby(["use", "holder"]).sum(numeric_only=True)
    holders = found.details["holders"].set_index("holder")
    for use, ours, theirs in (
        ("initial_loss", "initial_loss_bn", "initial_loss_bn"),
        ("fallen_angels", "fallen_angels_bn", "fallen_angels_bn"),
        ("fallen_angels", "sales_bn", "sales_bn"),
        ("fire_sale", "fire_sale_base_bn", "market_value"),
    ):
        by_holder = wanted.loc[use, theirs].reindex(holders.index, fill_value=0)
        assert holders[ours].to_numpy() == pytest.approx(by_holder.to_numpy())


@pytest.mark.parametrize("regimes", [["baseline"], ["extreme", "low_impact", "outflows"]])
def test_holders_add_up_to_sectors_and_bonds_to_the_whole(regimes):
    found = results(scenario(severity=2), regimes)
    holders, sectors = (
        found.details[n].groupby("sector")[AMOUNTS].sum() for n in ("holders", "sectors")
    )
    pd.testing.assert_frame_equal(holders, sectors, rtol=1e-10)
    for parts in (sectors, found.details["bonds"]):
        assert parts[AMOUNTS].sum().tolist() == pytest.approx(
            found.summary[AMOUNTS].iloc[0].tolist()
        )
    assert len(found.details["bonds"]) == 20_000
    for table in (found.summary, *found.details.values()):
        assert (table.data_basis == "synthetic").all()


@pytest.mark.parametrize("draws", [0, 3])
def test_severity_zero_loses_nothing(draws):
    summary = run(scenario(severity=0), regime=["extreme", "outflows"], set={"draws.count": draws})
    assert not summary[[*AMOUNTS, "amplification_pct", "lost_rollover_bn"]].to_numpy().any()


def test_sales_are_linear_between_the_scenarios_and_losses_rise():
    summary = sweep(model="downgrade", shock="downgrade", range="0:2:0.25")
    linear = np.interp(summary.shock_downgrade, [0, 1, 2], summary.sales_bn[::4])
    assert summary.sales_bn.to_numpy() == pytest.approx(linear)
    assert (summary[AMOUNTS].diff()[1:] > 0).all(axis=None)


def test_one_sweep_gives_the_twelve_results(cli):
    command = "sweep --model downgrade --shock downgrade --range 1:2:1 --json"
    rows = cli(f"{command} --regime mild,severe,extreme --regime low_impact,high_impact").rows
    assert len({row["fire_sale_loss_bn"] for row in rows}) == 12
    for row in rows:
        level = row["regime"].split("+")[1].removesuffix("_impact")
        assert row["fire_sale_loss_bn"] == row[f"fire_sale_loss_{level}_bn"]


def test_the_terminal_gives_the_range_and_says_what_is_synthetic(cli):
    words = cli("run fallen-angels-2").words
    # The two targets of the fit, so this fails if the universe changes and depth is not refitted.
    assert "€7.3bn to €58.7bn in fire sales (synthetic bonds)." in words
    assert "The 20,000 bonds are synthetic" in words
    assert "fitted to published results" in words


def test_durations_are_fitted_to_their_targets():
    losses = run("fallen-angels-1", table="holders").set_index("holder").initial_loss_bn
    assert losses[["Insurers", "Passive funds"]].tolist() == pytest.approx([69, 13], abs=0.05)


def test_the_calibrations_seed_alone_decides_the_bonds():
    def depths(**options):
        return run("fallen-angels-1", table="bonds", **options).depth_bn

    assert depths(seed=5).equals(depths(seed=6))
    assert not depths(set={"universe.seed": 1}).equals(depths())


def test_a_row_with_no_use_counts_in_every_step(write):
    text = "holder,sector,rating,market_value,duration\nFunds,passive_fund,BBB,100,5\n"
    found = results(given := scenario(sector_totals=write("t.csv", text)))
    row = found.details["sectors"].iloc[0]
    assert [row.market_value_bn, row.sales_bn, row.fire_sale_base_bn] == pytest.approx(
        [100, 25.2, 100]
    )
    caveats = plan_run([given], Overrides()).jobs[0].caveats
    assert not any("fitted" in caveat for caveat in caveats)


def test_too_many_totals_to_spread_are_refused():
    pd.concat([TOTALS] * 20).to_csv("t.csv", index=False)
    with pytest.raises(stresssim.InputError, match=r"`universe.bonds` times .* past the limit"):
        run(scenario(sector_totals="t.csv"))
