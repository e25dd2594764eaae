"""The margin calls that a run reports, by contract, by bond and by institution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from stresssim.models.kinds import Array
from stresssim.models.lash.economics.calls.spiral import SpiralSolution
from stresssim.models.lash.economics.pricing.contracts import Contracts
from stresssim.models.lash.shocks import LASH_BP, Move

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PARALLEL_RISE = Move.from_rises(np.array([LASH_BP]))


@dataclass(frozen=True)
class MarginCalls:
    """Four measures of the call on each row, which is a unit, a contract or an institution."""

    lash_bn: Array
    """The paper's measure: the call for a parallel 100 bp rise, to first order; (row, 1)."""
    full_100bp_bn: Array
    """The call for the same rise, by repricing; (row, 1)."""
    initial_call_bn: Array
    """The call from the shock alone; (row, point)."""
    margin_call_bn: Array
    """The call at the final yields; (row, point)."""


@dataclass(frozen=True)
class InstrumentCalls:
    """The calls on the contracts of one instrument."""

    contracts: Contracts
    per_bn: MarginCalls
    """The calls on 1 bn of each priced unit."""

    @classmethod
    def from_solution(
        cls, contracts: Contracts, solution: SpiralSolution, revaluation: str
    ) -> "InstrumentCalls":
        """Return the calls at the shock and at the final yields, from `PricedUnits.losses`.

        Args:
            revaluation: `full` or `linear`.
        """
        per_bn = MarginCalls(
            lash_bn=contracts.units.lash[:, np.newaxis],
            full_100bp_bn=contracts.units.losses(_PARALLEL_RISE, "full"),
            initial_call_bn=contracts.units.losses(solution.shock, revaluation),
            margin_call_bn=contracts.units.losses(solution.move, revaluation),
        )
        return cls(contracts, per_bn)

    def _on(self, holdings_bn: "csr_array") -> MarginCalls:
        return MarginCalls(**{name: holdings_bn @ call for name, call in vars(self.per_bn).items()})

    def by_contract(self) -> MarginCalls:
        """Return the calls on each contract: its holdings times the call per unit."""
        return self._on(self.contracts.holdings_bn)

    def by_institution(self) -> MarginCalls:
        """Return the calls on each institution's net holdings (Alfaro et al. (2024), eq. 2)."""
        return self._on(self.contracts.netted_bn)

    def by_bond(self) -> MarginCalls:
        """Return the calls on the net repos against each bond, whose two units are added up."""
        held_bn = self.contracts.held_by_unit_bn[:, np.newaxis]
        return MarginCalls(
            **{
                name: np.add(*np.split(held_bn * call, 2))
                for name, call in vars(self.per_bn).items()
            }
        )


def net_calls(by_instrument: Sequence[MarginCalls], solution: SpiralSolution) -> MarginCalls:
    """Return each institution's calls, netted over all instruments.

        call = call on repos + call on swaps                    Alfaro et al. (2024), eq. 2

    Where yields do not settle, the final call is NaN even for an institution that holds nothing.

    Args:
        by_instrument: The calls by institution, for each instrument.
    """
    names = vars(by_instrument[0])
    net = MarginCalls(**{name: sum(vars(one)[name] for one in by_instrument) for name in names})
    unsettled = np.isnan(solution.move.rate_bp).any(axis=0)
    return replace(net, margin_call_bn=np.where(unsettled, np.nan, net.margin_call_bn))
