"""How the downgrades turn out: every bond by its expected share, or whole bonds drawn by lot."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stresssim.models.contract import Columns
from stresssim.models.downgrade.fire_sales import Market, Outcome
from stresssim.models.downgrade.ratings import BB
from stresssim.models.downgrade.repricing import IS_JUNK
from stresssim.models.kinds import Array

# Lines times draws in a block. It bounds memory, and does not change the draws.
_CELLS_PER_BLOCK = 1_000_000


@dataclass(frozen=True)
class Cases:
    mean: Outcome
    totals: Columns
    """The system's, for each draw."""
    holder_losses_bn: Array | None = None
    """(holder, draw): initial and fire-sale losses together."""


def expected(market: Market, chances: Array, losses: Array) -> Cases:
    """The method of ESRB (2020). `chances` and `losses` are (profile, final grade)."""
    book = market.book
    loss_rate = np.einsum("pg,pg->p", chances, losses)
    fallen = (book.profiles.grade < BB) * (chances @ IS_JUNK.astype(float))
    outcome = market.respond(*(rate[book.line_profile, np.newaxis] for rate in (loss_rate, fallen)))
    return Cases(outcome.mean(), {name: bn[:0] for name, bn in market.totals(outcome).items()})


def _drawn_outcomes(market: Market, chances: Array, losses: Array, seed: int) -> Iterator[Outcome]:
    """A bond has one normal variable for all its holders, and a high value is a low grade."""
    from scipy.special import ndtri

    book, draws, rng = market.book, market.p.draws, np.random.default_rng(seed)
    profile = book.line_profile[:, np.newaxis]
    thresholds = ndtri(np.clip(chances.cumsum(axis=1)[:, :-1], 0, 1)).T[:, profile]
    can_fall = (book.profiles.grade < BB)[profile]
    block = max(1, _CELLS_PER_BLOCK // max(len(profile), len(book.bonds), len(book.holders)))
    for start in range(0, draws.count, block):
        normal = rng.standard_normal((min(block, draws.count - start), 1 + len(book.bonds))).T
        by_bond = draws.correlation**0.5 * normal[0] + (1 - draws.correlation) ** 0.5 * normal[1:]
        # Comparisons run along lines, which is quicker when a block has only a few draws.
        by_line = np.asfortranarray(by_bond[book.line_bond])
        final = np.zeros_like(by_line, np.int8)
        for threshold in thresholds:
            final += by_line > threshold
        yield market.respond(losses[profile, final], (can_fall & (final >= BB)).astype(float))


def drawn(market: Market, chances: Array, losses: Array, seed: int, by_holder: bool) -> Cases:
    """The same seed gives the same variables at every point, so that points can be compared."""
    book, count = market.book, market.p.draws.count
    sums: list[Array | float] = [0.0] * len(Outcome._fields)
    totals, holder_losses_bn = [], []
    for outcome in _drawn_outcomes(market, chances, losses, seed):
        weight = outcome.loss_rate.shape[-1] / count
        sums = [so_far + weight * mean for so_far, mean in zip(sums, outcome.mean(), strict=True)]
        totals.append(market.totals(outcome))
        if by_holder:
            holder_losses_bn.append(
                book.repriced.by_holder @ outcome.loss_rate
                + book.marked.by_holder @ outcome.falls[market.level][book.line_bond]
            )
    return Cases(
        Outcome(*map(np.asarray, sums)),
        {name: np.concatenate([block[name] for block in totals]) for name in totals[0]},
        np.hstack(holder_losses_bn) if by_holder else None,
    )
