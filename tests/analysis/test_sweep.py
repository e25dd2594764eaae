import json
from itertools import product
from pathlib import Path

import pandas as pd
import pytest

import stresssim
from stresssim.analysis.checks import held_and_broken
from stresssim.models.dealer.model import MODEL, DealerModel
from tests.samples import run, scenario, sweep

GRID = {
    "regime": ["baseline,as_printed", "slow_insurers"],
    "vary": {"dealer.min_leverage_ratio": "3%,4%", "hedge_fund.active": "yes,no"},
    "shock": {"rate": [-20, 30]},
}


def test_every_row_of_a_grid_equals_its_own_run():
    summary = sweep("credit-60", **GRID)
    regimes = ["baseline+slow_insurers", "as_printed+slow_insurers"]
    expected = [
        run(
            scenario(credit=60, rate=rate),
            regime=regime,
            set={"hedge_fund.active": active, "dealer.min_leverage_ratio": ratio},
        ).assign(**{"hedge_fund.active": active, "dealer.min_leverage_ratio": ratio})
        for regime, active, ratio, rate in product(regimes, [True, False], [0.03, 0.04], [-20, 30])
    ]
    columns = summary.columns.drop(["scenario", "point"])
    pd.testing.assert_frame_equal(summary[columns], pd.concat(expected, ignore_index=True)[columns])
    assert list(summary.columns[:7]) == [
        *("scenario", "model", "regime", "shock_credit", "shock_rate"),
        *("hedge_fund.active", "dealer.min_leverage_ratio"),
    ]


@pytest.mark.parametrize("table", ["summary", "trades"])
def test_a_model_that_cannot_vectorise_gets_a_loop(monkeypatch, table):
    arguments = {"shock": "credit", "range": "0:90:30", "vary": {"dealer.equity_bn": "500,450"}}
    vectorised, seen, evaluate = sweep(**arguments, table=table), [], DealerModel.evaluate

    def spy(self, inputs, batch, details):
        seen.append((inputs.parameters.dealer.equity_bn, batch.size, batch.varied))
        return evaluate(self, inputs, batch, details)

    monkeypatch.setattr(DealerModel, "vectorises_parameters", False)
    monkeypatch.setattr(DealerModel, "evaluate", spy)
    monkeypatch.setattr(DealerModel, "block_size", lambda *_: 3)
    pd.testing.assert_frame_equal(sweep(**arguments, table=table), vectorised)
    assert seen == [(500, 3, {}), (500, 1, {}), (450, 3, {}), (450, 1, {})]


def test_a_swept_shock_replaces_the_scenarios_own_and_keeps_the_rest():
    summary = sweep("multi-factor-60", shock="credit", range="0,5")
    assert summary.filter(like="shock_").to_numpy().tolist() == [[0, 20, 20], [5, 20, 20]]
    assert (summary.vix == 20).all()


def test_the_columns_are_the_models_metrics():
    assert list(sweep(shock="sale", range="1").columns[4:]) == [*MODEL.metrics, "point"]


def test_a_sweep_says_that_it_skips_checks():
    with pytest.warns(stresssim.StresssimWarning, match="only `run` applies `checks`"):
        stresssim.sweep("ci-gate", shock="credit", range="0:10")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"scenario": "credit-60"}, "nothing to sweep"),
        ({"shock": {"credit": "0:1500:1", "rate": "0:1500:1"}}, "2,253,001 points"),
        ({"shock": "credit", "range": "0:2000"}, "range credit: A shock of credit 1695 bp"),
        ({"shock": {"credit": "1", "Credit": "2"}}, "swept twice"),
        ({"shock": "credit", "range": "0:100:0.0005", "table": "trades"}, "details are limited"),
        (
            {"scenario": "credit-60", "vary": {"breaking_points.search_limit_bp": "1:9999"}},
            "9,999 combinations",
        ),
        ({"scenario": "credit-60", "vary": {"tax_rate": "0,0.1"}}, "'dealer.tax_rate'"),
    ],
)
def test_refusals(arguments, expected):
    with pytest.raises(stresssim.InputError, match=expected):
        stresssim.sweep(**arguments)


def test_an_axis_that_changes_nothing_is_pointed_out(cli):
    cli("init --model lash")
    words = cli("sweep scenario.yaml --shock rate --range 50,100 --vary synthetic.seed=1,2").words
    assert "No summary metric changes with synthetic.seed" in words
    assert "changes with rate" not in words


def test_a_fraction_is_charted_in_per_cent(cli):
    cli("sweep credit-60 --vary dealer.min_leverage_ratio=3%:4%:0.25% --out out")
    (chart,) = json.loads(Path("out/manifest.json").read_text())["briefing"]["charts"]
    assert chart["x_label"] == "dealer.min_leverage_ratio, %"
    assert chart["x"] == [3, 3.25, 3.5, 3.75, 4]


def test_the_answer_says_what_is_absorbed_and_where_the_market_breaks(cli):
    words = cli("sweep --shock credit --range 0:150").words
    assert "holds under the credit shock from 0 to 99 bp, and breaks from 100 to 150 bp." in words
    assert "It is strained at 34 of the points that hold." in words  # From 66 to 99 bp.
    assert "Amplification, short of any break 0.0 to 62.5 bp" in words


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--shock credit --range 0:40:10", "The market absorbs the credit shock from 0 to 40 bp. "),
        ("--shock credit --range 110:150:10", "The market breaks at 5 of 5 points."),
        ("--shock credit --range 0,50,150", "The market absorbs the shock at 2 of 3 points, and"),
        ("--model downgrade --shock downgrade --range 1,2", "initial loss of €145bn to €215bn"),
    ],
)
def test_the_answer_fits_the_sweep(cli, arguments, words):
    assert words in cli(f"sweep {arguments}").words


def test_an_unknown_state_counts_as_neither_held_nor_broken():
    states = ["orderly", "unsolved", "desk_exhausted", "not_assessed", "broken", "no_equilibrium"]
    headlines = [1, None, 2, 3, 4, None, None]
    rows = pd.DataFrame({"market_state": [*states, None], MODEL.headline: headlines})
    held, broken = held_and_broken(MODEL, rows)
    assert list(rows.market_state[held]) == ["orderly", "desk_exhausted"]
    assert list(rows.market_state[broken]) == ["broken", "no_equilibrium"]


def test_a_small_book_keeps_its_digits(cli, write):
    write("h.csv", "holder,sector,bond,rating,market_value,duration\nA,passive_fund,X,BBB,2m,5")
    write("s.yaml", "model: downgrade\ntables: {holdings: h.csv}")
    # Table 5 has 25.2% of the 2m fall, and a passive fund sells all that does.
    assert "0.000504" in cli("sweep s.yaml --shock downgrade --range 0,1").words.split()
