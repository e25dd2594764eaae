"""Solvency contagion: what firms lose on their claims on one another.

A firm's losses make the claims on it worth less. That is a loss to its creditors, which makes the
claims on them worth less, and so on. Every model here is that one loop,

    C_i = sum over j of claim_ij * share_j(A_j - C_j, K_j - C_j)

where A and K are assets and capital before contagion and C is the loss from it. The models differ
only in `share`, the part of a claim on firm j that is lost. Barucca et al. (2020) show that they
can all be written so.

    threshold        a fixed share, once j is below its regulatory minimum
    Furfine          a fixed share, once j has no capital left
    Eisenberg-Noe    just what j cannot pay, divided among its creditors
    linear DebtRank  the share of its capital that j has lost, even if it is still solvent

Each rule is a function of plain arrays and numbers, and `contagion_loss_bn` runs the loop.

References:
    Bardoscia, Battiston, Caccioli and Caldarelli (2015), DebtRank: a microscopic foundation for
        shock propagation, PLoS ONE.
    Barucca et al. (2020), Network valuation in financial systems, Mathematical Finance.
    Eisenberg and Noe (2001), Systemic risk in financial systems, Management Science.
    Furfine (2003), Interbank exposures: quantifying the risk of contagion, Journal of Money,
        Credit and Banking.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from stresssim.mechanisms.arrays import Array, Mask, ratio

FIXED_LOSS_RULES = ("threshold", "furfine")
"""The rules under which a claim on a failed firm loses its loss given default."""
LossShare: TypeAlias = Callable[[Array, Array], Array]
"""A rule: from assets and capital, the share lost of a claim on each firm; (simulation, firm)."""


def threshold_loss_share(failed: Mask, loss_given_default: float) -> Array:
    """Return the share lost of a claim on each firm, if firms fail at a regulatory minimum.

    A firm fails while it may still have capital, and its creditors lose a fixed share:

        share = LGD if failed else 0        Covi and Huser (2024), "Solvency Contagion"

    That part of section 2.2, which is numbered 3.1.2 in print, names Eisenberg and Noe. Its
    equation is this cascade.

    Args:
        failed: Whether the firm is below its minimum ratio; (simulation, firm).
        loss_given_default: A fraction from 0 to 1.
    """
    return np.where(failed, loss_given_default, 0.0)


def furfine_loss_share(capital_bn: Array, loss_given_default: float) -> Array:
    """Return the share lost of a claim on each firm, if firms fail when their capital is gone.

    Creditors lose the same share however deep the insolvency is:

        share = LGD if K <= 0 else 0        Furfine (2003)

    Args:
        capital_bn: Capital after all losses so far; (simulation, firm).
        loss_given_default: A fraction from 0 to 1.
    """
    return np.where(capital_bn <= 0, loss_given_default, 0.0)


def eisenberg_noe_loss_share(
    assets_bn: Array, capital_bn: Array, interfirm_debt_bn: Array
) -> Array:
    """Return the share lost of a claim on each firm, if all its creditors rank equally.

    An insolvent firm pays out all that it has, in proportion to what it owes. Default itself
    destroys nothing: the shortfall is only passed on.

        share = max(-K, 0) / (A - K), at most 1        Eisenberg and Noe (2001)

    Our extension: the liabilities A - K are taken as no less than the debts to the other firms,
    because the proceeds of a fire sale repay outside creditors first.

    Args:
        assets_bn: Total assets after all losses and sales so far; (simulation, firm).
        capital_bn: Capital after all losses so far; (simulation, firm).
        interfirm_debt_bn: What each firm owes the others; (firm,).
    """
    liabilities_bn = np.maximum(assets_bn - capital_bn, interfirm_debt_bn)
    return np.clip(ratio(-capital_bn, liabilities_bn, 0.0), 0, 1)


def external_senior_loss_share(capital_bn: Array, interfirm_debt_bn: Array) -> Array:
    """Return the share lost of a claim on each firm, if its outside creditors are paid first.

    The whole shortfall then falls on the other firms, to which it owes D:

        share = max(-K, 0) / D, at most 1        Eisenberg and Noe (2001), with senior outside debt

    Args:
        capital_bn: Capital after all losses so far; (simulation, firm).
        interfirm_debt_bn: What each firm owes the others; (firm,).
    """
    return np.clip(ratio(-capital_bn, interfirm_debt_bn, 0.0), 0, 1)


def linear_debtrank_loss_share(capital_bn: Array, opening_capital_bn: Array) -> Array:
    """Return the share lost of a claim on each firm, if claims are marked down before default.

    A claim loses value in step with its debtor's capital, so any loss at all spreads:

        share = 1 - K / K0, within 0 and 1        Bardoscia et al. (2015)

    Args:
        capital_bn: Capital after all losses so far; (simulation, firm).
        opening_capital_bn: Capital before any loss, above zero; (firm,).
    """
    return np.clip(1 - capital_bn / opening_capital_bn, 0, 1)


def contagion_loss_bn(
    assets_bn: Array,
    capital_bn: Array,
    claims_bn: csr_array,
    loss_share: LossShare,
    *,
    rounds: int | None,
    tolerance_bn: float,
    max_iterations: int,
) -> Array:
    """Return each firm's loss from contagion, by (simulation, firm).

    The equation at the top of this module is iterated from C = 0, which reaches the least losses
    that satisfy it (Barucca et al., 2020). A simulation that has not settled after
    `max_iterations` is NaN for every firm. Each simulation stops by its own test, so its result
    does not depend on the others.

    Args:
        assets_bn: Total assets before contagion; (simulation, firm).
        capital_bn: Capital before contagion; (simulation, firm).
        claims_bn: The firms' claims on one another; (lender, borrower).
        loss_share: One of the rules above, as a function of assets and capital.
        rounds: Stop after this many rounds, settled or not. None runs until the losses settle.
        tolerance_bn: Losses have settled when no firm's grows by more than this in a round.
        max_iterations: The most rounds to try when `rounds` is None.
    """
    loss_bn = np.zeros_like(capital_bn)
    unsettled = np.arange(len(loss_bn))
    for _ in range(rounds or max_iterations):
        before_bn = loss_bn[unsettled]
        share = loss_share(assets_bn[unsettled] - before_bn, capital_bn[unsettled] - before_bn)
        hit = share.any(axis=1)  # In most simulations no claim loses anything.
        unsettled, before_bn, share = unsettled[hit], before_bn[hit], share[hit]
        # A loss is never reversed, so rounding cannot make the iteration go back and forth.
        after_bn = np.maximum((claims_bn @ share.T).T, before_bn)
        loss_bn[unsettled] = after_bn
        unsettled = unsettled[(after_bn - before_bn).max(axis=1) > tolerance_bn]
        if not unsettled.size:
            break
    if rounds is None:
        loss_bn[unsettled] = np.nan
    return loss_bn
