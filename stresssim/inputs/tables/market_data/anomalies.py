"""Warnings about market data whose values or dates are odd, for series, paths and curves alike.

A crisis moves a yield by a point or two. A fault changes its order of magnitude, so the rule for
values looks for that, and not for moves that are merely large.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import Notice, and_the_rest, quoted
from stresssim.inputs.tables.source import Topic
from stresssim.inputs.tables.table import Table
from stresssim.models.kinds import PLAIN, Array, Choice, Index, Mask, has_unit
from stresssim.models.tables import TableSchema

# A jump is suspect if one side is this many times the other, as with a zero or a change of unit,
_RATIO = 40
# or, where one value jumps away and the next comes back, this many times.
_RATIO_IN_A_SPIKE = 5
# It must also be this many times the steps around it,
_USUAL_STEPS, _STEPS_COMPARED = 4, 10
# and, since a yield near zero can halve or double in a day, more than these in points.
_LEAST_JUMP_PCT, _LEAST_SPIKE_PCT, _NEAR_ZERO_PCT = 0.25, 1.0, 0.125
# Along a curve, rates can rise steeply from near zero, but they do not fall steeply to it.
_LEAST_FALL_PCT, _LEAST_RISE_PCT = 0.5, 2.0
_MOST_JUMPS_TRIED = 200
_STRAY_DAYS, _STRAY_STEPS = 180, 3
_SATURDAY, _SUNDAY = 5, 6
_KINDS = {
    "discount": r"\bdiscount ?(factors?|function|curve)|\bdfs?\b",
    "forward": r"\b(forward|fwd)s?\b(?!.looking)",
    "real": r"\b(real|index.linked|inflation.(linked|indexed))\b(?![ -](estate|time|gdp))",
    "par": r"\bpar\b",
}
CURVE_KIND = "curve_kind"
"""The column in which a scenario says what kind of rates a curve or a path holds."""


def usual_step_days(dates: NDArray[np.datetime64]) -> float:
    """Return the median number of days from one date to the next, rounding down."""
    steps = np.diff(np.unique(dates)).astype(int)
    return float(np.quantile(steps, 0.5, method="lower")) if steps.size else 1.0


def _suspect_jumps(values: Array, is_step: Mask, least_pct: Array | float, floor: float) -> Mask:
    """Return the steps from one value to the next that change its order of magnitude.

    Args:
        is_step: Whether each value and the next are neighbours; (value - 1,).
        least_pct: The least jump that counts; (value - 1,) or one for all.
        floor: 1 for yields, and 0 for an index, whose jumps have no natural size.
    """
    jumps = np.where(is_step, np.diff(values), 0)
    small, large = np.sort(np.abs([values[:-1], values[1:]]), axis=0)
    suspect = (large >= _RATIO * small) & (np.abs(jumps) > floor * least_pct)
    flips = values[:-1] * values[1:] < 0
    leaps = ((large >= _RATIO_IN_A_SPIKE * small) | flips) & (
        np.abs(jumps) > floor * _LEAST_SPIKE_PCT
    )
    leaps |= (small == 0) & (np.abs(jumps) > floor * _NEAR_ZERO_PCT)
    spike = leaps[:-1] & leaps[1:] & (jumps[:-1] * jumps[1:] < 0)
    suspect[:-1] |= spike
    suspect[1:] |= spike
    return np.asarray(suspect & is_step)


@dataclass(frozen=True)
class _Quotes:
    """The quotes of a table, each with its date and tenor. A series has one tenor."""

    table: Table
    column: str
    dates: NDArray[np.datetime64]
    tenor_years: Array
    used: Mask

    @property
    def values(self) -> Array:
        return self.table.columns[self.column]

    def lines(self, within: NDArray[Any], along: NDArray[Any]) -> tuple[Index, Mask]:
        """Return the used rows in lines, and whether each is in the same line as the next."""
        rows = np.flatnonzero(self.used)
        within = within.astype(np.int64) if within.dtype.kind == "M" else within
        rows = rows[np.lexsort((along[rows], within[rows]))]
        return rows, within[rows][:-1] == within[rows][1:]

    def warn(self, topic: Topic, rows: Index, text: str, remedy: str) -> list[str]:
        place = self.table.place(int(rows[0]), self.column if topic is Topic.VALUES else "date")
        count = len(np.unique(rows if topic is Topic.VALUES else self.dates[rows]))
        return self.table.source.warn(topic, f"{place}: {and_the_rest(text, count)} {remedy}")


def _out_of_line(quotes: _Quotes, across_tenors: bool, floor: float) -> Iterator[tuple[int, int]]:
    """Yield each row whose value is far out of line, with the row that it is compared with."""
    order = (
        (quotes.dates, quotes.tenor_years) if across_tenors else (quotes.tenor_years, quotes.dates)
    )
    rows, is_step = quotes.lines(*order)
    values = quotes.values[rows]
    jumps = np.diff(values)
    falls = (jumps < 0) & across_tenors
    least_pct = (
        np.where(falls, _LEAST_FALL_PCT, _LEAST_RISE_PCT) if across_tenors else _LEAST_JUMP_PCT
    )
    suspect = _suspect_jumps(values, is_step, least_pct, floor)
    line = np.append(0, np.cumsum(~is_step))
    for at in np.flatnonzero(suspect)[:_MOST_JUMPS_TRIED]:
        near = np.arange(max(at - _STEPS_COMPARED, 0), min(at + _STEPS_COMPARED, len(jumps)))
        near = near[is_step[near] & ~suspect[near] & (line[near] == line[at])]
        usual = np.median(np.abs(jumps[near])) if near.size and not falls[at] else 0
        whole = values[line == line[at]]
        # A made-up path may stand at zero until its shock comes.
        is_shock = whole[0] == values[at] == 0 and 2 * np.count_nonzero(whole) <= len(whole)
        # And where rates are negative as well as positive, zero is one level among others.
        around = np.sort(np.append(values[near], 0))
        straddles_zero = around[0] < -_NEAR_ZERO_PCT and around[-1] > _NEAR_ZERO_PCT
        is_natural = straddles_zero and abs(jumps[at]) < _LEAST_RISE_PCT
        is_natural |= is_shock and not across_tenors
        if abs(jumps[at]) > _USUAL_STEPS * usual and not is_natural:
            away = np.abs(values[at : at + 2] - np.median(whole))
            yield (rows[at], rows[at + 1]) if away[0] > away[1] else (rows[at + 1], rows[at])


def _odd_values(quotes: _Quotes, in_time: bool, floor: float) -> list[str]:
    found = [*_out_of_line(quotes, False, floor)] if in_time else []
    found += _out_of_line(quotes, True, floor)
    if not found:
        return []
    (row, other), values = found[0], quotes.values
    when = "" if np.isnat(quotes.dates[row]) else f" on {quotes.dates[row]}"
    where = f"in row {quotes.table.row_beside(other, row)}"
    if quotes.tenor_years[other] != quotes.tenor_years[row]:
        where = f"at {quotes.tenor_years[other]:.3g} years"
    return quotes.warn(
        Topic.VALUES,
        np.array([row for row, _ in found]),
        f"{values[row]:g}{when} is far out of line with {values[other]:g} {where}.",
        "If it stands for a missing quote, leave it blank. If the unit changes, give each part as "
        "a file of its own, with its unit in its heading.",
    )


def _odd_dates(quotes: _Quotes) -> Iterator[str]:
    """Warn of a date far from the rest, of dates out of order, and of daily data on weekends."""
    dates = quotes.dates
    days, rank = np.unique(dates, return_inverse=True)
    step = usual_step_days(days)
    gaps = np.diff(days).astype(int)
    is_long = gaps > max(_STRAY_DAYS, _STRAY_STEPS * step)
    is_stray = np.append(True, is_long) & np.append(is_long, True) & (len(days) > 2)

    # In the file's own order, a tenor at a time. A mistyped date may fall outside those in use.
    rows = np.argsort(quotes.tenor_years, kind="stable")
    is_step = np.diff(quotes.tenor_years[rows]) == 0
    moves = np.diff(rank[rows])
    in_use = quotes.used[rows]
    in_use = (
        in_use | np.append(False, in_use[:-1] & is_step) | np.append(in_use[1:] & is_step, False)
    )
    if (stray := rows[is_stray[rank[rows]] & in_use]).size:
        text = f"{dates[stray[0]]} is over half a year from every other date."
        yield from quotes.warn(Topic.DATES, stray, text, "Check its year.")
        return
    direction = 1 if np.sum(is_step & (moves > 0)) >= np.sum(is_step & (moves < 0)) else -1
    is_mostly_sorted = 2 * np.sum(is_step & (np.abs(moves) == 1)) >= is_step.sum()
    # Whole blocks, such as years, may come in any order: each then runs on without a break.
    turns = np.flatnonzero(is_step & (moves * direction < 0) & in_use[1:])
    jumps = np.flatnonzero(is_step & (moves != direction))
    blocks = np.diff([-1, *np.union1d(jumps, np.flatnonzero(~is_step)), len(moves)])
    are_blocks = blocks.min() > _STEPS_COMPARED and not is_long.any()
    if turns.size and is_mostly_sorted and not are_blocks:
        before, row = rows[turns[0]], rows[turns[0] + 1]
        text = (
            f"{dates[row]} is out of order, after {dates[before]} in row "
            f"{quotes.table.row_beside(int(before), int(row))}."
        )
        remedy = "Check the year, and whether a spreadsheet has swapped some days and months."
        yield from quotes.warn(Topic.DATES, rows[turns + 1], text, remedy)
        return

    weekday = (dates.astype(int) + 3) % 7  # 1 January 1970 was a Thursday.
    if step == 1 and (weekend := np.flatnonzero(quotes.used & (weekday >= _SATURDAY))).size:
        name = "Saturday" if weekday[weekend[0]] == _SATURDAY else "Sunday"
        remedy = "Weekends would count as trading days, so leave them out, or check the dates."
        if not np.isin(weekday, (_SATURDAY - 1, _SATURDAY)).any():
            remedy = (
                "No date is a Friday, as when local midnight is written in another time zone, such "
                "as UTC, and every date is a day early. Write the local dates."
            )
        yield from quotes.warn(Topic.DATES, weekend, f"{dates[weekend[0]]} is a {name}.", remedy)


def _look_like_discount_factors(quotes: _Quotes) -> bool:
    """Whether every date's values fall with the tenor as those of a plausible curve's would."""
    rows, is_step = quotes.lines(quotes.dates, quotes.tenor_years)
    values, years = quotes.values[rows], quotes.tenor_years[rows]
    if not is_step.any() or (values <= 0).any() or not years.any():
        return False
    implied_pct = -100 * np.log(values[years > 0]) / years[years > 0]
    falls = values[years == years.max()].max() < 0.98 * values[years == years.min()].min()
    return bool(falls and implied_pct.min() > -1.5 and np.ptp(implied_pct) < 6)


def _other_kind(quotes: _Quotes, schema: TableSchema) -> Iterator[str]:
    """Warn where the file's own words, or its values, show rates of a kind that is not expected."""
    table = quotes.table
    expected = schema.wide.kinds if schema.wide else ()
    if CURVE_KIND in table.columns.columns and all(table.columns.coded(CURVE_KIND).labels):
        return
    words = [
        (kind, f"{quoted(text)} speaks of")
        for kind, pattern in _KINDS.items()
        for text in table.labels
        if kind not in expected and re.search(pattern, text.replace("_", " "), re.I)
        # A zero curve may say what it was made from. A real one is a zero curve too.
        if kind == "real" or not re.search(r"\b(zero|spot)", text, re.I)
    ]
    if not words and _look_like_discount_factors(quotes):
        words = [("discount", "its values look like")]
    for kind, evidence in words[:1]:
        what = "discount factors" if kind == "discount" else f"{kind} rates"
        text = f"{table.place()}: {evidence} {what}"
        if schema.wide:
            usual, choice = expected[0], schema.columns[CURVE_KIND]
            remedy = f"give {usual} rates in their place"
            if isinstance(choice, Choice) and kind in choice.options:
                remedy = f"say `values: {{{CURVE_KIND}: {kind}}}`"
            yield (
                f"{text}, and they are read as nominal {usual} rates. If they are {what}, "
                f"{remedy}. If not, say `values: {{{CURVE_KIND}: {usual}}}`."
            )
        elif kind == "discount":
            yield from table.source.warn(Topic.VALUES, f"{text}. Give a series of yields.")
        elif kind != "par":
            yield Notice(f"{text}. Their changes are taken as the shock.")


def anomalies(table: Table, schema: TableSchema, used: Mask | None = None) -> list[str]:
    """Return the warnings about a table of market data. Only the rows that are `used` get any."""
    dates = table.columns["date"]
    tenor_years = table.columns[schema.wide.tenor] if schema.wide else np.zeros(len(dates))
    used = np.ones(len(dates), bool) if used is None else used
    if not used.any():
        return []
    quotes = _Quotes(table, schema.quote, dates, tenor_years, used)
    # A curve's dates are days of valuation, and each stands alone.
    in_time = not schema.columns["date"].optional
    floor = 0.0 if has_unit(schema.columns[schema.quote], PLAIN) else 1.0
    return [
        *_other_kind(quotes, schema),
        *_odd_values(quotes, in_time, floor),
        *(_odd_dates(quotes) if in_time else ()),
    ]
