"""A financial system at one date, as arrays: generated or read, it is simulated the same way."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.network.tables import BANK


@dataclass(frozen=True)
class Firms:
    """The banks and insurers before any loss. Every array is (firm,)."""

    name: NDArray[np.object_]
    kind: Index
    """A position in `KINDS`."""
    assets_bn: Array
    capital_bn: Array
    """A bank's Tier 1 capital or an insurer's own funds."""
    regulatory_capital_bn: Array
    """A bank's CET1 or an insurer's own funds: the numerator of its ratio."""
    requirement_bn: Array
    """A bank's risk-weighted assets or an insurer's SCR: the denominator of its ratio."""
    profit_bn: Array
    """Reported profit before impairments."""
    profit_volatility: Array
    """The fraction by which profit falls in the firm's worst simulation."""
    sale_trigger: Array
    """The fraction by which its leverage or solvency ratio must worsen before it sells."""
    liability_offset: Array
    """The fraction of a fall in prices that its liabilities absorb: the paper's gamma."""

    @property
    def is_bank(self) -> Mask:
        """Return whether each firm is a bank."""
        return np.equal(self.kind, BANK)

    @property
    def sectors(self) -> dict[str, Mask]:
        """Return the members of `all`, `banks` and `insurers`, less any sector that has none."""
        bank = self.is_bank
        sectors = {"all": np.ones_like(bank), "banks": bank, "insurers": ~bank}
        return {sector: members for sector, members in sectors.items() if members.any()}


@dataclass(frozen=True)
class Borrowers:
    """Named obligors, which default or not, and pools, of which a share defaults; (borrower,)."""

    factor: Index
    """Its row in the system's `loadings`."""
    pd: Array
    """Its probability of default, as a fraction."""
    correlation: Array
    """Its asset correlation with the others that share its factor, as a fraction."""
    is_pool: Mask


@dataclass(frozen=True)
class Exposures:
    """Every claim on a borrower, holdings of its securities included; (exposure,)."""

    firm: Index
    borrower: Index
    amount_bn: Array
    lgd: Array
    """The loss given default, as a fraction."""


@dataclass(frozen=True)
class Securities:
    """The securities that firms can sell."""

    asset_class: Index
    """A position in `ASSET_CLASSES`; (security,)."""
    issuer: Index
    """A borrower, or MISSING; (security,)."""
    held_bn: csr_array
    """Market value; (security, firm)."""
    falls: Array
    """The fractional fall in price; (step of severity, security, volume). Step 0 is the worst."""


@dataclass(frozen=True)
class FinancialSystem:
    """The firms, and their claims on borrowers, on securities and on one another."""

    firms: Firms
    borrowers: Borrowers
    exposures: Exposures
    loadings: csr_array
    """Each factor's weights on independent normals, in rows of length one; (factor, driver)."""
    securities: Securities
    claims_bn: csr_array
    """The firms' claims on one another; (lender, borrower)."""
    given_loss_bn: Array | None = None
    """Net losses that the user gives in place of simulated ones; (firm,)."""
    cutoffs_bn: Array | None = None
    """Frozen steps of severity: the least total sales that reach each but the last; (step,)."""
    lost_on_default_bn: csr_array | None = None
    """If claims on firms have their own LGDs, amount times LGD; (lender, borrower)."""


def sparse(values: Array, rows: Index, columns: Index, shape: tuple[int, int]) -> csr_array:
    """Return a sparse matrix of these entries. Repeated entries are added together."""
    matrix: csr_array = csr_array((values, (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix
