"""The warnings that results call for."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.contract import UNSOLVED
from stresssim.models.equilibrium.economics.clearing import Equilibrium
from stresssim.models.equilibrium.economics.interventions import Interventions
from stresssim.models.equilibrium.metrics import market_states

_LARGEST_CREDIBLE_MOVE = 0.5


def _failures_that_clear(equilibrium: Equilibrium) -> Iterator[str]:
    """Warn of prices that clear the markets, and so look like a result, but mean a failure."""
    if (np.abs(equilibrium.if_solved(equilibrium.price_changes)) > _LARGEST_CREDIBLE_MOVE).any():
        yield (
            f"Markets clear only after a price moves by more than {_LARGEST_CREDIBLE_MOVE:.0%}. "
            "Buyers and sellers that the model lacks would step in first: read it as a failure."
        )
    for sector, stopped in equilibrium.stopped_selling.items():
        if stopped.any():
            yield (
                f"Where the {sector} has no equity left, the paper's rule is that it sells "
                "nothing. Prices there are held up by that alone, and can be higher than after a "
                "smaller shock: read it as a failure, not a recovery."
            )


def warnings(equilibrium: Equilibrium, tried: Interventions | None) -> list[str]:
    """Return the warnings for a batch's results, and for any injections tried at its points."""
    found = []
    if (market_states(equilibrium) == UNSOLVED).any():
        found.append(
            "The search neither found a stable equilibrium nor saw prices run away. Where the "
            "state is `unsolved`, results are empty."
        )
    found.extend(_failures_that_clear(equilibrium))
    if tried is not None:
        for warning in _failures_that_clear(tried.equilibria):
            if warning not in found:
                found.append(f"This applies to some of the injections tried. {warning}")
    return found
