"""What must be said with a result: caveats about its inputs, and warnings about its solution."""

from collections.abc import Iterator, Mapping

import numpy as np

from stresssim.mechanisms.contagion import FIXED_LOSS_RULES
from stresssim.models.briefing import Money, Scope
from stresssim.models.contract import STATE, UNSOLVED, Columns, Covered, Inputs, LeftOut
from stresssim.models.deleveraging.assembly import system_of
from stresssim.models.deleveraging.economics.results import far_apart
from stresssim.models.deleveraging.parameters import Parameters
from stresssim.models.deleveraging.tables import is_synthetic

SCOPE = Scope(
    market="securities market",
    covers="Securities that banks, insurers and funds hold in common, and sell to stay within "
    "their limits.",
    limit="The fire-sale loss rests on each market's depth, which is hard to estimate. The model "
    "has not been tested on a real fire sale.",
    made_up="firms",
)
DOMAIN = {
    "shock_price": Covered(
        0, 20, "no one paper; these are the falls compared with the package firesale_stresstest"
    ),
    "shock_loans": Covered(
        0, 5, "no paper, only our judgement: 5% is all the capital of a lender at leverage 20"
    ),
    "shock_losses": Covered(
        0, 1, "no one paper; the comparison with the package syslosseval takes the losses once"
    ),
}


def data_basis(inputs: Inputs[Parameters]) -> str | None:
    return "synthetic" if is_synthetic(inputs.tables) else None


def input_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Yield the caveats that follow from the inputs, whatever the shock."""
    p = inputs.parameters
    if is_synthetic(inputs.tables):
        yield "The bundled firms and markets are synthetic: made up to show a cascade."
    if p.selling.timing == "rounds" and p.selling.max_rounds:
        yield (
            f"Selling stops after round {p.selling.max_rounds} (`selling.max_rounds`), whether or "
            "not it has run its course."
        )
    if p.selling.timing != "rounds" and p.selling.max_rounds:
        yield "A fixed point has no rounds, so `selling.max_rounds` does not apply."
    if p.impact.uniform_depth_bn is not None:
        yield "Every security has the depth `impact.uniform_depth_bn`, in place of its own."
    if "interfirm" not in inputs.tables:
        return
    rule = p.contagion.rule
    if rule == "none":
        yield "`contagion.rule` is `none`, so the claims in `interfirm` never lose value."
    elif rule not in FIXED_LOSS_RULES and not np.isnan(inputs.tables["interfirm"]["lgd"]).all():
        yield (
            f"The `lgd` of claims between firms is not used: under `{rule}`, the debtor's balance "
            "sheet decides what its creditors lose."
        )


def result_warnings(
    inputs: Inputs[Parameters], summary: Columns, fixed_points: Mapping[str, Columns]
) -> Iterator[str]:
    """Warn of points with no solution, and of those with two that are far apart."""
    if (summary[STATE] == UNSOLVED).any():
        yield (
            "The selling or the contagion did not settle, so the results are empty where "
            "`market_state` is `unsolved`. Raise `selling.max_iterations` or "
            "`contagion.max_iterations`. Under `selling.on_failure: freeze` there may be no fixed "
            "point at all."
        )
    if not fixed_points:
        return
    least_bn = fixed_points["least"]["fire_sale_loss_bn"]
    greatest_bn = fixed_points["greatest"]["fire_sale_loss_bn"]
    if not np.any(far_apart(least_bn, greatest_bn, system_of(inputs).firms.capital_bn.sum())):
        return
    sizes = " at some points"
    if len(least_bn) == 1:
        money = Money(inputs.currency)
        sizes = f", with fire-sale losses of {money(least_bn[0])} and {money(greatest_bn[0])}"
    yield (
        f"The least and greatest solutions are far apart{sizes}. If firms expected the deeper "
        "falls, their sales would bring them about. The `solutions` table has both."
    )


def rows_left_out(inputs: Inputs[Parameters]) -> Iterator[LeftOut]:
    """Name the securities that nobody holds."""
    names = system_of(inputs).securities.name
    held = inputs.tables["holdings"].positions("security", names)
    unheld = np.flatnonzero(np.bincount(held, minlength=len(names)) == 0)
    if unheld.size:
        yield LeftOut("securities", unheld, "held by no firm")
