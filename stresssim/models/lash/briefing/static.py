"""What to tell an analyst about one shock."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stresssim.models.briefing import Briefing, Figure, Money, Panel
from stresssim.models.charts import Bars, Chart, Curves, Line
from stresssim.models.contract import NOT_ASSESSED, STATE, UNSOLVED, Columns, Inputs, Row
from stresssim.models.kinds import BILLIONS, Array, unit_in_name
from stresssim.models.lash.briefing import over_time, quartiles
from stresssim.models.lash.economics.dates import Day
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import SHOCKS, TENORS
from stresssim.models.lash.tables import is_synthetic
from stresssim.models.rankings import largest, with_count

_MOST_ROWS = 6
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
    if any(summary.get(f"shock_{name}") for name in ("rate", *TENORS)):
        return f"{_yields_in_words(summary)}, with {' and '.join(others)},"
    return " with ".join(others).capitalize()


def _yields_in_words(summary: Row) -> str:
    parallel_bp = summary.get("shock_rate", 0)
    sizes = {years: parallel_bp + summary.get(f"shock_{name}", 0) for name, years in TENORS.items()}
    if len(distinct := set(sizes.values())) == 1:
        size = distinct.pop()
        return f"A {abs(size):g} bp {'fall' if size < 0 else 'rise'} in yields"
    moves = ", ".join(f"{size:g}" for size in sizes.values())
    return f"A move of {moves} bp at {', '.join(map(str, sizes))} years"


def _answer(p: Parameters, summary: Row, money: Money) -> str:
    shock = _shock_in_words(summary)
    state = summary[STATE]
    call_bn = summary["margin_call_bn"]
    if state == UNSOLVED:
        return f"{shock} has no result: the search for the spiral's fixed point failed."
    if state == "broken":
        return (
            f"{shock} calls a net {money(summary['initial_call_bn'])} of margin and breaks "
            f"the market: gilt sales feed on themselves past {p.spiral.limit_bp:,} bp. The regime "
            "no_feedback shows the first round."
        )
    call = f"{'brings in' if call_bn < 0 else 'calls'} a net {money(abs(call_bn))} of margin"
    if state == NOT_ASSESSED:
        return f"{shock} {call}. With no `institutions` table, who runs out is not assessed."
    if summary["amplification_bp"] > 0:
        shock += (
            f" is amplified by {summary['amplification_bp']:,.1f} bp, to "
            f"{summary['total_move_bp']:,.1f} bp at {p.market.reference_tenor_years:g} years, and"
        )
    if summary["call_to_cash_pct"] > 0:
        call += f", {summary['call_to_cash_pct']:,.0f}% of cash"
    short, selling = summary["institutions_short"], summary["institutions_selling"]
    if not short:
        return f"{shock} {call}. Nobody runs out of cash or sells gilts."
    runs_out = "1 institution runs" if short == 1 else f"{short:,.0f} institutions run"
    sales = f"{selling:,.0f} must sell {money(summary['gilt_sales_bn'])} of gilts"
    return f"{shock} {call}. {runs_out} out of cash, and {sales if selling else 'none sells'}."


@dataclass(frozen=True)
class _LargestRows:
    """The first few rows of a ranking, which can be shown as a table or as a chart."""

    label: str
    """The column that names a row."""
    names: Sequence[str]
    series: Mapping[str, Sequence[Figure]]
    """The columns, by heading. Those that are empty in every row are left out."""
    ranked: int
    """The number of rows that these were picked from."""

    @classmethod
    def from_table(
        cls, table: Columns, by: Array, label: str, headings: Mapping[str, str], money: Money
    ) -> "_LargestRows":
        """Return the rows that are largest in `by`. A row that is NaN in it is never picked."""
        rows = largest(by, _MOST_ROWS, above=-np.inf)
        series = {}
        for name, heading in headings.items():
            values = table[name][rows]
            if not np.isnan(values).all():
                is_money = unit_in_name(name) == BILLIONS
                series[heading] = [money.figure(v) if is_money else Figure(v) for v in values]
        return cls(label, list(table[label][rows]), series, len(by))

    def _counted(self, title: str) -> str:
        return with_count(title, len(self.names), self.ranked)

    def panel(self, title: str) -> Panel:
        rows = [list(row) for row in zip(self.names, *self.series.values(), strict=True)]
        return Panel(self._counted(title), [self.label, *self.series], rows)

    def bars(self, title: str, axis_label: str, stacked: bool = False) -> Bars:
        series = {heading: [f.value for f in figures] for heading, figures in self.series.items()}
        categories = self.names if series else []
        return Bars(self._counted(title), axis_label, categories, series, stacked)


def _solvency(summary: Row, cash_bn: float, money: Money) -> Panel:
    funding = (Figure(summary[f"funding_ratio_{when}_pct"]) for when in ("before", "after"))
    rows: list[list[str | Figure]] = [
        ["Funding ratio of those with liabilities, %", *funding],
        [f"Cash of all, {money.heading}", *map(money.figure, (cash_bn, summary["cash_after_bn"]))],
    ]
    known = not np.isnan(summary["funding_ratio_after_pct"])
    return Panel("Solvency and liquidity", ["", "before", "after"], rows if known else [])


def _induced_trading(bonds: Columns, money: Money) -> Panel:
    headings = {"induced_trading_pct": "% of issue", "induced_yield_bp": "bp over average bond"}
    shown = _LargestRows.from_table(bonds, bonds["induced_trading_pct"], "id", headings, money)
    return shown.panel("LASH-induced trading for a rise of 100 bp, whatever the shock")


def _call_column(summary: Row) -> tuple[str, str]:
    """Return the column of calls to show, and its heading.

    That is the final call, or the call from the shock alone if yields did not settle.
    """
    settled = not np.isnan(summary["margin_call_bn"])
    return ("margin_call_bn", "call") if settled else ("initial_call_bn", "first call")


def _panels(
    summary: Row, details: Mapping[str, Columns], synthetic: bool, money: Money
) -> Iterator[Panel]:
    sectors = details["sectors"]
    call, call_heading = _call_column(summary)
    headings = {"lash_bn": "LASH", call: call_heading, **_sources(sectors)}
    if summary[STATE] != NOT_ASSESSED:
        title = "Calls" if np.isnan(summary["gilt_sales_bn"]) else "Calls and how they are met"
        shown = _LargestRows.from_table(sectors, np.abs(sectors[call]), "sector", headings, money)
        yield shown.panel(f"{title}, {money.heading}")
    if not synthetic:
        table = details["institutions"]
        if summary["institutions_short"] > 0:
            title = "Furthest short of cash"
            by = np.where(table["institutions_short"] > 0, table[call] - table["cash_bn"], np.nan)
        else:
            title = "Largest calls and receipts"
            by = np.abs(table[call])
        shown = _LargestRows.from_table(table, by, "institution", headings, money)
        yield shown.panel(f"{title}, {money.heading}")
        least = _LargestRows.from_table(
            table, -table["headroom_bp"], "institution", {"headroom_bp": "headroom, bp"}, money
        )
        yield least.panel("Least headroom: the rise that forces a sale")
    yield from quartiles.panels(details["quartiles"], money)
    yield _solvency(summary, sectors["cash_bn"].sum(), money)
    if "bonds" in details:
        yield _induced_trading(details["bonds"], money)
    if "over_time" in details:
        yield over_time.latest_changes(details["over_time"], money)


def _charts(
    summary: Row, details: Mapping[str, Columns], synthetic: bool, money: Money
) -> Iterator[Bars]:
    label = "sector" if synthetic else "institution"
    table = details["sectors" if synthetic else "institutions"]
    call, call_heading = _call_column(summary)
    by = np.abs(table[call])
    headings = {call: call_heading, "cash_bn": "cash held"}
    calls_and_cash = _LargestRows.from_table(table, by, label, headings, money)
    yield calls_and_cash.bars("Margin calls and cash", money.heading)
    sources = _LargestRows.from_table(table, by, label, _sources(table), money)
    yield sources.bars("How the calls are met", money.heading, stacked=True)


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
    in_deficit, fully_funded, in_surplus = (
        f"{_trend(positions)} from {start:g}% funding"
        for start, positions in zip(starts, as_rates_fall.T, strict=True)
    )
    return Briefing(
        f"As rates fall, the fund's hedge {fully_funded}, {in_deficit} and {in_surplus}.",
        [
            Panel(
                "Average swap position; positive hedges, and negative bets on higher rates",
                ["rate, %", *(f"from {start:g}%" for start in starts)],
                [
                    [Figure(rate_pct), *(Figure(swap, 3) for swap in row)]
                    for rate_pct, row in zip(rates_pct, swaps, strict=True)
                ],
            )
        ],
        [
            "The paper finds that hedging rises as rates fall, and does not say where its fund "
            "starts. Away from full funding, its risk-neutral manager gains by betting."
        ],
        [
            Curves(
                "The fund's hedge, against the interest rate",
                "rate, %",
                "average swap position; positive hedges",
                rates_pct.tolist(),
                [
                    Line(f"from {start:g}% funding", positions.tolist())
                    for start, positions in zip(starts, swaps.T, strict=True)
                ],
            )
        ],
    )


def brief(
    inputs: Inputs[Parameters],
    today: Day,
    summary: Row,
    details: Mapping[str, Columns],
    money: Money,
) -> Briefing:
    """Return the briefing on one point.

    With no shock it is all about the hedging model, if that is solved, or else about LASH over
    time, if positions have several dates.
    """
    hedging = _hedging(details["hedging"]) if "hedging" in details else None
    if not any(summary.get(f"shock_{name}") for name in SHOCKS):
        if hedging:
            return hedging
        if "over_time" in details:
            return over_time.brief(details["over_time"], money)
    synthetic = is_synthetic(inputs.tables)
    panels = list(_panels(summary, details, synthetic, money))
    charts: list[Chart] = list(_charts(summary, details, synthetic, money))
    charts.extend(quartiles.bars(details["quartiles"], money))
    if "over_time" in details:
        charts.extend(over_time.charts(details["over_time"], money))
    notes = [
        f"On {today} LASH, the first-order call for a 100 bp rise, is "
        f"{money(summary['lash_bn'])}; full revaluation gives {money(summary['full_100bp_bn'])}."
    ]
    if hedging:
        panels.extend(hedging.panels)
        charts.extend(hedging.charts)
        notes.append(hedging.answer)
    return Briefing(_answer(inputs.parameters, summary, money), panels, notes, charts)
