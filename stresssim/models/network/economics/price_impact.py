"""How far prices fall, by security, volume and the severity of the whole sale (section 2.2.1)."""

import numpy as np

from stresssim.models.kinds import Array, Index
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.parameters import AssetClassImpact, PriceImpact
from stresssim.models.network.tables import ASSET_CLASSES


def quantiles(p: PriceImpact) -> Array:
    """Return the quantile of returns at each step of severity, as fractions, the worst first.

    Twenty steps give 0.05, 0.10 and so on to 1: Covi and Huser (2024), section 3.4.
    """
    return np.arange(1, p.quantiles + 1) / p.quantiles


def _classes(p: PriceImpact) -> list[AssetClassImpact]:
    return [getattr(p, name) for name in ASSET_CLASSES]


def usual_worst_fall(asset_class: Index, p: PriceImpact) -> Array:
    """Return the calibration's fractional fall at the worst quantile, by (security,).

    Args:
        asset_class: A position in `ASSET_CLASSES`; (security,).
    """
    return np.array([impact.worst_fall for impact in _classes(p)])[asset_class]


def largest_fall(asset_class: Index, p: PriceImpact) -> Array:
    """Return the calibration's cap on the fractional fall in price, by (security,).

    Args:
        asset_class: A position in `ASSET_CLASSES`; (security,).
    """
    return np.array([impact.cap for impact in _classes(p)])[asset_class]


def formula_falls(asset_class: Index, worst_fall: Array, p: PriceImpact) -> Array:
    """Return fractional falls in price, by (step, security, volume).

    With tau the quantile, n the number of steps and w the volume's share of the full fall:

        fall = min(cap, worst_fall * w * ln(1 / tau) / ln n)        our extension

    Covi and Huser (2024), section 2.2.1, use estimated functions that they do not print. Ours is
    the shape that an exponential tail of returns gives.

    Args:
        asset_class: A position in `ASSET_CLASSES`; (security,).
        worst_fall: The fractional fall at the worst quantile and a large volume; (security,).
    """
    by_volume = np.array([[one.small_volume, one.medium_volume, 1] for one in _classes(p)])
    by_step = np.log(1 / quantiles(p)) / np.log(p.quantiles)
    worst = worst_fall[:, None] * by_volume[asset_class]
    falls: Array = np.minimum(by_step[:, None, None] * worst, largest_fall(asset_class, p)[:, None])
    return falls


def averaged(falls: Array, p: PriceImpact) -> Array:
    """Return the falls averaged over severity, over volume, or neither, as the parameters ask.

    These are the homogeneous price impacts of Covi and Huser (2024), section 5.1.

    Args:
        falls: Fractional falls in price; (step, security, volume). The result has the same shape.
    """
    for axis, kept in ((0, p.by_severity), (2, p.by_volume)):
        if not kept:
            falls = falls.mean(axis, keepdims=True).repeat(falls.shape[axis], axis)
    return falls


def ranked_cutoffs_bn(total_sales_bn: Array, sample: Sample, p: PriceImpact) -> Array:
    """Return the least total sales that reach each step of severity but the last, by (step,).

    Of n steps, step k is reached by the heaviest-selling (k + 1) / n of the simulations, so any
    sales reach the last. Severity is a rank in Covi and Huser (2024), section 2.2.1.

    Args:
        total_sales_bn: The sales of all firms together; (simulation,).
    """
    draws = np.arange(1, p.quantiles) * sample.draws / p.quantiles
    return total_sales_bn[sample.lowest_first(-total_sales_bn).reaching(draws)]


def severity(total_sales_bn: Array, cutoffs_bn: Array) -> Index:
    """Return each simulation's step of severity, where 0 is the worst, by (simulation,).

        step = the number of cut-offs that its sales fall short of

    Args:
        total_sales_bn: The sales of all firms together; (simulation,).
        cutoffs_bn: From `ranked_cutoffs_bn`, the largest first; (step,).
    """
    return np.searchsorted(-cutoffs_bn, -total_sales_bn, side="left")
