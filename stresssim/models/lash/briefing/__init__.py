"""What to tell an analyst. One shock is here, a path in `daily`, and history in `over_time`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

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
from stresssim.models.charts import Chart, Curves, Line
from stresssim.models.contract import NOT_ASSESSED, STATE, UNSOLVED, Columns, Inputs, Row
from stresssim.models.kinds import BILLIONS, Array, unit_in_name
from stresssim.models.lash import assembly
from stresssim.models.lash.briefing import daily, funds, over_time
from stresssim.models.lash.economics.calls.headroom import required_headroom_bp
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import SHOCKS, TENORS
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


def _trend(values: Array) -> str:
    """Return a verb for how some values move, in order, to four decimals."""
    steps = np.diff(values.round(4))
    if np.isnan(steps).any():
        return "is unsolved"
    if (steps == 0).all():
        return "does not change"
    if (steps >= 0).all():
        return "rises"
    if (steps <= 0).all():
        return "falls"
    return "moves both ways"


def _hedging(table: Columns) -> Briefing:
    starts = np.unique(table["starting_funding_pct"])
    swaps = table["average_swap"].reshape(-1, len(starts))  # (rate, start)
    rates_pct = table["rate_pct"][:: len(starts)]
    as_rates_fall = swaps[np.argsort(-rates_pct)]
    in_deficit, fully_funded, in_surplus = map(_trend, as_rates_fall.T)
    only = "" if fully_funded in (in_deficit, in_surplus) else " only"
    headings = ["rate, %", *(f"from {start:g}%" for start in starts)]
    rows = [[Figure(pct), *as_figures(row, 3)] for pct, row in zip(rates_pct, swaps, strict=True)]
    lines = [
        Line(f"from {start:g}% funding", positions.tolist())
        for start, positions in zip(starts, swaps.T, strict=True)
    ]
    title = "Average swap position; positive hedges, and negative bets on higher rates"
    chart = Curves(
        "The fund's hedge, against the interest rate",
        "rate, %",
        "average swap position; positive hedges",
        rates_pct.tolist(),
        lines,
    )
    return Briefing(
        f"As rates fall, a scheme's swap hedge {fully_funded}{only} if it is exactly funded.",
        [Panel(title, headings, rows)],
        charts=[chart],
        explanation=f"From {starts[0]:g}% funding it {in_deficit}, and from {starts[-1]:g}% it "
        f"{in_surplus}.",
        figures=[
            KeyFigure(f"hedge from {start:g}% funding, as rates fall", f"{high:.2f} to {low:.2f}")
            for start, high, low in zip(starts, *as_rates_fall[[0, -1]], strict=True)
        ],
        caveats=[
            "The paper finds that hedging rises as rates fall, and does not say where its fund "
            "starts. Away from full funding, its risk-neutral manager gains by betting."
        ],
        modelled={
            "Market": "One pension scheme that hedges its liabilities with swaps.",
            "Data": "None: the parameters of the paper's Appendix A, and a few that are assumed.",
            "Shock": f"None. Rates are compared from {rates_pct.max():.1f}% down to "
            f"{rates_pct.min():.1f}%.",
        },
    )


def _one_shock(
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
        panels.append(over_time.latest_changes(details["over_time"], money))
        charts.extend(over_time.charts(details["over_time"], money))
    if "hedging" in details:
        hedging = _hedging(details["hedging"])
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


def brief(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    """Return the briefing on one point.

    A check on headroom comes first. With neither that nor a shock, it is all about the hedging
    model, if that is solved, or else about LASH over time, if positions have several dates.
    """
    table = details["institutions"]
    money = Money(inputs.currency, in_millions=np.abs(table["lash_bn"]).sum() < 1)
    required_bp = required_headroom_bp(inputs.checks) if assembly.knows_cash(inputs) else None
    has_shock = shock_sizes(summary, SHOCKS) or required_bp is not None
    if "days" in details:
        briefing = daily.brief(inputs, summary, details, money)
    elif "hedging" in details and not has_shock:
        return _hedging(details["hedging"])
    elif "over_time" in details and not has_shock:
        return over_time.brief(details["over_time"], money)
    else:
        briefing = _one_shock(inputs, summary, details, money)
    if required_bp is not None:
        briefing = funds.with_headroom_check(briefing, summary, table, required_bp, money)
    elif "institutions" not in inputs.tables:
        return briefing
    most = funds.MOST_DRAWN if is_synthetic(inputs.tables) else assembly.MOST_FOLLOWED
    each = funds.headroom_panel(table, required_bp, most, money)
    return replace(briefing, panels=[each, *briefing.panels])
