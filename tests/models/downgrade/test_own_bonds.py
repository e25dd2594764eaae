import numpy as np
import pandas as pd
import pytest

import stresssim
from tests.models.downgrade.portfolios import random_holdings, results, scenario, three_bonds
from tests.samples import run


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
    assert "creates €0.54m of fallen angels" in words  # 2m at 25.2% and 1m at 3.1%.
    assert "2 of 3 bonds have no depth" in words
    assert "25.0% of the value held, are treated as BB" in words
    assert "synthetic" not in words
    assert "no `region` are treated as eu_eea" in words
    assert "issuer_type" not in words
    assert "notches" not in words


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


def test_funds_that_sell_nothing_for_want_of_a_class_are_pointed_out():
    table = three_bonds().assign(holder=["A", "A", "B"], market_value=[1, 2, 1])
    given = scenario(table.assign(sector=["insurer", "insurer", "investment_fund"]))
    said = " ".join(run(given).attrs["caveats"])
    assert "`investment_fund` have 25% of the value held, and sell no fallen angels" in said
    selling = run(given, set={"selling.investment_fund": 0.5})
    assert "sell no fallen" not in " ".join(selling.attrs["caveats"])
