"""What a user is told: the briefing, its charts and its caveats, in each command."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import stresssim
from stresssim.models.briefing import Figure
from stresssim.models.charts import Flows
from stresssim.outputs.files.saved_briefing import saved
from tests.models.systemwide.systems import ASSETS, REFERENCE, random_system, scenario
from tests.samples import job_of, quietly, run, sweep


def briefed(given, **overrides):
    job = job_of(given, **overrides)
    evaluation = job.evaluate(details=True)
    return job.briefing(evaluation), {name: v[0] for name, v in evaluation.metrics.items()}


def figures(panel, row):
    (cells,) = (cells for cells in panel.rows if cells[0] == row)
    pairs = zip(panel.headings, cells, strict=True)
    return {name: cell.value for name, cell in pairs if isinstance(cell, Figure)}


def uk(year=2023, moves="outside", **shocks):
    shock = [{"type": name, "size": size} for name, size in shocks.items()]
    return {"calibration": f"uk-system-{year}", "moves": moves, "shock": shock}


def caveats(results):
    return " ".join(results.attrs["caveats"])


def test_the_briefing_on_swes_agrees_with_its_summary():
    briefing, summary = briefed("swes")
    day = run("swes", table="days").query("corporate_capacity_used_pct > 100").day.min()
    assert briefing.answer.startswith(f"Corporate bond dealers are full by day {day};")
    calls, met, sales, dealers, _ = briefing.panels
    assert "yields rise 115 bp and spreads widen 130 bp in 10 days" in calls.title
    assert figures(calls, "All")["in all"] == pytest.approx(summary["margin_call_bn"])
    assert figures(met, "LDI funds")["sponsors"] == pytest.approx(summary["sponsor_capital_bn"])
    assert figures(sales, "All")["corporate"] == pytest.approx(summary["corporate_sales_bn"])
    used_pct = figures(dealers, "Corporate bonds")["% of capacity"]
    assert used_pct == summary["corporate_capacity_used_pct"]

    flows, *_, headroom = briefing.charts
    assert sum(flow.amount for flow in flows.flows) == pytest.approx(summary["bond_sales_bn"])
    assert ("To top up LDI funds", "Pension schemes", "Corporate bonds") in {
        (flow.source, flow.through, flow.target) for flow in flows.flows
    }
    # The thinnest buffers of 2023 were built to be 300 bp, from amounts rounded to 0.01bn.
    opening = {line.name: line.y[0] for line in headroom.lines}
    assert opening == pytest.approx({"LDI funds": 300, "Pension schemes": 300}, abs=0.5)


def test_each_threshold_in_the_briefing_is_where_a_fine_sweep_first_sees_its_event():
    given = uk(2022, rate=50, credit=60)
    said = figures(briefed(given)[0].panels[-1], "Yields rise, with the rest")
    curve = sweep(given, shock="rate", range="0:120:0.1").set_index("shock_rate")
    seen = {
        "government full": curve.government_capacity_used_pct > 100,
        "corporate full": curve.corporate_capacity_used_pct > 100,
        "margin missed": curve.market_state == "broken",
    }
    assert said == pytest.approx({name: hit.idxmax() for name, hit in seen.items()}, abs=0.1)


def test_a_broken_system_names_the_day_and_who_is_short():
    briefing, _ = briefed(str(REFERENCE / "example-severe/rise.yaml"))
    # From days-rise.csv: arrears begin on day 2, and both markets pass 100%.
    assert briefing.answer == "Margin is missed on day 2; both bond markets' dealers are full."
    assert "'Alder LDI'" in " ".join(briefing.notes)


def test_with_no_sales_there_is_no_flow_chart():
    briefing, _ = briefed(uk(rate=0))
    assert "Nobody sells anything." in briefing.notes
    assert [chart["kind"] for chart in saved(briefing)["charts"]] == ["curves"]


def test_the_smallest_of_many_sectors_are_added_together():
    tables = random_system(0, groups=3)
    tables["institutions"] = [
        row | {"sector": row["institution"]} for row in tables["institutions"]
    ]
    briefing, summary = briefed(scenario(tables, rate=130, credit=60))
    (flows,) = (chart for chart in briefing.charts if isinstance(chart, Flows))
    sectors = {flow.through for flow in flows.flows}
    assert len(sectors) == 6
    assert sum(bool(re.fullmatch(r"\d+ other sectors", name)) for name in sectors) == 1
    total_bn = sum(flow.amount for flow in flows.flows)
    assert total_bn == pytest.approx(summary["bond_sales_bn"], rel=0.005)


@pytest.mark.parametrize("row", [{"open_fund": True, "flow_sensitivity": 1}, {"repo": 5}, {}])
def test_a_system_of_one_institution_has_a_briefing(row):
    tables = {
        "assets": ASSETS,
        "institutions": [{"institution": "Oak", "sector": "Funds", **row}],
        "holdings": [{"holder": "Oak", "asset": "long", "amount": 10}],
    }
    briefing, _ = briefed(scenario(tables, rate=20))
    assert briefing.answer == "Both bond markets stay orderly; all margin is met."


def test_only_the_bundled_tables_are_labelled_stylised():
    assert set(run("swes", table="days").data_basis) == {"stylised"}
    own = run(scenario(random_system(0), rate=50))
    assert "data_basis" not in own
    assert "for the whole UK market" in caveats(own)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (uk(rate=-50), "An orderly market under falling yields"),
        (uk(equity=10, credit=1), "under a fall in equities and little else"),
        (uk(moves="observed", rate=60), "The sales of corporate bonds do not fit"),
        (uk(2022, rate=100), "there may be a cliff"),
    ],
)
def test_three_kinds_of_result_are_qualified_in_a_run_and_a_sweep(given, words):
    assert words in caveats(run(given))
    assert words in caveats(sweep(given, shock="haircut", range=[0, 0.1]))
    assert words not in caveats(run("swes"))


def test_a_path_of_months_gets_a_caveat():
    assert "meant for weeks" in " ".join(job_of(uk(rate=50) | {"set": {"path.days": 60}}).caveats)


def test_falling_yields_are_no_blind_spot_once_dealers_fill():
    result = run(uk(moves="observed", rate=-100, credit=130, redemption=3))
    assert result.market_state.item() == "desk_exhausted"
    assert "extrapolation" not in caveats(result)


@pytest.fixture
def yields(write):
    """A made-up yield: still, up 120 bp in three days, and back down."""
    levels = [3.0] * 6 + [3.3, 3.7, 4.2, 3.9, 3.6, 3.4, 3.2, 3.1, 3.0, 3.0]
    dates = pd.bdate_range("2031-03-03", periods=len(levels)).strftime("%Y-%m-%d")
    write("y.csv", "date,yield %\n" + "".join(map("{},{}\n".format, dates, levels)))
    return {"calibration": "uk-system-2022", "moves": "observed", "series": {"rate": "y.csv"}}


def test_history_takes_observed_moves_as_they_are_and_qualifies_them(yields):
    rows = quietly(stresssim.history, yields, window=3)
    assert rows.shock_rate.tolist() == rows.observed_rate.tolist()
    worst = rows.loc[rows.shock_rate.idxmax()]
    alone = run(uk(2022, "observed", rate=120))
    assert worst.bond_sales_bn == pytest.approx(alone.bond_sales_bn.item())
    assert "An orderly market under falling yields (at " in caveats(rows)
    assert "do not fit the observed prices" in caveats(rows)


def test_between_follows_a_daily_series_and_dates_the_answer(cli, yields):
    given = yields | {"between": ["2031-03-10", "2031-03-17"], "set": {"path.days_after": 1}}
    Path("s.yaml").write_text(json.dumps(given))
    assert "Margin is missed on 13 Mar;" in cli("run s.yaml --out out").words
    days = pd.read_csv("out/days.csv")
    assert days.rate_bp.tolist() == pytest.approx([30, 70, 120, 90, 60, 60])
    assert days.date.fillna("").tolist()[-2:] == ["2031-03-17", ""]
