import math

import numpy as np
import pandas as pd
import pytest

import stresssim
from stresssim.analysis.searches import NOT_FOUND, first_true_steps
from tests import toy
from tests.samples import quietly, run, scenario

BROKEN = "market_state == broken"


def reverse(*args, **kwargs):
    return quietly(stresssim.reverse, *args, **kwargs)


def test_the_credit_shock_that_breaks_the_market(cli):
    outcome = cli("reverse --shock credit --until", BROKEN)
    assert f'"{BROKEN}" first holds when the credit shock reaches 99.9 bp.' in outcome.words
    (row,) = pd.read_csv("results/reverse-credit/summary.csv").to_dict("records")
    assert (row["shock_credit"], row["found"], row["market_state"]) == (99.9, True, "broken")
    assert len(pd.read_csv("results/reverse-credit/holders.csv")) == 9


def test_not_reached_is_a_result_with_no_numbers(cli):
    outcome = cli("reverse --shock rate --until", BROKEN)
    assert (outcome.code, "is not reached within 500 bp" in outcome.words) == (0, True)
    (row,) = cli("reverse --shock rate --json --format parquet --until", BROKEN).rows
    assert (row["found"], row["searched_to"]) == (False, 500)
    assert row["shock_rate"] is row["market_state"] is row["net_sales_bn"] is None
    assert reverse(shock="rate", until=BROKEN, table="trades").empty


@pytest.mark.parametrize("sign", [1, -1])
def test_the_first_crossing_of_a_response_that_turns_back(toy_scenario, sign):
    # sin(a / 50) first reaches 0.9 at 50 asin(0.9) = 55.99; going down, at -50 (pi + asin 0.9).
    row = reverse(
        toy_scenario, shock="a", range=(0, sign * 1000), until="ripple_bp > 0.9", precision=0.01
    )
    assert row.shock_a.item() == (55.99 if sign > 0 else -213.07)


@pytest.mark.parametrize("at_once", [1, 7, 10_000])
def test_every_threshold_is_found_to_the_tick(at_once):
    thresholds = np.array([*range(104), 0])
    scan = np.append(np.arange(0, 101, 9), 101)
    found = first_true_steps(lambda lines, ticks: ticks >= thresholds[lines], 105, scan, at_once)
    assert found.tolist() == [*range(102), NOT_FOUND, NOT_FOUND, 0]


def test_the_smallest_backstop():
    # With no dealer capacity left, the central bank has to buy all that is sold.
    found = reverse(
        "october-2008", vary={"policy.purchases_bn": "0:10"}, until="market_state == orderly"
    )
    sold_bn = run("october-2008").net_sales_bn.item()
    assert found["policy.purchases_bn"].item() == math.ceil(100 * sold_bn) / 100


def test_a_condition_may_be_on_a_breaking_point():
    found = reverse(
        "credit-60", vary={"dealer.equity_bn": (467, 520)}, until="market_breaking_point_bp >= 110"
    )
    assert found.market_breaking_point_bp.item() == 110


def test_the_frontier_of_a_linear_model(toy_scenario, cli):
    frontier = reverse(toy_scenario, shock=["a", "c"], until="loss_bn >= 100", precision=0.5)
    assert frontier.shock_c.tolist() == list(range(0, 201, 10))
    assert (2 * frontier.shock_a + 0.5 * frontier.shock_c == 100).all()
    partly = reverse(toy_scenario, shock={"a": "0:60", "b": "0:40:20"}, until="loss_bn >= 100")
    assert partly.found.tolist() == [True, True, False]
    assert "The frontier" in cli("reverse --shock credit --shock rate --until", BROKEN).out


@pytest.mark.parametrize("names", ["a", "ab", "abc"])
def test_the_most_plausible_shock_of_a_linear_model(toy_scenario, names):
    # For w'x >= k the nearest point is k S w / (w'S w), at a distance of k / sqrt(w'S w).
    size, volatility = len(names), np.array([30.0, 50, 80])[: len(names)]
    correlation = np.array([[1, 0.4, -0.2], [0.4, 1, 0.3], [-0.2, 0.3, 1]])[:size, :size]
    covariance = correlation * np.outer(volatility, volatility)
    weights = np.array([toy.WEIGHTS[name] for name in names])
    variance = weights @ covariance @ weights
    row = reverse(
        toy_scenario,
        until="loss_bn >= 150",
        volatility=dict(zip(names, volatility, strict=True)),
        correlation={
            (names[i], names[j]): correlation[i, j] for i in range(size) for j in range(i)
        },
    ).iloc[0]
    assert row.distance_sd == pytest.approx(150 / variance**0.5, rel=1e-5)
    assert row.filter(like="shock_").tolist() == pytest.approx(
        150 * covariance @ weights / variance, abs=0.5
    )
    assert row.loss_bn >= 150


def test_the_most_plausible_break_is_a_break(cli):
    flags = "reverse --volatility credit=30 --volatility rate=0.4% --correlation credit,rate=-0.3"
    (row,) = cli(f"{flags} --json --until", BROKEN).rows
    again = run(scenario(credit=row["shock_credit"], rate=row["shock_rate"]))
    assert again.market_state.item() == "broken"
    # Credit alone breaks it at 99.9 bp, which with this correlation is 3.49 deviations away.
    assert row["distance_sd"] < 99.9 / 30 / math.sqrt(1 - 0.3**2)
    assert (
        "within 10 standard deviations"
        in cli("reverse --volatility credit=1 --until", BROKEN).words
    )


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("credit-60", "nothing to search"),
        ("--shock credit --shock rate --shock sale", "needs volatilities"),
        ("--shock credit --shock credit", "given twice"),
        ("--shock credit --shock rate --range 0:10", "Pair them"),
        ("--shock credit --range 0:5000", "to zero or below"),
        ("--shock credit --range 0:100:1e-9", "the limit is"),
        ("--shock credit --precision 0", "above 0"),
        ("credit-60 --vary hedge_fund.active=0:1", "is not a continuous number"),
        ("--shock credit --shock rate --volatility credit=30", "`rate` has no volatility"),
        (
            "--volatility credit=30 --volatility rate=9 --correlation credit,rate=1",
            "fully determine another",
        ),
        ("--volatility credit=30 --correlation credit=0.5", "not two shocks"),
    ],
)
def test_refusals(cli, flags, expected):
    outcome = cli(f"reverse {flags} --until", BROKEN)
    assert (outcome.code, expected in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("until", "settings"),
    [
        ("amplification_bp > 62", {}),
        ("market_state == desk_exhausted", {"policy.purchases_bn": 2.6}),
    ],
)
def test_a_condition_that_holds_only_just_before_the_break(until, settings):
    fine = quietly(stresssim.sweep, shock="credit", range="0:150:0.1", set=settings)
    first = fine.query(until.replace("desk_exhausted", "'desk_exhausted'")).shock_credit.min()
    assert reverse(shock="credit", until=until, set=settings).shock_credit.item() == first


def test_not_reached_says_what_happened_instead(cli):
    words = cli("reverse --shock credit --until", "amplification_bp > 70").words
    assert "On the way the market is desk exhausted at 65.2 bp; broken at 99.9 bp" in words


def test_a_warning_from_just_short_of_the_answer_is_passed_on():
    # While its target is out of reach the insurer sells all that it can, and no more.
    target = "insurers.non_profit.target_solvency_ratio"
    most_bn = quietly(stresssim.run, "credit-60", set={target: "900%"}).net_sales_bn.item()
    with pytest.warns(
        stresssim.StresssimWarning, match="Just before the search ended: .*cannot trade back"
    ):
        stresssim.reverse(
            "credit-60", vary={target: "900%:140%"}, until=f"net_sales_bn < {most_bn - 1e-6}"
        )


def test_an_answer_at_the_start_is_marked():
    vary = {"dealer.equity_bn": "500:300", "dealer.min_leverage_ratio": "4%:5%:1%"}
    assert reverse("credit-60", vary=vary, until=BROKEN).holds_at_start.tolist() == [False, True]


def test_the_banks_capital_step():
    # Aikman et al. (2019), Figure A.11, has no gain at 10bn and the whole gain at 15bn.
    vary = {"bank.capital_injection_bn": "0:50"}
    found = reverse("corporate-stress-3", vary=vary, until="value_change_bn > -150")
    assert 10 < found["bank.capital_injection_bn"].item() < 15


def test_a_metric_that_was_never_computed_is_not_an_all_clear(write):
    write("swaps.csv", "id,institution,notional,fixed_rate_pct,maturity_years\n1,A,100,3,30")
    no_cash = {"model": "lash", "tables": {"swaps": "swaps.csv"}}
    for until in (BROKEN, "gilt_sales_bn > 0"):
        with pytest.raises(stresssim.InputError, match=r"no value at any point.*not_assessed"):
            reverse(no_cash, shock="rate", until=until)


def test_the_point_found_is_briefed_with_the_value_found(cli):
    words = cli(
        "reverse october-2008 --vary policy.purchases_bn=0:10 --until", "market_state == orderly"
    ).words
    assert "The central bank buys all that is sold" in words


def test_too_fine_a_precision_is_refused_with_one_that_is_accepted(cli):
    command = "reverse --shock credit --range 0:1000 --until vix>30 --precision"
    assert "too small for the range searched. Use at least 1e-09." in cli(f"{command} 1e-12").err
    assert cli(f"{command} 1e-09").code == 0
