"""What to tell an analyst about a run."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stresssim.models.briefing import Briefing, Cell, KeyFigure, Money, Panel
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


def _cell(money: Money, amount_bn: float) -> Cell:
    """Leave a zero blank, since with sector totals it may only mean that there are no data."""
    return money.figure(amount_bn) if amount_bn else ""


def _front_page(summary: Row, money: Money, p: Parameters) -> Briefing:
    initial_bn, angels = summary["initial_loss_bn"], money(summary["fallen_angels_bn"])
    verdict = f"Corporate bonds {'lose' if initial_bn >= 0 else 'gain'} {money(abs(initial_bn))}"
    averaged = f", on average over {p.draws.count:,} draws" if p.draws.count else ""
    why = f"Spreads move and ratings change, which creates {angels} of fallen angels{averaged}."
    labels = {
        "initial_loss_bn": "loss before any sale",
        "sales_bn": "sales",
        "fire_sale_loss_bn": f"fire-sale loss, at {p.impact.level} impact",
        "total_loss_bn": "total loss",
    }
    figures = [KeyFigure(label, money(summary[name]), name) for name, label in labels.items()]
    if not summary["sales_bn"]:
        return Briefing(f"{verdict}, and nothing is sold.", explanation=why, figures=figures)
    ends = dict.fromkeys(money(summary[f"fire_sale_loss_{level}_bn"]) for level in LEVELS)
    share_pct = summary["amplification_pct"]
    share = "" if np.isnan(share_pct) else f", which adds {share_pct:,.1f}% to the initial loss"
    why += f" Holders sell {money(summary['sales_bn'])}, and prices fall further"
    if len(ends) > 1:
        why += f". The range is from low to high price impact. Totals use the {p.impact.level} end"
    verdict += f", {'plus' if initial_bn >= 0 else 'but lose'} {' to '.join(ends)} in fire sales."
    return Briefing(verdict, explanation=f"{why}{share}.", figures=figures)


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
    rows: list[list[Cell]] = [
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
    return replace(_front_page(summary, money, p), panels=panels, notes=notes, charts=charts)
