"""How the downgrades turn out: every bond by its expected share, or whole bonds drawn at random."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stresssim.models.downgrade.economics.bond_holdings import BondHoldings
from stresssim.models.downgrade.economics.ratings import BB, RATINGS
from stresssim.models.downgrade.parameters import MigrationDraws
from stresssim.models.kinds import Array, Index


class Migration(NamedTuple):
    """One way that the downgrades turn out: the expected one, or a draw.

    Several draws can stand side by side, so both fields have the shape (line, migration).
    """

    loss_rate: Array
    """The initial loss, as a fraction of value."""
    fallen: Array
    """The fraction that leaves investment grade. In a draw it is 0 or 1."""


def expected_migration(holdings: BondHoldings, chances: Array, loss_by_grade: Array) -> Migration:
    """Return the migration in which a slice of every bond moves to each grade.

        loss rate = the sum over j of P(i, j) * loss(i, j)
        fallen    = the sum of P(i, j) over j from BB to default, if i is BBB or better

    Source: ESRB (2020), section 3.1 and the notes to Table 5.

    Args:
        holdings: The lines and their profiles.
        chances: P(i, j), as fractions; (final grade, profile).
        loss_by_grade: loss(i, j), as fractions of value; (final grade, profile).
    """
    loss_rate = np.einsum("gp,gp->p", chances, loss_by_grade)
    fallen = np.where(holdings.profiles.grade < BB, chances[BB:].sum(axis=0), 0.0)
    profile = holdings.line_profile
    return Migration(loss_rate[profile, np.newaxis], fallen[profile, np.newaxis])


def drawn_distress(bonds: int, draws: MigrationDraws, seed: int, block: int) -> Iterator[Array]:
    """Yield each bond's distress X, a block of draws at a time; (draw, bond).

    X is standard normal, and the same for all the bond's holders. With Z common to all bonds and
    e the bond's own:

        X = sqrt(correlation) * Z + sqrt(1 - correlation) * e

    Source: our extension.

    Args:
        bonds: How many there are.
        draws: How many to make, and the correlation.
        seed: The same seed gives the same X for every shock, so that shocks can be compared.
        block: The most draws to yield at once. It does not change them.
    """
    rng = np.random.default_rng(seed)
    for start in range(0, draws.count, block):
        normal = rng.standard_normal((min(block, draws.count - start), 1 + bonds))
        distress = (1 - draws.correlation) ** 0.5 * normal[:, 1:]
        distress += draws.correlation**0.5 * normal[:, :1]
        yield distress


class _MatrixRow(NamedTuple):
    """The lines that have one region and rating, and so the same chance of each final grade."""

    lines: Index
    best_grade: int
    """The highest grade in which they can end."""
    thresholds: Array
    """The values of X, in rising order, each of which takes them one grade lower."""


@dataclass(frozen=True)
class GradeThresholds:
    """The rule by which a bond's distress X decides the final grade of each of its lines.

    With N the normal distribution function:

        a line rated i ends below grade j if N(X) > P(i, AAA) + ... + P(i, j)

    Source: our extension.
    """

    holdings: BondHoldings
    rows: list[_MatrixRow]
    losses: Array
    """Fractions of value; (profile, final grade)."""

    @classmethod
    def from_chances(
        cls, holdings: BondHoldings, chances: Array, loss_by_grade: Array
    ) -> "GradeThresholds":
        """Return the thresholds that give each final grade its chance.

        Args:
            holdings: The lines, with their bonds and profiles.
            chances: P(i, j), as fractions; (final grade, profile).
            loss_by_grade: Fractions of value; (final grade, profile).
        """
        from scipy.special import ndtri  # Slow to import, and only draws need it.

        profiles = holdings.profiles
        line_row = (profiles.region * len(RATINGS) + profiles.rating)[holdings.line_profile]
        rows = []
        for row in np.flatnonzero(np.bincount(line_row)):
            lines = np.flatnonzero(line_row == row)
            at_or_above = chances[:-1, holdings.line_profile[lines[0]]].cumsum()
            thresholds = ndtri(np.clip(at_or_above, 0, 1))
            out_of_reach = int(np.isneginf(thresholds).sum())
            rows.append(_MatrixRow(lines, out_of_reach, thresholds[np.isfinite(thresholds)]))
        return cls(holdings, rows, np.ascontiguousarray(loss_by_grade.T))

    def migration(self, distress: Array) -> Migration:
        """Return the migrations in which each bond moves whole, given X by (migration, bond)."""
        holdings = self.holdings
        profile = holdings.line_profile[:, np.newaxis]
        by_bond = np.ascontiguousarray(distress.T)
        final_grade = np.empty((len(profile), len(distress)), np.int8)
        for row in self.rows:
            by_line = by_bond.take(holdings.line_bond[row.lines], axis=0)
            grade = np.full(by_line.shape, row.best_grade, np.int8)
            for threshold in row.thresholds:
                grade += by_line > threshold
            final_grade[row.lines] = grade
        # A position in the flattened table is quicker to look up than a row and a column.
        loss_rate = self.losses.take(profile * self.losses.shape[1] + final_grade)
        fallen = (holdings.profiles.grade[profile] < BB) & (final_grade >= BB)
        return Migration(loss_rate, fallen.astype(float))

    def by_bond(self) -> Array:
        """Return the thresholds of all of a bond's lines, each once; (threshold, bond).

        They are in rising order. A bond that has fewer than others is padded with infinity.
        """
        values = np.unique(np.concatenate([row.thresholds for row in self.rows]))
        has = np.zeros((len(values), len(self.holdings.bonds)), bool)
        for row in self.rows:
            bonds = self.holdings.line_bond[row.lines]
            has[np.ix_(np.isin(values, row.thresholds), bonds)] = True
        thresholds = np.full((has.sum(axis=0).max(), has.shape[1]), np.inf)
        filled = np.zeros(has.shape[1], np.intp)
        for value, bonds in zip(values, map(np.flatnonzero, has), strict=True):
            thresholds[filled[bonds], bonds] = value
            filled[bonds] += 1
        return thresholds
