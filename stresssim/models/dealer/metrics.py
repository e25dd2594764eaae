"""The summary table: what each column means, and where its values come from."""

import numpy as np

from stresssim.models.contract import STATE, Columns, Metric, with_units
from stresssim.models.dealer.economics.breaking_points import BreakingPoints
from stresssim.models.dealer.economics.clearing import Clearing, MarketState
from stresssim.models.dealer.shocks import Shock
from stresssim.models.dealer.tables import HolderKind
from stresssim.models.rankings import names_by_size

_STATE_NAMES = tuple(state.name.lower() for state in MarketState)

METRICS = with_units(
    {
        "amplification_bp": Metric(
            "Rise in yields on top of the shock; empty when the market is broken", "amplification"
        ),
        "total_move_bp": Metric("The yield shock plus its amplification", "total move"),
        STATE: Metric("How far the dealer is stretched", "market state", states=_STATE_NAMES),
        "net_sales_bn": Metric(
            "Fast sales less fast purchases in the modelled market", "net sales", 2
        ),
        "unabsorbed_bn": Metric("The part of those sales that finds no buyer", "unabsorbed", 2),
        "vix": Metric("The level of market stress: VIX, as a three-month average", "VIX"),
        "desk_utilisation_pct": Metric(
            "What the dealer is asked to buy, over its desk's capacity; empty if asked with none",
            "asked of desk",
        ),
        "desk_breaking_point_bp": Metric(
            "Smallest yield shock in this direction that exhausts the desk; empty if not reached",
            "desk exhausted at",
        ),
        "market_breaking_point_bp": Metric(
            "Smallest yield shock in this direction that breaks the market; empty if not reached",
            "market broken at",
        ),
        "search_limit_bp": Metric(
            "How far the breaking points were sought; empty if they were not", "searched up to", 0
        ),
        "slow_sales_bn_per_day": Metric(
            "Slow sales less slow purchases in the modelled market", "slow sales", 3
        ),
    }
)
FROM_THE_SEARCH = ("desk_breaking_point_bp", "market_breaking_point_bp", "search_limit_bp")
"""The metrics that need the search for breaking points, which is most of the cost of a run."""

OBSERVED_METRICS = with_units(
    {
        "sellers_at_observed": Metric(
            "The kinds of holder that would sell at once at the observed prices, largest first",
            "sellers at observed prices",
            members=(*(kind.value for kind in HolderKind), "outside_seller"),
        ),
        "sales_at_observed_bn": Metric(
            "What investors would sell at once at those prices", "sales at observed prices", 2
        ),
        "purchases_at_observed_bn": Metric(
            "What other investors would buy at once", "purchases at observed prices", 2
        ),
        "unabsorbed_at_observed_bn": Metric(
            "The part of the net sales that would find no buyer", "unabsorbed at observed prices", 2
        ),
    }
)


def summary_columns(shock: Shock, clearing: Clearing, breaking: BreakingPoints) -> Columns:
    """Return a column for each metric. `shock` is the scenario's own, without any feedback."""
    amplification_bp = clearing.amplification_bp
    return {
        "amplification_bp": amplification_bp,
        "total_move_bp": shock.spread_bp + shock.rate_bp + amplification_bp,
        STATE: np.array(_STATE_NAMES, dtype=object)[clearing.state],
        "net_sales_bn": clearing.net_sales_bn,
        "unabsorbed_bn": clearing.unabsorbed_bn,
        "vix": clearing.dealer.vix,
        "desk_utilisation_pct": 100 * clearing.desk_utilisation,
        "desk_breaking_point_bp": breaking.desk_bp,
        "market_breaking_point_bp": breaking.market_bp,
        "search_limit_bp": breaking.limit_bp,
        "slow_sales_bn_per_day": clearing.slow_sales_bn_per_day,
    }


def observed_columns(clearing: Clearing) -> Columns:
    """Return a column for each of `OBSERVED_METRICS`, from a clearing at the observed prices."""
    sold_bn = {
        holders.kind.value: np.maximum(response.fast_sales_bn, 0).sum(axis=0)
        for holders, response in clearing.responses
    }
    sold_bn["outside_seller"] = np.maximum(clearing.shock.sale_bn, 0)
    gross_bn = np.array(list(sold_bn.values()))
    sales_bn = gross_bn.sum(axis=0)
    return {
        "sellers_at_observed": names_by_size(np.array(list(sold_bn), object), gross_bn),
        "sales_at_observed_bn": sales_bn,
        "purchases_at_observed_bn": np.maximum(sales_bn - clearing.net_sales_bn, 0),
        "unabsorbed_at_observed_bn": clearing.unabsorbed_bn,
    }
