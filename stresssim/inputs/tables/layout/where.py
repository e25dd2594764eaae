"""The key `where`: keeping the rows with certain values, or with numbers or dates in a range."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stresssim.errors import BadValueError, Diagnostic, Notice, first_few, located, quoted
from stresssim.inputs.parsing.conditions import COMPARISONS
from stresssim.inputs.parsing.dates import date_under, order_shown_by, parse_date, possible_dates
from stresssim.inputs.parsing.numbers import as_one_term, read_numeral
from stresssim.inputs.parsing.values import parse_number
from stresssim.inputs.tables.formats.cells import Cells, TableBody
from stresssim.inputs.tables.formats.worksheet import row_name
from stresssim.inputs.tables.layout.header import Header
from stresssim.inputs.tables.source import RowFilter, RowLimit, TableSource
from stresssim.inputs.tables.values.columns import compared
from stresssim.inputs.tables.values.number_style import NumberStyle
from stresssim.models.kinds import BILLIONS, PERCENT, TERM, Mask, Number
from stresssim.names import canonical, match, suggestion

_GIVE_ORDER = ", or give the table `dates: dmy` or `dates: mdy`"


@dataclass
class Filtered:
    """The rows that `where` keeps, and what it left out."""

    body: TableBody
    left_out: dict[str, int] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)
    unmatched: dict[tuple[str, str], Diagnostic] = field(default_factory=dict)


def filter_position(heading: str, header: Header) -> int:
    """Return the column that `where` means: by the file's heading, or else by our name for it."""
    headings = [*filter(None, header.headings)]
    ours = header.positions.get(canonical(heading), [])
    if len(ours) == 1 and canonical(heading) not in map(canonical, headings):
        return ours[0]
    with located(header.place):
        return header.headings.index(match(heading, headings, "`where` heading"))


def _number_and_limit(text: str, limit: str, style: NumberStyle) -> tuple[float, float]:
    """Return a cell and a limit in one unit. Either both have a unit written, or neither has."""
    suffixes = {one.suffix for one in map(read_numeral, (as_one_term(text), limit)) if one}
    if "" in suffixes and len(suffixes) > 1:
        message = f"{quoted(text)} and the limit {quoted(limit)} may be in different units."
        raise BadValueError(message, "Write the limit as the file writes its numbers.")
    units = (unit for unit in (BILLIONS, PERCENT, TERM) if suffixes <= {*unit.spellings})
    unit = next(units, BILLIONS)
    return style.value(text, Number("", unit), 1.0), parse_number(limit, unit)


def _within(wanted: RowLimit, body: TableBody, header: Header, source: TableSource) -> Mask:
    """Return whether each distinct text of a column meets a limit. One that cannot is refused."""
    at = filter_position(wanted.heading, header)
    cells: Cells = body.columns[at]
    texts, codes = cells.distinct
    meets = COMPARISONS[wanted.comparison]
    # A bare 2024 is a year only if the column holds dates.
    is_date = date_under("", wanted.limit) is not None or all(
        date_under(header.headings[at], text) for text in (wanted.limit, *filter(None, texts))
    )
    order = source.dates or (order_shown_by(texts) if is_date else None)
    style = NumberStyle([cells], source.decimal, header.sheet.delimiter)
    with located(f"{header.sheet.place}, `where` on {wanted.heading}"):
        if is_date:
            parse_date(wanted.limit, order, _GIVE_ORDER, periods=True)
            # `>= 2024Q1` starts on the quarter's first day, and `<= 2024Q1` ends on its last.
            day = possible_dates(wanted.limit, order)[wanted.comparison in ("<=", ">")]
        elif not read_numeral(wanted.limit):
            message = f"{quoted(wanted.limit)} is not a number or a date."
            raise BadValueError(message, "Compare words with == or !=.")
    verdicts = np.zeros(len(texts), bool)
    for code, text in enumerate(texts):
        try:
            if is_date:
                verdicts[code] = meets(parse_date(text, order, _GIVE_ORDER, periods=True), day)
            else:
                verdicts[code] = meets(*_number_and_limit(text, wanted.limit, style))
        except BadValueError as error:
            row = row_name(int(body.numbers[np.argmax(codes == code)]), header.sheet.row_labels)
            drop = f'`"{wanted.heading} != {quoted(text)}"`'
            remedy = f"To leave such rows out, put {drop} before it under `where`."
            if read_numeral(text) or date_under("", text):  # The fault may be the limit's.
                remedy = error.remedy
            with located(f"{header.sheet.place}, row {row}, column {quoted(header.headings[at])}"):
                message = f"`where` cannot compare this with {wanted.limit}. {error.message}"
                raise BadValueError(message, remedy) from None
    return verdicts


def _listed(wanted: RowFilter, texts: Sequence[str], header: Header, result: Filtered) -> Mask:
    """Return whether each distinct text is kept, and note any listed value that no row has."""
    heading = header.headings[result.positions[-1]] or wanted.heading
    values, present = {*map(compared, wanted.values)}, [*map(compared, texts)]
    absent = values.difference(present)
    for value in (value for value in wanted.values if compared(value) in absent):
        if wanted.keep:
            message = f"Unknown {heading} (in `where`) {quoted(value)}."
            error = Diagnostic(header.place, message, suggestion(value, texts))
            result.unmatched[wanted.heading, value] = error
        else:  # It may be mistyped, or this file may just have no such row.
            message = f"`where` found no {heading} {quoted(value)} to leave out."
            result.notices.append(Notice(f"{header.sheet.place}: {message}"))
    return np.array([(text in values) == wanted.keep for text in present], bool)


def filtered(body: TableBody, header: Header, source: TableSource) -> Filtered:
    """Apply each condition in turn, with a notice of what it leaves out."""
    result = Filtered(body)
    for wanted in source.filters:
        result.positions.append(at := filter_position(wanted.heading, header))
        heading, before = header.headings[at] or wanted.heading, len(result.body)
        texts, codes = result.body.columns[at].distinct
        if isinstance(wanted, RowLimit):
            verdicts = _within(wanted, result.body, header, source)
        else:
            verdicts = _listed(wanted, texts, header, result)
        result.body = result.body.where(verdicts[codes])
        if dropped := [texts[code] for code in np.flatnonzero(~verdicts)]:
            reason = f"`where` on {heading}"
            result.left_out[reason] = result.left_out.get(reason, 0) + before - len(result.body)
            listed = first_few(map(quoted, dropped), len(dropped))
            counts = f"`where` kept {len(result.body):,} of {before:,} rows"
            notice = f"{header.sheet.place}: {counts}, leaving out {heading} {listed}."
            result.notices.append(Notice(notice))
    return result
