"""The detail tables: what each holds, and how one point fills it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.models.arrays import stacked
from stresssim.models.contract import Breakdown, Columns, DetailTable
from stresssim.models.detail_tables import from_columns
from stresssim.models.downgrade.economics.draws import PER_DRAW
from stresssim.models.downgrade.economics.effects import ShockEffects
from stresssim.models.downgrade.economics.fire_sales import BondMarket
from stresssim.models.downgrade.economics.losses import (
    LossBreakdown,
    losses_by_bond,
    losses_by_holder,
    losses_by_sector,
)
from stresssim.models.downgrade.economics.overlap import (
    PortfolioOverlaps,
    holder_overlaps,
    sector_overlaps,
)
from stresssim.models.downgrade.economics.ratings import DEFAULT, GRADES
from stresssim.models.downgrade.parameters import LEVELS
from stresssim.models.downgrade.tables import ISSUER_TYPES, REGIONS, SECTORS
from stresssim.models.kinds import Index

_AMOUNTS = {
    "market_value_bn": "The holdings that take the initial loss",
    "initial_loss_bn": "The loss from higher yields and defaults; a gain is negative",
    "fallen_angels_bn": "Holdings that leave investment grade, at their value before the shock",
    "sales_bn": "Fallen angels sold, and any sales to meet outflows",
    "fire_sale_base_bn": "The holdings that take the fire-sale loss",
    "fire_sale_loss_bn": "The loss from the price impact of everyone's sales",
}
_PERCENTILES = {f"total_loss_p{n:02}_bn": n for n in (5, 50, 95, 99)}
# The upper ends of the bands, which include the falls that the ESRB quotes in section 4.1.4.
_FALL_BANDS_PCT = np.array([0, 0.1, 0.5, 1, 2.5, 5, 10, 100])
DETAIL_TABLES = {
    "sectors": DetailTable(
        "Losses and sales by sector and rating",
        {
            "sector": "The holders' sector",
            "rating": "The grade before the shock",
            **_AMOUNTS,
            **{f"fire_sale_loss_{n}_bn": f"That loss if impact is {n}" for n in LEVELS},
            "lost_rollover_bn": "Short-term paper that money market funds do not renew",
        },
    ),
    "holders": DetailTable(
        "Losses and sales by holder, with the distribution of its loss if downgrades are drawn",
        {
            "holder": "The holder's name",
            "sector": "Its sector",
            **_AMOUNTS,
            "total_loss_bn": "The initial and the fire-sale loss together",
            "total_loss_sd_bn": "Its standard deviation over the draws; empty without draws",
            **{name: f"Its percentile {n}" for name, n in _PERCENTILES.items()},
        },
    ),
    "bonds": DetailTable(
        "Losses, sales and the fall in price of each bond, over all its holders",
        {
            "bond": "The bond's identifier",
            "rating": "Its grade before the shock",
            **_AMOUNTS,
            "depth_bn": "Its market depth, given or assumed",
            "price_fall_pct": "The fall in its price that the sales cause",
        },
    ),
    "price_falls": DetailTable(
        "The distribution of price impact over bonds, at both ends of its range",
        {
            "above_pct": "The band has the falls above this. The first band is for no fall at all",
            "up_to_pct": "And up to this",
            **{f"bonds_{n}_pct": f"The share of bonds in it if impact is {n}" for n in LEVELS},
        },
    ),
    "overlap": DetailTable(
        "How much each pair of sectors, and of the largest holders, has in common",
        {
            "level": "`sector` or `holder`",
            "first": "One of the pair",
            "second": "The other",
            "overlap_bn2": "The product of their holdings of a bond, summed over bonds",
            "similarity": "That over its largest possible value: 1 if the portfolios are alike",
        },
    ),
    "yield_shocks": DetailTable(
        "The chance of each move between grades, and the rise in yield that goes with it",
        {
            "region": "The issuer's region",
            "issuer_type": "The kind of issuer",
            "from_rating": "The grade before",
            "to_rating": "The grade after, short of default",
            "probability_pct": "The chance of this move; empty if the matrix has no such row",
            "catch_up_bp": "The rise of March and April 2020, which is never counted as a loss",
            "credit_bp": "The rise for all bonds of the final grade, with the `credit` shock",
            "downgrade_bp": "The rise for the grades crossed",
            "total_bp": "All three; the loss comes from the last two",
        },
    ),
    "draws": DetailTable(
        "The system's totals in each draw; no rows without draws",
        {"draw": "Its number, from 1", **{name: _AMOUNTS[name] for name in PER_DRAW}},
    ),
}
_COMPARED = {
    "initial_loss_bn": "initial loss",
    "fire_sale_loss_bn": "fire-sale loss",
    "market_value_bn": "holdings",
}
BREAKDOWNS = (
    Breakdown("holders", "holder", _COMPARED),
    Breakdown("sectors", "rating", _COMPARED),
    Breakdown("sectors", "sector", _COMPARED),
    Breakdown("bonds", "bond", _COMPARED, traits=("rating",)),
)


def _named(names: Sequence[str], positions: Index) -> NDArray[Any]:
    return np.array(names, object)[positions]


def _amounts(losses: LossBreakdown) -> Columns:
    return {name: getattr(losses, name) for name in _AMOUNTS}


def _sectors(market: BondMarket, effects: ShockEffects) -> Columns:
    losses = losses_by_sector(market, effects)
    amounts = {
        **_amounts(losses),
        "fire_sale_loss_low_bn": losses.fire_sale_loss_low_bn,
        "fire_sale_loss_high_bn": losses.fire_sale_loss_high_bn,
        "lost_rollover_bn": losses.lost_rollover_bn,
    }
    # A sector has a row for a grade if it holds any, in any of the three steps.
    sector, grade = np.nonzero(
        losses.at_risk_bn + losses.market_value_bn + losses.fire_sale_base_bn
    )
    return {
        "sector": _named(SECTORS, sector),
        "rating": _named(GRADES, grade),
        **{name: values[sector, grade] for name, values in amounts.items()},
    }


def _loss_distribution(effects: ShockEffects, holders: int) -> Columns:
    if effects.draws is None or effects.draws.by_holder_bn is None:
        return {name: np.full(holders, np.nan) for name in ("total_loss_sd_bn", *_PERCENTILES)}
    losses_bn = effects.draws.by_holder_bn
    percentiles = np.percentile(losses_bn, list(_PERCENTILES.values()), axis=1)
    return {
        "total_loss_sd_bn": losses_bn.std(axis=1),
        **dict(zip(_PERCENTILES, percentiles, strict=True)),
    }


def _holders(market: BondMarket, effects: ShockEffects) -> Columns:
    losses = losses_by_holder(market, effects)
    return {
        "holder": market.holdings.holders,
        "sector": _named(SECTORS, market.holdings.holder_sector),
        **_amounts(losses),
        "total_loss_bn": losses.total_loss_bn,
        **_loss_distribution(effects, len(market.holdings.holders)),
    }


def _bonds(market: BondMarket, effects: ShockEffects) -> Columns:
    return {
        "bond": market.holdings.bonds,
        "rating": _named(GRADES, market.holdings.bond_grade),
        **_amounts(losses_by_bond(market, effects)),
        "depth_bn": market.depth_bn[market.level],
        "price_fall_pct": 100 * effects.mean.price_fall[market.level],
    }


def _price_falls(effects: ShockEffects) -> Columns:
    columns = {"above_pct": np.r_[0, _FALL_BANDS_PCT[:-1]], "up_to_pct": _FALL_BANDS_PCT}
    for position, level in enumerate(LEVELS):
        band = np.searchsorted(_FALL_BANDS_PCT, 100 * effects.mean.price_fall[position])
        bonds = np.bincount(band, minlength=len(_FALL_BANDS_PCT))
        columns[f"bonds_{level}_pct"] = 100 * bonds / len(band)
    return columns


def _pairs(level: str, pairs: PortfolioOverlaps) -> Columns:
    return {
        "level": np.full(len(pairs.first), level, object),
        "first": pairs.first,
        "second": pairs.second,
        "overlap_bn2": pairs.overlap_bn2,
        "similarity": pairs.similarity,
    }


def _overlap(market: BondMarket) -> Columns:
    sectors = sector_overlaps(market.holdings)
    holders = holder_overlaps(market.holdings, market.p.overlap.holders)
    return stacked([_pairs("sector", sectors), _pairs("holder", holders)])


def _yield_shocks(effects: ShockEffects) -> Columns:
    shocks = effects.yield_shocks
    numbers = {
        "probability_pct": 100 * effects.matrix[:, :DEFAULT, :DEFAULT],
        "catch_up_bp": shocks.catch_up_bp,
        "credit_bp": shocks.credit_bp,
        "downgrade_bp": shocks.downgrade_bp,
        "total_bp": shocks.total_bp,
    }
    shape = numbers["total_bp"].shape
    issuer_type, region, before, after = np.indices(shape).reshape(len(shape), -1)
    return {
        "region": _named(REGIONS, region),
        "issuer_type": _named(ISSUER_TYPES, issuer_type),
        "from_rating": _named(GRADES, before),
        "to_rating": _named(GRADES, after),
        **{name: np.broadcast_to(values, shape).ravel() for name, values in numbers.items()},
    }


def _draws(market: BondMarket, effects: ShockEffects) -> Columns:
    totals_bn = effects.draws.system_bn if effects.draws else dict.fromkeys(PER_DRAW, np.empty(0))
    return {"draw": 1 + np.arange(market.p.draws.count), **totals_bn}


def detail_tables(market: BondMarket, effects: ShockEffects) -> dict[str, Columns]:
    """Return every detail table of one point, by name."""
    tables = {
        "sectors": _sectors(market, effects),
        "holders": _holders(market, effects),
        "bonds": _bonds(market, effects),
        "price_falls": _price_falls(effects),
        "overlap": _overlap(market),
        "yield_shocks": _yield_shocks(effects),
        "draws": _draws(market, effects),
    }
    return {name: from_columns(columns) for name, columns in tables.items()}
