"""Who fails, and what their creditors lose. The rules of contagion are shared with `network`."""

from dataclasses import replace

import numpy as np

from stresssim.mechanisms import contagion
from stresssim.models.deleveraging.economics.books import Books
from stresssim.models.deleveraging.economics.stress import Stress
from stresssim.models.kinds import Array, Mask, Value


def fails(assets_bn: Array, capital_bn: Array, fail_ratio: Value, slack_bn: Array) -> Mask:
    """Return whether each firm has K <= 0 or K < `fail_ratio` x A, rounding aside.

    Args:
        assets_bn: A; (firm, point).
        capital_bn: K; (firm, point).
        slack_bn: The size of a rounding error; (firm, 1).
    """
    return (capital_bn <= slack_bn) | (capital_bn + slack_bn < fail_ratio * assets_bn)


def _with_failures(stress: Stress, books: Books) -> Books:
    fail_ratio = stress.parameters.selling.fail_ratio
    failing = fails(books.assets_bn, books.capital_bn, fail_ratio, stress.system.firms.slack_bn)
    return replace(books, failed=books.failed | failing)


def _invested_bn(stress: Stress, books: Books) -> Array:
    """Return the opening capital of the shares still held, since a redemption is not a loss."""
    firms = stress.system.firms
    shares = np.ones_like(books.capital_bn)
    shares[firms.funds] = books.shares
    return np.maximum(shares * firms.capital_bn, firms.slack_bn)


def loss_on_claims_bn(stress: Stress, books: Books) -> Array:
    """Return how far each firm's claims on the others are below par, by (firm, point).

    It is the sum of each claim times the share lost, by a rule of `mechanisms.contagion`.
    """
    claims, settings = stress.system.claims, stress.parameters.contagion
    loss_bn: Array
    if settings.rule in contagion.FIXED_LOSS_RULES:
        if settings.rule == "threshold":
            defaulted = contagion.threshold_loss_share(books.failed, 1.0)
        else:
            defaulted = contagion.furfine_loss_share(books.capital_bn, 1.0)
        usual_bn = settings.loss_given_default * (claims.usual_lgd_bn @ defaulted)
        loss_bn = usual_bn + claims.own_loss_bn @ defaulted
        return loss_bn
    if settings.rule == "eisenberg_noe":
        share = contagion.eisenberg_noe_loss_share(
            books.assets_bn, books.capital_bn, claims.borrowed_bn
        )
    elif settings.rule == "eisenberg_noe_external_senior":
        share = contagion.external_senior_loss_share(books.capital_bn, claims.borrowed_bn)
    else:
        share = contagion.linear_debtrank_loss_share(books.capital_bn, _invested_bn(stress, books))
    loss_bn = claims.amount_bn @ share
    return loss_bn


def written_down(stress: Stress, books: Books) -> Books:
    """Return the books once failures and write-downs of claims have stopped causing each other.

    This is the iteration of `mechanisms.contagion`, but it carries on from earlier rounds: neither
    a failure nor a write-down is ever reversed. A point that does not settle is marked unsolved.
    """
    books = _with_failures(stress, books)
    settings = stress.parameters.contagion
    if settings.rule == "none":
        return books
    for _ in range(settings.max_iterations):
        further_bn = np.maximum(loss_on_claims_bn(stress, books) - books.contagion_loss_bn, 0)
        unsettled = (further_bn > stress.system.firms.slack_bn).any(axis=0)
        if not unsettled.any():
            return books
        further_bn[:, ~unsettled] = 0  # So that no point depends on the others in its batch.
        books = replace(
            books,
            unsaleable_bn=books.unsaleable_bn - further_bn,
            capital_bn=books.capital_bn - further_bn,
            contagion_loss_bn=books.contagion_loss_bn + further_bn,
        )
        books = _with_failures(stress, books)
    return replace(books, unsolved=books.unsolved | unsettled)
