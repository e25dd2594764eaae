"""The paper's risk measures: for the system, by channel, by firm and for sales (section 4)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.kinds import Array
from stresssim.models.network.economics import tails
from stresssim.models.network.economics.balance_sheets import BalanceSheets
from stresssim.models.network.economics.results import CHANNELS, TOTAL, ByChannel, SimulatedResults
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.economics.tails import PercentileBand
from stresssim.models.network.tables import EQUITY

FEWEST_FOR_CCAR999 = 10_000
"""With fewer draws, the worst 0.1% is under ten of them, and its standard error is no guide."""


@dataclass(frozen=True)
class SystemRisk:
    """Measures of the profit and loss of all firms together."""

    ccar_bn: Mapping[int, float]
    """The mean beyond each of `tails.PERCENTILES`."""
    ccar99_se_bn: float
    """The Monte Carlo standard error of the mean of the worst 1%."""
    ccar999_bn: float
    """The mean of the worst 0.1%, which is our extension; NaN with too few draws."""
    ccar999_se_bn: float
    mean_bn: float
    """The paper's capital at risk, CaR."""
    median_bn: float
    fire_sale_share: float
    """The fire sales' part in the worst 1%, as a fraction."""
    tail_credit_pnl_bn: float
    """The credit losses in the worst 1%, as a negative amount."""


def system_risk(results: SimulatedResults) -> SystemRisk:
    """Return the headline measures: Covi and Huser (2024), sections 4.2 and 4.3.

    With each channel at its mean in the worst 1% of simulations:

        fire sale share = |fire sales| / sum of |channel| over the four channels
    """
    pnl_bn = results.pnl_bn.sum(axis=1)
    sample = results.sample
    tail_bn = results.pnl_by_channel(tails.tail(pnl_bn, sample, 99).mean)
    too_few = sample.draws < FEWEST_FOR_CCAR999 and results.system.given_loss_bn is None
    size_bn = {channel: abs(tail_bn[channel].sum()) for channel in CHANNELS}
    return SystemRisk(
        ccar_bn={level: tails.tail_mean(pnl_bn, sample, level) for level in tails.PERCENTILES},
        ccar99_se_bn=tails.tail_standard_error(pnl_bn, sample, 99),
        ccar999_bn=np.nan if too_few else tails.tail_mean(pnl_bn, sample, 99.9),
        ccar999_se_bn=np.nan if too_few else tails.tail_standard_error(pnl_bn, sample, 99.9),
        mean_bn=float(sample.mean(pnl_bn)),
        median_bn=sample.median(pnl_bn),
        fire_sale_share=float(ratio(size_bn["fire_sale"], sum(size_bn.values()), 0.0)),
        tail_credit_pnl_bn=float(tail_bn["credit"].sum()),
    )


def channel_measures(
    sectors: Mapping[str, ByChannel], sample: Sample
) -> Iterator[tuple[str, str, list[float]]]:
    """Yield a sector, a measure, and that measure of each channel and the total, in billions.

    Tails and bands are those of the whole system, so they add up over channels and sectors.
    Medians do not. Covi and Huser (2024), sections 4.3 and 4.4.

    Args:
        sectors: Profit and loss in billions, by sector and channel; (simulation,).
    """
    ranking = sample.lowest_first(sectors["all"][TOTAL])
    for sector, channels in sectors.items():
        yield sector, "median", [sample.median(bn) for bn in channels.values()]
        yield sector, "mean", [float(sample.mean(bn)) for bn in channels.values()]
        for measure, edges in (tails.TAILS | tails.BANDS).items():
            band = PercentileBand.from_ranking(ranking, *edges)
            yield sector, measure, [float(band.mean(bn)) for bn in channels.values()]


def distribution(channels: ByChannel, sample: Sample) -> Iterator[tuple[int, list[float]]]:
    """Yield each percentile, with the mean of each channel and the total in it, in billions.

    Percentile 1 is the best hundredth of the simulations, and 100 the worst. Our extension.

    Args:
        channels: The system's profit and loss in billions; (simulation,).
    """
    ranking = sample.lowest_first(channels[TOTAL])
    for percentile in range(1, 101):
        band = PercentileBand.from_ranking(ranking, percentile - 1, percentile)
        yield percentile, [float(band.mean(bn)) for bn in channels.values()]


@dataclass(frozen=True)
class FirmRisk:
    """Measures by (firm,). `tail` is the mean in the system's worst 1%. Ratios are fractions."""

    tail_pnl_bn: ByChannel
    own_ccar99_bn: Array
    """The mean profit and loss in the firm's own worst 1%."""
    mean_pnl_bn: Array
    tail_sales_bn: Array
    tail_capital_bn: Array
    opening_ratio: Array
    """The CET1 or solvency ratio, as are the next two."""
    mean_ratio: Array
    tail_ratio: Array
    tail_leverage_ratio: Array
    """Tail capital over tail assets."""
    sale_probability: Array
    failure_probability: Array
    """The share of simulations that it ends below its minimum ratio."""
    insolvency_probability: Array
    """The share of simulations that it ends with no capital."""


def firm_risk(results: SimulatedResults, system_pnl_bn: Array) -> FirmRisk:
    """Return each firm's part in the system's worst 1%, and its own risk. Our extension.

        sum over firms of tail_pnl_bn = the system's CCaR99

    Args:
        system_pnl_bn: The profit and loss of all firms together; (simulation,).
    """
    sample = results.sample
    tail = tails.tail(system_pnl_bn, sample, 99)
    capital_bn = tail.mean(results.capital_bn)
    return FirmRisk(
        tail_pnl_bn=results.pnl_by_channel(tail.mean),
        own_ccar99_bn=np.array(
            [tails.tail_mean(own.copy(), sample, 99) for own in results.pnl_bn.T]
        ),
        mean_pnl_bn=sample.mean(results.pnl_bn),
        tail_sales_bn=tail.mean(results.sales_bn),
        tail_capital_bn=capital_bn,
        opening_ratio=BalanceSheets.opening(results.system.firms).ratio,
        mean_ratio=sample.mean(results.ratio),
        tail_ratio=tail.mean(results.ratio),
        tail_leverage_ratio=ratio(capital_bn, tail.mean(results.assets_bn), np.nan),
        sale_probability=sample.mean(results.sales_bn > 0),
        failure_probability=sample.mean(results.failed),
        insolvency_probability=sample.mean(results.capital_bn <= 0),
    )


def sales_measures(results: SimulatedResults) -> Iterator[tuple[str, str, float, float]]:
    """Yield `bond` or `equity`, a measure, mean sales in billions and the mean fractional fall.

    Simulations are ranked by total sales: Covi and Huser (2024), section 4.7, Tables 8 and 9. We
    weight falls by sales within a simulation, and then average over the simulations that have any.
    """
    ranking = results.sample.lowest_first(-results.sold_bn.sum(axis=1))
    is_equity = np.arange(results.sold_bn.shape[1]) == EQUITY
    for name, classes in (("bond", ~is_equity), ("equity", is_equity)):
        sold_bn = results.sold_bn[:, classes].sum(axis=1)
        fall = ratio(results.discount_bn[:, classes].sum(axis=1), sold_bn, 0.0)
        any_sold = (sold_bn > 0).astype(float)
        for measure, edges in {"mean": (0, 100), **tails.BANDS}.items():
            band = PercentileBand.from_ranking(ranking, *edges)
            mean_fall = ratio(band.mean(fall), band.mean(any_sold), np.nan)
            yield name, measure, float(band.mean(sold_bn)), float(mean_fall)


@dataclass(frozen=True)
class WorstStep:
    """The simulations in which something is sold at the worst step of severity."""

    mean_sales_bn: float
    fall: float
    """The fractional fall in the price of what is sold, weighted by sales."""


def worst_step(results: SimulatedResults) -> WorstStep:
    """Return how much is sold at the worst quantile of returns, and at what fall. Our extension.

    Both are zero if nothing is sold there.
    """
    sold_bn = results.sold_bn.sum(axis=1)
    rows = (results.severity == 0) & (sold_bn > 0)
    if not rows.any():
        return WorstStep(0.0, 0.0)
    weights = results.sample.weights[rows]
    mean_sales_bn = np.average(sold_bn[rows], weights=weights)
    discount_bn = np.average(results.discount_bn[rows].sum(axis=1), weights=weights)
    return WorstStep(float(mean_sales_bn), float(discount_bn / mean_sales_bn))
