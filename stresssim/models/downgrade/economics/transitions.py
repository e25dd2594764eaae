"""Transition matrices: from the table as published to one matrix for each region and severity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stresssim.models.downgrade.economics.ratings import (
    BB,
    BBB,
    CC,
    DEFAULT,
    FINAL_GRADES,
    GRADE_OF,
    GRADES,
    RATINGS,
    UNRATED,
    C,
)
from stresssim.models.downgrade.parameters import Regression, TransitionSettings
from stresssim.models.downgrade.shocks import SEVERITIES
from stresssim.models.downgrade.tables import REGIONS, REGRESSION_TERMS
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.tables import MISSING, InputTable

_EU = REGIONS.index("eu_eea")
# A table whose median row adds up to more than this is in per cent. Otherwise it is in fractions.
_PER_CENT_ABOVE = 10


@dataclass(frozen=True)
class MatrixRows:
    """A table's cells, gathered into the rows of its matrices."""

    first_cell: Index
    """The row of the input table that holds this row's first cell; (row,)."""
    severity: Index
    """1, 2, or `MISSING` for a row that serves both; (row,)."""
    region: Index
    """A position in `REGIONS`, or `MISSING` for a row that serves all; (row,)."""
    rating: Index
    """The rating before, as a position in `RATINGS`; (row,)."""
    shares: Array
    """Fractions; (row, grade). A grade's notches are added up, and the last is for withdrawals."""
    is_used: Mask
    """Whether each row of the input table is a cell of one of these rows; (row of the table,)."""

    @classmethod
    def from_table(cls, table: InputTable) -> "MatrixRows":
        """Return the rows of a table that has the schema `TRANSITIONS`, less any that are empty."""
        keys = np.column_stack(
            [
                np.nan_to_num(table["severity"], nan=MISSING).astype(np.intp),
                table.positions("region", REGIONS),
                table.positions("from_rating", RATINGS),
            ]
        )
        # Sorted, so that a row for all comes before the more specific rows that replace it.
        keys, first_cell, row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        shares = np.zeros((len(keys), len(GRADES)))
        final = GRADE_OF[table.positions("to_rating", RATINGS)]
        np.add.at(shares, (row.ravel(), final), np.nan_to_num(table["probability"]))
        # An agency prints zeros or dashes for a rating that no issuer had.
        observed = shares.any(axis=1)
        if observed.any() and np.median(shares[observed].sum(axis=1)) > _PER_CENT_ABOVE:
            shares /= 100
        # Nothing moves out of default, and unrated bonds are given a grade.
        used = observed & (GRADE_OF[keys[:, 2]] < DEFAULT)
        severity, region, rating = keys[used].T
        return cls(first_cell[used], severity, region, rating, shares[used], used[row.ravel()])


def _with_remainder_staying(shares: Array, grade: int) -> Array:
    """Return a row that adds up to one, by changing the share that stays in `grade`.

    The other shares are kept as printed, unless they alone exceed one and must be scaled down.
    """
    row = shares.copy()
    row[grade] = max(0.0, row[grade] + 1 - row.sum())
    return np.asarray(row / row.sum())


def _fill_from_neighbours(matrices: Array) -> None:
    """Fill missing rows in place: CC and C from the grade above, and a notch from its grade.

    Agencies publish one row for CCC and below, and mostly none for notches.
    """
    for grade in (CC, C):
        borrowed = matrices[..., grade - 1, :].copy()
        # Those that stay in the grade above stay in this one, and are not upgraded.
        borrowed[..., grade] += borrowed[..., grade - 1]
        borrowed[..., grade - 1] = np.where(np.isnan(borrowed[..., grade - 1]), np.nan, 0.0)
        np.copyto(matrices[..., grade, :], borrowed, where=np.isnan(matrices[..., grade, :]))
    np.copyto(matrices, matrices[..., GRADE_OF, :], where=np.isnan(matrices))


def regression_downgrades(table: InputTable, economy: Regression) -> Array:
    """Return the fractions of BBB bonds that fall to BB, B, CCC, CC and C; (severity, grade).

        per cent = max(0, constant + gdp * min(growth, 0) + pmi * min(PMI - 50, 0))

    Source: ESRB (2020), section 5.2, in which insignificant terms count as zero. Taking the PMI
    as its distance below 50, and the floor at zero, are our reading.

    Args:
        table: Coefficients in percentage points, as in Tables A.4 and A.5.
        economy: GDP growth in per cent, the PMI, and the least t-statistic that counts.
    """
    terms = np.array([1, min(economy.gdp_growth_pct, 0), min(economy.pmi - economy.neutral_pmi, 0)])
    significant = np.abs(table["t_statistic"]) >= economy.least_t_statistic
    coefficients = np.where(significant, table["coefficient"], 0.0)
    effects_pct = coefficients * terms[table.positions("term", REGRESSION_TERMS)]
    total_pct = np.zeros((len(SEVERITIES), DEFAULT - BB))
    cells = (table["severity"].astype(np.intp) - 1, table.positions("to_rating", GRADES) - BB)
    np.add.at(total_pct, cells, effects_pct)
    return np.maximum(total_pct, 0) / 100


def build_matrices(tables: Mapping[str, InputTable], settings: TransitionSettings) -> Array:
    """Return the chance of each move, as a fraction; (severity 0 to 2, region, rating, grade).

    Nothing moves at severity 0. A row that the table lacks is NaN. Otherwise, for j other than i:

        P(i, j) = printed(i, j) / (1 - withdrawn(i))        P(i, i) = 1 - the rest of the row

    Source: ESRB (2020), section 3.1 and Tables 5 and A.1. Withdrawals and notches are our
    extension. If `settings.shortfall` says so, what a row leaves of one is withdrawn too.

    Args:
        tables: The model's input tables, by name.
        settings: Which table to use, and whether the regression replaces the EU's BBB row.
    """
    rows = MatrixRows.from_table(tables[settings.matrices])
    matrices = np.full((1 + len(SEVERITIES), len(REGIONS), len(RATINGS), len(FINAL_GRADES)), np.nan)
    matrices[0] = GRADE_OF[:, np.newaxis] == np.arange(len(FINAL_GRADES))
    matrices[:, :, DEFAULT] = matrices[0, :, DEFAULT]
    for severity, region, rating, shares in zip(
        rows.severity, rows.region, rows.rating, rows.shares, strict=True
    ):
        # Bonds whose rating is withdrawn are taken to fare like the rest of their row.
        rated = shares[:UNRATED] / (1 - shares[UNRATED])
        if settings.shortfall == "withdrawn" and rated.sum() < 1:
            rated /= rated.sum()
        matrices[
            slice(1, None) if severity == MISSING else severity,
            slice(None) if region == MISSING else region,
            rating,
        ] = _with_remainder_staying(rated, GRADE_OF[rating])
    _fill_from_neighbours(matrices)

    if settings.bbb_row == "regression":
        downgrades = regression_downgrades(tables["regressions"], settings.regression)
        for matrix, falls in zip(matrices[1:, _EU], downgrades, strict=True):
            for rating in np.flatnonzero(GRADE_OF == BBB):
                matrix[rating, BB:DEFAULT] = falls
                matrix[rating] = _with_remainder_staying(matrix[rating], BBB)
    return matrices


def at_severity(matrices: Array, severity: float) -> Array:
    """Return the chance of each move at one severity; (region, rating, final grade).

        P(s) = P(floor s) + (s - floor s) * (P(ceiling s) - P(floor s))

    Source: our extension. ESRB (2020) has severities 1 and 2 only.

    Args:
        matrices: Fractions; (severity 0 to 2, region, rating, final grade).
        severity: From 0 to 2.
    """
    below = matrices[math.floor(severity)]
    above = matrices[math.ceil(severity)]
    return np.asarray(below + (severity % 1) * (above - below))
