"""What to tell an analyst about a run."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stresssim.models.briefing import Briefing, Figure, Money, Panel
from stresssim.models.charts import Bars, Chart, Matrix, Waterfall
from stresssim.models.contract import Columns, Inputs, Row
from stresssim.models.downgrade.parameters import LEVELS, Parameters

_MOST_HOLDERS_NAMED = 8
_IN_MILLIONS_BELOW_BN = 10  # Fire-sale losses can be a few hundredths of the largest amount.
_SECTOR_COLUMNS = {
    "initial_loss_bn": "initial loss",
    "fallen_angels_bn": "fallen angels",
    "sales_bn": "sales",
    "fire_sale_loss_low_bn": "fire sale, low",
    "fire_sale_loss_high_bn": "high",
}
_CHARTED_COLUMNS = ("initial_loss_bn", "fallen_angels_bn", "sales_bn")
_HOLDER_COLUMNS = {
    "initial_loss_bn": "initial",
    "fire_sale_loss_bn": "fire sale",
    "total_loss_bn": "total",
}
_DRAWN_COLUMNS = {f"total_loss_p{n:02}_bn": f"p{n}" for n in (5, 95, 99)}


def _money(currency: str, summary: Row) -> Money:
    largest_bn = max(abs(summary[name]) for name in _SECTOR_COLUMNS)
    money = Money(currency, in_millions=0 < largest_bn < _IN_MILLIONS_BELOW_BN)
    return replace(money, decimals=1) if money.figure(largest_bn).value >= 100 else money


def _cell(money: Money, amount_bn: float) -> Figure | str:
    """Leave a zero blank, since with sector totals it may only mean that there are no data."""
    return money.figure(amount_bn) if amount_bn else ""


def _answer(summary: Row, money: Money, p: Parameters) -> str:
    severity, credit_bp = summary.get("shock_downgrade", 0), summary.get("shock_credit", 0)
    initial_bn = summary["initial_loss_bn"]
    shock = f"Wider spreads and downgrades of severity {severity:g}"
    if credit_bp:
        shock += f", with {credit_bp:g} bp on top,"
    verb = "cost" if initial_bn >= 0 else "gain"
    averaged = f", on average over {p.draws.count:,} draws" if p.draws.count else ""
    opening = (
        f"{shock} {verb} holders {money(abs(initial_bn))} and create "
        f"{money(summary['fallen_angels_bn'])} of fallen angels{averaged}."
    )
    if not summary["sales_bn"]:
        return f"{opening} Nothing is sold."
    low_bn, high_bn = (summary[f"fire_sale_loss_{level}_bn"] for level in LEVELS)
    selling = f"{opening} Sales of {money(summary['sales_bn'])} add fire-sale losses of"
    share_pct = summary["amplification_pct"]
    share = "" if np.isnan(share_pct) else f", which is {share_pct:,.1f}% of the initial loss"
    total = f"The total loss is {money(summary['total_loss_bn'])}."
    if low_bn == high_bn:
        return f"{selling} {money(low_bn)}{share}. {total}"
    return (
        f"{selling} {money(low_bn)} to {money(high_bn)}, from low to high price impact. "
        f"The results use the {p.impact.level} end{share}. {total}"
    )


def _sector_label(sector: str) -> str:
    return sector.replace("_", " ").capitalize()


def _sector_totals_bn(sectors: Columns, summary: Row) -> dict[str, Row]:
    """Return the amounts of each sector that has any, by label, and of all if there are several."""
    totals_bn: dict[str, Row] = {}
    for sector in dict.fromkeys(sectors["sector"]):
        its_rows = sectors["sector"] == sector
        amounts_bn = {name: sectors[name][its_rows].sum() for name in _SECTOR_COLUMNS}
        if any(amounts_bn.values()):
            totals_bn[_sector_label(sector)] = amounts_bn
    if len(totals_bn) > 1:
        totals_bn["All"] = {name: summary[name] for name in _SECTOR_COLUMNS}
    return totals_bn


def _sector_panel(totals_bn: Mapping[str, Row], money: Money) -> Panel:
    rows: list[list[str | Figure]] = [
        [label, *(_cell(money, amounts_bn[name]) for name in _SECTOR_COLUMNS)]
        for label, amounts_bn in totals_bn.items()
    ]
    return Panel(f"By sector, {money.heading}", ["", *_SECTOR_COLUMNS.values()], rows)


def _sector_bars(totals_bn: Mapping[str, Row], money: Money) -> Bars:
    charted = {
        label: amounts_bn
        for label, amounts_bn in totals_bn.items()
        if any(amounts_bn[name] for name in _CHARTED_COLUMNS)
    }
    series = {
        _SECTOR_COLUMNS[name]: [
            money.figure(amounts_bn[name]).value if amounts_bn[name] else np.nan
            for amounts_bn in charted.values()
        ]
        for name in _CHARTED_COLUMNS
    }
    title = "Losses, and the amounts that fall and are sold, by sector"
    return Bars(title, money.heading, list(charted), series)


def _holder_panel(holders: Columns, money: Money, drawn: bool) -> Panel:
    title = "Largest losses by holder"
    columns = dict(_HOLDER_COLUMNS)
    if drawn:
        title += ", with percentiles of the total"
        columns |= _DRAWN_COLUMNS
    order = np.argsort(-holders["total_loss_bn"], kind="stable")[:_MOST_HOLDERS_NAMED]
    return Panel(
        f"{title}, {money.heading}",
        ["", *columns.values()],
        [
            [holders["holder"][row], *(_cell(money, holders[name][row]) for name in columns)]
            for row in order
            if holders["total_loss_bn"][row]
        ],
    )


def _waterfall(summary: Row, money: Money) -> Waterfall:
    steps_bn = {
        "Wider spreads": summary["spread_loss_bn"],
        "Rating changes and defaults": summary["initial_loss_bn"] - summary["spread_loss_bn"],
        "Fire sales": summary["fire_sale_loss_bn"],
    }
    steps = {label: money.figure(amount_bn).value for label, amount_bn in steps_bn.items()}
    return Waterfall("What makes up the loss", f"loss, {money.heading}", steps)


def _scale(summary: Row, held_bn: float, money: Money) -> str:
    share_pct = 100 * summary["initial_loss_bn"] / held_bn
    return (
        f"The initial loss is {share_pct:z.1f}% of the {money(held_bn)} held. With no change of "
        f"rating it would be {money(summary['spread_loss_bn'])}. Severities 1 and 2 are the "
        "milder and the harsher scenario; the bundled ones are the ESRB's for 2020."
    )


def _overlap(overlap: Columns) -> Matrix:
    similarity: dict[tuple[str, str], float] = {}
    for row in np.flatnonzero(overlap["level"] == "sector"):
        first, second = overlap["first"][row], overlap["second"][row]
        similarity[first, second] = similarity[second, first] = overlap["similarity"][row]
    sectors = list(dict.fromkeys(first for first, _ in similarity))
    return Matrix(
        "How far sectors' portfolios overlap",
        "similarity, 0 to 1",
        [_sector_label(sector) for sector in sectors],
        [[similarity.get((first, second), np.nan) for second in sectors] for first in sectors],
    )


def _price_falls(bands: Columns) -> Bars:
    ends = zip(bands["above_pct"][1:-1], bands["up_to_pct"][1:-1], strict=True)
    between = [f"{above:g} to {up_to:g}%" for above, up_to in ends]
    return Bars(
        "How far the sales lower each bond's price",
        "share of bonds, %",
        ["No fall", *between, f"Over {bands['above_pct'][-1]:g}%"],
        {f"{level} impact": bands[f"bonds_{level}_pct"].tolist() for level in LEVELS},
    )


def brief(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    p = inputs.parameters
    money = _money(inputs.currency, summary)
    by_sector_bn = _sector_totals_bn(details["sectors"], summary)
    panels = [_sector_panel(by_sector_bn, money)]
    notes = []
    if held_bn := details["holders"]["market_value_bn"].sum():
        notes.append(_scale(summary, held_bn, money))
    if "holdings" in inputs.tables or p.draws.count:
        panels.append(_holder_panel(details["holders"], money, drawn=p.draws.count > 0))
    if "holdings" not in inputs.tables and any(inputs.tables["sector_totals"].coded("use").labels):
        notes.append(
            "Each step has its own holdings, so a sector may be missing from one. In fire-sale "
            "losses, investment funds stand for all funds."
        )
    if summary["lost_rollover_bn"]:
        notes.append(
            f"Money market funds also stop rolling over {money(summary['lost_rollover_bn'])} of "
            "short-term paper."
        )
    charts: list[Chart] = [
        _waterfall(summary, money),
        _sector_bars(by_sector_bn, money),
        _overlap(details["overlap"]),
    ]
    if summary["sales_bn"]:
        charts.append(_price_falls(details["price_falls"]))
    return Briefing(_answer(summary, money, p), panels, notes, charts)
