"""Each fund against the scenario's check: the top-up, the verdict, and its buffer by day."""

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.models.lash.books import on_zero, random_book, scenario
from tests.models.lash.economics.test_daily import ONE_FUND, daily, path, results
from tests.samples import job_of, run

GATE = "least_headroom_bp >= 250"
# Under `linear`, a repo of 100 on this ten-year bond calls 0.1 for each bp.
TWO = on_zero({"Thin": 100, "Ample": 100})
OBSERVED = {"daily.moves": "observed"}


def two_funds(thin_bn, ample_bn=30, **columns):
    cash = [thin_bn, ample_bn]
    return TWO | {"institutions": {"id": ["Thin", "Ample"], "sector": "x", "cash": cash, **columns}}


def gate(*checks, shock=250, regime=("linear", "no_feedback"), **tables):
    return scenario(shock, list(regime), **tables) | {"checks": list(checks or [GATE])}


def briefing(given):
    job = job_of(given)
    return job.briefing(job.evaluate(details=True))


def funds(given):
    return run(given, table="institutions")


def test_the_top_up_is_the_call_at_the_limit_less_every_buffer():
    ours = funds(gate(**two_funds(20, repo_capacity=[1, 0], recapitalisation=[2, 0])))
    assert ours.passes_check.tolist() == [0, 1]
    assert ours.top_up_bn.tolist() == pytest.approx([25 - 20 - 1 - 2, 0])


@pytest.mark.parametrize(("seed", "check"), [(0, GATE), (1, "least_headroom_bp > 3.125%")])
def test_exactly_the_top_up_passes_and_a_little_less_does_not(seed, check):
    book = random_book(seed, lowest=-0.3)
    holders = book["institutions"].assign(eligible_gilts=0.3, eligible_gilts_duration_years=15)

    def with_more(cash_bn):
        tables = book | {"institutions": holders.assign(cash=holders.cash + cash_bn)}
        return run(gate(check, regime=["baseline"], **tables), table=["summary", "institutions"])

    before = with_more(0)["institutions"]
    assert (before.top_up_bn > 0).sum() >= 2
    after = with_more(before.top_up_bn)
    assert after["institutions"].passes_check.all()
    least_bp = after["summary"].least_headroom_bp[0]
    assert least_bp == (250 if check == GATE else 312.501)
    less = with_more(before.top_up_bn * 0.9999)["institutions"]
    assert less.passes_check.tolist() == before.passes_check.tolist()


def test_a_top_up_covers_a_call_that_peaks_before_the_limit():
    # A long receiver against a short payer: convexity turns its call into a receipt.
    swaps = {"id": [1, 2], "institution": "A", "notional": [10, -35], "fixed_rate_pct": 3.5}
    tables = {"swaps": swaps | {"maturity_years": [50, 5]}}

    def fund(cash_bn):
        institutions = ONE_FUND | {"cash": cash_bn}
        return funds(gate(regime=["no_feedback"], institutions=institutions, **tables)).iloc[0]

    bare = fund(0)
    assert bare.top_up_bn > 1.1 * bare.margin_call_bn
    assert (fund(bare.top_up_bn).passes_check, fund(0.99 * bare.top_up_bn).passes_check) == (1, 0)


def test_only_a_floor_on_headroom_is_a_check_on_each_fund():
    for check in ("least_headroom_bp < 250", "gilt_sales_bn < 1"):
        ours = funds(gate(check, **two_funds(20)))
        assert ours[["passes_check", "top_up_bn"]].isna().all(axis=None)
    assert funds(gate(GATE, "least_headroom_bp >= 400", **two_funds(20))).passes_check.sum() == 0
    beyond = funds(gate("least_headroom_bp > 1000", **two_funds(20, 199)))
    assert beyond.passes_check.sum() == 0
    assert beyond.top_up_bn.isna().all()
    assert funds(gate(**TWO)).passes_check.isna().all()


def test_the_verdict_names_who_fails_and_figures_are_rounded_towards_safety():
    ours = briefing(gate(**two_funds(24.999_996)))
    assert ours.answer.startswith("All 2 funds pass")  # Headroom is known to 0.001 bp.
    ours = briefing(gate(**two_funds(24.998_996)))
    assert ours.answer == "Thin fails the 250 bp test on gilt yields."
    assert "£1.01m for Thin" in ours.explanation
    name, headroom, result, top_up = ours.panels[0].rows[0]
    assert (name, headroom.value, result) == ("Thin", 249.9, "FAIL")
    assert top_up.value == pytest.approx(1.01)  # It lacks 1.004m.
    assert ours.panels[0].rows[1][2] == "pass"


def test_a_pass_is_no_all_clear_for_a_larger_shock():
    assert briefing(gate(shock=280, **two_funds(26))).answer.endswith("forces gilt sales.")


def test_a_gate_that_counts_new_capital_says_so_first():
    given = gate(**two_funds(20, recapitalisation=[9, 0]))
    assert run(given).attrs["caveats"][0].startswith("Headroom here counts new capital")
    assert "Headroom here" not in " ".join(run("ldi-gate").attrs["caveats"])


@pytest.mark.parametrize(
    ("shock_bp", "regime", "impact", "extrapolated"),
    [
        (250, "no_feedback", 1, False),
        (-250, "baseline", 1, False),
        (190, "baseline", 1, False),  # Nobody sells.
        (210, "baseline", 1, True),
        (210, "baseline", 20, True),  # The market breaks.
    ],
)
def test_only_the_spiral_is_an_extrapolation(shock_bp, regime, impact, extrapolated):
    settings = {"spiral.impact_bp_per_bn": impact}
    ours = run(scenario(shock_bp, ["linear", regime], settings, **two_funds(20)))
    assert ("extrapolation" in " ".join(ours.attrs["caveats"])) == extrapolated


def test_the_test_is_no_extrapolation_even_where_the_spiral_beside_it_is(cli, write):
    given = gate(regime=["linear"], **two_funds(20))
    outcome = cli("run", write("s.yaml", yaml.safe_dump(given)))
    assert outcome.words.startswith("Thin fails the 250 bp test on gilt yields. ")
    assert "outside a rise of 0 to 130 bp cannot be relied on" in outcome.words


def test_the_buffer_is_cash_and_undrawn_repo_less_arrears():
    # Calls of 3, 5 and -4 against cash of 4, repo of 1, and free gilts of 1 that are then sold.
    fund = ONE_FUND | {"repo_capacity": 1, "free_gilts": 1}
    tables = on_zero({"A": 100}) | {"institutions": fund}
    _, details = results(path([30, 80, 40]), OBSERVED, ["linear", "no_feedback"], **tables)
    assert details["buffers"].day.tolist() == [0, 1, 2, 3]
    assert details["buffers"].buffer_bn.tolist() == pytest.approx([5, 2, -2, 2])
    least = details["institutions"].loc[0, ["least_buffer_bn", "least_buffer_day"]]
    assert least.tolist() == pytest.approx([-2, 2])


def test_buffers_are_kept_for_the_funds_with_least_headroom_unless_all_are_asked_for():
    _, few = results(path([30, 60]), OBSERVED)
    _, every = results(path([30, 60]), OBSERVED | {"list_panel": True})
    headroom_bp = few["institutions"].set_index("institution").headroom_bp
    assert set(few["buffers"].institution) == set(headroom_bp.nsmallest(50).index)
    pd.testing.assert_frame_equal(few["buffers"].merge(every["buffers"]), few["buffers"])
    least_bn = every["buffers"].groupby("institution", sort=False).buffer_bn.min()
    assert least_bn.tolist() == few["institutions"].least_buffer_bn.tolist()


def test_a_long_path_shows_the_peak_of_every_column():
    moves_bp = np.cumsum(np.random.default_rng(3).normal(2, 14, 60))
    given = daily(path(moves_bp), OBSERVED, **two_funds(4, 6, recapitalisation=2))
    tables, ours = run(given, table=["days", "institutions"]), briefing(given)
    assert ours.answer.startswith("Thin")
    _, buffers, by_day, *_ = ours.panels
    shown = {row[1].value for row in by_day.rows}
    assert len(shown) < 30
    assert "Cumulative: " in by_day.title
    columns = ["total_move_bp", "amplification_bp", "margin_call_bn", "call_bn", "gilt_sales_bn"]
    assert set(tables["days"].set_index("day")[columns].idxmax()) <= shown
    lowest = {f"day {day:.0f}" for day in tables["institutions"].least_buffer_day}
    assert lowest <= {row[0].partition(", ")[2] for row in buffers.rows}
