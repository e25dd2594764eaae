"""Whether the tables hold anything for each shock to act on."""

from collections.abc import Iterator

from stresssim.errors import Notice
from stresssim.models.contract import Batch, Finding, Inputs
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.tables import is_synthetic


def _has_inflation_risk(positions: Positions) -> bool:
    tables = positions.tables
    has_linkers = "repos" in tables and "bonds" in tables and positions.quotes.is_real.any()
    return bool(has_linkers or ("swaps" in tables and positions.is_inflation_swap.any()))


def _pledges_gilts(positions: Positions) -> bool:
    tables = positions.tables
    posts_gilts = "institutions" in tables and (tables["institutions"]["eligible_gilts"] > 0).any()
    return bool(is_synthetic(tables) or "repos" in tables or posts_gilts)


def shocks_can_act(
    inputs: Inputs[Parameters], positions: Positions, batch: Batch
) -> Iterator[Finding]:
    rules, is_daily = inputs.parameters.daily, "yields" in inputs.tables or bool(inputs.path)
    if is_daily and rules.moves and inputs.moves not in (None, rules.moves):
        message = f"This makes the path `{rules.moves}`, though `moves` is `{inputs.moves}`."
        # Beside a `yields` table, `moves` may be about a series of inflation, and rightly differ.
        message = message if inputs.path else Notice(message)
        yield Finding(
            message, "Make them agree if both describe the path.", name="daily.moves", fatal=False
        )
    for name in ("first_date", "last_date"):
        if inputs.path and getattr(rules, name):
            message = "This is for a `yields` table, and the path's dates come from `between`."
            yield Finding(message, "Remove it.", name=f"daily.{name}")
    if batch.shock("replay").any() and not is_daily:
        message = "This scales a path of yields, and there is no `yields` table."
        remedy = "Add one under `tables`, or start from the scenario `ten-days`."
        yield Finding(message, remedy, name="replay")
    if batch.shock("inflation").any() and not _has_inflation_risk(positions):
        message = "No position is linked to inflation, so the shock `inflation` does nothing."
        remedy = "Give tables with index-linked gilts or inflation swaps, or leave the shock out."
        yield Finding(message, remedy, name="inflation", fatal=False)
    if batch.shock("haircut").any() and not _pledges_gilts(positions):
        message = "There are no `repos` or `eligible_gilts`, so the shock `haircut` does nothing."
        yield Finding(message, "Add them, or leave the shock out.", name="haircut", fatal=False)
