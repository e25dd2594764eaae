"""What a move in yields does: the calls, how they are met, and solvency."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stresssim.models.kinds import BP_PER_UNIT, Array
from stresssim.models.lash.economics.calls.liquidity import NEGLIGIBLE_BN, Buffers, CallFunding
from stresssim.models.lash.economics.calls.margin import InstrumentCalls, MarginCalls, net_calls
from stresssim.models.lash.economics.calls.spiral import SpiralSolution
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.shocks import Move


@dataclass(frozen=True)
class AssetsAndLiabilities:
    """Assets net of repo borrowing, and liabilities. Both are zero for those that give none."""

    assets_before_bn: Array
    """(institution, 1)"""
    liabilities_before_bn: Array
    """(institution, 1)"""
    assets_after_bn: Array
    """After the loss on hedges, and without new capital; (institution, point)."""
    liabilities_after_bn: Array
    """(institution, point)"""


def _before_and_after_bn(
    positions: Positions, amount: str, duration: str, move: Move
) -> tuple[Array, Array]:
    """Return one side of the balance sheet, given the names of its two columns."""
    if "institutions" in positions.tables:
        table = positions.tables["institutions"]
        before_bn = np.nan_to_num(table[amount])
        years = np.nan_to_num(table[duration])
    else:
        before_bn = years = np.zeros(len(positions.institutions))
    fall = years[:, np.newaxis] * move.at_bp(years) / BP_PER_UNIT
    return before_bn[:, np.newaxis], before_bn[:, np.newaxis] * np.exp(-fall)


def revalue_balance_sheets(positions: Positions, move: Move) -> AssetsAndLiabilities:
    """Return each institution's assets and liabilities before and after a move in yields.

    Each side is discounted as one payment that is due at its duration:

        after = before * exp(-duration * move at that duration)                 our extension

    The loss on hedges then comes off the assets. Hedges are always repriced in full, since a linear
    loss beside convex liabilities would understate solvency.
    """
    assets_bn, assets_after_bn = _before_and_after_bn(
        positions, "assets", "asset_duration_years", move
    )
    liabilities_bn, liabilities_after_bn = _before_and_after_bn(
        positions, "liabilities", "liability_duration_years", move
    )
    has_balance_sheet = liabilities_bn > 0
    if has_balance_sheet.any():
        assets_after_bn -= np.where(has_balance_sheet, positions.calls_bn(move, "full"), 0.0)
    return AssetsAndLiabilities(assets_bn, liabilities_bn, assets_after_bn, liabilities_after_bn)


def _percent(part_bn: Array, whole_bn: Array) -> Array:
    """Return the part as a percentage of the whole, or NaN where there is no whole."""
    share_pct = np.full(np.broadcast_shapes(part_bn.shape, whole_bn.shape), np.nan)
    np.divide(100 * part_bn, whole_bn, out=share_pct, where=whole_bn > NEGLIGIBLE_BN)
    return share_pct


@dataclass(frozen=True)
class InstitutionTotals:
    """Results for groups of institutions. A group is one institution, a sector or the system.

    Every field can be added up over institutions. Ratios cannot, and so are properties.
    """

    calls: MarginCalls
    lash_by_instrument_bn: Mapping[str, Array]
    """The parts of `calls.lash_bn`, for the instruments that are held; (group, 1)."""
    gross_call_bn: Array
    """The final calls on the institutions that pay, without others' receipts; (group, point)."""
    cash_bn: Array
    """Cash before the shock; (group, 1)."""
    funding: CallFunding
    solvency: AssetsAndLiabilities

    @property
    def call_to_cash_pct(self) -> Array:
        """Return the final net call over the cash held before the shock; (group, point)."""
        return _percent(self.calls.margin_call_bn, self.cash_bn)

    @property
    def funding_ratio_before_pct(self) -> Array:
        """Return net assets over liabilities before the shock; (group, 1)."""
        return _percent(self.solvency.assets_before_bn, self.solvency.liabilities_before_bn)

    @property
    def funding_ratio_after_pct(self) -> Array:
        """Return net assets over liabilities at the final yields; (group, point)."""
        return _percent(self.solvency.assets_after_bn, self.solvency.liabilities_after_bn)

    def added_up(self, add: Callable[[Array], Array]) -> "InstitutionTotals":
        """Return the totals of larger groups, given a function that adds up an array's rows."""

        def each(arrays: Mapping[str, Array]) -> dict[str, Array]:
            return {name: add(array) for name, array in arrays.items()}

        return InstitutionTotals(
            calls=MarginCalls(**each(vars(self.calls))),
            lash_by_instrument_bn=each(self.lash_by_instrument_bn),
            gross_call_bn=add(self.gross_call_bn),
            cash_bn=add(self.cash_bn),
            funding=CallFunding(**each(vars(self.funding))),
            solvency=AssetsAndLiabilities(**each(vars(self.solvency))),
        )


@dataclass(frozen=True)
class StressedPositions:
    """Everything that a shock does to the positions and their holders."""

    positions: Positions
    solution: SpiralSolution
    instruments: Sequence[InstrumentCalls]
    by_institution: InstitutionTotals

    def by_sector(self) -> InstitutionTotals:
        """Return the totals of each sector, in the order of `positions.sectors.labels`."""
        return self.by_institution.added_up(self.positions.by_sector)

    def overall(self) -> InstitutionTotals:
        """Return the totals of all institutions as one group (Alfaro et al. (2024), eq. 3)."""
        return self.by_institution.added_up(lambda rows: rows.sum(axis=0, keepdims=True))


def stress(positions: Positions, buffers: Buffers, solution: SpiralSolution) -> StressedPositions:
    """Return each institution's calls, funding and solvency where yields end."""
    instruments = [
        InstrumentCalls.from_solution(contracts, solution, positions.parameters.revaluation)
        for contracts in positions.held
    ]
    by_instrument = {one.contracts.instrument: one.by_institution() for one in instruments}
    calls = net_calls(list(by_instrument.values()), solution)
    totals = InstitutionTotals(
        calls=calls,
        lash_by_instrument_bn={name: part.lash_bn for name, part in by_instrument.items()},
        gross_call_bn=np.maximum(calls.margin_call_bn, 0),
        cash_bn=buffers.cash_bn,
        funding=buffers.meet(calls.margin_call_bn, solution.move),
        solvency=revalue_balance_sheets(positions, solution.move),
    )
    return StressedPositions(positions, solution, instruments, totals)
