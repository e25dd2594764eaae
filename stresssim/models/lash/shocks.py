"""The shock types, and the move in markets that they add up to."""

from dataclasses import dataclass, field, replace

import numpy as np

from stresssim.models.contract import Batch
from stresssim.models.kinds import BP, PERCENT, Array, Index, Number, Value
from stresssim.models.series import FromSeries

LASH_BP = 100.0
"""The parallel rise that LASH is defined by."""
MOST_BP = 1_000
PATH_AS_GIVEN = 1.0
"""The size of `replay` in a scenario that has a path and does not scale it."""
TENORS = {f"rate_{years}y": years for years in (2, 5, 10, 30)}


def _move(description: str) -> Number:
    return Number(description, BP, least=-MOST_BP, most=MOST_BP)


SHOCKS = {
    "rate": _move("Rise in all yields"),
    **{name: _move(f"Further rise at {years} years") for name, years in TENORS.items()},
    "inflation": _move("Rise in breakeven inflation, which lowers real yields"),
    "haircut": Number("Rise in haircuts on gilts, in points", PERCENT, least=0, most=50),
    "replay": Number("Multiple of the daily path of yields; 1 is as given", least=-10, most=10),
}
_YIELD = FromSeries(amplification="amplification_bp", path_table="yields")
SERIES = {
    "rate": _YIELD,
    **{name: replace(_YIELD, on_top_of="rate", tenor_years=at) for name, at in TENORS.items()},
    "inflation": FromSeries(unamplified=True),
}
SEARCH_LIMITS: dict[str, float] = {
    **dict.fromkeys(["rate", *TENORS], 500),
    # Pension funds hedge against higher inflation, so it is a fall that calls margin.
    "inflation": -500,
    "haircut": 50,
    "replay": 5,
}


def replay_multiples(batch: Batch) -> Array:
    """Return the multiple of the path at each point. With no `replay`, the path is as given."""
    return batch.shocks.get("replay", np.full(batch.size, PATH_AS_GIVEN))


def tenor_weights(years: Array, tenor_years: tuple[float, ...]) -> Array:
    """Return the weight of each tenor in the move at some maturities; (maturity, tenor).

    The move is linear between the tenors and flat outside them.
    """
    units = np.eye(len(tenor_years))
    return np.stack([np.interp(years, tenor_years, unit) for unit in units], axis=-1)


@dataclass(frozen=True)
class Move:
    """How markets have moved since the valuation date, at each point."""

    rate_bp: Array
    """The rise in nominal yields and swap rates; (tenor, point)."""
    inflation_bp: Array
    """The rise in breakeven inflation at all tenors; (point,)."""
    haircut: Array
    """The rise in haircuts, as a fraction of the collateral's value; (point,)."""
    tenor_years: tuple[float, ...] = tuple(TENORS.values())

    @classmethod
    def from_batch(cls, batch: Batch) -> "Move":
        """Return the shocks of a batch: the parallel rise plus each tenor's own."""
        rate_bp = batch.shock("rate") + np.stack([batch.shock(name) for name in TENORS])
        return cls(rate_bp, batch.shock("inflation"), batch.shock("haircut") / 100)

    @classmethod
    def from_rises(cls, rise_bp: Array) -> "Move":
        """Return a parallel rise in yields at each point, with nothing else moving."""
        none = np.zeros(len(rise_bp))
        return cls(np.tile(rise_bp, (len(TENORS), 1)), none, none)

    @property
    def points(self) -> int:
        return len(self.inflation_bp)

    def plus(self, rise_bp: Value) -> "Move":
        """Return this move with a further rise in all yields."""
        return replace(self, rate_bp=self.rate_bp + rise_bp)

    def take(self, points: Index) -> "Move":
        rate_bp = self.rate_bp[:, points]
        return Move(rate_bp, self.inflation_bp[points], self.haircut[points], self.tenor_years)

    def at_bp(self, years: Value) -> Array:
        """Return the rise in yields at some maturities; (maturity, point), or (point,) for one."""
        return tenor_weights(np.asarray(years), self.tenor_years) @ self.rate_bp


@dataclass(frozen=True)
class Maturities:
    """Times to payment at which many moves will be read. It keeps their tenor weights."""

    years: Array
    _weights: dict[tuple[float, ...], Array] = field(default_factory=dict)

    def rise_bp(self, move: Move) -> Array:
        """Return the rise in yields at each maturity; (maturity, point)."""
        if move.tenor_years not in self._weights:
            self._weights[move.tenor_years] = tenor_weights(self.years, move.tenor_years)
        return self._weights[move.tenor_years] @ move.rate_bp
