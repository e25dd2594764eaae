"""Whether each bond, repo and swap can be valued.

A fault in a bond is an error only if a repo is on that bond.
"""

from collections.abc import Iterator

import numpy as np

from stresssim.errors import Notice, first_few, quoted
from stresssim.models.contract import Finding
from stresssim.models.kinds import Index, Mask
from stresssim.models.lash.economics.pricing import terms
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.parameters import LONGEST_YEARS
from stresssim.models.lash.tables import (
    LENDS,
    RATE_LIMITS_PCT,
    TABLES,
    has_option,
    is_blank,
    mentions,
)
from stresssim.models.tables import MISSING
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
# A curve that ends this far short of a swap's maturity, as a share and in years, is too short.
_MOST_TIMES_LAST_TENOR = 1.5
_MOST_YEARS_BEYOND = 1.0
_MOST_RATE = RATE_LIMITS_PCT[1] / 100
_INFLATION_HINTS = ("inflation", "rpi", "cpi", "hicp", "zcis")
_IF_INTEREST_RATE = "If it is a plain interest rate swap, say"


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


def _bond_faults(positions: Positions) -> Iterator[tuple[str | None, Mask, str, str]]:
    """Yield the column, the rows, the message and the remedy of each fault."""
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
    for column, rows, message, remedy in _bond_faults(positions):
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
    too_dear &= is_blank(bonds, "index_linked")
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


def something_is_in_force(positions: Positions) -> Iterator[Finding]:
    tables = positions.position_tables
    today = positions.today
    listed = [name for name, table in tables.items() if table.rows_on(today).size]
    if listed and not any(positions.rows_in_force(name, today).size for name in listed):
        message = f"Every contract has matured, ended or not started on {today}."
        yield Finding(message, "Check `valuation_date`.", listed[0])


def holders_and_bonds_are_listed(positions: Positions) -> Iterator[Finding]:
    """Refuse an unknown holder or bond, unless the contract is not in force and so is left out."""
    for name, table in positions.position_tables.items():
        for column, (other, id_column) in TABLES[name].references.items():
            if other not in positions.tables:
                continue
            known = positions.tables[other].coded(id_column).labels
            is_unknown = table.positions(column, known) == MISSING
            rows = np.flatnonzero(is_unknown & positions.in_force[name])
            if rows.size:
                ids = table.coded(column).take(rows).labels
                named = first_few(map(quoted, ids), len(ids))
                yield Finding(
                    f"The `{other}` table has no `{id_column}` {named}.",
                    "Add them there, or respell them with `recode`: ids must match to the letter.",
                    name,
                    int(rows[0]),
                    column,
                )


def sides_are_given(positions: Positions) -> Iterator[Finding]:
    """Warn of a blank in a column of directions, unless signs are in use for such rows."""
    for name, table in positions.position_tables.items():
        amount, side = ("amount", "repo") if name == "repos" else ("notional", "receive")
        blank = is_blank(table, "direction") & positions.in_force[name] & (table[amount] != 0)
        if name == "repos":
            blank &= is_blank(table, "type")
        if "direction" in table.in_file and not (table[amount][blank] < 0).any():
            message = f"The direction is blank, and a positive {amount} is taken as `{side}`."
            remedy = (
                "If another column says which side it is on, name that under `columns`. If every "
                f'blank is `{side}`, say `recode: {{direction: {{"": {side}}}}}`.'
            )
            yield from flag_rows(name, "direction", blank, message, remedy, fatal=False)


def repos_are_consistent(positions: Positions) -> Iterator[Finding]:
    repos = positions.tables["repos"]
    says_repo = has_option(repos, "direction", "repo") & positions.in_force["repos"]
    message = "This repo borrows cash, but a negative amount means lending."
    contrary = says_repo & (repos["amount"] < 0)
    yield from flag_rows("repos", "amount", contrary, message, "Give a sign or a direction.")
    message = "This says reverse repo, and `direction` says repo."
    contrary = says_repo & terms.lends_cash(repos)
    yield from flag_rows("repos", "type", contrary, message, "List the wrong one under `ignore`.")
    unknown = terms.has_unknown_type(repos) & is_blank(repos, "direction")
    message = "This is not a known type of repo, so only the amount's sign says who borrows."
    remedy = "Use `recode` to make each type `repo` or `reverse repo`, or `ignore` the column."
    unknown &= positions.in_force["repos"]
    yield from flag_rows("repos", "type", unknown, message, remedy, fatal=False)
    unclear = (
        has_option(repos, "direction", LENDS) & positions.in_force["repos"] & (repos["amount"] > 0)
    )
    message = "This says that it lends, and a positive amount means that it borrows cash."
    remedy = "If it lends cash, `recode` the word to reverse_repo; if it lends gilts, to repo."
    yield from flag_rows("repos", "direction", unclear, message, remedy)
    backwards = repos.latest("end_date") < repos["start_date"]
    message = "This repo ends before it starts."
    yield from flag_rows("repos", "end_date", backwards, message, "Check both dates.")


def swaps_are_consistent(positions: Positions) -> Iterator[Finding]:
    swaps = positions.tables["swaps"]
    live = positions.in_force["swaps"]
    dates = terms.row_dates(swaps, positions.today)
    years = swaps["maturity_years"]
    maturity = terms.swap_maturities(swaps)
    start = swaps["start_date"]
    undated = np.isnat(maturity)
    message = "This swap has no `maturity_years` and no `maturity`."
    yield from flag_rows("swaps", None, undated & np.isnan(years), message, "Give one of them.")

    says_payer = live & mentions(swaps, "type", terms.PAYER_WORDS) & is_blank(swaps, "direction")
    message = "This says that it pays fixed, and a positive notional is taken as receiving."
    remedy = "Name this column as `direction` too, under `columns`, and `recode` its words."
    says_payer &= swaps["notional"] > 0
    yield from flag_rows("swaps", "type", says_payer, message, remedy, fatal=False)

    contrary = live & has_option(swaps, "direction", "receive") & (swaps["notional"] < 0)
    message = "This swap receives fixed, but a negative notional means paying."
    yield from flag_rows("swaps", "notional", contrary, message, "Give a sign or a direction.")

    year = np.timedelta64(round(365.25 * 24), "h")
    when = "its `date`" if swaps.is_dated else positions.today
    differs = live & (np.abs((maturity - dates) / year - years) > 1 / 12)
    message = f"This is not the time from {when} to `maturity`; the date is used."
    remedy = "If that is right, list this heading under `ignore`."
    yield from flag_rows("swaps", "maturity_years", differs, message, remedy, fatal=False)

    backwards = live & np.where(undated, (start - dates) / year >= years, start >= maturity)
    message = "This swap does not start before it matures."
    remedy = f"Check both. `maturity_years` counts from {when}, and not from the start."
    yield from flag_rows("swaps", "start_date", backwards, message, remedy)


def swaps_can_be_valued(positions: Positions) -> Iterator[Finding]:
    swaps = positions.tables["swaps"]
    live = positions.in_force["swaps"]
    kinds = terms.swap_kinds(swaps)
    types = swaps.coded("type")
    doubtful = live & np.isin(kinds, [terms.SwapKind.NOT_VALUED, terms.SwapKind.UNRECOGNISED])
    for code in np.unique(types.codes[doubtful]):
        rows = np.flatnonzero(doubtful & (types.codes == code))
        label = quoted(types.labels[code])
        recode = f"{_IF_INTEREST_RATE} `recode: {{type: {{{label}: interest_rate}}}}`."
        if kinds[rows[0]] == terms.SwapKind.NOT_VALUED:
            message = (
                f"{label} is not valued: only interest rate and zero-coupon inflation swaps are."
            )
            remedy = f"Keep the other types with `where`; its margin is then not counted. {recode}"
            yield from flag_rows("swaps", "type", rows[:1], message, remedy)
        else:
            message = f"{label} is not a known type, and is valued as an interest rate swap."
            remedy = f"{recode} If this column says who pays fixed, map it to `direction`."
            yield from flag_rows("swaps", "type", rows, message, remedy, fatal=False)
    for code in np.unique(types.codes[live & ~doubtful]):
        if words := terms.unknown_words(types.labels[code] or ""):
            message = Notice(f"{quoted(' '.join(words))} is taken to make no difference to a swap.")
            row = int(np.argmax(live & (types.codes == code)))
            yield Finding(message, "If it does, leave it out.", "swaps", row, "type", fatal=False)
            break
    # One search of all the ids is far quicker than a search of each.
    all_ids = " ".join(swaps.coded("id").labels).lower()
    if is_blank(swaps, "type").all() and any(word in all_ids for word in _INFLATION_HINTS):
        suspect = live & mentions(swaps, "id", terms.INFLATION_WORDS)
        message = "This looks like an inflation swap, and is valued as an interest rate swap."
        remedy = "Give each swap a `type`, or all one with `values: {type: interest_rate}`."
        yield from flag_rows("swaps", "id", suspect, message, remedy, fatal=False)


def single_payments_are_known(positions: Positions) -> Iterator[Finding]:
    """Check the terms that fix what a zero-coupon or inflation swap pays at maturity."""
    swaps = positions.tables["swaps"]
    live = positions.in_force["swaps"]
    usual = positions.parameters.market.swap_payments_per_year
    pays_once = terms.payments_per_year(swaps, usual) == terms.ZERO_COUPON
    inflation = live & positions.is_inflation_swap
    start = swaps["start_date"]

    message = "Only zero-coupon inflation swaps are valued, and this one pays more often."
    remedy = "Leave it out with `where`; its margin is then not counted."
    yield from flag_rows("swaps", "fixed_frequency", inflation & ~pays_once, message, remedy)
    message = (
        "This swap pays once, at maturity, and is taken to start on the valuation date. An older "
        "one pays more, and so calls more."
    )
    remedy = "Fill in its `start_date`."
    if np.isnat(start).all():
        remedy = f"Give its `start_date`, or say `values: {{start_date: {positions.today}}}`."
    undated = live & pays_once & np.isnat(start)
    yield from flag_rows("swaps", None, undated, message, remedy, fatal=False)
    seasoned = inflation & (start < terms.row_dates(swaps, positions.today))
    message = "This inflation swap has started, and the inflation since then is not given."
    remedy = "Give `index_ratio`: the price index now, over the index at its start."
    unknown = seasoned & np.isnan(swaps["index_ratio"])
    yield from flag_rows("swaps", "start_date", unknown, message, remedy)
    message = "This has no `start_date`, from which its fixed leg has grown as the index has."
    unknown = inflation & np.isnat(start) & (np.abs(swaps["index_ratio"] - 1) > 0)
    yield from flag_rows("swaps", "index_ratio", unknown, message, "Give its `start_date`.")


def curve_can_be_built(positions: Positions) -> Iterator[Finding]:
    table = positions.tables["curve"]
    kinds = table.coded("curve_kind").labels
    if len({kind or "zero" for kind in kinds}) > 1:
        yield Finding("These rates are of several kinds.", "Keep one, with `where`.", "curve")
    elif kinds[0] in ("par", "discount"):
        dates = np.append(positions.dates, positions.today)
        with np.errstate(all="ignore"):
            curves = [positions.quotes.curve(date).zero_rates for date in dates]
        if not all(rates.size and (np.abs(rates) < _MOST_RATE).all() for rates in curves):
            message = f"No zero curve within {_MOST_RATE:.0%} gives these, read as `{kinds[0]}`."
            yield Finding(message, "Check `curve_kind`, and the values.", "curve")


def _curve_is_long_enough(
    positions: Positions, column: str, rows: Index, last: float
) -> Iterator[Finding]:
    """Warn of swaps that run far beyond `last`, the longest tenor of a column of the curve."""
    years = positions.swap_terms(rows, positions.today, positions.today).maturity_years
    beyond = years > max(_MOST_TIMES_LAST_TENOR * last, last + _MOST_YEARS_BEYOND)
    if beyond.any() and not positions.parameters.accept.flat_curve:
        message = (
            f"This swap runs for {years[beyond][0]:.3g} years, and the curve's `{column}` ends at "
            f"{last:.3g}. Beyond that it is taken to be flat."
        )
        remedy = "Give a longer curve, or accept that with `set: {accept.flat_curve: true}`."
        yield from flag_rows("swaps", None, rows[beyond], message, remedy, fatal=False)


def curve_covers_swaps(positions: Positions) -> Iterator[Finding]:
    p = positions.parameters
    quotes = positions.quotes
    today = positions.today
    has_curve = "curve" in positions.tables
    rows = positions.rows_in_force("swaps", today)
    if has_curve:
        yield from _curve_is_long_enough(
            positions, "zero_rate_pct", rows, quotes.curve(today).tenor_years[-1]
        )
    elif not p.accept.flat_curve:
        message = f"There is no `curve`, so swaps are valued on a flat {p.fallback.zero_rate:.2%}."
        remedy = "Add one, or set `fallback.zero_rate` and `accept.flat_curve: true`."
        yield Finding(message, remedy, "swaps", fatal=False)

    inflation = np.flatnonzero(positions.in_force["swaps"] & positions.is_inflation_swap)
    if not inflation.size:
        return
    dates = np.append(positions.dates, today)
    if has_curve and all(quotes.inflation_curve(date).rates.size for date in dates):
        last = quotes.inflation_curve(today).tenor_years[-1]
        yield from _curve_is_long_enough(
            positions, "inflation_pct", np.intersect1d(rows, inflation), last
        )
    else:
        message = "This is an inflation swap, and there are no inflation rates to value it on."
        remedy = "Give `curve` a column `inflation_pct`, of zero-coupon inflation swap rates."
        yield from flag_rows("swaps", "type", inflation[:1], message, remedy)
