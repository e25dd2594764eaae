"""Shocks as market moves: `between`, `moves` and `less`, against `run`, `history` and pandas."""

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

QUARTERS = pd.to_datetime(["2024-09-30", "2024-12-31", "2025-03-31"])
DAYS = pd.to_datetime(["2022-09-22", "2022-09-23", "2022-09-26", "2022-09-28", "2022-09-29"])
PAGE = Path(__file__).parents[2] / "docs/official-scenarios.md"


def plain(model="dealer", moves=None, **sizes):
    shocks = [{"type": name, "size": size} for name, size in sizes.items()]
    return {"model": model, "shock": shocks, "moves": moves}


def quarter(model="dealer", moves="observed", **moves_bp):
    """A scenario whose series move by so much in the first quarter of 2025."""
    series = {name: pd.Series([3, 4, 4 + bp / 100], QUARTERS) for name, bp in moves_bp.items()}
    return {"model": model, "moves": moves, "between": ["2024 Q4", "2025 Q1"], "series": series}


def daily(model="lash", moves="observed", **paths_bp):
    series = {name: pd.Series(3 + np.array(bp) / 100, DAYS) for name, bp in paths_bp.items()}
    return {"model": model, "moves": moves, "between": [DAYS[0], DAYS[-1]], "series": series}


def row(scenario, **more):
    return quietly(stresssim.run, scenario, **more).iloc[0]


def caveats(scenario):
    return " ".join(quietly(stresssim.run, scenario).attrs["caveats"])


def assert_same(one, other, names):
    one, other = (side[list(names)].fillna(np.nan).to_dict() for side in (one, other))
    for name, value in other.items():
        close = value if isinstance(value, str) else pytest.approx(value, abs=1e-3, nan_ok=True)
        assert one[name] == close, name


@pytest.mark.parametrize(
    ("model", "shocks", "totals"),
    [
        ("dealer", {"credit": 55, "rate": 20}, {"credit": "amplification_bp"}),
        ("lash", {"rate": 33}, {"rate": "amplification_bp"}),
        ("deleveraging", {"price": 6}, {"price": "further_fall_pct"}),
        ("equilibrium", {"credit": 40}, {"credit": "corporate_spread_bp"}),
        (
            "equilibrium",
            {"credit": 40, "rate": 90},
            {"credit": "corporate_spread_bp", "rate": "gilt_yield_bp"},
        ),
    ],
)
def test_a_runs_total_move_gives_back_its_shock(model, shocks, totals):
    forward = row(plain(model, **shocks))
    own = 0 if model == "equilibrium" else 1  # Its totals include the shock.
    moves = shocks | {name: forward[total] + own * shocks[name] for name, total in totals.items()}
    back = row(plain(model, "observed", **moves))
    assert_same(back, forward, forward.index.drop("clearing_residual_bn", errors="ignore"))
    assert {name: back[f"observed_{name}"] for name in moves} == moves


@pytest.mark.parametrize(
    "scenario",
    [
        quarter(credit=80, rate=-20),
        quarter(credit=300),
        quarter(moves="outside", credit=60),
        quarter("lash", rate=50, rate_30y=70),
        quarter("lash", rate_5y=50, rate_30y=70),
    ],
)
def test_a_run_between_two_dates_is_that_row_of_history(scenario):
    ran = row(scenario)
    replayed = quietly(stresssim.history, scenario, window=1).iloc[-1]
    shared = ran.index.intersection(replayed.index).drop("point")
    assert {"market_state", *(f"observed_{name}" for name in scenario["series"])} <= {*shared}
    assert_same(ran, replayed, shared)


def test_an_observed_move_at_one_tenor_leaves_the_others_still():
    ran = row(plain("lash", "observed", rate_30y=80))
    assert ran["amplification_bp"] > 1
    totals = ran[["shock_rate_2y", "shock_rate_30y"]] + ran["amplification_bp"]
    assert totals.tolist() == pytest.approx([0, 80], abs=1e-4)


def test_the_given_tenors_are_carried_across_the_curve():
    ran = row(quarter("lash", "outside", rate_5y=50, rate_30y=100))
    assert ran[["shock_rate_2y", "shock_rate_10y"]].tolist() == pytest.approx([50, 60])
    one, whole = (quarter("lash", **{name: 90}) for name in ("rate_10y", "rate"))
    replayed = quietly(stresssim.history, one, window=1)
    assert_same(replayed.iloc[-1], row(whole), ["margin_call_bn", "gilt_sales_bn"])
    assert "rate_2y, rate_5y and rate_30y move as" in " ".join(replayed.attrs["caveats"])


def test_a_move_past_the_break_says_who_would_sell(cli, write):
    outcome = cli(
        "run --strict", write("s.yaml", "moves: observed\nshock: {type: credit, size: 213}")
    )
    assert "is past the market's break" in outcome.words
    past = pd.read_csv("results/s/summary.csv").iloc[0]
    assert (past["move_status"], past["market_state"]) == ("past_break", "broken")
    assert past[["shock_credit", "net_sales_bn"]].isna().all()
    assert not Path("results/s/trades.csv").exists()
    assert 0 < past["unabsorbed_at_observed_bn"] <= past["sales_at_observed_bn"]
    assert past["sellers_at_observed"].startswith("corporate_bond_fund")
    last = row(plain(credit=past["last_shock_credit"]))
    assert last["total_move_bp"] == pytest.approx(past["last_move_credit"])
    assert last["shock_credit"] == pytest.approx(last["market_breaking_point_bp"], abs=0.06)


def test_lash_sells_as_much_at_observed_yields_as_with_no_feedback():
    settings = {"spiral.impact_bp_per_bn": 8, "spiral.limit_bp": 100}
    past = row(plain("lash", "observed", rate=150), set=settings)
    sold_bn = row(plain("lash", rate=150), set={"spiral.feedback": False})["gilt_sales_bn"]
    assert past["move_status"] == "past_break"
    assert past["sales_at_observed_bn"] == pytest.approx(sold_bn)
    assert past["unabsorbed_at_observed_bn"] == pytest.approx(sold_bn - 150 / 8)


@pytest.fixture
def jumping(toy_scenario, monkeypatch):
    """The total is the shock up to 10, and 20 more from there."""

    def evaluate(self, inputs, batch, details):
        size = batch.shock("a")
        return Evaluation({"ishigami": size, "loss_bn": size, "ripple_bp": 20.0 * (size > 10)})

    monkeypatch.setattr(toy.Toy, "evaluate", evaluate)
    monkeypatch.setattr(toy.Toy, "series", {"a": FromSeries(amplification="ripple_bp")})
    return {"calibration": "toy.yaml", "moves": "observed", "shock": {"type": "a", "size": 20}}


def test_a_model_that_cannot_say_who_sells_says_so(jumping, cli, write):
    said = cli("run", write("s.yaml", json.dumps(jumping))).words
    assert "gets as far as a 10 bp" in said
    assert "cannot say who would sell" in said


def test_reverse_warns_when_its_answer_is_the_far_side_of_a_jump(jumping):
    with pytest.warns(StresssimWarning, match="may hold at a smaller one"):
        found = stresssim.reverse(jumping, shock="a", range="0:50", until="loss_bn > 10").iloc[0]
    assert found["observed_a"] == pytest.approx(30, abs=0.02)


def test_a_sweep_moves_the_observed_size_and_each_point_has_its_own_shock(cli):
    flags = "--shock credit --range 80,95,200 --vary market.daily_depth_bn=0.5,2 --moves observed"
    rows = pd.DataFrame(cli(f"sweep {flags} --json").rows)
    assert rows["observed_credit"].tolist() == [80, 95, 200] * 2
    assert rows["shock_credit"][0] < rows["shock_credit"][3] - 1
    alone = row(plain(moves="observed", credit=80), set={"market.daily_depth_bn": 2})
    assert_same(rows.iloc[3], alone, ["shock_credit", "net_sales_bn"])
    said = cli("sweep --shock credit --range 90:170 --moves observed").words
    assert "holds under the observed credit move from 90 to 163 bp, and breaks from 164" in said


# This market breaks short of a fall of 300 bp, and no shock gives it a rise of 300 bp.
OUT_OF_REACH = "--model equilibrium --shock rate --moves observed"


@pytest.mark.parametrize("moves", ["-300,50,300", "-300,0,50,80,300"], ids=["bars", "curve"])
def test_a_sweep_takes_a_move_that_no_shock_gives_as_unknown(cli, moves):
    outcome = cli(f"sweep {OUT_OF_REACH} --range {moves} --out out")
    assert outcome.code == 0, outcome.err
    status = pd.read_csv("out/summary.csv")["move_status"]
    assert (status.iloc[0], status.iloc[-1]) == ("past_break", "refused")
    assert "Whether it holds is unknown at 1 point." in outcome.words
    assert not re.search(r"breaks[^.]* at 300 bp|\bnan\b| ease", outcome.words)
    assert "no result" in Path("out/manifest.json").read_text().partition('"charts"')[2]


def test_reverse_names_a_stretch_of_moves_that_no_shock_gives(cli):
    until = ("--until", "equity_price_pct < -90")
    (found,) = cli(f"reverse {OUT_OF_REACH} --range 0:300:150 --precision 150 --json", *until).rows
    assert found["on_the_way"] == "without a result at 150 bp"


def test_reverse_finds_the_observed_move_at_the_break():
    asked = {"shock": "credit", "moves": "observed", "until": "market_state == broken"}
    found = stresssim.reverse(**asked, range="160:170:5", precision=0.1).iloc[0]
    assert found["observed_credit"] == pytest.approx(found["last_move_credit"], abs=0.1)
    missed = stresssim.reverse(**asked, range="0:50", precision=10).iloc[0]
    assert missed[["shock_credit", "observed_credit", "move_status"]].isna().all()


def test_sensitivity_and_fit_hold_the_move_and_not_the_shock():
    scenario, vary = quarter(credit=60), {"market.daily_depth_bn": "0.4:2"}
    draws = stresssim.sensitivity(scenario, samples=8, vary=vary, table="draws")
    assert draws["shock_credit"].std() > 0.1
    assert draws["total_move_bp"].tolist() == pytest.approx([60] * 8)
    (value,) = stresssim.fit(scenario, vary=vary, target={"amplification_bp": 11}, starts=1)[
        "value"
    ]
    assert row(scenario, set=dict.fromkeys(vary, value))["shock_credit"] == pytest.approx(
        49, abs=0.05
    )


def test_the_kind_of_moves_is_a_cause_in_compare(cli, write):
    before, after = plain(credit=50), plain(moves="observed", credit=60)
    split = stresssim.compare(before, after, table="attribution").query("metric == 'total_move_bp'")
    assert split["cause"].tolist() == ["shock credit", "moves"]
    assert split["contribution"].sum() == pytest.approx(60 - row(before)["total_move_bp"])
    for name, flag in (("a", ""), ("b", "--moves observed")):
        cli(f"run credit-60 --out {name} {flag}")
    assert stresssim.compare("a", "b", table="inputs")["input"].tolist() == ["moves"]


def test_compare_judges_the_outside_shock_and_loses_no_holders_past_the_break():
    calm, large, past = (plain(moves="observed", credit=size) for size in (50, 160, 213))
    assert "extrapolation" not in " ".join(stresssim.compare(calm, large).attrs["caveats"])
    tables = stresssim.compare(calm, past, table="all")
    assert "by_holder" not in tables
    assert "observed_credit is 213" in " ".join(tables["summary"].attrs["caveats"])


def test_a_chain_takes_the_result_of_an_observed_move(write):
    write("first.yaml", "moves: observed\nshock: {type: credit, size: 80}")
    size = {"from": "first.yaml", "metric": "total_move_bp"}
    assert row(plain(rate=size))["shock_rate"] == pytest.approx(80)


@pytest.mark.parametrize("moves", ["observed", "outside"])
def test_lash_follows_daily_series_as_it_does_a_yields_table(moves):
    paths = {"rate_5y": [0, 30, 60, 20, 40], "rate_30y": [0, 25, 75, 110, 50]}
    scenario = daily(moves=moves, **paths)
    yields = pd.concat(
        pd.DataFrame({"date": DAYS, "tenor_years": years, "yield_pct": levels.to_numpy()})
        for years, levels in zip((5, 30), scenario["series"].values(), strict=True)
    )
    tabled = {"model": "lash", "moves": moves, "tables": {"yields": yields}}
    tabled["shock"] = {"type": "replay", "size": 1}
    one, other = (quietly(stresssim.run, s, table="days") for s in (scenario, tabled))
    columns = other.loc[:, "day":].columns
    assert one["gilt_sales_bn"].sum() > 1
    pd.testing.assert_frame_equal(one[columns], other[columns])


def test_a_sweep_scales_a_path_unless_it_ends_where_it_began():
    asked = {"shock": "rate", "range": [20, 40], "table": "days"}
    days = quietly(stresssim.sweep, daily(rate=[0, 30, 60, 20, 40]), **asked)
    assert days["total_move_bp"].tolist() == pytest.approx([15, 30, 20, 10, 20, 30, 60, 40, 20, 40])
    with pytest.raises(InputError, match="End `between` at its peak, 2022-09-26"):
        stresssim.sweep(daily(rate=[0, 30, 60, 20, 2]), **asked)


def test_a_longer_step_says_how_it_was_fitted_in():
    assert "A quarter's move was fitted into one day" in caveats(quarter("lash", rate=20))
    assert "A quarter's move is taken as one shock" in caveats(quarter(credit=20))


def test_vix_is_averaged_over_three_months():
    dates = pd.bdate_range("2024-09-02", "2025-03-31")
    vix = pd.Series(np.linspace(15, 35, len(dates)), dates)
    scenario = quarter(credit=50)
    scenario["series"] = {"credit": pd.Series(np.linspace(1, 1.8, len(dates)), dates), "vix": vix}
    ran = row(scenario)
    assert ran["vix"] == ran["observed_vix"] == pytest.approx(vix["2025":].mean())
    rows = quietly(stresssim.history, scenario, window=len(vix["2025":]), table="all")["summary"]
    assert_same(ran, rows.iloc[-1], ["shock_credit", "vix", "observed_vix", "net_sales_bn"])
    assert rows.set_index("date")["vix"]["2025-02-14"] == pytest.approx(
        vix["2024-11-15":"2025-02-14"].mean()
    )


def test_a_quarters_vix_is_its_own_though_the_quarter_ends_at_a_weekend():
    days = pd.bdate_range("2023-12-01", "2024-04-05")
    vix = pd.Series([15, 30], pd.to_datetime(["2023-12-31", "2024-03-31"]))
    scenario = quarter() | {"between": ["2023 Q4", "2024 Q1"]}
    scenario["series"] = {"credit": pd.Series(np.linspace(1, 1.2, len(days)), days), "vix": vix}
    assert row(scenario)["vix"] == 30
    scenario["series"]["vix"] = pd.Series(20, days[:40])
    with pytest.raises(InputError, match="does not cover the 3 months to 2024-03-29"):
        stresssim.run(scenario)


def test_a_paths_own_kind_of_moves_is_no_warning_in_history():
    series = {"inflation": pd.Series(3.0, DAYS)}
    quietly(stresssim.history, "ten-days", series=series, window=1, moves="observed", strict=True)
    assert row("ten-days", moves="observed")["gilt_sales_bn"] == row("ten-days")["gilt_sales_bn"]


def test_a_series_that_the_model_cannot_use_is_named():
    with pytest.warns(StresssimWarning, match="no shock that the series 'equity' could give"):
        assert stresssim.run(quarter(credit=20, equity=5))["observed_credit"][0] == 20
    with pytest.raises(InputError, match="'equity'"):
        stresssim.run(quarter(credit=20, equity=5), strict=True)


def test_a_flag_overrules_the_key():
    assert row(quarter(credit=60), moves="outside")["shock_credit"] == 60


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        (quarter(moves=None, credit=5), "Say what the series' moves are"),
        (quarter(credit=5) | {"between": "2025 Q1"}, "takes two dates"),
        (quarter(credit=5) | {"between": ["2025 Q1", "2024 Q4"]}, "does not come after"),
        (quarter(credit=5) | {"between": ["2024 Q4", "2025 Q2"]}, "nearest is 2025-03-31"),
        (quarter(credit=5) | {"between": ["01/02/2024", "2025 Q1"]}, "day first or the month"),
        (daily(rate=[0] * 5) | {"between": [DAYS[0], "2022-09-24"]}, "2022-09-23 or 2022-09-26"),
        (daily(rate=[0] * 5) | {"between": [DAYS[0], "2022"]}, "stop on 2022-09-29"),
        (quarter(credit=5) | {"shock": {"type": "credit", "size": 1}}, "gives this shock's size"),
        (quarter("network", credit=5), "give one of: pd, lgd"),
        (quarter("downgrade", credit=5), "no total move for `credit`"),
        (plain(moves="observed", redemption=1), "no total move for `redemption`"),
        (plain("downgrade", "observed", downgrade=1), "No market's move is given"),
    ],
)
def test_refusals(scenario, said):
    with pytest.raises(InputError, match=re.escape(said)):
        stresssim.run(scenario)


def test_history_says_when_its_metric_ignores_the_series(cli, write):
    write("s.csv", "date,x\n2024-01-02,1\n2024-01-03,1.1\n2024-01-04,1.4\n")
    asked = "history --series credit=s.csv --window 1 --moves outside"
    ignored = cli(f"{asked} --model downgrade --until", "fire_sale_loss_bn > 1").words
    assert ignored.startswith("Corporate bond market: not tested by these series")
    assert "`fire_sale_loss_bn` does not respond to the credit series" in ignored
    assert "not respond" not in cli(f"{asked} --until", "unabsorbed_bn > 1").words


def recipe(write, name):
    text = PAGE.read_text(encoding="utf-8")
    return write(name, re.findall(rf"```\w+ {name}\n(.*?)```", text, re.DOTALL)[0])


def observed(outcome):
    (ran,) = outcome.rows
    return [ran[f"observed_{name}"] for name in ("rate", "credit", "equity")]


def test_the_recipe_for_the_federal_reserve(cli, write):
    for name in ("historic.csv", "severely_adverse.csv", "fed.yaml"):
        recipe(write, name)
    assert observed(cli("run fed.yaml --json --strict")) == pytest.approx([-200, 250, 30])
    assert "observed, from 2024-12-31 to 2025-03-31" in cli("show fed.yaml").words
    (inputs,) = json.loads(Path("results/fed/manifest.json").read_text())["resolved_inputs"]
    assert (inputs["moves"], inputs["between"]) == ("observed", ["2024-12-31", "2025-03-31"])
    assert "less column '10-year Treasury yield'" in inputs["moves_from"]["credit"]


def test_the_recipe_for_the_bank_of_england(cli, write):
    book = openpyxl.Workbook()
    macro = [[None, "UK equity prices", "Sterling IG corporate bond spread"]]
    curves = [
        [None, "UK government bond yields", None, "UK government real bond yields", None],
        ["Maturity:", 10, 20, 10, 20],
    ]
    for name, headings, (early, late, stressed) in (
        ("Macroeconomic variables", macro, ([98, 110], [100, 100], [80, 250])),
        ("Yield curves", curves, ([4, 4.4, 1, 1.5], [4.2, 4.5, 1, 1.6], [5, 5.2, 2, 2])),
    ):
        sheet = book.create_sheet(name)
        past = [["Historical data"], ["Q3 2024", *early], ["Q4 2024", *late]]
        for cells in [[], *headings, *past, ["Projections"], ["Q1 2025", *stressed]]:
            sheet.append(cells)
    book.save("bank.xlsx")
    outcome = cli("run --json --strict", recipe(write, "bank.yaml"))
    assert observed(outcome) == pytest.approx([70, 150, 20])


WEEKS = pd.bdate_range("2022-09-02", "2022-09-30")
HUMP = pd.Series(3 + 1.5 * (1 - np.abs(np.linspace(-1, 0.8, len(WEEKS)))), WEEKS)


def with_a_hump(model="systemwide", **more):
    span = [WEEKS[0], WEEKS[-1]]
    return {"model": model, "moves": "observed", "between": span, "series": {"rate": HUMP, **more}}


@pytest.mark.parametrize("dates", [WEEKS[::5], WEEKS.delete(range(8, 14))], ids=["weekly", "gap"])
def test_a_series_with_fewer_dates_takes_no_day_from_the_path(dates):
    alone, flat = row(with_a_hump()), pd.Series(1.5, dates)
    assert_same(row(with_a_hump(credit=flat)), alone, ["peak_rate_bp", "margin_call_bn"])


def test_days_missing_from_a_path_fail_strict_and_faults_outside_it_do_not():
    holed = pd.Series(1.5, WEEKS.delete(range(8, 14)))
    with pytest.raises(InputError, match="no value for the 6 weekdays"):
        stresssim.run(with_a_hump(credit=holed), strict=True)
    longer = pd.Series(1.5, pd.bdate_range("2022-08-01", "2022-09-30"))
    longer.iloc[5] = 0
    quietly(stresssim.run, with_a_hump(credit=longer), strict=True)


def test_a_model_without_days_is_told_of_the_peak_that_it_passes_over():
    assert "by 2022-09-19 it had reached 148.5 bp" in caveats(with_a_hump("dealer"))


def test_a_quarter_does_not_end_in_its_second_month():
    months = pd.Series([4, 4, 4.1], pd.to_datetime(["2024-12-31", "2025-01-31", "2025-02-28"]))
    with pytest.raises(InputError, match="stop on 2025-02-28"):
        stresssim.run({**quarter(), "series": {"credit": months}})


def test_a_pandas_series_may_have_further_levels_in_its_index():
    stacked = pd.concat({"UK": HUMP}, names=["country", "date"])
    assert row({**with_a_hump(), "series": {"rate": stacked}})["observed_rate"] == pytest.approx(30)
