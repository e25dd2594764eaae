"""Telling a table's data from what surrounds it: titles, blanks, totals, footers, unwanted rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stresssim.errors import Diagnostic, InputError, and_the_rest, first_few, quoted
from stresssim.inputs.parsing.dates import date_in_either_order, date_under
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.tables.formats.cells import Record, TableBody, Unreadable, as_text
from stresssim.inputs.tables.formats.worksheet import Worksheet, row_name
from stresssim.inputs.tables.layout.header import Header
from stresssim.inputs.tables.layout.where import filter_position, filtered
from stresssim.inputs.tables.source import RowFilter, TableSource, Topic
from stresssim.inputs.tables.values.columns import compared
from stresssim.models.kinds import Choice, Date, Mask, Number, Rating, Text
from stresssim.models.tables import TableSchema
from stresssim.names import canonical

_TOTAL = r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt"
MENTIONS_TOTAL = rf"\b(?:{_TOTAL}|all)\b"
ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.I)
_FOOTNOTE_START = re.compile(
    r"[#*©(]|(sources?|notes?|disclaimer|copyright|generated|end of)\b", re.I
)
_SPLIT_NUMBER = re.compile(r"-?\d{1,3},\d{3}(\.\d+)?")
_RULE = r"^[-=]{3}[-=+ ]*$"
_SMALL_WORD = re.compile(r"(?<= )[a-z]+\b")
_WORDS_IN_PROSE = 5
_SKIPPED = {
    Topic.TITLES: "what is above the header",
    Topic.COMMENTS: "comments, ruled lines and repeated headers",
    Topic.TOTALS: "totals",
    Topic.FOOTER: "the footer",
    Topic.SUBHEADINGS: "subheadings and notes in the grid",
}


@dataclass(frozen=True)
class DataRows:
    """A worksheet's rows of data, and what became of its other rows."""

    body: TableBody
    left_out: Mapping[str, int]
    """How many rows were left out, by the reason."""
    warnings: Sequence[str]
    titles_and_footer: Sequence[str]
    filtered_by: Sequence[int]
    """The positions of the columns that `where` reads."""
    unmatched: Mapping[tuple[str, str], Diagnostic]
    """An error for each heading and value that `where` keeps and no row has."""


def skipped_warning(sheet: Worksheet, what: Topic, rows: Sequence[Record]) -> str:
    """Return the warning that lists some skipped rows, each with the start of its text."""

    def described(record: Record) -> str:
        name = row_name(record.number, sheet.row_labels)
        return f"{name} ({quoted(record.text, 40)})" if record.text else name

    noun = "rows" if len(rows) > 1 else "row"
    listed = first_few(map(described, rows), len(rows))
    return f"{sheet.place}: skipped {_SKIPPED[what]}, {noun} {listed}."


def _holds_data(record: Record, header: Header, schema: TableSchema) -> bool:
    """Whether any cell is a value that its column expects. Such a row is never skipped as prose."""
    for column, positions in header.positions.items():
        kind = schema.columns[column]
        for cell in (record.cells[position] for position in positions):
            if isinstance(cell, float | Unreadable):
                return True
            if isinstance(kind, Number) and read_numeral(cell):
                return True
            if schema.quote and isinstance(kind, Date) and date_under("", cell):
                return True
            if isinstance(kind, Choice) and canonical(cell) in (*kind.options, *kind.aliases):
                return True
    return False


def _is_row_of_names(record: Record, body: TableBody, header: Header, schema: TableSchema) -> bool:
    """Whether a row with no number in it is a row of the table and not a sentence.

    It must fill two of our columns, or the only one. Then it is data if one of its cells recurs in
    the same column, if it fills them all and has a date in its place, or if the table needs only
    names and the row has few lower-case words.
    """
    filled = [at for found in header.positions.values() for at in found if record.cells[at] != ""]
    if len(filled) < min(2, len(header.positions)) or _FOOTNOTE_START.match(record.text):
        return False
    if any(body.columns[at].reading(as_text(record.cells[at])).sum() > 1 for at in filled):
        return True
    dates = [at[0] for c, at in header.positions.items() if isinstance(schema.columns[c], Date)]
    has_date = any(date_in_either_order(as_text(record.cells[at])) for at in dates)
    if has_date and len(filled) == len(header.positions):
        return True
    small_words = sum(len(_SMALL_WORD.findall(as_text(cell))) for cell in record.cells)
    needs_only_names = all(
        k.optional or isinstance(k, Text | Rating) for k in schema.columns.values()
    )
    return needs_only_names and small_words < _WORDS_IN_PROSE


def _footer(body: TableBody, header: Header, schema: TableSchema) -> list[Record]:
    """Return the footer: the rows after the data, from the first that is blank or prose."""
    last = []
    for row in reversed(range(len(body))):
        record = body.record(row)
        if _holds_data(record, header, schema) or _is_row_of_names(record, body, header, schema):
            break
        last.append(record)
    last.reverse()
    for position, text in enumerate(record.text for record in last):
        if not text or _FOOTNOTE_START.match(text) or len(text.split()) >= _WORDS_IN_PROSE:
            return last[position:]
    return []


def _is_total(record: Record, label_at: int, header: Header, schema: TableSchema) -> bool:
    """Whether a row's name is just `Total`, or mentions a total while its other text is blank."""
    label = next(filter(None, map(as_text, [record.cells[label_at], *record.cells])), "")
    if not re.search(MENTIONS_TOTAL, label, re.I):
        return False
    others = [
        as_text(record.cells[positions[0]])
        for column, positions in header.positions.items()
        if not isinstance(schema.columns[column], Number)
        and not schema.columns[column].optional
        and positions[0] != label_at
    ]
    return bool(ONLY_TOTAL.fullmatch(label)) or (
        bool(others) and all(not text or ONLY_TOTAL.fullmatch(text) for text in others)
    )


def name_columns(schema: TableSchema) -> list[str]:
    """Return the required text columns, which are where a row may be named as a total."""
    return [
        name
        for name, kind in schema.columns.items()
        if isinstance(kind, Text) and not kind.optional
    ]


def _name_positions(header: Header, schema: TableSchema) -> list[int]:
    return [header.positions[name][0] for name in name_columns(schema) if name in header.positions]


def _is_header(record: Record, header: Header) -> bool:
    """Whether a row is the header again, or has most of its headings in any order."""
    headings, texts = ({*map(as_text, row)} - {""} for row in (header.headings, record.cells))
    in_words = {text for text in texts & headings if not read_numeral(text)}
    return texts == headings or 2 * len(in_words) > max(len(texts), 2)


def _why_skipped(
    record: Record, label_at: int, header: Header, schema: TableSchema
) -> Topic | None:
    """Return the kind of row that this is, or None if it is data."""
    if not record.text:
        return Topic.BLANKS
    is_comment = record.text.startswith("#") and not _holds_data(record, header, schema)
    if is_comment or _is_header(record, header) or re.match(_RULE, record.text):
        return Topic.COMMENTS
    named_total = any(
        ONLY_TOTAL.fullmatch(as_text(record.cells[at])) for at in _name_positions(header, schema)
    )
    return Topic.TOTALS if named_total or _is_total(record, label_at, header, schema) else None


def _validate_widths(body: TableBody, header: Header) -> None:
    """Refuse rows with more cells than the header.

    The usual cause is an unquoted `1,385`, which splits in two and shifts every later cell.
    """
    if header.sheet.delimiter is None or not len(body):
        return
    named = 1 + max((at for at, heading in enumerate(header.headings) if heading), default=0)
    too_wide = np.zeros(len(body), bool)
    for beyond in body.columns[len(header.headings) :]:
        too_wide |= beyond.matching(".")
    if header.sheet.delimiter == ",":
        usual = max(named, int(np.bincount(body.widths).argmax()))
        for row in np.flatnonzero(body.widths > usual):
            cells = body.record(int(row)).cells
            split = any(_SPLIT_NUMBER.fullmatch(f"{a},{b}") for a, b in pairwise(cells))
            too_wide[row] |= split and cells[named - 1] != ""
    if (rows := np.flatnonzero(too_wide)).size:
        message = f"This row has {body.widths[rows[0]]} cells, and the header has {named}."
        raise InputError.at(
            f"{header.sheet.place}, row {body.numbers[rows[0]]}",
            and_the_rest(message, len(rows)),
            f"Put quotes round any value that has {quoted(header.sheet.delimiter)} in it.",
        )


def _refuse_unsplit_rows(body: TableBody, header: Header) -> None:
    """Refuse a file whose header has one separator and whose rows have another."""
    delimiter = header.sheet.delimiter
    if delimiter and len(header.positions) > 1 and len(body) and body.widths.max() == 1:
        record = body.record(int(body.widths.argmax()))
        if len(re.split(r"[\s,;|]+", record.text)) >= len(header.positions):
            raise InputError.at(
                f"{header.sheet.place}, row {record.number}",
                f"The header is split by {quoted(delimiter)}, and the rows under it are not.",
                "Use one separator throughout. Spaces do not count as one.",
            )


def _spoken_for(record: Record, header: Header, source: TableSource) -> bool:
    """Whether `where` leaves out a row of totals anyway, or it or `recode` names its word for one.

    A word under another heading, as in `where: {Country: Total}`, does not rescue a total of banks.
    """
    named = set()
    for wanted in (one for one in source.filters if isinstance(one, RowFilter)):
        at = filter_position(wanted.heading, header)
        text = compared(as_text(record.cells[at]))
        if (text in map(compared, wanted.values)) != wanted.keep:
            return True
        if wanted.keep:
            named.add((at, text))
    for column, words in source.recode.items():
        named |= {(at, compared(word)) for at in header.positions.get(column, []) for word in words}
    ours = (at for found in header.positions.values() for at in found)
    texts = ((at, as_text(record.cells[at])) for at in ours)
    totals = [(at, compared(text)) for at, text in texts if re.search(MENTIONS_TOTAL, text, re.I)]
    return bool(totals) and named.issuperset(totals)


def _odd_rows(body: TableBody, header: Header, positions: set[int]) -> Mask:
    """Return the rows whose name is blank, a comment, a ruled line, a total or a heading.

    For speed only these are looked at closely, and each distinct name is tested once.
    """
    odd = np.zeros(len(body), bool)
    for at in positions:
        names = body.columns[at].distinct_cells
        suspect = names.matching(rf"^$|^#|{_RULE}|{MENTIONS_TOTAL}") | names.among(header.headings)
        if suspect.any():
            odd |= suspect[body.columns[at].distinct[1]]
    return odd


def _second_table(
    header: Header, repeats: Sequence[Record], data: TableBody, source: TableSource
) -> list[str]:
    """Warn of rows kept from both sides of another header. Refuse them if its columns differ.

    A header that merely recurs between two rows of data, as on a new page, starts no table, unless
    `values` says something of every row that may hold only for the first of them.
    """
    for again in (record for record in repeats if len(data) and record.number < data.numbers[-1]):
        place = f"{header.sheet.place}, row {again.number}"
        before = data.numbers[data.numbers < again.number]
        start = header.row + header.sheet.first_row_number
        pick = f"Pick one with `rows`, as in `rows: {start}:{before.max(initial=start)}`."
        if [*map(as_text, again.cells[: len(header.headings)])] != [*header.headings]:
            raise InputError.at(place, "A second table starts here, with other columns.", pick)
        if before.size and (source.constants or before[-1] < again.number - 1):
            text = (
                "the header comes again, so a second table starts here, and is read with the first."
            )
            return source.warn(Topic.STACKED, f"{place}: {text} {pick}")
    return []


def data_rows(header: Header, schema: TableSchema, source: TableSource) -> DataRows:
    """Return the rows of data under a header, and account for every other row."""
    sheet = header.sheet
    body = sheet.below(header.row + 1 if header.has_second_row else header.row)
    _refuse_unsplit_rows(body, header)
    above = [
        Record(*row) for row in enumerate(sheet.top[: max(header.row, 0)], sheet.first_row_number)
    ]
    footer = _footer(body, header, schema)
    skipped: dict[Topic, list[Record]] = {topic: [] for topic in (Topic.BLANKS, *_SKIPPED)}
    skipped[Topic.TITLES] = [record for record in above if record.text]
    skipped[Topic.FOOTER] = [record for record in footer if record.text]

    label_at = header.positions.get(schema.label, [0])[0]
    odd = _odd_rows(body, header, {label_at, *_name_positions(header, schema)})
    keep = np.ones(len(body), bool)
    keep[len(body) - len(footer) :] = False
    for row in np.flatnonzero(odd & keep).tolist():
        why = _why_skipped(record := body.record(row), label_at, header, schema)
        if why and not (why is Topic.TOTALS and _spoken_for(record, header, source)):
            skipped[why].append(record)
            keep[row] = False
    repeats = [record for record in skipped[Topic.COMMENTS] if _is_header(record, header)]
    # What stands between one table's data and the next header is that table's title.
    for again in repeats:
        for row in reversed(range(int(np.searchsorted(body.numbers, again.number)))):
            record = body.record(row)
            if _holds_data(record, header, schema) or sum(c != "" for c in record.cells) > 1:
                break
            skipped[Topic.TITLES] += [record] if keep[row] else []
            keep[row] = False

    body = body.where(keep)
    _validate_widths(body, header)
    kept = filtered(body, header, source)
    warnings = _second_table(header, repeats, kept.body, source)
    for topic in _SKIPPED:
        if records := skipped[topic]:
            warnings += source.warn(topic, skipped_warning(sheet, topic, records))
    left_out = {topic.value: len(records) for topic, records in skipped.items()}
    left_out[Topic.BLANKS] += sum(not record.text for record in (*above, *footer))
    return DataRows(
        kept.body,
        {**sheet.left_out, **left_out, **kept.left_out},
        [*warnings, *kept.notices],
        [*sheet.titles, *(record.text for record in (*above, *footer))],
        kept.positions,
        kept.unmatched,
    )
