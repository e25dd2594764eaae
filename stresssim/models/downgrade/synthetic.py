"""Synthetic bonds, over which sector totals are spread. The bonds of ESRB (2020) are not public."""

import numpy as np
from scipy.sparse import coo_array

from stresssim.models.downgrade.assembly import holder_sectors, profiles_from_rows, stated_ratings
from stresssim.models.downgrade.economics.bond_holdings import BondHoldings, HoldingsMatrix
from stresssim.models.downgrade.economics.ratings import BB, GRADE_OF
from stresssim.models.downgrade.parameters import Parameters
from stresssim.models.downgrade.tables import INVESTMENT_FUND, SECTORS, USES
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.tables import MISSING, InputTable

# Bonds come in the five classes of Table 3: AAA, AA, A, BBB, and BB or below.
_CLASSES = BB + 1
# The sectors before INVESTMENT_FUND are parts of it, and hold and sell its portfolio (section 5.4).
_PORTFOLIO_OF = np.maximum(np.arange(len(SECTORS)), INVESTMENT_FUND)


def _counts_in(table: InputTable, use: str) -> Mask:
    """Return which rows count in one step of the model. A row with no `use` counts in all."""
    return np.isin(table.positions("use", USES), (MISSING, USES.index(use)))


def _bonds_per_class(held_bn: Array, bonds: int, rng: np.random.Generator) -> Index:
    """Return how many bonds each class has: at least one, and more the more of it is held."""
    weights = held_bn if held_bn.any() else np.ones(_CLASSES)
    return 1 + rng.multinomial(bonds - _CLASSES, weights / weights.sum())


def _distinct_profiles(table: InputTable) -> tuple[Index, Index]:
    """Return a row that describes each profile, and each row's profile."""
    texts = [table.coded(name).codes for name in ("rating", "region", "issuer_type")]
    described = np.column_stack(
        [*texts, table["duration"], np.nan_to_num(table["lgd"], nan=MISSING)]
    )
    _, rows, profile = np.unique(described, axis=0, return_index=True, return_inverse=True)
    return rows, profile.ravel()


def _runs(starts: Index, lengths: Index) -> Index:
    """Return `start, start + 1, ...` for each start and length, end to end."""
    offsets: Index = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return offsets + np.arange(len(offsets))


def synthetic_holdings(table: InputTable, p: Parameters) -> BondHoldings:
    """Return holdings of made-up bonds that add up to the totals in the table."""
    universe = p.universe
    rng = np.random.default_rng(p.universe.seed)
    holder = table.coded("holder")
    sectors = holder_sectors(table)
    value_bn = table["market_value"]
    row_class = np.minimum(GRADE_OF[stated_ratings(table)], BB)
    marked_bn = np.where(_counts_in(table, "fire_sale"), value_bn, 0.0)
    market_bn = np.bincount(row_class, marked_bn, _CLASSES)

    counts = _bonds_per_class(market_bn.astype(float), universe.bonds, rng)
    bond_class = np.repeat(np.arange(_CLASSES), counts)
    first_bond = np.cumsum(counts) - counts
    size, depth, limit = rng.standard_normal((3, universe.bonds))
    # The size is common to all sectors, which is what makes their portfolios overlap.
    weights = np.exp(universe.size_dispersion * size) * rng.standard_exponential(
        (len(SECTORS), universe.bonds)
    )
    weights /= np.add.reduceat(weights, first_bond, axis=1)[:, bond_class]

    # Each profile has a line for every bond of its class.
    profile_rows, row_profile = _distinct_profiles(table)
    lines = counts[row_class[profile_rows]]
    line_bond = _runs(first_bond[row_class[profile_rows]], lines)
    first_line = np.cumsum(lines) - lines

    def spread(use: str) -> HoldingsMatrix:
        rows = np.flatnonzero(_counts_in(table, use))
        line = _runs(first_line[row_profile[rows]], lines[row_profile[rows]])
        row = np.repeat(rows, lines[row_profile[rows]])
        shares = weights[_PORTFOLIO_OF[sectors[holder.codes]][row], line_bond[line]]
        shape = (len(holder.labels), len(line_bond))
        amounts_bn = coo_array((value_bn[row] * shares, (holder.codes[row], line)), shape)
        return HoldingsMatrix(amounts_bn, sectors)

    return BondHoldings(
        holders=holder.labels,
        holder_sector=sectors,
        bonds=np.array([f"synthetic-{n + 1}" for n in range(universe.bonds)], object),
        bond_grade=bond_class,
        profiles=profiles_from_rows(table, profile_rows, p.bonds),
        line_bond=line_bond,
        line_profile=np.repeat(np.arange(len(lines)), lines),
        repriced=spread("initial_loss"),
        at_risk=spread("fallen_angels"),
        marked=spread("fire_sale"),
        given_depth_bn=np.full(universe.bonds, np.nan),
        depth_factor=np.exp(universe.depth_dispersion * depth),
        limit_factor=np.exp(universe.limit_dispersion * limit),
    )
