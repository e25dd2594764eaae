"""How concentrated lending is, and how far firms lend to the same names (section 3.1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stresssim.models.kinds import Array
from stresssim.models.network.economics import tails
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.economics.system import FinancialSystem, sparse

PERCENTILES = (90, 97, 99)


@dataclass(frozen=True)
class Concentration:
    """One sector's exposure to named obligors. Pools and claims between firms are left out."""

    obligors: int
    mean_bn: float
    median_bn: float
    percentiles_bn: Array
    """The exposure to an obligor at each of `PERCENTILES`."""
    top_shares: Array
    """The fraction of all the exposure that is to the obligors beyond each of them."""
    overlap: float


def overlap(lent_bn: csr_array) -> float:
    """Return the mean fraction of a firm's exposure that is to obligors of another firm too.

    The mean is over ordered pairs of the n firms that lend, and is NaN if n is below 2:

        overlap = sum over loans of (loan / its firm's total) (other lenders) / (n (n - 1))

    This is our reading of Covi and Huser (2024), Table 2, which gives no formula.

    Args:
        lent_bn: Exposures, with no stored zeros; (obligor, firm).
    """
    loans = lent_bn.tocoo()
    total_bn = np.bincount(loans.col, loans.data)
    lenders = np.count_nonzero(total_bn)
    if lenders <= 1:
        return np.nan
    other_lenders = np.bincount(loans.row)[loans.row] - 1
    shared = (loans.data / total_bn[loans.col] * other_lenders).sum()
    return float(shared / (lenders * (lenders - 1)))


def _top_share(size_bn: Array, percentile: int) -> float:
    mean_of_largest_bn = -tails.tail_mean(-size_bn, Sample.whole(len(size_bn)), percentile)
    return float(mean_of_largest_bn * (1 - percentile / 100) / size_bn.mean())


def by_sector(system: FinancialSystem) -> Iterator[tuple[str, Concentration]]:
    """Yield each sector that lends to named obligors, and the spread of its exposure over them.

    These are the rows of Covi and Huser (2024), Table 2. Holdings count as exposure to the issuer.
    """
    claims = system.exposures
    shape = (len(system.borrowers.pd), len(system.firms.name))
    is_named = ~system.borrowers.is_pool[claims.borrower]
    for sector, members in system.firms.sectors.items():
        rows = is_named & members[claims.firm]
        lent_bn = sparse(claims.amount_bn[rows], claims.borrower[rows], claims.firm[rows], shape)
        if not lent_bn.nnz:
            continue
        size_bn = np.asarray(lent_bn.sum(axis=1), float)
        size_bn = size_bn[size_bn > 0]
        concentration = Concentration(
            obligors=len(size_bn),
            mean_bn=float(size_bn.mean()),
            median_bn=float(np.median(size_bn)),
            percentiles_bn=np.percentile(size_bn, PERCENTILES),
            top_shares=np.array([_top_share(size_bn, level) for level in PERCENTILES]),
            overlap=overlap(lent_bn),
        )
        yield sector, concentration
