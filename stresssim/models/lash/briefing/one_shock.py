"""What to tell an analyst about one move in yields."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from stresssim.models.briefing import (
    Briefing,
    Cell,
    Figure,
    KeyFigure,
    Money,
    Panel,
    PanelColumns,
    as_figures,
    shock_sizes,
)
from stresssim.models.charts import Chart
from stresssim.models.contract import NOT_ASSESSED, STATE, UNSOLVED, Columns, Inputs, Row
from stresssim.models.kinds import BILLIONS, Array, unit_in_name
from stresssim.models.lash import assembly
from stresssim.models.lash.briefing import funds, no_shock
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import TENORS
from stresssim.models.lash.tables import is_synthetic
from stresssim.models.rankings import largest, with_count

_LONGEST_SUBJECT = 30
_CALLS = {"margin_call_bn": "call", "initial_call_bn": "first call"}
_SOURCES = {
    "from_cash_bn": "cash",
    "from_eligible_gilts_bn": "gilts posted",
    "from_repo_bn": "repo",
    "from_recapitalisation_bn": "new capital",
    "gilt_sales_bn": "gilt sales",
}


def _sources(table: Columns) -> dict[str, str]:
    """Return the headings of what meets a call. Few books post gilts, so that one may be absent."""
    posts_gilts = (table["from_eligible_gilts_bn"] > 0).any()
    return {
        name: heading
        for name, heading in _SOURCES.items()
        if posts_gilts or name != "from_eligible_gilts_bn"
    }


def _shock_in_words(summary: Row) -> str:
    others = []
    if inflation_bp := summary.get("shock_inflation", 0):
        direction = "fall" if inflation_bp < 0 else "rise"
        others.append(f"a {abs(inflation_bp):g} bp {direction} in breakeven inflation")
    if haircut_pct := summary.get("shock_haircut", 0):
        others.append(f"a {haircut_pct:g}-point rise in haircuts")
    if not others:
        return _yields_in_words(summary)
    if shock_sizes(summary, ("rate", *TENORS)):
        return f"{_yields_in_words(summary)}, with {' and '.join(others)},"
    return " with ".join(others).capitalize()


def _yields_in_words(summary: Row) -> str:
    parallel_bp = summary.get("shock_rate", 0)
    sizes = {years: parallel_bp + summary.get(f"shock_{name}", 0) for name, years in TENORS.items()}
    if len(distinct := set(sizes.values())) == 1:
        size = distinct.pop()
        return f"A {abs(size):.4g} bp {'fall' if size < 0 else 'rise'} in yields"
    moves = ", ".join(f"{size:.4g}" for size in sizes.values())
    return f"A move of {moves} bp at {', '.join(map(str, sizes))} years"


def _verdict(inputs: Inputs[Parameters], summary: Row, table: Columns, money: Money) -> str:
    shock = _shock_in_words(summary)
    if inputs.observed or len(shock) > _LONGEST_SUBJECT:
        shock = "The observed move" if inputs.observed else "This shock"
    if summary[STATE] == UNSOLVED:
        return f"{shock} has no result for the gilt market."
    if summary[STATE] == "broken":
        return f"{shock} breaks the gilt market."
    if summary[STATE] == NOT_ASSESSED:
        return f"{shock} {_net_call(summary, money)}."
    sellers = np.flatnonzero(table["gilt_sales_bn"])
    if sellers.size == 1:
        return f"{shock} forces {funds.named(table, sellers)} to sell gilts."
    sales = f"{money(summary['gilt_sales_bn'])} of" if sellers.size else "no"
    return f"{shock} forces {sales} gilt sales."


def _net_call(summary: Row, money: Money) -> str:
    call_bn = summary[_call_column(summary)]
    return f"{'brings in' if call_bn < 0 else 'calls'} a net {money(abs(call_bn))} of margin"


def _explanation(p: Parameters, summary: Row, money: Money) -> str:
    shock, call = _shock_in_words(summary), _net_call(summary, money)
    if summary[STATE] == UNSOLVED:
        return "The search for the spiral's fixed point failed."
    if summary[STATE] == "broken":
        return (
            f"{shock} {call}, and gilt sales then feed on themselves past "
            f"{p.spiral.limit_bp:,} bp. The regime no_feedback shows the first round."
        )
    if summary[STATE] == NOT_ASSESSED:
        return "With no `institutions` table, who runs out of cash is not assessed."
    if summary["amplification_bp"] > 0:
        shock += (
            f" is amplified by {summary['amplification_bp']:,.1f} bp, to "
            f"{summary['total_move_bp']:,.1f} bp at {p.market.reference_tenor_years:g} years, and"
        )
    if summary["call_to_cash_pct"] > 0:
        call += f", {summary['call_to_cash_pct']:,.0f}% of cash"
    short, selling = summary["institutions_short"], summary["institutions_selling"]
    if not short:
        return f"{shock} {call}. Nobody runs out of cash."
    runs_out = "1 institution runs" if short == 1 else f"{short:,.0f} institutions run"
    sales = f"{selling:,.0f} must sell gilts" if selling else "none sells"
    return f"{shock} {call}. {runs_out} out of cash, and {sales}."


def _figures(summary: Row, money: Money) -> list[KeyFigure]:
    """Return the first four that are known."""
    candidates: list[tuple[str, str, Callable[[float], str]]] = [
        ("net margin call", "margin_call_bn", money),
        ("gilts sold", "gilt_sales_bn", money),
        ("rise in yields due to sales", "amplification_bp", "{:,.1f} bp".format),
        ("funds out of cash", "institutions_short", "{:,.0f}".format),
        ("call from the shock alone", "initial_call_bn", money),
        ("call for a 100 bp rise", "full_100bp_bn", money),
        ("the same to first order (LASH)", "lash_bn", money),
    ]
    return [
        KeyFigure(label, words(summary[name]), name)
        for label, name, words in candidates
        if not np.isnan(summary[name])
    ][:4]


def _call_column(summary: Row) -> str:
    """Return the final call, or the call from the shock alone if yields did not settle."""
    return "initial_call_bn" if np.isnan(summary["margin_call_bn"]) else "margin_call_bn"


def _largest_rows(
    title: str, table: Columns, by: Array, label: str, headings: Mapping[str, str], money: Money
) -> Panel:
    """Return the rows that are largest in `by`, and not NaN, without columns that are empty."""
    rows = largest(by, funds.MOST_DRAWN, above=-np.inf)
    columns: PanelColumns = {label: table[label][rows]}
    for name, heading in headings.items():
        if not np.isnan(values := table[name][rows]).all():
            is_money = unit_in_name(name) == BILLIONS
            columns[heading] = money.figures(values) if is_money else as_figures(values)
    return Panel.from_columns(with_count(title, len(rows), len(by)), columns)


def _panels(
    summary: Row, details: Mapping[str, Columns], synthetic: bool, money: Money
) -> Iterator[Panel]:
    sectors, call = details["sectors"], _call_column(summary)
    headings = {"lash_bn": "LASH", call: _CALLS[call], **_sources(sectors)}
    if summary[STATE] != NOT_ASSESSED:
        title = "Calls" if np.isnan(summary["gilt_sales_bn"]) else "Calls and how they are met"
        title += f", {money.heading}"
        yield _largest_rows(title, sectors, np.abs(sectors[call]), "sector", headings, money)
    if not synthetic:
        table = details["institutions"]
        if summary["institutions_short"] > 0:
            title = "Furthest short of cash"
            by = np.where(table["institutions_short"] > 0, table[call] - table["cash_bn"], np.nan)
        else:
            title = "Largest calls and receipts"
            by = np.abs(table[call])
        yield _largest_rows(f"{title}, {money.heading}", table, by, "institution", headings, money)
    if not np.isnan(summary["funding_ratio_after_pct"]):
        funding = (Figure(summary[f"funding_ratio_{when}_pct"]) for when in ("before", "after"))
        cash = map(money.figure, (sectors["cash_bn"].sum(), summary["cash_after_bn"]))
        rows: list[list[Cell]] = [
            ["Funding ratio of those with liabilities, %", *funding],
            [f"Cash of all, {money.heading}", *cash],
        ]
        yield Panel("Solvency and liquidity", ["", "before", "after"], rows)
    if bonds := details.get("bonds"):
        title = "Induced trading for 100 bp: only a ranking, unless this is the whole market"
        shown = {"induced_trading_pct": "% of issue", "induced_yield_bp": "bp over average bond"}
        yield _largest_rows(title, bonds, bonds["induced_trading_pct"], "id", shown, money)


def _charts(
    summary: Row, details: Mapping[str, Columns], synthetic: bool, money: Money
) -> Iterator[Chart]:
    label, call = "sector" if synthetic else "institution", _call_column(summary)
    table = details[f"{label}s"]
    for title, headings, stacked in (
        ("How the calls are met", _sources(table), True),
        ("Margin calls and cash", {call: _CALLS[call], "cash_bn": "cash held"}, False),
    ):
        panel = _largest_rows(title, table, np.abs(table[call]), label, headings, money)
        if series := panel.headings[1:]:
            yield panel.bars(panel.title, money.heading, *series, stacked=stacked)


def brief(
    inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns], money: Money
) -> Briefing:
    synthetic = is_synthetic(inputs.tables)
    panels = list(_panels(summary, details, synthetic, money))
    charts = list(_charts(summary, details, synthetic, money))
    notes = [
        f"On {assembly.given_positions(inputs).today} LASH, the first-order call for a 100 bp "
        f"rise, is {money(summary['lash_bn'])}; full revaluation gives "
        f"{money(summary['full_100bp_bn'])}."
    ]
    if funds.quartiles_are_worth_showing(details["quartiles"]):
        panel, chart = funds.by_quartile(details["quartiles"], money)
        panels.append(panel)
        charts.append(chart)
    if "over_time" in details:
        panels.append(no_shock.latest_changes(details["over_time"], money))
        charts.extend(no_shock.charts_over_time(details["over_time"], money))
    if "hedging" in details:
        hedging = no_shock.brief_hedging(details["hedging"])
        panels.extend(hedging.panels)
        charts.extend(hedging.charts)
        notes.append(f"{hedging.answer} {hedging.explanation}")
    return Briefing(
        _verdict(inputs, summary, details["institutions"], money),
        panels,
        notes,
        charts,
        explanation=_explanation(inputs.parameters, summary, money),
        figures=_figures(summary, money),
    )
