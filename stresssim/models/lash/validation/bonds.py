"""Whether the bonds can be priced. A fault is an error only in a bond that a repo is on."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.contract import Finding
from stresssim.models.kinds import Mask
from stresssim.models.lash.economics.pricing import terms
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.parameters import LONGEST_YEARS
from stresssim.models.lash.tables import RATE_LIMITS_PCT, unanswered
from stresssim.models.validation import flag_rows

_PRICE_TOLERANCE = 0.005
# A file's accrued interest may run to a later day of settlement, by another count of days.
_SETTLEMENT_DAYS, _SLACK_YEARS, _ROUNDING = range(6), 3 / 365, 0.01
# No nominal government bond has yielded this little. A price with past inflation in it does.
_LEAST_NOMINAL_YIELD = -0.015
_SAY_IF_LINKED = (
    "Say which are in a column `index_linked` (yes or no; `columns` can name yours), and give real "
    "yields for them. If none is, say `values: {index_linked: no}`."
)


def pledged_bonds(positions: Positions) -> Mask:
    """Return whether each row of `bonds` values a repo that is in force."""
    bonds = positions.tables["bonds"]
    repos = positions.tables["repos"]
    codes = bonds.coded("id").codes
    pledged = np.zeros(len(codes), bool)
    for date in repos.dates if repos.is_dated else [positions.today]:
        rows = bonds.rows_on(date)
        in_use = positions.collateral_codes[positions.rows_in_force("repos", date)]
        pledged[rows] |= np.isin(codes[rows], in_use)
    return pledged


def _faults(positions: Positions) -> Iterator[tuple[str | None, Mask, str, str]]:
    """Give the column, the rows, the message and the remedy of each fault."""
    quotes = positions.quotes
    faults = quotes.faults
    message = f"This is more than {LONGEST_YEARS} years from {positions.today}."
    yield "maturity", faults.too_long, message, "Check the year."
    message = "This looks like a floating-rate or undated bond, and those are not valued."
    remedy = (
        "Leave out its repos with `where`. If it is an ordinary gilt, `recode` its description."
    )
    yield None, faults.not_fixed, message, remedy
    yield None, faults.no_quote, "This bond has no `yield_pct` and no `price`.", "Give one of them."
    message = "This bond is index-linked, and its price may or may not include past inflation."
    yield "price", faults.real_price, message, "Give its real yield as `yield_pct`."
    message = "This looks like an index-linked gilt, which must not be priced as a nominal one."
    for column, rows in faults.looks_linked.items():
        yield column, rows, message, _SAY_IF_LINKED
    message = "This first coupon is still to come, and its size depends on the day of issue."
    yield "first_coupon_date", faults.no_issue_date, message, "Give that as `issue_date`."
    message = "This is not a coupon date, counted back from `maturity`, that follows `issue_date`."
    yield "first_coupon_date", faults.odd_first_coupon, message, "Check the three dates."
    message = "No yield from {:g}% to {:g}% gives this price.".format(*RATE_LIMITS_PCT)
    remedy = "Give the clean price per 100 of face value."
    yield "price", np.isnan(quotes.yields) & ~faults.any, message, remedy


def bonds_can_be_priced(positions: Positions) -> Iterator[Finding]:
    pledged = pledged_bonds(positions)
    for column, rows, message, remedy in _faults(positions):
        live = rows & ~positions.quotes.matured
        yield from flag_rows("bonds", column, live & pledged, message, remedy)
        message += " No repo is on it, so it is left out."
        remedy = "Correct it, or keep only the bonds that you need with `where`."
        yield from flag_rows("bonds", column, live & ~pledged, message, remedy, fatal=False)


def prices_make_sense(positions: Positions) -> Iterator[Finding]:
    bonds = positions.tables["bonds"]
    quotes = positions.quotes
    dates = terms.row_dates(bonds, positions.today)
    rows = np.flatnonzero(~np.isnan(quotes.yields) & ~quotes.is_real)
    implied = quotes.gilts(rows, dates[rows]).clean_price(quotes.yields[rows])
    differs = np.abs(implied - bonds["price"][rows]) > _PRICE_TOLERANCE * implied
    message = f"This price and `yield_pct` disagree on {positions.today}; the yield is used."
    remedy = (
        "Check `valuation_date`, and that the price is clean and the bond not index-linked. If the "
        "yield is right, list the price's heading under `ignore`."
    )
    yield from flag_rows("bonds", "price", rows[differs], message, remedy, fatal=False)
    too_dear = np.isnan(bonds["yield_pct"]) & (quotes.yields < _LEAST_NOMINAL_YIELD)
    too_dear &= unanswered(bonds, "index_linked")
    message = (
        f"This price gives a yield below {_LEAST_NOMINAL_YIELD:.1%}, as that of an index-linked "
        "gilt does if it includes past inflation."
    )
    yield from flag_rows("bonds", "price", too_dear, message, _SAY_IF_LINKED, fatal=False)


def accrued_interest_agrees(positions: Positions) -> Iterator[Finding]:
    """Warn where the file's own accrued interest shows a coupon that we have got wrong."""
    bonds, quotes = positions.tables["bonds"], positions.quotes
    if "accrued" not in bonds.columns or positions.parameters.accept.accrued_interest:
        return
    theirs = np.where(
        np.isnan(bonds["accrued"]), bonds["dirty_price"] - bonds["price"], bonds["accrued"]
    )
    # More than a year's coupon is not per 100 of face value.
    comparable = (
        (np.abs(theirs) <= bonds["coupon_pct"]) & ~np.isnan(quotes.yields) & ~quotes.is_real
    )
    rows = np.flatnonzero(comparable & pledged_bonds(positions))
    dates = terms.row_dates(bonds, positions.today)[rows]
    ours = np.array([quotes.gilts(rows, dates + days).accrued for days in _SETTLEMENT_DAYS])
    slack = _ROUNDING + bonds["coupon_pct"][rows] * _SLACK_YEARS
    if (differs := (np.abs(ours - theirs[rows]) > slack).all(axis=0)).any():
        message = (
            f"The file's accrued interest is {theirs[rows][differs][0]:.3f}, and ours on "
            f"{dates[differs][0]} is {ours[0, differs][0]:.3f}."
        )
        remedy = (
            "A new gilt needs its `issue_date` and `first_coupon_date`. Check `valuation_date` "
            "too. If ours is right, say `set: {accept.accrued_interest: true}`."
        )
        yield from flag_rows("bonds", None, rows[differs], message, remedy, fatal=False)


def collateral_is_live(positions: Positions) -> Iterator[Finding]:
    repos = positions.tables["repos"]
    remedy = "Check `valuation_date`. If the repo has ended, give its `end_date`."
    for date in repos.dates if repos.is_dated else [positions.today]:
        rows = positions.rows_in_force("repos", date)
        unquoted = positions.quotes.bond_rows(positions.collateral_codes[rows], date) < 0
        if positions.tables["bonds"].is_dated:
            message = f"This repo's bond has matured by {date}, or has no row with that date."
        else:
            message = f"This repo's bond has matured by {max(date, positions.today)}."
        yield from flag_rows("repos", "bond", rows[unquoted], message, remedy)
