"""Whether the tables' dates agree with one another and with the valuation date."""

from collections.abc import Iterator

import numpy as np

from stresssim.errors import quoted
from stresssim.models.contract import Finding
from stresssim.models.kinds import Date, Mask
from stresssim.models.lash.economics.pricing import terms
from stresssim.models.lash.economics.pricing.dates import is_far
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.parameters import LONGEST_YEARS
from stresssim.models.lash.tables import QUOTES_FOR, TABLES, is_synthetic
from stresssim.models.lash.validation.contracts import pledged_bonds
from stresssim.models.validation import flag_rows

_MOST_NAMED = 5
_MOST_CHANGE_ROWS = 5_000_000
_IF_TRADE_DATES = "If `date` is the day of the trade, give the table `ignore: [date]`."
_ACCEPT = "`set: {accept.position_dates: true}`"
_WRITE_IN_FULL = "Write it as in 2032-06-07, or give the table `dates: dmy` or `dates: mdy`."
_MONTH_DAYS = 31
_GIVE_THE_DATE = "Give yours, as in `set: {valuation_date: 2025-12-31}`."


def _is_dated(positions: Positions, name: str) -> bool:
    return name in positions.tables and positions.tables[name].is_dated


def dates_are_covered(positions: Positions) -> Iterator[Finding]:
    dates = positions.dates
    accepted = positions.parameters.accept.position_dates
    if dates.size and positions.today not in dates:
        yield Finding(
            f"No position is dated {positions.today}; "
            f"their dates run from {dates[0]} to {dates[-1]}.",
            f"Choose one of them. {_IF_TRADE_DATES}",
            name="valuation_date",
        )
    if len(dates) * len(positions.institutions) > _MOST_CHANGE_ROWS:
        message = f"Dates times institutions come to more than {_MOST_CHANGE_ROWS:,}."
        name = next(iter(positions.position_tables))
        yield Finding(message, "Keep fewer dates, with `where`.", name, name="date")
    for name, market in QUOTES_FOR.items():
        if _is_dated(positions, market) and (
            name in positions.tables or is_synthetic(positions.tables)
        ):
            missing = np.setdiff1d(
                np.append(dates, positions.today), positions.tables[market].dates
            )
            if missing.size:
                message = f"Positions are valued on {missing[0]}, and no row here has that date."
                yield Finding(message, "Add rows, or check `valuation_date`.", market, name="date")
        elif name in positions.tables and len(dates) > 1 and not accepted:
            message = (
                f"There is no dated `{market}`, so the mechanical change in LASH shows only the "
                "passing of time, and no change in yields."
            )
            remedy = f"{_IF_TRADE_DATES} If not, date `{market}` too, or say {_ACCEPT}."
            yield Finding(message, remedy, name, name="date", fatal=False)
        if _is_dated(positions, name) and not accepted:
            missing = np.setdiff1d(dates, positions.tables[name].dates)
            if missing.size:
                message = f"There are no {name} dated {missing[0]}, so none count as held then."
                remedy = f"If that is right, say {_ACCEPT}."
                yield Finding(message, remedy, name, name="date", fatal=False)


def holders_are_current(positions: Positions) -> Iterator[Finding]:
    dated = [name for name, table in positions.position_tables.items() if table.is_dated]
    holders = {name: positions.tables[name].coded("institution") for name in dated}
    current: set[str] = set()
    for name, held in holders.items():
        current.update(held.take(positions.tables[name].rows_on(positions.today)).labels)
    for name, held in holders.items():
        absent = [code for code, label in enumerate(held.labels) if label not in current]
        for code in absent[:_MOST_NAMED]:
            yield Finding(
                f"{quoted(held.labels[code])} has no positions dated {positions.today}, "
                "so it gets no margin call.",
                f"{_IF_TRADE_DATES} If it holds nothing then, say {_ACCEPT}.",
                name,
                int(np.argmax(held.codes == code)),
                "date",
                fatal=False,
            )


def dates_are_not_trade_dates(positions: Positions) -> Iterator[Finding]:
    """Warn if no contract appears twice, as in a list of trades, and so some are left out."""
    for name, table in positions.position_tables.items():
        others = np.flatnonzero(table["date"] != positions.today)
        each_once = len(table.coded("id").labels) == table.row_count
        if table.is_dated and 0 < others.size < table.row_count and each_once:
            yield Finding(
                f"This leaves out {others.size:,} of the {name}, for a `date` other than "
                f"{positions.today}. No id is on two dates, so these may be trade dates.",
                f"{_IF_TRADE_DATES} If it is when they were held, say {_ACCEPT}.",
                name,
                int(others[0]),
                "date",
                fatal=False,
            )


def ambiguous_dates_do_not_matter(positions: Positions) -> Iterator[Finding]:
    """Refuse a date such as 01/02/2020 or 2020 only where its readings give different results."""
    for name, table in positions.tables.items():
        for column, kind in TABLES[name].columns.items():
            if not (isinstance(kind, Date) and kind.may_be_ambiguous):
                continue
            earliest, latest = table[column], table.latest(column)
            if not (earliest < latest).any():
                continue
            rows = np.flatnonzero((earliest < latest) & _reading_matters(positions, name, column))
            if rows.size:
                message = (
                    f"This could be as early as {earliest[rows[0]]} or as late as "
                    f"{latest[rows[0]]}, and the result depends on which."
                )
                yield from flag_rows(name, column, rows, message, _WRITE_IN_FULL)


def _reading_matters(positions: Positions, name: str, column: str) -> Mask:
    """Return the rows whose value could differ between the earliest and latest readings."""
    table = positions.tables[name]
    held = terms.row_dates(table, positions.today)
    earliest, latest = table[column], table.latest(column)
    is_past: Mask = latest <= held
    if name == "repos":
        is_out = (table.latest("end_date") <= held) | (table["start_date"] > held)
        return ~is_past & (earliest <= held) & ~is_out
    if name == "bonds":
        if "repos" not in positions.tables:
            return np.zeros(len(held), bool)
        rows = np.flatnonzero(pledged_bonds(positions) & ~positions.quotes.matured)
        first_day = np.minimum(held, np.append(positions.dates, positions.today).min())[rows]
        differs = np.zeros(len(held), bool)
        if column == "issue_date":
            early, late = (positions.quotes.gilts(rows, first_day, one) for one in (False, True))
            differs[rows] = early.accrued != late.accrued
            differs[rows] |= early.next_coupon_periods != late.next_coupon_periods
        else:
            differs[rows] = latest[rows] > first_day
        return differs
    if column == "maturity":
        # `maturity_years` says which reading is meant, if it agrees with one.
        ends = held + np.nan_to_num(table["maturity_years"] * 365.25).astype("timedelta64[D]")
        agrees = (ends >= earliest - _MONTH_DAYS) & (ends <= latest + _MONTH_DAYS)
        return np.where(np.isnan(table["maturity_years"]), ~is_past, ~agrees)
    usual = positions.parameters.market.swap_payments_per_year
    pays_once = terms.payments_per_year(table, usual) == terms.ZERO_COUPON
    return np.asarray(positions.in_force[name] & (pays_once | ~is_past))


def dates_are_near(positions: Positions) -> Iterator[Finding]:
    message = f"This is more than {LONGEST_YEARS} years from {positions.today}."
    for name, table in positions.tables.items():
        for column in ("maturity", "start_date", "date") if name == "swaps" else ("date",):
            if column in table.columns:
                far = is_far(table[column], positions.today)
                yield from flag_rows(name, column, far, message, "Check the year.")


def valuation_date_is_known(positions: Positions) -> Iterator[Finding]:
    if positions.parameters.valuation_date is not None:
        return
    today = positions.today
    if len(positions.dates) > 1:
        name = next(iter(positions.position_tables))
        message = f"`valuation_date` is not set, so only positions dated {today} are stressed."
        yield Finding(message, "Set it to confirm.", name, name="date", fatal=False)
    if positions.dates.size:
        return
    for name, held in positions.position_tables.items():
        if (held["start_date"] > today).any():
            message = "`valuation_date` is not set, so it is unknown which of these have started."
            yield Finding(message, _GIVE_THE_DATE, name, name="start_date")
    for name in ("bonds", "swaps"):
        table = positions.tables.get(name)
        # Quotes whose latest date is the fallback's show that it is the right one.
        if table and today not in table.dates[-1:] and not np.isnat(table["maturity"]).all():
            message = f"`valuation_date` is not set, so maturities are counted from {today}."
            yield Finding(message, _GIVE_THE_DATE, name, name="maturity", fatal=False)
            break
