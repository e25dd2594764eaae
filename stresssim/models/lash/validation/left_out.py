"""The rows of each table that play no part in the result, with the reason."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.contract import LeftOut
from stresssim.models.kinds import Mask
from stresssim.models.lash.economics.day_by_day.path import has_opening_yield, in_window
from stresssim.models.lash.economics.pricing import terms
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.tables import QUOTES_FOR, is_synthetic


def _reasons(positions: Positions) -> Iterator[tuple[str, str, Mask]]:
    """Give the table, the reason and the rows. A row may have several reasons."""
    tables = positions.tables
    for name, table in positions.position_tables.items():
        for reason, rows in terms.out_of_force(name, table, positions.today).items():
            yield name, reason, rows
        if table.is_dated:
            other_date = table["date"] != positions.today
            yield name, "another date, used only for LASH over time", other_date
    for name, market in QUOTES_FOR.items():
        if market not in tables:
            continue
        dates = tables[market]["date"]
        if name not in tables and not is_synthetic(tables):
            yield market, f"no `{name}` to value", np.ones(len(dates), bool)
        if tables[market].is_dated:
            valued_on = np.append(positions.dates, positions.today)
            yield market, "another date", ~np.isin(dates, valued_on)
    if "yields" in tables:
        yields = tables["yields"]
        rules = positions.parameters.daily
        yield "yields", "outside the path's dates", ~in_window(yields, rules)
        yield "yields", "a tenor that the first date lacks", ~has_opening_yield(yields, rules)
    if "repos" in tables:
        yield "bonds", "matured", positions.quotes.matured
        yield "bonds", "cannot be priced, and no repo is on it", np.isnan(positions.quotes.yields)


def rows_left_out(positions: Positions) -> Iterator[LeftOut]:
    """Give the rows that are left out, each under its first reason alone."""
    counted: dict[str, Mask] = {}
    for name, reason, rows in _reasons(positions):
        earlier = counted.get(name, np.zeros(len(rows), bool))
        counted[name] = earlier | rows
        if (new := np.flatnonzero(rows & ~earlier)).size:
            yield LeftOut(name, new, reason)
