"""The summary columns. Profit is positive and loss negative, but in `*_credit_loss_bn`."""

from typing import Any

import numpy as np

from stresssim.models.contract import UNSOLVED, Metric, with_units
from stresssim.models.network.economics.defaults import expected_loss_bn
from stresssim.models.network.economics.results import SimulatedResults
from stresssim.models.network.economics.risk_measures import (
    FEWEST_FOR_CCAR999,
    sales_measures,
    system_risk,
)

METRICS = with_units(
    {
        "ccar99_bn": Metric(
            "Mean profit or loss in the worst 1% of simulations", "worst 1%", empty_ranks_low=True
        ),
        "ccar99_se_bn": Metric("Its Monte Carlo standard error", "standard error"),
        "ccar95_bn": Metric(
            "Mean profit or loss in the worst 5%", "worst 5%", empty_ranks_low=True
        ),
        "ccar90_bn": Metric(
            "Mean profit or loss in the worst 10%", "worst 10%", empty_ranks_low=True
        ),
        "mean_pnl_bn": Metric("Mean profit or loss of the system", "mean", empty_ranks_low=True),
        "median_pnl_bn": Metric(
            "Median profit or loss of the system", "median", empty_ranks_low=True
        ),
        "fire_sale_share_pct": Metric(
            "Fire sales over the four channels, signs ignored, in the worst 1%", "fire sales"
        ),
        "mean_credit_loss_bn": Metric("Mean simulated credit loss", "mean credit loss", 2),
        "expected_credit_loss_bn": Metric("Its exact value", "expected credit loss", 2),
        "status": Metric(
            "Whether contagion settled in every simulation", "status", states=("solved", UNSOLVED)
        ),
        "date": Metric("The reporting date, if the tables have one", "date", is_date=True),
        # Cells of the tables `channels` and `sales`. They are here because `fit` aims at columns
        # of the summary.
        "tail_credit_pnl_bn": Metric(
            "Credit losses in the worst 1%, as a negative amount",
            "credit in the worst 1%",
            empty_ranks_low=True,
        ),
        "bond_sales_95_99_bn": Metric(
            "Bonds sold in the 95 to 99% band of total sales", "bonds sold in 95-99%"
        ),
        "equity_sales_95_99_bn": Metric("Equity sold in that band", "equity sold in 95-99%"),
        "bond_fall_99_100_pct": Metric(
            "Fall in the price of bonds sold in the top 1% of total sales", "bond fall in top 1%", 2
        ),
        "equity_fall_99_100_pct": Metric("The same for equity", "equity fall in top 1%"),
        "bond_fall_90_95_pct": Metric(
            "Fall in the price of bonds sold in the 90 to 95% band", "bond fall in 90-95%", 2
        ),
        "equity_fall_90_95_pct": Metric("The same for equity", "equity fall in 90-95%"),
        "ccar999_bn": Metric(
            f"Mean profit or loss in the worst 0.1%; needs {FEWEST_FOR_CCAR999:,} simulations",
            "worst 0.1%",
            empty_ranks_low=True,
        ),
        "ccar999_se_bn": Metric("Its Monte Carlo standard error", "standard error of worst 0.1%"),
    }
)
PNL_COLUMNS = {
    "profit": "profit_bn",
    "credit": "credit_pnl_bn",
    "fire_sale": "fire_sale_pnl_bn",
    "contagion": "contagion_pnl_bn",
    "total": "pnl_bn",
}
"""The column in which the detail tables report each channel, and the total."""


def _sales_metrics(results: SimulatedResults) -> dict[str, float]:
    """Return every cell of the table `sales`, named as a metric. With no sale, nothing falls."""
    cells = {}
    for asset_class, measure, sales_bn, fall in sales_measures(results):
        band = measure.removeprefix("band")
        cells[f"{asset_class}_sales_{band}_bn"] = sales_bn
        cells[f"{asset_class}_fall_{band}_pct"] = 0.0 if np.isnan(fall) else 100 * fall
    return cells


def summary_row(results: SimulatedResults, date: str) -> dict[str, Any]:
    """Return every metric. Those that include contagion are empty if it did not settle."""
    risk = system_risk(results)
    amplified = {
        **{f"ccar{level}_bn": ccar_bn for level, ccar_bn in risk.ccar_bn.items()},
        "ccar99_se_bn": risk.ccar99_se_bn,
        "ccar999_bn": risk.ccar999_bn,
        "ccar999_se_bn": risk.ccar999_se_bn,
        "mean_pnl_bn": risk.mean_bn,
        "median_pnl_bn": risk.median_bn,
        "fire_sale_share_pct": 100 * risk.fire_sale_share,
        "tail_credit_pnl_bn": risk.tail_credit_pnl_bn,
    }
    row = {
        **(dict.fromkeys(amplified, np.nan) if results.unsolved else amplified),
        **_sales_metrics(results),
        "mean_credit_loss_bn": float(results.sample.mean(results.credit_loss_bn.sum(axis=1))),
        "expected_credit_loss_bn": expected_loss_bn(results.system).sum(),
        "status": UNSOLVED if results.unsolved else "solved",
        "date": date or None,
    }
    return {name: row[name] for name in METRICS}
