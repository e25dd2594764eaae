"""Losses and sales by quartile of LASH, as in Figures 12 and 13 of Alfaro et al. (2024)."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.briefing import Figure, Money, Panel
from stresssim.models.charts import Bars, Curves, Line
from stresssim.models.contract import Columns

_NAMES = ("1 (least LASH)", "2", "3", "4 (most LASH)")
_LEAST_INSTITUTIONS = 8


def _is_telling(quartiles: Columns) -> bool:
    """Return whether some sell, and there are enough institutions to be worth grouping."""
    has_sales = quartiles["gilt_sales_bn"].sum() > 0
    return bool(has_sales and quartiles["institutions"].sum() >= _LEAST_INSTITUTIONS)


def panels(quartiles: Columns, money: Money) -> Iterator[Panel]:
    """Give a table of each quartile's calls and sales, if that is telling."""
    if not _is_telling(quartiles):
        return
    headings = {"lash_bn": "LASH", "margin_call_bn": "call", "gilt_sales_bn": "gilt sales"}
    rows: list[list[str | Figure]] = [
        [
            name,
            Figure(quartiles["institutions"][row], 0),
            *(money.figure(quartiles[column][row]) for column in headings),
        ]
        for row, name in enumerate(_NAMES)
    ]
    title = f"By quartile of LASH, {money.heading}"
    yield Panel(title, ["quartile", "institutions", *headings.values()], rows)


def bars(quartiles: Columns, money: Money) -> Iterator[Bars]:
    """Give a chart of each quartile's calls on repos and its sales, if that is telling."""
    if _is_telling(quartiles):
        series = {
            "call on repos": money.values(quartiles["repo_call_bn"]),
            "gilt sales": money.values(quartiles["gilt_sales_bn"]),
        }
        yield Bars("Repo calls and sales, by quartile of LASH", money.heading, _NAMES, series)


def curves(quartiles: Columns, by_day: Columns, money: Money) -> Iterator[Curves]:
    """Give charts of the same two along a path of yields."""
    if not _is_telling(quartiles):
        return
    days = [0, *np.unique(by_day["day"]).tolist()]
    calls_bn = by_day["repo_call_bn"].reshape(len(_NAMES), -1)
    sales_bn = by_day["gilt_sales_bn"].reshape(len(_NAMES), -1).cumsum(axis=1)
    for what, to_date_bn in (("Calls on repos", calls_bn), ("Gilt sales", sales_bn)):
        lines = [
            Line(f"quartile {name}", [0.0, *money.values(amounts_bn)])
            for name, amounts_bn in zip(_NAMES, to_date_bn, strict=True)
        ]
        y_label = f"total to date, {money.heading}"
        yield Curves(f"{what}, by quartile of LASH", "business days", y_label, days, lines)
