"""The sentence that says why a market broke, or why a shock was not amplified."""

import json
from pathlib import Path

import pytest

from tests.samples import holdings, sweep


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("run october-2008", "finds no buyer, so there is no clearing price"),
        ("run credit-60 --set policy.purchases_bn=2", "The central bank buys all that is sold"),
        ("run credit-60 --set dealer.min_leverage_ratio=5%", "no spare capacity before the shock"),
        ("run rate-fall-60", "Fast investors are not net sellers"),
    ],
)
def test_the_answer_gives_the_reason(cli, command, reason):
    assert reason in cli(command).words


def test_the_break_near_100_bp_is_put_down_to_vix(cli):
    said = cli("run credit-60").words
    assert "breaks at 99.9 bp because VIX reaches 39.6" in said  # 18.6 + 0.21 * 99.95
    assert "capacity is gone at about VIX 40" in said
    capacity = sweep("credit-60", vary={"stress.fixed_vix": [39, 40]}, table="intermediaries")
    assert (capacity.firm_capacity_bn > 0).tolist() == [True, False]


def test_slow_sellers_who_take_all_the_depth_are_the_reason(cli, write):
    # Without the with-profits insurer to buy, the other sells 0.046bn a day.
    write("holdings.csv", holdings().drop(index=6).to_csv(index=False))
    path = write("slow.yaml", "shock: {type: credit, size: 60}\ntables: {holdings: holdings.csv}")
    outcome = cli("run", path, "--regime", "slow_insurers", "--set", "market.daily_depth_bn=0.04")
    assert "slow sellers offer £0.05bn a day and crowd out" in outcome.words


@pytest.mark.parametrize(
    ("sale_bn", "flags", "reason"),
    [
        (50, "", "the dealer's discount would take the whole price"),
        (200, "--set market.daily_depth_bn=50", "more than the dealer could hold even in a calm"),
        # As a yield, this sale's discount takes the whole price of the longer high-yield bonds.
        (20, "--regime feedback --set duration_years.high_yield=9", "feedback drives the price"),
    ],
)
def test_a_large_sale_breaks_the_market_for_its_own_reason(cli, write, sale_bn, flags, reason):
    write("sale.yaml", f"shock: {{type: sale, size: {sale_bn}}}")
    assert reason in cli(f"run sale.yaml {flags}").words


def test_the_charts_against_size_pass_through_this_shocks_own_result(cli):
    cli("run credit-60 --out out")
    manifest = json.loads(Path("out/manifest.json").read_text(encoding="utf-8"))
    amplification, sales = manifest["briefing"]["charts"][:2]
    at = amplification["x"].index(60)
    assert amplification["marks"][0] == ["this shock", 60]
    # The trial values of economics/test_steps.py.
    assert amplification["lines"][0]["y"][at] == pytest.approx(25.296, abs=5e-4)
    at_once_bn = [line["y"][at] for line in sales["lines"] if not line["dashed"]]
    assert sum(at_once_bn) == pytest.approx(1.6807, abs=5e-5)


def test_a_sweep_that_breaks_gives_the_reason_that_run_gives(cli, write):
    swept = " ".join(cli("sweep --shock credit --range 0:150:10").out.split())
    run = cli("run", write("s.yaml", "shock: {type: credit, size: 100}")).out
    reason = " ".join(run.split()).split("It breaks because ")[1].split(" Investors")[0]
    assert reason.startswith("VIX reaches")
    assert f"The cause at 100 bp: {reason}" in swept


def test_no_net_sales_with_no_capacity_is_not_an_all_clear(cli, write):
    write("fed.yaml", "shock: [{type: credit, size: 270}, {type: rate, size: -290}]")
    outcome = cli("run fed.yaml")
    assert "not amplify" not in outcome.words
    assert "would break on any net sale (an extrapolation)." in outcome.words
    assert "With-profits insurers (£26.66bn)" in outcome.words
    assert "counts as orderly only because" in " ".join(outcome.err.split())


def test_a_break_that_is_not_found_beyond_the_papers_shocks_is_an_extrapolation(cli):
    assert "No break is found within 500 bp (an extrapolation)." in cli("run rate-60").words
    assert "extrapolation" not in cli("run rate-60 --set breaking_points.search_limit_bp=150").words
    assert "by 500 bp (an extrapolation)" in cli("sweep --shock rate --range 0:100:10").words


def test_a_higher_calm_vix_is_said_to_be_only_a_floor(cli):
    said = cli("run credit-60 --set stress.calm_vix=30 --strict").words
    assert "only a floor under VIX" in said
    assert "Setting `stress.calm_vix` changes nothing here" in said
