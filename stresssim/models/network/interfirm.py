"""The firms' claims on one another: as the user lists them, or estimated from their totals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stresssim.models.arrays import fill_blanks
from stresssim.models.kinds import Array, Index
from stresssim.models.network.economics import maximum_entropy
from stresssim.models.network.economics.system import sparse
from stresssim.models.network.parameters import Contagion
from stresssim.models.network.snapshot import Snapshot
from stresssim.models.tables import MISSING


@dataclass(frozen=True)
class InterfirmTotals:
    """The table `interfirm_totals` at one date. Every array is (row,).

    Funds are kept, because they are some of the other firms' counterparties.
    """

    rows: Index
    firm: NDArray[np.object_]
    lent_bn: Array
    owed_bn: Array

    @classmethod
    def from_snapshot(cls, data: Snapshot) -> "InterfirmTotals":
        table, rows = data.tables["interfirm_totals"], data.rows["interfirm_totals"]
        columns = ("firm", "interfirm_assets", "interfirm_liabilities")
        return cls(rows, *(table[name][rows] for name in columns))

    @property
    def matched_bn(self) -> tuple[Array, Array]:
        return maximum_entropy.matched_totals_bn(self.lent_bn, self.owed_bn)

    def estimate_bn(self, p: Contagion) -> Array | None:
        return maximum_entropy.estimated_claims_bn(*self.matched_bn, p.max_iterations)


def _listed(data: Snapshot, amounts_bn: Array) -> csr_array:
    count = len(data.rows["firms"])
    lender, borrower = (data.link("interfirm", name) for name in ("lender", "borrower"))
    return sparse(amounts_bn, lender, borrower, (count, count))


def claims_bn(data: Snapshot, p: Contagion) -> csr_array:
    """Return the claims by (lender, borrower)."""
    if "interfirm_totals" not in data.tables:
        return _listed(data, data.column("interfirm", "amount"))
    estimate_bn = InterfirmTotals.from_snapshot(data).estimate_bn(p)
    if estimate_bn is None:
        raise RuntimeError("Validation let through totals that give no estimate.")
    firm = data.link("interfirm_totals", "firm")
    kept = np.flatnonzero(firm != MISSING)
    in_order = kept[np.argsort(firm[kept])]
    return csr_array(estimate_bn[np.ix_(in_order, in_order)])


def lost_on_default_bn(data: Snapshot, p: Contagion) -> csr_array | None:
    """Return amount times LGD by (lender, borrower), or None if no claim has its own LGD."""
    lgd = data.column("interfirm", "lgd")
    if np.isnan(lgd).all():
        return None
    return _listed(
        data, data.column("interfirm", "amount") * fill_blanks(lgd, p.loss_given_default)
    )
