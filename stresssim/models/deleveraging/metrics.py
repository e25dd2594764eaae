"""The summary columns. A loss is positive."""

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.contract import STATE, UNSOLVED, Columns, Metric, with_units
from stresssim.models.deleveraging.economics.results import Cascade

METRICS = with_units(
    {
        "amplification_pct": Metric(
            "Fire-sale and contagion losses over the initial loss; empty if there are some and "
            "the shock itself costs nothing",
            "amplification",
        ),
        "initial_loss_bn": Metric("What the shock costs before anyone reacts", "initial loss", 2),
        "fire_sale_loss_bn": Metric("What sales cost, by lowering prices", "fire-sale loss", 2),
        "contagion_loss_bn": Metric("Write-downs of claims on other firms", "contagion loss", 2),
        "aggregate_vulnerability_pct": Metric(
            "The fire-sale loss over all firms' opening capital", "aggregate vulnerability"
        ),
        "first_round_loss_bn": Metric(
            "The fire-sale loss from the first round of sales", "first-round loss", 2
        ),
        "later_rounds_pct": Metric(
            "The share of the fire-sale loss that came after the first round", "after round one"
        ),
        "further_fall_pct": Metric(
            "The `price` shock that is nearest to what sales took off prices", "further fall", 2
        ),
        "sales_bn": Metric("Securities sold, at their prices before the shock", "sales", 2),
        "redemptions_bn": Metric("What investors took out of funds", "redemptions", 2),
        "rounds": Metric("Rounds in which firms acted; at a fixed point, iterations", "rounds", 0),
        "sellers": Metric("Firms that sold", "sellers", 0),
        "failures": Metric("Firms that failed", "failures", 0),
        "stuck_assets_pct": Metric(
            "The share of opening assets owned by firms that failed, or sold out and are still "
            "above their trigger",
            "assets of stuck firms",
        ),
        STATE: Metric(
            "`broken` once that share reaches `broken_share`; otherwise whether anyone sold",
            "market state",
            states=("orderly", "forced_selling", "broken", UNSOLVED),
        ),
    }
)


def summary_columns(cascade: Cascade) -> Columns:
    """Return every metric by (point,). An unsolved point has only its initial loss."""
    books, solution = cascade.books, cascade.solution
    fire_sale_bn = books.fire_sale_loss_bn.sum(axis=0)
    market_loss_bn = books.market_loss_bn.sum(axis=0)
    sales_bn = books.sold_bn.sum(axis=0)
    opening_capital_bn = cascade.stress.system.firms.capital_bn.sum()
    stuck_share = cascade.stuck_share
    numbers = {
        "amplification_pct": 100 * cascade.amplification,
        "fire_sale_loss_bn": fire_sale_bn,
        "contagion_loss_bn": books.contagion_loss_bn.sum(axis=0),
        "aggregate_vulnerability_pct": 100 * fire_sale_bn / opening_capital_bn,
        "first_round_loss_bn": solution.first_round_loss_bn,
        "later_rounds_pct": 100
        * ratio(market_loss_bn - solution.first_round_loss_bn, market_loss_bn),
        "further_fall_pct": 100 * cascade.further_fall,
        "sales_bn": sales_bn,
        "redemptions_bn": books.redemptions_bn.sum(axis=0),
        "rounds": solution.rounds,
        "sellers": (cascade.sales_bn > 0).sum(axis=0),
        "failures": books.failed.sum(axis=0),
        "stuck_assets_pct": 100 * stuck_share,
    }
    state = np.select(
        [books.unsolved, stuck_share >= cascade.stress.parameters.broken_share, sales_bn > 0],
        [UNSOLVED, "broken", "forced_selling"],
        "orderly",
    )
    columns = {
        **{name: cascade.if_solved(values) for name, values in numbers.items()},
        "initial_loss_bn": cascade.initial_loss_bn.sum(axis=0),
        STATE: state.astype(object),
    }
    return {name: columns[name] for name in METRICS}
