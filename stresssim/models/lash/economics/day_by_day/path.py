"""The table `yields`, or some daily series, as a move for each business day: our extension."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stresssim.models.contract import Batch
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.lash.economics.pricing.dates import Dates, business_days_between
from stresssim.models.lash.parameters import DailyRules
from stresssim.models.lash.shocks import TENORS, Move, replay_multiples, tenor_weights
from stresssim.models.series import DailyPath
from stresssim.models.tables import InputTable

_BP_PER_PCT = 100


def in_window(yields: InputTable, rules: DailyRules) -> Mask:
    """Return whether each row is dated from `first_date` to `last_date`."""
    dates = yields["date"]
    first = np.datetime64(rules.first_date or yields.dates[0])
    last = np.datetime64(rules.last_date or yields.dates[-1])
    inside: Mask = (dates >= first) & (dates <= last)
    return inside


def has_opening_yield(yields: InputTable, rules: DailyRules) -> Mask:
    """Return whether each row's tenor is quoted on the first date, as it must be to give a move."""
    first = yields["date"][in_window(yields, rules)].min()
    return np.isin(yields["tenor_years"], yields["tenor_years"][yields["date"] == first])


def _moves_bp(yields: InputTable, rows: Index, day: Index, tenor_years: Array) -> Array:
    """Return each date's yields less the first date's, at some tenors; (date, tenor)."""
    quoted_years, tenor = np.unique(yields["tenor_years"][rows], return_inverse=True)
    levels_pct = np.full((day.max() + 1, len(quoted_years)), np.nan)
    levels_pct[day, tenor] = yields["yield_pct"][rows]
    moves_bp = []
    for move_bp in (levels_pct - levels_pct[0]) * _BP_PER_PCT:
        known = ~np.isnan(move_bp)
        moves_bp.append(np.interp(tenor_years, quoted_years[known], move_bp[known]))
    return np.array(moves_bp)


@dataclass(frozen=True)
class YieldPath:
    """What happens on each day after the first date, which is day 0. Arrays are (day,)."""

    opening_date: np.datetime64
    dates: Dates
    tenor_years: tuple[float, ...]
    rate_bp: Array
    """The rise in yields since the first date; (day, tenor)."""
    purchases_bn: Array
    relief: Array
    extra_target_bp: Array
    days_filled: int
    """The number of business days that the table skips."""
    series: DailyPath | None = None
    """The paths of the shocks themselves, if they come from daily series."""

    @classmethod
    def from_series(cls, given: DailyPath) -> "YieldPath":
        """Return a path on which only the shocks move, filled in as `from_table` does."""
        dates = np.union1d(given.dates, business_days_between(given.dates[0], given.dates[-1]))
        days, given_days = np.arange(1, len(dates)), np.searchsorted(dates, given.dates)
        moves = {name: np.interp(days, given_days, [0, *one]) for name, one in given.moves.items()}
        none = np.zeros(len(days))
        return cls(
            opening_date=dates[0],
            dates=dates[1:],
            tenor_years=tuple(TENORS.values()),
            rate_bp=np.zeros((len(days), len(TENORS))),
            purchases_bn=none,
            relief=none,
            extra_target_bp=none,
            days_filled=len(dates) - len(given.dates),
            series=DailyPath(dates, moves),
        )

    @classmethod
    def from_table(cls, yields: InputTable, rules: DailyRules) -> "YieldPath":
        """Return the path within the window of `rules`.

        Lags count business days, so one that the table skips is filled in: yields move across it
        in even steps, nothing is bought or announced, and the extra target stands.
        """
        rows = np.flatnonzero(in_window(yields, rules) & has_opening_yield(yields, rules))
        given, date_of_row = np.unique(yields["date"][rows], return_inverse=True)
        dates = np.union1d(given, business_days_between(given[0], given[-1]))
        given_days = np.searchsorted(dates, given)
        days = np.arange(1, len(dates))
        # With the shocks' tenors among its own, the path can be added to a shock exactly.
        tenor_years = np.union1d(yields["tenor_years"][rows], list(TENORS.values()))
        moves_bp = _moves_bp(yields, rows, date_of_row, tenor_years)

        def by_day(column: str) -> Array:
            values = np.zeros(len(dates))
            np.fmax.at(values, given_days[date_of_row], yields[column][rows])
            return values

        latest_given = given_days[np.searchsorted(given_days, days, side="right") - 1]
        return cls(
            opening_date=dates[0],
            dates=dates[1:],
            tenor_years=tuple(tenor_years.tolist()),
            rate_bp=np.column_stack([np.interp(days, given_days, one) for one in moves_bp.T]),
            purchases_bn=by_day("purchases")[days],
            relief=by_day("relief")[days],
            extra_target_bp=by_day("extra_target_bp")[latest_given],
            days_filled=len(dates) - len(given),
        )

    def moves(self, batch: Batch) -> Iterator[Move]:
        """Yield each day's move: the path times `replay`, plus the shocks that hold from day 1."""
        replay = replay_multiples(batch)
        by_day: dict[str, Array] = {}
        if series := self.series:
            by_day = {name: series.scaled(name, batch.shock(name)) for name in series.moves}
        weights = tenor_weights(np.array(self.tenor_years), tuple(TENORS.values()))
        for day, path_bp in enumerate(self.rate_bp):
            today = {name: moves[day] * replay for name, moves in by_day.items()}
            shock = Move.from_batch(replace(batch, shocks={**batch.shocks, **today}))
            rate_bp = path_bp[:, np.newaxis] * replay + weights @ shock.rate_bp
            yield Move(rate_bp, shock.inflation_bp, shock.haircut, self.tenor_years)
