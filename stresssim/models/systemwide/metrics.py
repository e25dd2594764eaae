"""The summary columns, and each day's totals, from which they are made."""

from collections.abc import Mapping

import numpy as np

from stresssim.models.contract import STATE, Columns, Metric, with_units
from stresssim.models.kinds import Array
from stresssim.models.systemwide.economics.days import Day
from stresssim.models.systemwide.economics.system import System, total
from stresssim.models.systemwide.tables import BOND_MARKETS

METRICS = with_units(
    {
        "bond_sales_bn": Metric("Net sales in the two bond markets together", "bond sales"),
        "margin_call_bn": Metric("The peak of net calls to date, and at least 0", "margin calls"),
        "capital_raised_bn": Metric("Assets sold to top up buffers", "capital raised"),
        "sponsor_capital_bn": Metric("The part that sponsors raised for others", "from sponsors"),
        "redemptions_bn": Metric("What the public took out of open funds, net", "redemptions"),
        "government_sales_bn": Metric("Net sales of government bonds", "government bond sales"),
        "corporate_sales_bn": Metric("Net sales of corporate bonds", "corporate bond sales"),
        "forced_government_sales_bn": Metric(
            "Sales of government bonds by all but open funds", "forced government bond sales"
        ),
        "government_amplification_bp": Metric(
            "The most that sales added to government yields", "amplification of yields"
        ),
        "corporate_amplification_bp": Metric(
            "The most that sales added to credit spreads", "amplification of spreads"
        ),
        "government_capacity_used_pct": Metric(
            "The peak of pressure over dealers' capacity", "government capacity used", 0
        ),
        "corporate_capacity_used_pct": Metric(
            "The same for corporate bonds", "corporate capacity used", 0
        ),
        "repo_refused_bn": Metric("The most new repo refused on one day", "repo refused"),
        "arrears_bn": Metric("The most margin that was unmet on one day", "arrears", 2),
        "peak_rate_bp": Metric(
            "The furthest that yields moved, either way, amplification included", "peak yield move"
        ),
        "peak_credit_bp": Metric("The same for credit spreads", "peak spread move"),
        STATE: Metric(
            "`broken` if on some day there are arrears; otherwise `desk_exhausted` if pressure is "
            "above capacity in either market",
            "market state",
            states=("orderly", "desk_exhausted", "broken"),
        ),
    }
)
_ADDED_UP = (
    "capital_raised_bn",
    "sponsor_capital_bn",
    "redemptions_bn",
    "government_sales_bn",
    "corporate_sales_bn",
    "forced_government_sales_bn",
)


def day_totals(system: System, day: Day) -> dict[str, Array]:
    """Return a day's row of the table `days`, each figure by (point,)."""
    row = {
        "rate_bp": day.rate_bp,
        "credit_bp": day.credit_bp,
        "margin_call_bn": total(day.repo_call_bn) + total(day.swap_call_bn),
        "capital_raised_bn": total(day.raised_bn),
        "sponsor_capital_bn": total(day.raised_bn[system.investors.is_sponsored]),
        "redemptions_bn": total(day.filled.public_units_bn * day.values.unit_price),
    }
    for at, market in enumerate(BOND_MARKETS):
        pressure = day.pressures[at]
        row[f"{market}_sales_bn"] = day.sold_bn[at] + day.sold_by_funds_bn[at]
        row[f"{market}_amplification_bp"] = pressure.amplification_bp
        row[f"{market}_capacity_used_pct"] = 100 * pressure.held_bn / pressure.capacity_bn
    return row | {
        "forced_government_sales_bn": day.sold_bn[0],
        "repo_refused_bn": total(day.refused_bn),
        "arrears_bn": total(day.arrears_bn),
    }


def _furthest(moves_bp: Array) -> Array:
    return np.take_along_axis(moves_bp, abs(moves_bp).argmax(axis=0, keepdims=True), 0).ravel()


def summary_columns(days: Mapping[str, Array]) -> Columns:
    """Return every metric by (point,), from `day_totals`, as (day, point)."""
    found = {
        name: total(values) if name in _ADDED_UP else values.max(axis=0)
        for name, values in days.items()
    }
    used_pct = np.maximum(*(found[f"{market}_capacity_used_pct"] for market in BOND_MARKETS))
    state = np.select(
        [found["arrears_bn"] > 0, used_pct > 100], ["broken", "desk_exhausted"], "orderly"
    )
    found |= {
        "bond_sales_bn": found["government_sales_bn"] + found["corporate_sales_bn"],
        "margin_call_bn": days["margin_call_bn"].cumsum(axis=0).max(axis=0, initial=0),
        "peak_rate_bp": _furthest(days["rate_bp"]),
        "peak_credit_bp": _furthest(days["credit_bp"]),
        STATE: state.astype(object),
    }
    return {name: found[name] for name in METRICS}
