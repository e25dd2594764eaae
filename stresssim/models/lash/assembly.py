"""From a run's inputs to the objects of `economics`, built once for all the blocks of a sweep."""

from dataclasses import replace

import numpy as np

from stresssim.models.contract import Columns, Inputs
from stresssim.models.kinds import Array, Index
from stresssim.models.lash.detail_tables import history_tables
from stresssim.models.lash.economics.calls.headroom import (
    headroom_bp,
    pass_and_top_up,
    required_headroom_bp,
    topped_up,
)
from stresssim.models.lash.economics.calls.liquidity import Buffers
from stresssim.models.lash.economics.day_by_day.fund_day import Funds
from stresssim.models.lash.economics.day_by_day.path import YieldPath
from stresssim.models.lash.economics.hedging import HedgingDemand, hedging_demand
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.synthetic import generate
from stresssim.models.lash.tables import is_synthetic
from stresssim.models.parameters import with_values

MOST_FOLLOWED = 50
# Neither validation nor making the contracts reads these, so a change in them repeats neither.
_NOT_IN_CONTRACTS = (
    "central_bank.purchases_bn",
    "liquidity.repo_capacity_bp",
    "market.real_yield_beta",  # The user's own repos do read it: see `own_key` below.
    "spiral.impact_bp_per_bn",
    "synthetic.buffer_dispersion",
    "synthetic.cash_bp",
    "synthetic.recapitalisation_bp",
)


def contracts_key(inputs: Inputs[Parameters]) -> Parameters:
    """Return the parameters with `_NOT_IN_CONTRACTS` set to zero, as a cache key."""
    return with_values(inputs.parameters, dict.fromkeys(_NOT_IN_CONTRACTS, 0.0))


def given_positions(inputs: Inputs[Parameters]) -> Positions:
    """Return the user's tables as they stand, which may hold no contracts."""
    p = inputs.parameters
    daily = replace(p.daily, moves=p.daily.moves or inputs.moves)
    return inputs.cached("given", lambda: Positions(inputs.tables, replace(p, daily=daily)))


def has_buffers(inputs: Inputs[Parameters]) -> bool:
    """Return whether holders' buffers are known. Without them there are only calls."""
    return "institutions" in inputs.tables or is_synthetic(inputs.tables)


def is_daily(inputs: Inputs[Parameters]) -> bool:
    """Return whether there is a path to follow, from `yields` or from daily series."""
    return "yields" in inputs.tables or inputs.path is not None


def positions_and_buffers(inputs: Inputs[Parameters]) -> tuple[Positions, Buffers]:
    """Return what is stressed: the user's contracts, or synthetic ones if there are none."""

    def build() -> tuple[Positions, Buffers]:
        given = given_positions(inputs)
        p, key = given.parameters, contracts_key(inputs)
        if is_synthetic(inputs.tables):
            book = inputs.cached_across_parameters("book", key, lambda: generate(given))
            positions = book.with_buffers(p)
        else:
            own_key = (key, p.market.real_yield_beta)
            earlier = inputs.cached_across_parameters("own", own_key, lambda: given)
            positions = given if earlier is given else earlier.with_same_contracts(given.tables, p)
        return positions, topped_up(positions, Buffers.from_positions(positions))

    return inputs.cached("stressed", build)


def headroom(inputs: Inputs[Parameters]) -> Array:
    """Return each institution's headroom in bp, which does not depend on the shock."""
    return inputs.cached("headroom", lambda: headroom_bp(*positions_and_buffers(inputs)))


def headroom_columns(inputs: Inputs[Parameters]) -> Columns:
    """Return each institution's headroom, and how it fares against the scenario's check."""
    passes, top_up_bn = pass_and_top_up(
        *positions_and_buffers(inputs), headroom(inputs), required_headroom_bp(inputs.checks)
    )
    return {"headroom_bp": headroom(inputs), "passes_check": passes, "top_up_bn": top_up_bn}


def followed(inputs: Inputs[Parameters]) -> Index:
    """Return the institutions whose buffers are listed by day: those with the least headroom."""
    most = None if inputs.parameters.list_panel else MOST_FOLLOWED
    return np.sort(np.argsort(headroom(inputs), kind="stable")[:most])


def history(inputs: Inputs[Parameters]) -> dict[str, Columns]:
    """Return the detail tables that follow positions over time, whatever the shock."""
    positions, _ = positions_and_buffers(inputs)
    return inputs.cached("history", lambda: history_tables(positions))


def funds(inputs: Inputs[Parameters]) -> Funds:
    """Return the institutions as a run day by day sees them."""
    return inputs.cached("funds", lambda: Funds.from_positions(*positions_and_buffers(inputs)))


def yield_path(inputs: Inputs[Parameters]) -> YieldPath:
    """Return the path of the daily series, or else of the table `yields`."""
    if series := inputs.path:
        return inputs.cached("path", lambda: YieldPath.from_series(series))
    rules = inputs.parameters.daily
    return inputs.cached("path", lambda: YieldPath.from_table(inputs.tables["yields"], rules))


def solved_hedging(inputs: Inputs[Parameters]) -> list[HedgingDemand]:
    """Return the hedging model's solution, or nothing unless `hedging.solve` asks for it."""
    rules = inputs.parameters.hedging
    return inputs.cached("hedging", lambda: hedging_demand(rules)) if rules.solve else []
