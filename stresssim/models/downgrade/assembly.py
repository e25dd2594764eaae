"""Turning a table of holdings into the arrays of `BondHoldings`."""

import numpy as np
from scipy.sparse import coo_array

from stresssim.models.arrays import fill_blanks
from stresssim.models.downgrade.economics.bond_holdings import (
    BondHoldings,
    BondProfiles,
    HoldingsMatrix,
)
from stresssim.models.downgrade.economics.price_impact import depth_from_trading_bn
from stresssim.models.downgrade.economics.ratings import GRADE_OF, RATINGS, UNRATED
from stresssim.models.downgrade.parameters import Bonds, Parameters
from stresssim.models.downgrade.tables import ISSUER_TYPES, REGIONS, SECTORS, first_rows
from stresssim.models.kinds import Array, Index
from stresssim.models.tables import MISSING, Coded, InputTable


def stated_ratings(table: InputTable, rows: Index | slice = slice(None)) -> Index:
    """Return each row's rating as its position in `RATINGS`. A blank is unrated."""
    rating = table.positions("rating", RATINGS, rows)
    return np.where(rating == MISSING, UNRATED, rating)


def profiles_from_rows(table: InputTable, rows: Index, defaults: Bonds) -> BondProfiles:
    """Return a profile for each of the rows, with the calibration's defaults for what is blank."""
    rating = stated_ratings(table, rows)
    region = table.positions("region", REGIONS, rows)
    issuer_type = table.positions("issuer_type", ISSUER_TYPES, rows)
    is_financial = issuer_type == ISSUER_TYPES.index("financial")
    return BondProfiles(
        rows=rows,
        stated_grade=GRADE_OF[rating],
        rating=np.where(rating == UNRATED, RATINGS.index(defaults.unrated_as), rating),
        region=np.where(region == MISSING, REGIONS.index(defaults.region), region),
        financial_share=np.where(issuer_type == MISSING, defaults.financial_share, is_financial),
        duration_years=table["duration"][rows],
        loss_given_default=fill_blanks(table["lgd"][rows], defaults.loss_given_default),
    )


def holder_sectors(table: InputTable) -> Index:
    """Return each holder's sector, as its first row gives it."""
    return table.positions("sector", SECTORS, first_rows(table.coded("holder")))


def given_depths_bn(table: InputTable, multiple: float) -> tuple[Index, Array]:
    """Return the rows that give a depth, directly or as volume and volatility, and those depths."""
    depth_bn, volume_bn = table["depth"], table["daily_volume"]
    rows = np.flatnonzero(~(np.isnan(depth_bn) & np.isnan(volume_bn)))
    implied_bn = depth_from_trading_bn(volume_bn[rows], table["volatility"][rows], multiple)
    return rows, fill_blanks(depth_bn[rows], implied_bn)


def _lines(table: InputTable, bond: Coded) -> tuple[Index, Index]:
    """Return a row that describes each line, and each row's line.

    A bond's first row starts its line. A row that describes it otherwise is a line of its own.
    """
    first = first_rows(bond)
    differs = np.zeros(len(bond.codes), bool)
    texts = [table.coded(name) for name in ("rating", "region", "issuer_type")]
    compared = [table["duration"], *(text.codes for text in texts if len(text.labels) > 1)]
    if not np.isnan(table["lgd"]).all():
        compared.append(np.nan_to_num(table["lgd"], nan=MISSING))
    for values in compared:
        differs |= values[first][bond.codes] != values
    others = np.flatnonzero(differs)
    if not others.size:
        return first, bond.codes
    line = bond.codes.copy()
    line[others] = len(first) + np.arange(len(others))
    return np.concatenate([first, others]), line


def own_holdings(table: InputTable, p: Parameters) -> BondHoldings:
    """Return the holdings of a table that lists them bond by bond."""
    holder, bond = table.coded("holder"), table.coded("bond")
    rows, line = _lines(table, bond)
    sectors = holder_sectors(table)
    profiles = profiles_from_rows(table, rows, p.bonds)
    shape = (len(holder.labels), len(rows))
    held = HoldingsMatrix(coo_array((table["market_value"], (holder.codes, line)), shape), sectors)
    depth_bn = np.full(len(bond.labels), np.nan)
    measured, measured_bn = given_depths_bn(table, p.impact.depth_multiple)
    depth_bn[bond.codes[measured]] = measured_bn
    return BondHoldings(
        holders=holder.labels,
        holder_sector=sectors,
        bonds=bond.labels,
        bond_grade=profiles.stated_grade[: len(bond.labels)],
        profiles=profiles,
        line_bond=bond.codes[rows],
        line_profile=np.arange(len(rows)),
        repriced=held,
        at_risk=held,
        marked=held,
        given_depth_bn=depth_bn,
    )
