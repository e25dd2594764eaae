"""The summary's columns: what each means, and where its value comes from."""

import numpy as np

from stresssim.models.contract import STATE, Columns, Metric, with_units
from stresssim.models.kinds import Array
from stresssim.models.lash.economics.calls.spiral import GiltMarketState
from stresssim.models.lash.economics.calls.stress import InstitutionTotals, StressedPositions
from stresssim.models.lash.economics.day_by_day.episode import Episode
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.shocks import MOST_BP
from stresssim.models.rankings import names_by_size

_STATE_NAMES = tuple(state.name.lower() for state in GiltMarketState)

# The summary shares these columns with the detail tables.
CALLS = {
    "lash_bn": "The paper's measure: the call per 100 bp, to first order",
    "full_100bp_bn": "The call for the same parallel 100 bp, by full revaluation",
    "initial_call_bn": "The call from the shock alone",
    "margin_call_bn": "The call at the final yields; a receipt is negative",
}
TOTALS = {
    **CALLS,
    "repo_lash_bn": "The part of `lash_bn` from repos",
    "swap_lash_bn": "The part from swaps",
    "cash_bn": "Cash before the shock",
    "call_to_cash_pct": "The call over that cash; empty if there is none",
    "from_cash_bn": "The part of calls met from cash",
    "from_eligible_gilts_bn": "The part met by posting gilts",
    "from_repo_bn": "The part met by new repo borrowing",
    "from_recapitalisation_bn": "The part met by new capital",
    "gilt_sales_bn": "The part met by selling gilts",
    "cash_after_bn": "Cash after calls and receipts",
    "institutions_short": "Institutions whose call exceeds their cash",
    "institutions_selling": "Institutions that must sell gilts",
    "funding_ratio_before_pct": "Net assets over liabilities, for those that give them",
    "funding_ratio_after_pct": "The same at the final yields, without new capital",
}


def _total(name: str, label: str, decimals: int = 1) -> dict[str, Metric]:
    return {name: Metric(TOTALS[name], label, decimals)}


METRICS = with_units(
    {
        **_total("margin_call_bn", "margin call", 2),
        **_total("lash_bn", "LASH", 2),
        **_total("call_to_cash_pct", "call to cash"),
        **_total("institutions_short", "number short of cash", 0),
        **_total("gilt_sales_bn", "gilt sales", 2),
        "amplification_bp": Metric(
            "Rise in all yields on top of the shock; empty when the market is broken",
            "amplification",
        ),
        "total_move_bp": Metric("The final move at the reference tenor", "total move"),
        STATE: Metric(
            "Whether anyone sells gilts, and whether yields then settle",
            "market state",
            states=_STATE_NAMES,
        ),
        "loop_gain": Metric(
            "The rise that one more bp would cause in the next round", "loop gain", 2
        ),
        "gross_call_bn": Metric(
            "Calls on those who pay, without others' receipts", "gross call", 2
        ),
        **_total("initial_call_bn", "first call", 2),
        **_total("full_100bp_bn", "full 100 bp call", 2),
        **_total("institutions_selling", "number selling gilts", 0),
        **_total("cash_after_bn", "cash after", 2),
        **_total("funding_ratio_before_pct", "funding before"),
        **_total("funding_ratio_after_pct", "funding after"),
        "least_headroom_bp": Metric(
            "The least parallel rise at which anyone must sell, with no feedback; 1,000 at most",
            "least headroom",
            empty_ranks_low=True,
        ),
        "first_sale_day": Metric(
            "Day by day: the first day of forced sales; empty if there are none",
            "first sale day",
            0,
        ),
        "peak_arrears_bn": Metric(
            "Day by day: the most that is owed and unpaid on any day", "peak arrears", 2
        ),
    }
)
OBSERVED_METRICS = with_units(
    {
        "sellers_at_observed": Metric(
            "The sectors that would sell gilts at the observed yields, largest first",
            "who would sell",
            free_text=True,
        ),
        "sales_at_observed_bn": Metric("What they would sell", "sales at those yields", 2),
        "unabsorbed_at_observed_bn": Metric(
            "The part that the whole rise in yields finds no buyer for", "with no buyer", 2
        ),
    }
)


def observed_columns(positions: Positions, sales_bn: Array, unabsorbed_bn: Array) -> Columns:
    """Return the columns of `OBSERVED_METRICS`. `sales_bn` is (institution, point)."""
    sellers = names_by_size(positions.sectors.labels, positions.by_sector(sales_bn))
    return {
        "sellers_at_observed": sellers,
        "sales_at_observed_bn": sales_bn.sum(axis=0),
        "unabsorbed_at_observed_bn": unabsorbed_bn,
    }


def total_columns(totals: InstitutionTotals) -> dict[str, Array]:
    """Return the columns of `TOTALS`, in order; each is (group, point) or (group, 1)."""
    not_held = np.zeros_like(totals.calls.lash_bn)
    by_instrument = totals.lash_by_instrument_bn
    swaps_bn = by_instrument.get("swap", not_held) + by_instrument.get("inflation_swap", not_held)
    return {
        **vars(totals.calls),
        "repo_lash_bn": by_instrument.get("repo", not_held),
        "swap_lash_bn": swaps_bn,
        "cash_bn": totals.cash_bn,
        "call_to_cash_pct": totals.call_to_cash_pct,
        **vars(totals.funding),
        "funding_ratio_before_pct": totals.funding_ratio_before_pct,
        "funding_ratio_after_pct": totals.funding_ratio_after_pct,
    }


def _path_columns(episode: Episode | None) -> Columns:
    """Return the summary's columns that are read from the days of a path."""
    if episode is None:
        return dict.fromkeys(("first_sale_day", "peak_arrears_bn"), np.array(np.nan))
    days = episode.days
    # Sales are unknown on the day that the market breaks, but there are some.
    selling = days.gilt_sales_bn != 0
    return {
        "first_sale_day": np.where(selling.any(axis=0), selling.argmax(axis=0) + 1, np.nan),
        "peak_arrears_bn": days.arrears_bn.max(axis=0),
        "total_move_bp": days.total_move_bp.max(axis=0),
    }


def summary_columns(
    stressed: StressedPositions, headroom_bp: Array, episode: Episode | None
) -> Columns:
    """Return the columns of `METRICS`, in order; each is (point,).

    Args:
        headroom_bp: By institution, or of no length if nobody will read it.
    """
    solution = stressed.solution
    overall = stressed.overall()
    reference_years = stressed.positions.parameters.market.reference_tenor_years
    # Unknown buffers leave it empty, so that a check on it cannot pass for want of data.
    assessed = headroom_bp.size and "institutions" in stressed.positions.tables
    least_headroom_bp = np.nanmin(np.append(headroom_bp, MOST_BP)) if assessed else np.nan
    columns = {
        "least_headroom_bp": least_headroom_bp,
        **total_columns(overall),
        "gross_call_bn": overall.gross_call_bn,
        "amplification_bp": solution.amplification_bp,
        "total_move_bp": solution.move.at_bp(reference_years),
        STATE: np.array(_STATE_NAMES, dtype=object)[solution.state],
        "loop_gain": solution.loop_gain,
        **_path_columns(episode),
    }
    one_row = (1, len(solution.state))
    return {name: np.broadcast_to(columns[name], one_row).flatten() for name in METRICS}
