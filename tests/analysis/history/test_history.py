"""`history` against arithmetic done by hand, `run`, `sweep` and pandas."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import stresssim
from stresssim import InputError, StresssimWarning
from stresssim.models.contract import Evaluation
from stresssim.models.series import FromSeries
from tests import toy
from tests.samples import quietly


def made(levels, name="s.csv", dates=None):
    dates = pd.bdate_range("2021-01-04", periods=len(levels)) if dates is None else dates
    pd.DataFrame({"date": dates, "value": levels}).to_csv(name, index=False)
    return name


def with_moves(moves_bp, name="s.csv"):
    """A series whose one-day changes are these."""
    return made(5 + np.cumsum([0, *moves_bp]) / 100, name)


def history(scenario=None, window=1, moves="outside", **more):
    return quietly(stresssim.history, scenario, window=window, moves=moves, **more)


def test_each_date_is_a_run_at_its_own_move():
    rows = history(series={"credit": made([1, 1.1, 1.6, 2.2, 1.3])}, window=2)
    assert rows["date"].tolist() == ["2021-01-06", "2021-01-07", "2021-01-08"]
    assert rows["shock_credit"].tolist() == rows["observed_credit"].tolist() == [60, 110, -30]
    swept = stresssim.sweep(shock="credit", range=[60, 110, -30]).set_index("shock_credit")
    for name in ("amplification_bp", "net_sales_bn", "market_state"):
        np.testing.assert_equal(rows[name].tolist(), swept.loc[[60, 110, -30], name].tolist())
    assert "One set of balance sheets" in rows.attrs["caveats"][0]


@pytest.mark.parametrize(("model", "shock"), [("dealer", "credit"), ("lash", "rate")])
def test_observed_moves_give_back_the_shocks_that_made_them(model, shock):
    shocks = [-20, 5, 33.3, 55]
    totals = quietly(stresssim.sweep, model=model, shock=shock, range=shocks)["total_move_bp"]
    rows = history(model=model, series={shock: with_moves(totals)}, moves="observed")
    assert rows[f"shock_{shock}"].tolist() == pytest.approx(shocks, abs=1e-3)


def test_a_total_may_include_its_shock(toy_scenario, monkeypatch):
    """The toy's loss is twice the shock `a`."""
    monkeypatch.setattr(toy.Toy, "series", {"a": FromSeries(total="loss_bn")})
    series = {"a": with_moves([8, -30])}
    rows = history(toy_scenario, series=series, moves="observed", until="loss_bn > 0")
    assert rows["shock_a"].tolist() == pytest.approx([4, -15])


def test_a_risk_free_move_is_not_amplified_while_the_spread_beside_it_is():
    series = {"credit": with_moves([50, 20]), "rate": with_moves([30, -10], "r.csv")}
    rows = history(series=series, moves="observed")
    assert rows["shock_rate"].tolist() == [30, -10]
    assert (rows["shock_credit"] + rows["amplification_bp"]).tolist() == pytest.approx([50, 20])


def test_a_tenors_series_is_not_counted_again_in_the_parallel_shock():
    series = {"rate": with_moves([5, -8]), "rate_30y": with_moves([7, -8], "r.csv")}
    rows = history(model="lash", series=series, moves="observed")
    assert rows["shock_rate_30y"].tolist() == [2, 0]
    assert (rows["shock_rate"] + rows["amplification_bp"]).tolist() == pytest.approx([5, -8])


def test_a_move_past_the_break_is_broken_and_has_no_shock():
    rows = history(series={"credit": with_moves([10, 300, 10])}, moves="observed")
    assert rows["move_status"].tolist() == ["ran", "past_break", "ran"]
    past = rows.iloc[1]
    assert (past["market_state"], past["episode"]) == ("broken", 1)
    assert past[["shock_credit", "net_sales_bn"]].isna().all()


def test_a_move_inside_a_jump_counts_only_as_far_as_is_known(toy_scenario, monkeypatch):
    """The total is the shock up to 10, and 20 more from there."""

    def evaluate(self, inputs, batch, details):
        size = batch.shock("a")
        return Evaluation({"ishigami": size, "loss_bn": size, "ripple_bp": 20.0 * (size > 10)})

    monkeypatch.setattr(toy.Toy, "evaluate", evaluate)
    monkeypatch.setattr(toy.Toy, "series", {"a": FromSeries(amplification="ripple_bp")})
    asked = {"series": {"a": with_moves([5, 20, 0, 0, 45])}, "moves": "observed"}
    rows = history(toy_scenario, until="loss_bn > 8", **asked)
    assert rows["move_status"][1] == "inside_jump"
    assert rows["shock_a"].tolist() == pytest.approx([5, np.nan, 0, 0, 25], nan_ok=True)
    for until, not_judged in (
        ("loss_bn > 8", [0, 0]),
        ("ripple_bp > 1", [1, 0]),
        ("loss_bn > 20", [0]),
    ):
        episodes = history(toy_scenario, until=until, table="episodes", **asked)
        assert episodes["dates_not_judged"].tolist() == not_judged


@pytest.mark.parametrize("moves", ["outside", "observed"])
def test_a_move_too_large_for_the_model_stops_nothing_and_is_not_calm(moves):
    series = {"rate": with_moves([10, 3_000, 10, 10, 20_000, 10])}
    with pytest.warns(StresssimWarning) as warned:
        rows = stresssim.history(series=series, window=1, moves=moves)
    assert any("2021-01-06 and 1 more" in str(one.message) for one in warned)
    assert rows["move_status"].tolist() == ["ran", "refused", "ran", "ran", "refused", "ran"]
    assert rows["episode"].fillna(0).tolist() == [0, 1, 0, 0, 2, 0]


def test_overlapping_windows_are_one_episode():
    levels = np.ones(20)
    levels[[5, 8, 12]] = 1.7, 1.8, 2.5
    episodes = history(series={"credit": made(levels)}, window=3, table="episodes")
    assert episodes["first_date"].tolist() == ["2021-01-11", "2021-01-20"]
    assert episodes["worst_observed_credit"].tolist() == [70, 150]
    assert episodes["worst_market_state"].tolist() == ["desk_exhausted", "broken"]


def test_holidays_are_aligned_and_counted():
    series = {
        "credit": made([1, None, 1.2, 1.3, 1.5]),
        "rate": made([2, 2.1, 2.3, None, 2.2], "r.csv"),
    }
    rows = history(series=series)
    assert rows[["shock_credit", "shock_rate"]].to_numpy().tolist() == [[20, 30], [30, -10]]
    counted = "credit series: 1 with no value, 1 that another series lacks."
    assert any(counted in text for text in rows.attrs["caveats"])


def test_a_window_across_a_gap_is_no_move():
    dates = pd.bdate_range("2020-01-06", periods=4).append(pd.bdate_range("2021-01-04", periods=4))
    rows = history(series={"credit": made([1] * 4 + [4] * 4, dates=dates)}, window=2)
    assert (rows["move_status"] == "across_gap").tolist() == [0, 0, 1, 1, 0, 0]
    assert rows["episode"].isna().all()
    assert any("2020-01-09 to 2021-01-04" in text for text in rows.attrs["caveats"])


def test_a_metric_called_date_does_not_take_the_windows_column(toy_scenario, monkeypatch):
    def evaluate(self, inputs, batch, details):
        size = batch.shock("a")
        return Evaluation({"ishigami": size, "loss_bn": size, "date": np.full(batch.size, "1999")})

    monkeypatch.setattr(toy.Toy, "evaluate", evaluate)
    rows = history(toy_scenario, series={"a": made([1, 2])}, until="loss_bn > 0")
    assert rows.loc[0, ["date", "model_date"]].tolist() == ["2021-01-05", "1999"]


def test_an_index_gives_a_proportional_fall():
    rows = history(series={"redemption": made([200, 198, 207.9])})
    assert rows["shock_redemption"].tolist() == pytest.approx([1, -5])


LAYOUTS = {
    "fred, old": ("DATE,DGS10\n2019-01-02,2.66\n2019-01-03,.\n2019-01-04,2.76\n", ""),
    "fred, new": ("observation_date,DGS10\n2019-01-02,2.66\n2019-01-03,\n2019-01-04,2.76\n", ""),
    "ecb": (
        '"DATE","TIME PERIOD","Spot rate, 10-year (YC.B.U2.EUR.SR_10Y)"\n'
        '"2019-01-02","02 Jan 2019","2.66"\n"2019-01-04","04 Jan 2019","2.76"\n',
        "",
    ),
    "treasury": (
        'Date,"1 Mo","10 Yr"\n01/04/2019,1,2.76\n12/31/2018,2,2.66\n',
        "--column rate=10_yr",
    ),
    "bank": ('"Date","Rate   IUDSOIA"\n"04 Jan 19","2.76"\n"02 Jan 97","2.66"\n', ""),
    "unclear dates": ("date,x\n02/01/2019,266\n04/01/2019,276\n", "--dates dmy --units bp"),
    "unit in heading": ("date;OAS (bp)\n2019-01-02;266\n2019-01-04;276\n", ""),
}


@pytest.mark.parametrize(("text", "flags"), LAYOUTS.values(), ids=LAYOUTS)
def test_downloads_are_read_unedited(cli, write, text, flags):
    outcome = cli(
        f"history --series rate={write('s.csv', text)} --window 1 --moves outside --json {flags}"
    )
    assert [(row["date"], row["shock_rate"]) for row in outcome.rows] == [("2019-01-04", 10)]
    assert "s.csv" not in outcome.err


def test_a_workbook_with_tenors_across_and_a_stray_error():
    book = openpyxl.Workbook()
    rows = [[None, "Spot curve"], ["years:", 0.24999999, 30], ["#VALUE!"]]
    for row in [*rows, ["2021-01-04", 1, 2], ["2021-01-05"], ["2021-01-06", 1.25, 2.5]]:
        book.active.append(row)
    book.save("curve.xlsx")
    for column, move in ((0.25, 25), (30, 50)):
        series = {"rate": {"path": "curve.xlsx", "column": column}}
        assert history(series=series)["shock_rate"].tolist() == [move]


def test_a_scenarios_series_and_a_pandas_series_agree(cli, write):
    write("data/s.csv", "day,a,b\n2021-01-04,1,100\n2021-01-05,2,130\n")
    write("data/h.yaml", "series: {credit: {path: s.csv, column: b, units: bp}}")
    assert cli("validate data/h.yaml").code == 0
    levels = pd.Series([1, 1.3], pd.date_range("2021-01-04", periods=2))
    for rows in (history("data/h.yaml"), history(series={"credit": levels})):
        assert rows["shock_credit"].tolist() == [30]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--series credit=s.csv --window 1", "`observed`"),
        ("--window 1 --moves outside", "no market series"),
        ("--series credit=s.csv --window 3 --moves outside", "needs 4 dates"),
        (
            "--series credit=wide.csv --window 1 --moves outside",
            "'y2', 'y5'. Name one with --column",
        ),
        ("--series credit=unclear.csv --window 1 --moves outside", "day first or the month first"),
        ("--series credit=twice.csv --window 1 --moves outside", "also in row 2"),
        ("--series credit=bad.csv --window 1 --moves outside", "row 2, column 'date'"),
        ("--series sale=s.csv --window 1 --moves outside", "not the change in a yield or a price"),
        ("--series credit=s.csv --units index --window 1 --moves outside", "a price or an index"),
        ("--model downgrade --series credit=s.csv --window 1 --moves observed", "no total move"),
        ("--model downgrade --series credit=s.csv --window 1 --moves outside", "--until"),
    ],
)
def test_refusals(cli, write, flags, said):
    made([1, 2, 3])
    write("wide.csv", "date,y2,y5\n2021-01-04,1,1\n2021-01-05,2,2\n")
    write("unclear.csv", "date,x\n01/02/2021,1\n01/03/2021,2\n")
    write("twice.csv", "date,x\n2021-01-04,1\n2021-01-04,2\n")
    write("bad.csv", "date,x\n2021-01-44,1\n2021-01-05,2\n2021-01-06,2\n")
    outcome = cli(f"history {flags}")
    assert outcome.code == 2
    assert said in outcome.err


def test_the_chart_has_dates_and_the_models_own_breaking_points(cli):
    outcome = cli(
        f"history --series credit={with_moves([10, 120, 5])} --window 1 --moves outside --report"
    )
    assert "not orderly on 1 of 3 dates" in outcome.words
    (chart,) = json.loads(Path("results/history-credit/manifest.json").read_text())["briefing"][
        "charts"
    ]
    own = stresssim.run("credit-60").loc[0, ["desk_breaking_point_bp", "market_breaking_point_bp"]]
    assert [level for _, level in chart["levels"]] == pytest.approx(own.tolist(), abs=0.06)
    assert "2021" in next(Path("results/history-credit").glob("chart-*.svg")).read_text()


def test_the_tutorial_shows_real_output(cli, write):
    page = (Path(__file__).parents[3] / "docs/history.md").read_text(encoding="utf-8")
    write("spreads.csv", re.findall(r"```csv spreads.csv\n(.*?)```", page, re.DOTALL)[0])
    shown = re.findall(r"```text\n(.*?)\n```", page, re.DOTALL)[0]
    command = "history --series credit=spreads.csv --window 2 --strict --moves"
    observed, outside = (cli(command, moves).out for moves in ("observed", "outside"))
    assert all(paragraph in observed for paragraph in shown.split("\n\n"))
    assert "2024-03-28" in outside


def test_a_doubtful_unit_is_a_warning_that_units_settles(cli):
    command = f"history --series credit={made([120, 121])} --window 1 --moves outside --strict"
    assert "--units credit=UNIT" in cli(command).err
    assert cli(f"{command} --units credit=bp").code == 0


def test_reverse_takes_the_moments_that_pandas_gives(toy_scenario):
    steps = np.random.default_rng(0).multivariate_normal([0, 0], [[4, 3], [3, 9]], 200)
    series = {"a": with_moves(steps[:, 0]), "b": with_moves(steps[:, 1], "b.csv")}
    covariance = pd.DataFrame(steps).rolling(5).sum().cov().to_numpy()
    row = stresssim.reverse(toy_scenario, series=series, window=5, until="loss_bn > 30").iloc[0]
    # The loss is w.x, so the nearest point is 30 / sqrt(w'Cw) standard deviations away.
    weights = np.array([2, -1])
    assert row["distance_sd"] == pytest.approx(30 / np.sqrt(weights @ covariance @ weights), 1e-3)
    with pytest.raises(InputError, match="window"):
        stresssim.reverse(toy_scenario, series=series, until="loss_bn > 30")
