"""What to tell an analyst about a path of yields."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.briefing import (
    Briefing,
    Cell,
    KeyFigure,
    Money,
    Panel,
    PanelColumns,
    as_figures,
)
from stresssim.models.charts import Curves, Line
from stresssim.models.contract import STATE, UNSOLVED, Columns, Inputs, Row
from stresssim.models.kinds import Array, Index
from stresssim.models.lash.briefing import funds
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import TENORS
from stresssim.models.lash.tables import is_synthetic
from stresssim.models.rankings import largest, with_count

_MOST_DAYS_SHOWN = 20


def _is_history(inputs: Inputs[Parameters], summary: Row) -> bool:
    """Return whether yields follow an observed path as it was given, with nothing added to it."""
    ends = {name: moves[-1] for name, moves in inputs.path.moves.items()} if inputs.path else {}
    added = any(summary.get(f"shock_{name}", 0) != ends.get(name, 0) for name in ("rate", *TENORS))
    kind = inputs.parameters.daily.moves or inputs.moves
    return kind == "observed" and summary.get("shock_replay", 1) == 1 and not added


def _verdict(
    inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns], money: Money
) -> str:
    synthetic = is_synthetic(inputs.tables)
    days, table = details["days"], details["institutions"]
    if summary[STATE] in ("broken", UNSOLVED):
        what = "has no result for" if summary[STATE] == UNSOLVED else "breaks"
        day = int(np.isnan(days["amplification_bp"]).argmax()) + 1
        return f"This path {what} the gilt market on day {day}."
    if (late := largest(table["peak_arrears_bn"], len(table["institution"]))).size:
        who = f"{late.size:,} of the funds" if synthetic else funds.named(table, late)
        return f"On this path of gilt yields, {who} cannot pay margin on time."
    sellers = largest(-table["first_sale_day"], len(table["institution"]), above=-np.inf)
    if not sellers.size:
        return "This path of yields forces no gilt sales."
    who = "Funds" if synthetic else funds.named(table, sellers)
    sales = f"{money(summary['gilt_sales_bn'])} of gilts"
    day = int(summary["first_sale_day"])
    start = days["date"][day - 1] if _is_history(inputs, summary) else f"day {day}"
    return f"{who} must sell {sales}, from {start}."


def _explanation(p: Parameters, summary: Row, days: Columns, money: Money) -> str:
    if summary[STATE] == UNSOLVED:
        return "The search for that day's fixed point failed."
    if summary[STATE] == "broken":
        return f"Gilt sales feed on themselves past {p.spiral.limit_bp:,} bp."
    peak_bp = summary["total_move_bp"]
    moves = f"rises by up to {peak_bp:,.1f} bp" if peak_bp > 0 else "does not rise"
    text = f"The {p.market.reference_tenor_years:g}-year yield {moves}"
    if summary["amplification_bp"] > 0:
        text += f"; the model puts up to {summary['amplification_bp']:,.1f} bp down to sales"
    if summary["margin_call_bn"] > 0:
        peak = days["margin_call_bn"].argmax()
        text += f". Net margin calls peak on day {days['day'][peak]} ({days['date'][peak]})"
    if summary["peak_arrears_bn"] > 0:
        text += f". Up to {money(summary['peak_arrears_bn'])} of margin is overdue"
    return f"{text}."


def _figures(summary: Row, days: Columns, money: Money) -> list[KeyFigure]:
    """Return the path's peaks and totals, up to any day on which the market breaks."""
    known = ~np.isnan(days["amplification_bp"])
    if not known.any():
        return []
    figures = [
        ("peak net margin call", money(days["margin_call_bn"][known].max()), "margin_call_bn"),
        ("gilts sold", money(days["gilt_sales_bn"][known].sum()), "gilt_sales_bn"),
        ("peak rise in yields", f"{days['total_move_bp'][known].max():,.1f} bp", "total_move_bp"),
        ("new capital received", money(days["capital_received_bn"][known].sum()), ""),
    ]
    note = "" if known.all() else f"to day {known.sum()}"
    return [KeyFigure(label, value, "" if note else name, note) for label, value, name in figures]


def _rows_shown(series: Array) -> Index:
    """Return every day of a short path. Of a long one, return an even spread and each peak.

    Args:
        series: (series, day). No day is shown after the first that has no value.
    """
    count = min(np.isfinite(series[0]).sum() + 1, series.shape[1])
    spread = np.linspace(0, count - 1, min(count, _MOST_DAYS_SHOWN)).round().astype(np.intp)
    peaks = np.nan_to_num(series, nan=-np.inf).argmax(axis=1)
    return np.union1d(spread, peaks)


def _by_day(days: Columns, money: Money) -> Panel:
    moves = {"total_move_bp": "move", "amplification_bp": "from sales"}
    amounts = {
        "margin_call_bn": "calls to date",
        "call_bn": "call",
        "capital_received_bn": "capital",
        "gilt_sales_bn": "sales",
    }
    if (days["arrears_bn"] > 0).any():
        amounts["arrears_bn"] = "arrears"
    # A fall in yields has its peak too, and the verdict names the day of the first sale.
    also = [-days["total_move_bp"], days["gilt_sales_bn"] > 0]
    shown = _rows_shown(np.array([*(days[name] for name in moves | amounts), *also]))
    columns: PanelColumns = {
        "date": days["date"][shown],
        "day": as_figures(days["day"][shown], 0),
        **{heading: as_figures(days[name][shown]) for name, heading in moves.items()},
        **{heading: money.figures(days[name][shown]) for name, heading in amounts.items()},
    }
    title = f"Day by day, in bp and {money.heading}"
    title = with_count(title, len(shown), len(days["day"]), "days")
    title += ". Cumulative: move, from sales and calls to date. The rest are that day's"
    return Panel.from_columns(title, columns)


def _buffers(table: Columns, count: int, money: Money) -> tuple[Panel, Curves]:
    """Return the buffers of the few funds, out of `count`, that lose most of theirs soonest."""
    days, money = np.unique(table["day"]), replace(money, in_millions=True)
    buffers_bn = table["buffer_bn"].reshape(-1, len(days))  # (fund, day)
    known_bn = np.nan_to_num(buffers_bn, nan=np.inf)
    share_left = ratio(known_bn.min(axis=1), buffers_bn[:, 0])
    thinnest = np.lexsort((known_bn.argmin(axis=1), share_left))[: funds.MOST_DRAWN]
    names, buffers_bn = table["institution"][:: len(days)][thinnest], buffers_bn[thinnest]
    rows: list[list[Cell]] = [
        [f"{table['date'][day]}, day {day}", *money.figures(buffers_bn[:, day])]
        for day in _rows_shown(-buffers_bn)
    ]
    title = "Buffer at each close: cash, with unused repo and eligible gilts"
    title = with_count(title, len(names), count, "funds")
    lines = [Line(name, money.values(own)) for name, own in zip(names, buffers_bn, strict=True)]
    heading = with_count(f"{title}, {money.heading}", len(rows), len(days), "dates")
    return (
        Panel(heading, ["date", *names], rows, splits=True),
        Curves(title, "business days", money.heading, days.tolist(), lines),
    )


def _sellers(table: Columns, label: str, first_day: Array, money: Money) -> Panel:
    """Return the largest sellers among the rows of `sectors` or `institutions`."""
    sales_bn = table["gilt_sales_bn"]
    rows = largest(sales_bn, funds.MOST_DRAWN)
    columns: PanelColumns = {
        label: table[label][rows],
        "from day": as_figures(first_day[rows], 0),
        "call at peak": money.figures(table["margin_call_bn"][rows]),
        "new capital": money.figures(table["from_recapitalisation_bn"][rows]),
        "gilt sales": money.figures(sales_bn[rows]),
    }
    title = with_count(f"Who sells, {money.heading}", len(rows), int((sales_bn > 0).sum()))
    return Panel.from_columns(title, columns)


def _charts(
    p: Parameters, days: Columns, sectors: Columns, sales_bn: Array, money: Money
) -> Iterator[Curves]:
    """Yield the charts of the path. `sales_bn` is (sector, day)."""

    def chart(title: str, y_label: str, lines: list[Line]) -> Curves:
        return Curves(title, "business days", y_label, [0, *days["day"].tolist()], lines)

    def amounts(name: str, amounts_bn: Array, dashed: bool = False) -> Line:
        return Line(name, [0.0, *money.values(amounts_bn)], dashed)

    lines = [
        amounts("net margin calls", days["margin_call_bn"]),
        amounts("new capital received", days["capital_received_bn"].cumsum()),
        amounts("gilts sold", days["gilt_sales_bn"].cumsum()),
    ]
    if (days["arrears_bn"] > 0).any():
        lines.append(amounts("arrears", days["arrears_bn"], dashed=True))
    yield chart("Margin calls, new capital and sales", f"total to date, {money.heading}", lines)
    yield chart(
        f"The {p.market.reference_tenor_years:g}-year yield, with and without gilt sales",
        "rise since the first date, bp",
        [
            Line("with sales", [0.0, *days["total_move_bp"].tolist()]),
            Line("without sales", [0.0, *days["outside_move_bp"].tolist()], dashed=True),
        ],
    )
    sellers = largest(np.nansum(sales_bn, axis=1), funds.MOST_DRAWN)
    if sellers.size:
        lines = [amounts(sectors["sector"][row], sales_bn[row].cumsum()) for row in sellers]
        yield chart("Who sells when", f"gilts sold to date, {money.heading}", lines)


def brief(
    inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns], money: Money
) -> Briefing:
    """Return the briefing on one point of a run day by day."""
    p, synthetic = inputs.parameters, is_synthetic(inputs.tables)
    days, sectors, table = details["days"], details["sectors"], details["institutions"]
    sales_bn = details["sector_days"]["gilt_sales_bn"].reshape(len(sectors["sector"]), -1)
    panels = [_by_day(days, money)]
    charts = list(_charts(p, days, sectors, sales_bn, money))
    if synthetic:
        panels.append(_sellers(sectors, "sector", (sales_bn > 0).argmax(axis=1) + 1.0, money))
    else:
        panel, chart = _buffers(details["buffers"], len(table["institution"]), money)
        panels = [panel, *panels, _sellers(table, "institution", table["first_sale_day"], money)]
        charts.insert(0, chart)
    if funds.quartiles_are_worth_showing(details["quartiles"]):
        charts.extend(funds.by_quartile_and_day(details["quartile_days"], money))
    gap = "market broken" if summary[STATE] == "broken" else "unsolved"
    path = "Observed yields" if _is_history(inputs, summary) else "A path of yields"
    return Briefing(
        _verdict(inputs, summary, details, money),
        panels,
        charts=[replace(chart, gap=gap) for chart in charts],
        explanation=_explanation(p, summary, days, money),
        figures=_figures(summary, days, money),
        modelled={"Shock": f"{path}, from {details['buffers']['date'][0]} to {days['date'][-1]}."},
    )
