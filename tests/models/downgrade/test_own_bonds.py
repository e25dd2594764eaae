from math import exp

import numpy as np
import pandas as pd
import pytest

import stresssim
from tests.models.downgrade import plain
from tests.models.downgrade.portfolios import random_holdings, results, scenario, three_bonds
from tests.samples import run, sweep

AMOUNTS = ["initial_loss_bn", "fallen_angels_bn", "sales_bn", "fire_sale_loss_bn"]


def test_three_bonds_by_hand():
    def loss(duration, *moves):
        return sum(chance * (1 - exp(-duration * bp / 10_000)) for chance, bp in moves)

    # Scenario 1 for the EU, from Tables 5, 7 and 8. The printed BBB row adds up to 100.1%, so
    # 74.8% is left unchanged.
    x = loss(5, (0.748, 113), (0.2, 143 + 210), (0.05, 143 + 210 + 340)) + 0.002 * 0.6
    y = loss(8, (0.869, 56), (0.1, 90 + 90), (0.02, 114 + 90 + 150), (0.011, 114 + 90 + 150 + 250))
    z = loss(3, (0.787, 114), (0.2, 114 + 250), (0.005, 114 + 250 + 670)) + 0.008 * 0.6
    angels = [2 * 0.252, 3 * 0.031, 0]
    sales = [angels[0], 0.2 * angels[1], 0]
    limit = 0.05 * 20**0.2397
    falls = [
        limit * (1 - exp(-sold / (depth * limit)))
        for sold, depth in zip(sales, (20, 10, 5), strict=True)
    ]
    by_bond = np.array([[2 * x, 3 * y, z], angels, sales, np.multiply([2, 3, 1], falls)]).T

    found = results(scenario(three_bonds()))
    assert found.details["bonds"][AMOUNTS].to_numpy() == pytest.approx(by_bond)
    assert found.summary[AMOUNTS].to_numpy()[0] == pytest.approx(by_bond.sum(axis=0))
    initial, *_, fire_sale = by_bond.sum(axis=0)
    assert found.summary.amplification_pct.item() == pytest.approx(100 * fire_sale / initial)
    assert "data_basis" not in found.summary


@pytest.mark.parametrize(
    ("severity", "credit", "flow_sensitivity", "catch_up"),
    [(1, 0, 0, False), (2, 50, 0.6, False), (0.4, -80, 2, True), (1.7, 900, 10, True)],
)
def test_every_table_matches_the_plain_version(severity, credit, flow_sensitivity, catch_up):
    table = random_holdings(600, 80, 30, seed=int(10 * severity))
    # Holders need not agree on a bond.
    table.loc[::7, "duration"] += 0.25
    table.loc[::11, ["rating", "region"]] = "BBB", "uk"
    settings = {
        "outflows.included": flow_sensitivity > 0,
        "outflows.flow_sensitivity": flow_sensitivity,
        "yields.catch_up_first": catch_up,
    }
    found = results(scenario(table, severity, credit), settings=settings)
    wanted = plain.solve(table, severity, credit, flow_sensitivity, catch_up)
    wanted["rating"] = wanted.rating.str.rstrip("+-")

    assert found.summary[AMOUNTS].to_numpy()[0] == pytest.approx(wanted[AMOUNTS].sum().to_numpy())
    columns = ["market_value_bn", *AMOUNTS]
    for name, keys in (("holders", "holder"), ("bonds", "bond"), ("sectors", ["sector", "rating"])):
        ours = found.details[name].set_index(keys).sort_index()[columns]
        pd.testing.assert_frame_equal(
            ours, wanted.groupby(keys)[columns].sum(), rtol=1e-9, atol=1e-14
        )


def test_overlap_is_the_sum_of_products_of_holdings():
    table = random_holdings(300, 40, 12, seed=1)
    overlap = results(scenario(table), settings={"overlap.holders": 5}).details["overlap"]
    for level, count in (("sector", table.sector.nunique()), ("holder", 5)):
        dense = table.pivot_table("market_value", level, "bond", "sum", fill_value=0)
        pairs = overlap[overlap.level == level]
        assert {*pairs["first"], *pairs.second} == set(dense.sum(axis=1).nlargest(count).index)
        assert len(pairs) == count * (count - 1) / 2
        first, second = (dense.loc[pairs[side]].to_numpy() for side in ("first", "second"))
        products = (first * second).sum(axis=1)
        lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
        assert pairs.overlap_bn2.to_numpy() == pytest.approx(products)
        assert pairs.similarity.to_numpy() == pytest.approx(products / lengths)


def test_depth_comes_from_volume_and_volatility_and_is_given_once_for_a_bond():
    table = three_bonds().assign(depth=[7, None, None], bond=["X", "Y", "Y"], rating="BBB")
    table = table.assign(daily_volume=[1, None, 0.05], volatility=["1%", None, "0.5%"])
    found = results(scenario(table))
    assert found.details["bonds"].depth_bn.tolist() == pytest.approx([7, 0.4 * 0.05 / 0.005])
    assert found.summary.fire_sale_loss_low_bn.item() == found.summary.fire_sale_loss_high_bn.item()


def test_the_floor_stops_the_fall():
    given = scenario(three_bonds().assign(depth=1e-6))
    falls = run(given, set={"impact.one_day_limit": "50%"}, table="bonds").price_fall_pct
    assert falls.tolist() == [20, 20, 0]


def test_money_market_funds_stop_rolling_over_and_do_not_sell():
    summary = sweep(
        scenario(three_bonds().assign(sector="MMF")), shock="downgrade", range="0:2:0.5"
    )
    # Tables A.2 and A.3 on the 6bn held.
    assert summary.lost_rollover_bn.tolist() == pytest.approx([0, 0.15, 0.3, 0.45, 0.6])
    assert not summary[["fallen_angels_bn", "sales_bn"]].to_numpy().any()


@pytest.mark.parametrize("value", [0, 1e-300, 1e12])
@pytest.mark.parametrize("credit", [-1_000, 10_000])
def test_extremes_give_numbers(value, credit):
    table = three_bonds().assign(market_value=value, duration=100, depth=[None, 1e-300, 1e12])
    settings = {"draws.count": 3, "draws.correlation": 1}
    found = results(scenario(table.assign(sector="active"), 2, credit), ["outflows"], settings)
    for frame in (found.summary.drop(columns="amplification_pct"), *found.details.values()):
        assert np.isfinite(frame.select_dtypes("number").to_numpy(float)).all()


def test_a_filtered_parquet_file_gives_what_its_rows_give():
    # Its categories are in another order than the rows, and some have no row left.
    table = random_holdings(200, 60, 15, seed=2).assign(keep=["no", "yes", "no", "yes"] * 50)
    table.astype({"holder": "category", "bond": "category"}).to_parquet("h.parquet")
    source = {"path": "h.parquet", "where": {"keep": "yes"}}
    ours = run(scenario() | {"tables": {"holdings": source}}, table="holders")
    pd.testing.assert_frame_equal(ours, run(scenario(table[1::2]), table="holders"))


def test_a_funds_download_loads_unedited(write):
    write(
        "fund.csv",
        """
        Example Euro Corporate Bond Fund
        Holdings as of,"Mar 31, 2020"

        Name,Sector,Asset Class,Market Value,ISIN,Mod. Duration,Moody's
        CARS AG,Industrial,Fixed Income,"12,500,000.00",XS0000000001,4.10,Baa3
        EUR CASH,Cash and/or Derivatives,Cash,"-310,000.00",-,0.00,-
        BANK SA,Banking,Fixed Income,"8,000,000.00",XS0000000002,5.25,A2

        Holdings are subject to change and are not a recommendation.
        """,
    )
    source = {
        "path": "fund.csv",
        "columns": {"rating": "Moody's"},
        "values": {"holder": "Fund", "sector": "passive_fund"},
        "where": {"Asset Class": "Fixed Income"},
        "scale": 1e-9,
    }
    bonds = run(scenario() | {"tables": {"holdings": source}}, table="bonds")
    assert bonds.bond.tolist() == ["XS0000000001", "XS0000000002"]
    assert bonds.sales_bn.tolist() == pytest.approx([0.0125 * 0.252, 0.008 * 0.031])  # Table 5.


def test_a_small_portfolio_is_shown_in_millions_with_what_was_assumed(cli, write):
    table = three_bonds().assign(market_value=[0.002, 0.001, 0.001], rating=["BBB", "A", "NR"])
    table.assign(depth=[1, None, None]).to_csv("h.csv", index=False)
    text = "model: downgrade\nshock: {type: downgrade, size: 1}\ntables: {holdings: h.csv}"
    words = cli("run", write("s.yaml", text)).words
    assert "create €0.54m of fallen angels" in words  # 2m at 25.2% and 1m at 3.1%.
    assert "2 of 3 bonds have no depth" in words
    assert "25.0% of the value held, are treated as BB" in words
    assert "synthetic" not in words
    assert "no `region` are treated as eu_eea" in words
    assert "issuer_type" not in words
    assert "notches" not in words


@pytest.mark.parametrize("table", [random_holdings(300, 80, 10, 1), None], ids=["own", "synthetic"])
def test_the_loss_from_spreads_is_the_loss_under_a_matrix_that_moves_nothing(table):
    grades = plain.GRADES[:-1]
    pd.DataFrame(np.eye(len(grades)), grades, grades).to_csv("still.csv")
    moving, still = (run(scenario(table, 1, 40, **m)) for m in ({}, {"transitions": "still.csv"}))
    assert moving.spread_loss_bn.item() == pytest.approx(still.initial_loss_bn.item())
    assert moving.spread_loss_bn.item() < 0.9 * moving.initial_loss_bn.item()


def test_notches_that_the_matrix_cannot_use_are_pointed_out():
    assert "no notches" in " ".join(run(scenario(three_bonds())).attrs["caveats"])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"duration": [5, -8, 3]}, "row 3, column 'duration': '-8' is out of range"),
        ({"rating": ["BBB", "A", "BBX"]}, "row 4, column 'rating': Unknown rating 'BBX'"),
        (
            {"sector": ["bank", "insurer", "bank"]},
            "row 4, column 'sector': 'Life' is in .* insurer",
        ),
        ({"bond": ["X", "X", "Z"]}, "row 2, column 'depth': The depth of 'X' comes to 20 bn here"),
        ({"depth": None, "daily_volume": [None, 1, None]}, "row 3, column 'volatility': A depth"),
    ],
)
def test_a_bad_holding_is_refused_by_row(changes, expected):
    with pytest.raises(stresssim.InputError, match=f"holdings.csv, {expected}"):
        run(scenario(three_bonds().assign(**changes)))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"bond": ["X", "Y", "Y"], "rating": "A"}, "row 4, column 'bond': .*are added up"),
        ({"bond": ["X", "X", "Z"]}, "row 3, column 'rating': 'X' is A here and BBB in an earlier"),
        ({"market_value": [2, 300, 1]}, "'Y' come to 300 bn.*scale: 0.001"),
    ],
)
def test_a_doubtful_holding_is_pointed_out(changes, expected):
    with pytest.warns(stresssim.StresssimWarning, match=expected):
        stresssim.run(scenario(three_bonds().drop(columns="depth").assign(**changes)))


@pytest.mark.parametrize(
    ("name", "code", "said"), [("Subtotal", 0, "skipped totals"), ("Total BBB", 2, "is the sum")]
)
def test_a_total_among_the_bonds_is_never_counted(cli, write, name, code, said):
    rows = "".join(
        f"F,passive_fund,{bond},BBB,{bn},5\n" for bond, bn in (("x", 1), ("y", 2), (name, 3))
    )
    write("h.csv", "holder,sector,bond,rating,market_value,duration\n" + rows)
    write(
        "s.yaml", "model: downgrade\nshock: {type: downgrade, size: 1}\ntables: {holdings: h.csv}"
    )
    outcome = cli("validate s.yaml")
    assert (outcome.code, said in outcome.err) == (code, True)


def test_a_regime_that_sets_your_matrix_aside_says_so(cli, write):
    write("t.csv", "from,A,D\nA,99,1")
    write(
        "s.yaml",
        "model: downgrade\nshock: {type: downgrade, size: 1}\ntables: {transitions: t.csv}",
    )
    assert "Your matrix is not used" in cli("validate s.yaml --regime historical_maxima").err
    assert not cli("validate fallen-angels-1 --regime historical_maxima").err
