"""Warnings about market data whose values, dates or kind are odd: for series, paths and curves.

Where correct data could look just the same, it gets a notice, which does not fail `--strict`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import Notice, and_the_rest, quoted
from stresssim.inputs.tables.source import Topic
from stresssim.inputs.tables.table import Table
from stresssim.models.kinds import PLAIN, Array, Choice, Index, Mask, has_unit
from stresssim.models.tables import TableSchema

CURVE_KIND = "curve_kind"
"""The column in which a scenario says what kind of rates a curve or a path holds."""
_KINDS = {
    "zero": r"\b(zero|spot)\b",
    "par": r"\bpar\b(?! (?!rate|yield|swap|curve|coupon|gilt|bond)\w)",
    "forward": r"\b(forward|fwd)s?\b(?!.looking)",
    "discount": r"\bdiscount ?(factors?|function|curve)|\bdf\b(?! [a-z])",
}
_NOT_NOMINAL = {
    # Not `Real estate`, or a firm with that word in its name.
    "real": r"\breal\b(?! (?!rate|yield|spot|zero|curve|forward|gov|gilt|bond|term)\w)|\btips\b"
    r"|(index|inflation).(linked|indexed)",
    "inflation": r"\b(inflation|breakeven|rpi|cpi)\b",
}
_MOST_JUMPS_JUDGED, _STEPS_COMPARED = 200, 10
_NEAR_ZERO_PCT = 0.125
_FRIDAY, _SATURDAY = 4, 5


class Gravity(Enum):
    NONE = auto()
    NOTICE = auto()
    WARNING = auto()


def usual_step_days(dates: NDArray[np.datetime64]) -> float:
    """Return the median number of days from one date to the next, rounding down."""
    steps = np.diff(np.unique(dates)).astype(int)
    return float(np.quantile(steps, 0.5, method="lower")) if steps.size else 1.0


@dataclass(frozen=True)
class _Quotes:
    """The quotes of a table, each with its date and tenor. A series has one tenor."""

    table: Table
    schema: TableSchema
    used: Mask

    @property
    def values(self) -> Array:
        return self.table.columns[self.schema.quote]

    @property
    def dates(self) -> NDArray[np.datetime64]:
        return self.table.columns["date"]

    @property
    def tenor_years(self) -> Array:
        wide = self.schema.wide
        return self.table.columns[wide.tenor] if wide else np.zeros(len(self.dates))

    @cached_property
    def step_days(self) -> float:
        return usual_step_days(self.dates)

    def say(self, topic: Topic, gravity: Gravity, rows: Index, text: str, remedy: str) -> list[str]:
        """Return one message about the first of some rows, unless `ignore` has settled it."""
        is_value = topic is Topic.VALUES
        place = self.table.place(int(rows[0]), self.schema.quote if is_value else "date")
        count = len(np.unique(rows if is_value else self.dates[rows]))
        said = self.table.source.warn(topic, f"{place}: {and_the_rest(text, count)} {remedy}")
        return said if gravity is Gravity.WARNING else [*map(Notice, said)]


def _changes_order_of_magnitude(before: Array, after: Array) -> Mask:
    """A crisis moves a yield by a point or two. A fault multiplies it, or turns its sign."""
    small, large = np.sort(np.abs([before, after]), axis=0)
    return np.asarray((large >= 5 * small) | (before * after < 0))


def _jump_in_a_yield(line: Array, at: int, is_daily: bool, across_tenors: bool) -> Gravity:
    """Judge a change in the order of magnitude from `line[at]` to the next value, in per cent."""
    before, after = line[at], line[at + 1]
    jump, (small, large) = abs(after - before), sorted([abs(before), abs(after)])
    around = line[max(at - _STEPS_COMPARED, 0) : at + _STEPS_COMPARED]
    if around.min() < -_NEAR_ZERO_PCT and around.max() > _NEAR_ZERO_PCT and jump < 2:
        return Gravity.NONE  # Where rates have both signs, zero is one level among others.
    if across_tenors and after > before and jump < 2.5 and not line[:at].any():
        return Gravity.NONE  # A curve can rise steeply from near zero.
    is_a_hundredfold = 70 * small <= large <= 140 * small and jump > 0.25
    is_no_yield = large > 15 and large >= 8 * small  # Such as -999, or basis points.
    # The value on either side is a spike if the one beyond it is back near the other.
    beyond = [
        (line[i], one) for i, one in ((at - 1, after), (at + 2, before)) if 0 <= i < len(line)
    ]
    is_spike = jump > 0.5 and any(abs(far - one) < jump / 4 for far, one in beyond)
    is_collapse = jump > 3 and (is_daily or across_tenors) and (after < before or before < 0)
    if is_a_hundredfold or is_no_yield or is_collapse:
        return Gravity.WARNING
    if is_spike and small > 0:  # But a made-up scare from low rates looks like one.
        is_scare = jump < 2 and np.median(np.abs(line)) < 1
        return Gravity.NOTICE if is_scare else Gravity.WARNING
    if small == 0:
        # A made-up path may start from zero, and a policy rate may end there.
        is_start, is_end = not line[: at + 1].any(), not line[at + 1 :].any()
        is_late_shock = is_start and 2 * (at + 1) >= len(line) and jump < 2.5
        is_plausible = not across_tenors and (is_late_shock or ((is_start or is_end) and jump <= 1))
        return Gravity.NOTICE if is_plausible or jump < 0.5 else Gravity.WARNING
    return Gravity.NOTICE if jump > 3 and is_daily else Gravity.NONE


def _jumps(quotes: _Quotes, across_tenors: bool) -> Iterator[tuple[Gravity, int, int]]:
    """Yield each used row that is far out of line in time or across tenors, and its neighbour."""
    days, years = quotes.dates.astype(np.int64), quotes.tenor_years
    within, along = (days, years) if across_tenors else (years, days)
    rows = np.lexsort((along, within))
    rows = rows[years[rows] > 0] if quotes.schema.wide else rows  # Tenor 0 is only an anchor.
    values, within = quotes.values[rows], within[rows]
    is_index = has_unit(quotes.schema.columns[quotes.schema.quote], PLAIN)
    steps = np.abs(np.diff(values))
    is_step = within[:-1] == within[1:]
    is_jump = is_step & _changes_order_of_magnitude(values[:-1], values[1:])
    is_jump &= is_index | (steps > _NEAR_ZERO_PCT)
    in_use = quotes.used[rows[:-1]] | quotes.used[rows[1:]]
    for at in np.flatnonzero(is_jump & in_use)[:_MOST_JUMPS_JUDGED].tolist():
        start, end = (int(np.searchsorted(within, within[at], side)) for side in ("left", "right"))
        near = slice(max(at - _STEPS_COMPARED, start), min(at + _STEPS_COMPARED, end - 1))
        others = steps[near][~is_jump[near]]
        falls = across_tenors and values[at + 1] < values[at]
        if others.size and steps[at] <= 4 * np.median(others) and not falls:
            continue  # Its neighbours move nearly as far.
        line, pair = values[start:end], values[at : at + 2]
        if is_index:
            gravity = Gravity.WARNING if pair.max() >= 8 * pair.min() else Gravity.NOTICE
        else:
            is_daily = not across_tenors and quotes.step_days <= 7
            gravity = _jump_in_a_yield(line, at - start, is_daily, across_tenors)
        # A zero is the odd one out. Otherwise it is the one further from the usual level.
        odd = int(np.argmin(np.abs(pair)) if 0 in pair else np.argmax(abs(pair - np.median(line))))
        is_a_step_in_use = quotes.used[rows[at : at + 2]].all()
        if gravity is not Gravity.NONE and (quotes.used[rows[at + odd]] or is_a_step_in_use):
            yield gravity, rows[at + odd], rows[at + 1 - odd]


def _odd_values(quotes: _Quotes) -> list[str]:
    found = [*_jumps(quotes, across_tenors=False), *_jumps(quotes, across_tenors=True)]
    found = [one for one in found if one[0] is Gravity.WARNING] or found
    if not found:
        return []
    (gravity, row, other), values = found[0], quotes.values
    when = "" if np.isnat(quotes.dates[row]) else f" on {quotes.dates[row]}"
    where = f"in row {quotes.table.row_beside(other, row)}"
    if quotes.tenor_years[other] != quotes.tenor_years[row]:
        where = f"at {quotes.tenor_years[other]:.3g} years"
    return quotes.say(
        Topic.VALUES,
        gravity,
        np.array([row for _, row, _ in found]),
        f"{values[row]:g}{when} is far out of line with {values[other]:g} {where}.",
        "If it stands for a missing quote, leave it blank. If the unit changes, give each part as "
        "a file of its own, with its unit in its heading.",
    )


def _misplaced_dates(quotes: _Quotes) -> list[str]:
    """Warn of a date that is far from all others, or of a few out of order in a sorted file."""
    dates = quotes.dates
    days, rank = np.unique(dates, return_inverse=True)
    # The file's own order, a tenor at a time.
    rows = np.argsort(quotes.tenor_years, kind="stable")
    is_step = np.diff(quotes.tenor_years[rows]) == 0
    # A mistyped date may fall outside those in use, so its neighbours in the file count too.
    used = quotes.used[rows]
    used = used | np.append(False, used[:-1] & is_step) | np.append(used[1:] & is_step, False)

    is_long = np.diff(days).astype(int) > max(180, 3 * quotes.step_days)
    is_stray = np.append(True, is_long) & np.append(is_long, True)
    is_stray &= quotes.step_days < 100  # Dates that are all far apart were picked, not mistyped.
    if (stray := rows[is_stray[rank[rows]] & used]).size:
        text = f"{dates[stray[0]]} is over half a year from every other date."
        return quotes.say(Topic.DATES, Gravity.WARNING, stray, text, "Check its year.")

    places = np.diff(rank[rows])  # How far each row moves on among the sorted dates.
    direction = 1 if np.sum(is_step & (places > 0)) >= np.sum(is_step & (places < 0)) else -1
    runs_on = is_step & (places == direction)
    if 2 * np.sum(is_step & (np.abs(places) == 1)) < is_step.sum():
        return []  # A file in no order at all shows nothing.
    # Whole blocks, such as episodes, may come in any order, unless one is a year out.
    beside = np.pad(runs_on, 2)
    between_blocks = beside[:-4] & beside[1:-3] & beside[3:-1] & beside[4:]
    is_a_year_out = np.abs(np.abs(np.diff(dates[rows]).astype(int)) - 365) <= 7
    is_turn = is_step & (places * direction < 0) & (is_a_year_out | ~between_blocks)
    if not (turns := np.flatnonzero(is_turn & used[1:])).size:
        return []
    before, row = int(rows[turns[0]]), int(rows[turns[0] + 1])
    text = (
        f"{dates[row]} is out of order, after {dates[before]} in row "
        f"{quotes.table.row_beside(before, row)}."
    )
    remedy = "Check the year, and whether a spreadsheet has swapped some days and months."
    return quotes.say(Topic.DATES, Gravity.WARNING, rows[turns + 1], text, remedy)


def _weekends(quotes: _Quotes) -> list[str]:
    """Warn of daily data on weekends. Bond indices are also priced on a month's last day."""
    dates = quotes.dates
    weekday = (dates.astype(int) + 3) % 7  # 1 January 1970 was a Thursday.
    ends_month = (dates + 1).astype("datetime64[M]") != dates.astype("datetime64[M]")
    rows = np.flatnonzero(quotes.used & (weekday >= _SATURDAY) & ~ends_month)
    if quotes.step_days > 1 or not rows.size:
        return []
    text = f"{dates[rows[0]]} is a {'Saturday' if weekday[rows[0]] == _SATURDAY else 'Sunday'}."
    gravity = Gravity.WARNING
    remedy = "Weekends would count as trading days, so leave them out, or check the dates."
    if not np.isin(weekday, (_FRIDAY, _SATURDAY)).any():
        # With no time of day, it may be a market that trades from Sunday to Thursday.
        has_times = any(re.search(r"\d[ T](?!00:00)\d\d:\d\d", one) for one in quotes.table.labels)
        gravity = Gravity.WARNING if has_times else Gravity.NOTICE
        remedy = (
            "No date is a Friday. If local midnight is written in another time zone, such as UTC, "
            "every date is a day early: write the local dates."
        )
    return quotes.say(Topic.DATES, gravity, rows, text, remedy)


def _kind_named_in(label: str) -> str | None:
    """Return the kind of rates that a text speaks of: the first, and not one that it denies."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", label).lower()
    text = re.sub(r"\bnot \w+", "", text)
    for kind, pattern in _NOT_NOMINAL.items():
        if re.search(pattern, text) and "nominal" not in text:
            return kind
    found = {kind: at.start() for kind, words in _KINDS.items() if (at := re.search(words, text))}
    return min(found, key=found.__getitem__, default=None)


def _as_discount_factors(quotes: _Quotes) -> Gravity:
    """Judge whether the values are what the discount factors of a plausible curve would be."""
    used = quotes.used & (quotes.tenor_years > 0)
    values, years = quotes.values[used], quotes.tenor_years[used]
    if len(np.unique(years)) < 2 or (values <= 0).any():
        return Gravity.NONE
    implied_pct = -100 * np.log(values) / years
    if implied_pct.min() < -1.5 or np.ptp(implied_pct) > 6 or not np.ptp(values):
        return Gravity.NONE
    # Rates near 1% can fit as well, but they seldom fall far, or have so many decimals.
    fall = values[years == years.max()].max() / values[years == years.min()].min()
    is_precise = (values.round(3) != values).any()
    return Gravity.WARNING if fall < 0.5 or (fall < 0.98 and is_precise) else Gravity.NOTICE


def _other_kind(quotes: _Quotes) -> list[str]:
    """Warn where the file's own words, or its values, show rates of a kind that is not expected."""
    table, schema = quotes.table, quotes.schema
    if CURVE_KIND in schema.columns and all(table.columns.coded(CURVE_KIND).labels):
        return []
    expected = schema.wide.kinds if schema.wide else ("zero", "par", "inflation")
    named = ((_kind_named_in(label), label) for label in table.labels)
    kind, label = next(((k, label) for k, label in named if k and k not in expected), (None, ""))
    gravity = Gravity.WARNING if kind else _as_discount_factors(quotes)
    if gravity is Gravity.NONE:
        return []
    kind = kind or "discount"
    what = "discount factors" if kind == "discount" else f"{kind} rates"
    evidence = f"{quoted(label)} speaks of" if label else "its values look like"
    text = f"{table.place()}: {evidence} {what}"
    if not schema.wide:
        if kind == "discount":
            return table.source.warn(Topic.VALUES, f"{text}. Give a series of yields.")
        return [Notice(f"{text}. Their changes are taken as the shock.")]
    choice, remedy = schema.columns[CURVE_KIND], "give zero rates in their place"
    if isinstance(choice, Choice) and kind in choice.options:
        remedy = f"say `values: {{{CURVE_KIND}: {kind}}}`"
    text += (
        f", and they are read as nominal zero rates. If they are {what}, {remedy}. If not, say "
        f"`values: {{{CURVE_KIND}: zero}}`."
    )
    return [text if gravity is Gravity.WARNING else Notice(text)]


def anomalies(table: Table, schema: TableSchema, used: Mask | None = None) -> list[str]:
    """Return the messages about a table of market data. Only the rows that are `used` get any."""
    quotes = _Quotes(table, schema, np.ones(len(table.row_numbers), bool) if used is None else used)
    if not quotes.used.any():
        return []
    found = [*_other_kind(quotes), *_odd_values(quotes)]
    if schema.columns["date"].optional:  # A curve's dates are days of valuation, and no calendar.
        return found
    return [*found, *(_misplaced_dates(quotes) or _weekends(quotes))]
