"""Dates as people write them. Day and month are never guessed."""

import calendar
import datetime
import re
from collections.abc import Sequence
from itertools import pairwise

from stresssim.errors import BadValueError, quoted

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
MONTH_AND_YEAR = "my"
"""The order of a column such as `Jan-23, Feb-23`, in which the number is a year and not a day."""
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?(am|pm|z|[-+]\d\d:?\d\d)?$")
_NUMERIC = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_UNAMBIGUOUS = [
    re.compile(r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)"),
    re.compile(r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"),
    re.compile(r"(?P<d>\d\d?)(st|nd|rd|th|\.)?[-/ ]?(?P<m>[a-z]{3,9})[-/., ]*(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[a-z]{3,9})[-/. ]+(?P<d>\d\d?)(st|nd|rd|th)?[-/, ]+(?P<y>\d{4}|\d\d)"),
]
_SHORT_MONTH = re.compile(r"(?P<n>[a-z]{3,9})[- ]'?(?P<y>\d\d)")
_WEEK = re.compile(r"^\d{4}-\d\d-\d\d/(?=\d{4}-)")  # pandas writes its first and last days.
_YEAR = r"(?P<y>(?:19|20)\d\d)"
_SHORT_YEAR = r"'?(?P<y>(?:19|20)?\d\d)"
# The forms of a reporting period, each with its length in months. `n` counts periods in the year.
_PERIODS = [
    (re.compile(form), months)
    for form, months in (
        (rf"{_YEAR}(?P<n>\d\d)(\.0+)?", 1),
        (rf"{_YEAR}(?:[-/ ]|[- ]?m)(?P<n>\d\d?)", 1),
        (rf"{_YEAR}[-/ ]?(?P<n>[a-z]{{3,9}})", 1),
        (rf"(?P<n>\d\d?|[a-z]{{3,9}})[-/. ]+{_YEAR}", 1),
        (rf"{_YEAR}[-/:_ ]?q(?P<n>\d)", 3),
        (rf"q(?P<n>\d)[-/_ ]?{_SHORT_YEAR}", 3),
        (rf"(?P<n>\d)q[-/_ ]?{_SHORT_YEAR}", 3),
        (rf"{_YEAR}[-/:_ ]?[hs](?P<n>\d)", 6),
        (rf"h(?P<n>\d)[-/_ ]?{_SHORT_YEAR}", 6),
        (rf"(?P<n>\d)h[-/_ ]?{_SHORT_YEAR}", 6),
        (rf"{_YEAR}(\.0+)?", 12),
    )
]
_SPREADSHEET_DAY_ZERO = datetime.date(1899, 12, 30)
# Five-digit day numbers from 1954 on. A smaller number is more likely a year or a term.
_SPREADSHEET_DAY = re.compile(r"[2-9]\d{4}(\.0*)?")
_BARE_NUMBER = re.compile(r"\d+(\.\d*)?")
_NAMES_A_DATE = re.compile(r"date|day|time|period|^(month|quarter|year)$", re.I)


def _plain(raw: object) -> str:
    """Return the text in lower case, without any time of day."""
    return _WEEK.sub("", _TIME.sub("", str(raw).strip().lower()))


def order_shown_by(texts: Sequence[str]) -> str | None:
    """Return whether day or month comes first, from the first date that shows it, or None."""
    for found in filter(None, (_NUMERIC.fullmatch(_plain(text)) for text in texts)):
        if (int(found[1]) > 12) != (int(found[2]) > 12):
            return DAY_FIRST if int(found[1]) > 12 else MONTH_FIRST
    months = [short["n"] for text in texts if (short := _SHORT_MONTH.fullmatch(_plain(text)))]
    steps_by_month = len(months) > 2 and all(one != other for one, other in pairwise(months))
    return MONTH_AND_YEAR if steps_by_month else None


def _month(text: str) -> int:
    """Return the number of a month given in digits or by name, or 0 for an unknown name."""
    if text.isdigit():
        return int(text)
    return next((n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(text)), 0)


def _period(raw: object, order: str | None) -> tuple[datetime.date, datetime.date] | None:
    """Return the first and last days of a month, quarter, half-year or year, if `raw` is one."""
    for form, months in [*_PERIODS, (_SHORT_MONTH, 1)] if order == MONTH_AND_YEAR else _PERIODS:
        if found := form.fullmatch(_plain(raw)):
            year = _full_year(found["y"])
            month = months * _month(found.groupdict().get("n", "1"))
            if not 1 <= month <= 12:
                message = f"There is no such period as {quoted(raw)}."
                raise BadValueError(message, "Write it as in 202406, 2024Q2 or 2024-06-30.")
            last_day = datetime.date(year, month, calendar.monthrange(year, month)[1])
            return datetime.date(year, month - months + 1, 1), last_day
    return None


def _full_year(text: str) -> int:
    return 2000 + int(text) if len(text) == 2 else int(text)


def parse_date(
    raw: object, order: str | None = None, how_to_state: str = "", *, periods: bool = False
) -> datetime.date:
    """Parse a date. A two-digit year is in this century, since contracts mature in the future.

    `order` is `DAY_FIRST` or `MONTH_FIRST`. Without it a date such as 07/06/2032 is refused, and
    `how_to_state` is added to the remedy to say how the user can give the order. With
    `periods`, a reporting period such as 202406 or 2024Q2 stands for its last day.
    """
    if periods and (period := _period(raw, order)):
        return period[1]
    text = _plain(raw)
    if _SPREADSHEET_DAY.fullmatch(text):
        return _SPREADSHEET_DAY_ZERO + datetime.timedelta(days=float(text))
    if numeric := _NUMERIC.fullmatch(text):
        first, second, year = numeric.groups()
        order = order if order in (DAY_FIRST, MONTH_FIRST) else order_shown_by([text])
        if order is None and int(first) != int(second) and int(first) <= 12:
            message = f"{quoted(raw)} may have the day first or the month first."
            raise BadValueError(message, f"Write it year first, as in 2032-06-07{how_to_state}.")
        day, month = (second, first) if order == MONTH_FIRST else (first, second)
    elif found := next(filter(None, (form.fullmatch(text) for form in _UNAMBIGUOUS)), None):
        year, month, day = found["y"], found["m"], found["d"]
    elif periods:
        raise BadValueError(
            f"{quoted(raw)} is not a date, or a period whose last day is certain.",
            "Give the year in full, as in 2024-06-30, 2024-06 or 2024Q2. For a financial year, "
            "give the month in which it ends.",
        )
    else:
        raise BadValueError(f"{quoted(raw)} is not a date.", "Write it as in 2032-06-07.")
    try:
        return datetime.date(_full_year(year), _month(month), int(day))
    except ValueError:
        read_as = {DAY_FIRST: ", day first", MONTH_FIRST: ", month first"}.get(order or "", "")
        message = f"There is no such date as {quoted(raw)}{read_as if numeric else ''}."
        raise BadValueError(message, "Correct it, and keep to one order in a column.") from None


def date_in_either_order(text: str, *, periods: bool = False) -> datetime.date | None:
    """Return a text's date, or None if it is not one.

    This is for telling dates from other text. Where the order is in doubt the day is put first.
    """
    try:
        return parse_date(text, order_shown_by([text]) or DAY_FIRST, periods=periods)
    except BadValueError:
        return None


def names_dates(heading: str) -> bool:
    """Whether a heading says that its column holds dates."""
    return bool(_NAMES_A_DATE.search(heading))


def date_under(heading: str, text: str) -> datetime.date | None:
    """Return the date or period in a cell of market data, for telling dates from quotes.

    A bare number, such as 20220923 or 2023, counts only under a heading that speaks of dates.
    """
    if _BARE_NUMBER.fullmatch(text) and not names_dates(heading):
        return None
    try:
        return possible_dates(text, order_shown_by([text]) or DAY_FIRST)[1]
    except BadValueError:
        return None


def possible_dates(raw: object, order: str | None = None) -> tuple[datetime.date, datetime.date]:
    """Return the earliest and latest days that a text could mean, as for 01/02/2020 or Mar-20."""
    if period := _period(raw, MONTH_AND_YEAR):
        return period
    order = order if order in (DAY_FIRST, MONTH_FIRST) else order_shown_by([str(raw)])
    readings = [parse_date(raw, one) for one in ([order] if order else [DAY_FIRST, MONTH_FIRST])]
    return min(readings), max(readings)
