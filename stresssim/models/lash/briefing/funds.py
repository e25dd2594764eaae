"""Who is at risk: fund by fund against the scenario's check, and by quartile of LASH."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stresssim.models.briefing import (
    Briefing,
    KeyFigure,
    Money,
    Panel,
    PanelColumns,
    as_figures,
    listed,
)
from stresssim.models.charts import Bars, Curves, Line
from stresssim.models.contract import STATE, Columns, Row
from stresssim.models.kinds import Array, Index
from stresssim.models.lash.shocks import MOST_BP
from stresssim.models.rankings import with_count

MOST_DRAWN = 6
_MOST_NAMED = 3
_SHOWN_STEP_BN = 1e-5  # A fund's amounts are in millions, to two decimals.
_QUARTILES = ("1 (least LASH)", "2", "3", "4 (most LASH)")
_LEAST_FOR_QUARTILES = 8


def named(funds: Columns, rows: Index) -> str:
    """Return `A`, `A and B`, or `A and 2 others`."""
    names = list(funds["institution"][rows])
    return listed(names if len(names) <= 2 else [names[0], f"{len(names) - 1:,} others"])


def _headroom_bp(funds: Columns) -> Array:
    """Return each headroom, rounded down so that one which fails is never shown at the limit."""
    return np.floor(np.round(10 * np.nan_to_num(funds["headroom_bp"], nan=MOST_BP), 6)) / 10


def _top_up_bn(funds: Columns) -> Array:
    """Return each top-up, rounded up so that the amount shown is enough."""
    return np.ceil(funds["top_up_bn"] / _SHOWN_STEP_BN) * _SHOWN_STEP_BN


def headroom_panel(funds: Columns, required_bp: float | None, most: int, money: Money) -> Panel:
    """Return a line for each fund, or for the `most` with the least headroom."""
    shown = np.argsort(funds["headroom_bp"], kind="stable")[:most]
    money = replace(money, in_millions=True)
    columns: PanelColumns = {
        "fund": funds["institution"][shown],
        "headroom, bp": as_figures(_headroom_bp(funds)[shown]),
    }
    if required_bp is not None:
        columns["result"] = np.where(funds["passes_check"][shown], "pass", "FAIL").tolist()
        columns[f"top-up, {money.heading}"] = money.figures(_top_up_bn(funds)[shown])
    if not np.isnan(least_bn := funds["least_buffer_bn"][shown]).all():
        columns[f"least buffer, {money.heading}"] = money.figures(least_bn)
        columns["day"] = as_figures(funds["least_buffer_day"][shown], 0)
    title = f"Headroom: the rise in yields that forces a sale, up to {MOST_BP:,} bp"
    return Panel.from_columns(with_count(title, len(shown), len(funds["institution"])), columns)


def with_headroom_check(
    shock: Briefing, summary: Row, funds: Columns, required_bp: float, money: Money
) -> Briefing:
    """Return the briefing on a shock or a path, led by who passes a check on headroom."""
    order = np.argsort(funds["headroom_bp"], kind="stable")
    failing = order[funds["passes_check"][order] == 0]
    headroom_bp = _headroom_bp(funds)
    test = f"{required_bp:g} bp test"
    if failing.size:
        verdict = f"{named(funds, failing)} {'fails' if failing.size == 1 else 'fail'}"
    else:
        verdict = f"All {order.size:,} funds pass" if order.size > 1 else "The fund passes"
    # A pass must not read as an all-clear for a shock that goes beyond the test.
    still_sells = not failing.size and summary[STATE] in ("forced_selling", "broken")
    ending = ", but the shock forces gilt sales." if still_sells else " on gilt yields."
    drawn = order[:MOST_DRAWN]
    chart = Bars(
        with_count("The rise in yields that forces a sale", drawn.size, order.size, "funds"),
        "headroom, bp",
        list(funds["institution"][drawn]),
        {"headroom": headroom_bp[drawn].tolist()},
        levels=[(test, required_bp)],
    )
    task = f"meet the margin calls of a {required_bp:g} bp rise without selling gilts"
    explanation = f"To pass, a fund must {task}."
    figures = [
        KeyFigure("funds that fail", f"{failing.size:,} of {order.size:,}"),
        KeyFigure("least headroom", f"{headroom_bp.min():,.1f} bp", "least_headroom_bp"),
    ]
    if required_bp <= MOST_BP:
        top_up_bn = _top_up_bn(funds)
        money = replace(money, in_millions=top_up_bn.sum() < 10)
        total = money(top_up_bn.sum()) if failing.size else "none"
        figures.append(KeyFigure("cash top-up needed", total))
        if 0 < failing.size <= _MOST_NAMED:
            millions = replace(money, in_millions=True)
            needs = [
                f"{millions(top_up_bn[row])} for {funds['institution'][row]}" for row in failing
            ]
            explanation = f"It takes more cash to {task}: {listed(needs)}."
    return replace(
        shock,
        answer=f"{verdict} the {test}{ending}",
        explanation=f"{explanation} {shock.answer}",
        caveats=[
            "The test is a parallel rise in yields and nothing else. Higher haircuts "
            "or a fall in inflation could call more cash."
        ],
        figures=[*figures, *shock.figures[:1]],
        charts=[chart, *shock.charts],
        within_domain=not still_sells,
    )


def quartiles_are_worth_showing(quartiles: Columns) -> bool:
    """Return whether some sell, and there are enough institutions to be worth grouping."""
    has_sales = quartiles["gilt_sales_bn"].sum() > 0
    return bool(has_sales and quartiles["institutions"].sum() >= _LEAST_FOR_QUARTILES)


def by_quartile(quartiles: Columns, money: Money) -> tuple[Panel, Bars]:
    """Return calls and sales by quartile, as in Figures 12 and 13 of Alfaro et al. (2024)."""
    columns: PanelColumns = {
        "quartile": _QUARTILES,
        "institutions": as_figures(quartiles["institutions"], 0),
        "LASH": money.figures(quartiles["lash_bn"]),
        "call": money.figures(quartiles["margin_call_bn"]),
        "call on repos": money.figures(quartiles["repo_call_bn"]),
        "gilt sales": money.figures(quartiles["gilt_sales_bn"]),
    }
    panel = Panel.from_columns(f"By quartile of LASH, {money.heading}", columns)
    title = "Repo calls and sales, by quartile of LASH"
    return panel, panel.bars(title, money.heading, "call on repos", "gilt sales")


def by_quartile_and_day(by_day: Columns, money: Money) -> Iterator[Curves]:
    """Yield charts of repo calls and of gilt sales along a path, with a line for each quartile."""
    days = [0, *np.unique(by_day["day"]).tolist()]
    calls_bn = by_day["repo_call_bn"].reshape(len(_QUARTILES), -1)
    sales_bn = by_day["gilt_sales_bn"].reshape(len(_QUARTILES), -1).cumsum(axis=1)
    for what, to_date_bn in (("Calls on repos", calls_bn), ("Gilt sales", sales_bn)):
        lines = [
            Line(f"quartile {name}", [0.0, *money.values(amounts_bn)])
            for name, amounts_bn in zip(_QUARTILES, to_date_bn, strict=True)
        ]
        y_label = f"total to date, {money.heading}"
        yield Curves(f"{what}, by quartile of LASH", "business days", y_label, days, lines)
