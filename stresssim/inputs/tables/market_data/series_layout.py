"""Finding the dates and the levels in a download of market data, whose headings nobody can list.

The dates are found first. Any of the rows above them may be headings, alone or joined, and the
others are titles or notes. The result is a sheet with one plain header, for the table reader.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from stresssim.errors import InputError, first_few, quoted
from stresssim.inputs.parsing.blanks import NO_QUOTE_PATTERN
from stresssim.inputs.parsing.dates import date_in_either_order, date_under, names_dates
from stresssim.inputs.parsing.numbers import read_numeral, without_footnotes
from stresssim.inputs.tables.formats.cells import Cells, as_text
from stresssim.inputs.tables.formats.worksheet import Worksheet, row_name, without_notes
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.units import heading_factor
from stresssim.models.kinds import PERCENT, Mask, Number
from stresssim.names import canonical

_MOST_LISTED = 20
_MOST_ROWS_JOINED = 3
_ONLY_A_NUMBER = re.compile(r"\d+(\.\d*)?")
_WORDS = re.compile(r"[^\s()\[\],:]+")
# A blank, or a few words with a digit among them.
_MAY_BE_A_MISTYPED_DATE = r"^$|^(\S+ ){0,3}\S*\d\S*( \S+){0,3}$"
_STARTS_AS_A_NUMBER = r"^[-+(−£€$ ]*[.,]?\d"  # noqa: RUF001


def _as_date(text: str, heading: str) -> object:
    return date_under(heading, without_footnotes(text))


def _date_cells(top: Sequence[Sequence[str]], width: int) -> Mask:
    """Return which cells are dates. Bare numbers, such as 20220923, count only if no others do."""
    is_date = np.array([[bool(text and _as_date(text, "")) for text in row] for row in top], bool)
    is_date = is_date.reshape(len(top), width)
    if is_date.sum(axis=0).max(initial=0) < max(2, len(top) // 4):
        for column in range(width):
            heading = ""
            for at, text in enumerate(row[column] for row in top):
                is_date[at, column] = bool(text and _as_date(text, heading))
                heading = text if names_dates(text) else heading
    return is_date


def _short(heading: str) -> str:
    """Return a heading as a person would type it: a tenor stored as 0.24999999 is 0.25."""
    is_fraction = "." in heading and _ONLY_A_NUMBER.fullmatch(heading)
    return f"{float(heading):.4g}" if is_fraction else " ".join(heading.split())


def _carried(row: Sequence[str]) -> list[str]:
    """Return a row of groups' names, with each in the blank cells on its right too."""
    names = list(row)
    for at in range(2, len(names)):
        names[at] = names[at] or names[at - 1]
    return names


def is_rate_unit(text: str) -> bool:
    """Whether a text is only the unit of a rate, such as `percent` or `basis points`."""
    unit = f"({text})"
    return bool(heading_factor(unit, Number("", PERCENT)) and not read_heading(unit).words)


@dataclass(frozen=True)
class SeriesLayout:
    """The top of a sheet that has dates down it."""

    sheet: Worksheet
    above: Sequence[Sequence[str]]
    """The rows before the data."""
    rows: Sequence[Sequence[str]]
    """The first rows that have a date."""
    date_columns: Sequence[int]

    @classmethod
    def from_sheet(cls, sheet: Worksheet) -> "SeriesLayout | None":
        """The data starts at the first date under a header that is not itself part of a title."""
        top = [[as_text(cell) for cell in row] for row in sheet.top]
        width = max(map(len, top), default=0)
        top = [row + [""] * (width - len(row)) for row in top]
        is_date = _date_cells(top, width)
        # A note, such as the day of the last update, has few other dates under it.
        counts = is_date.sum(axis=0)
        is_dated = is_date[:, 2 * counts > counts.max(initial=0)].sum(axis=1) > 0
        wide = [at for at, row in enumerate(top) if any(row[1:]) or is_dated[at]]
        header = next((at for at in wide if not is_dated[at]), len(top))
        starts = (
            at
            for at, under in pairwise([*wide, *wide[-1:]])
            if at > header and is_dated[at]
            if (under > at and is_dated[under]) or any(map(read_numeral, top[at]))
        )
        if (start := next(starts, None)) is None:
            return None
        dated = start + np.flatnonzero(is_dated[start:])
        # A row that starts with a digit is data, whose faulty date the reader will report.
        while start - 1 > header and top[start - 1][0][:1].isdigit():
            start -= 1
        counts = is_date[dated].sum(axis=0)
        columns = np.flatnonzero(counts >= min(counts.max(), 2))
        return cls(sheet, top[:start], [top[at] for at in dated], columns.tolist())

    @cached_property
    def level_columns(self) -> list[int]:
        """The headed columns of numbers. One with none near the top may start later."""
        found = []
        for at in range(len(self.rows[0])):
            cells = [without_footnotes(row[at]) for row in self.rows]
            if at not in self.date_columns and any(row[at] for row in self.above):
                is_blank = all(re.search(NO_QUOTE_PATTERN, text, re.I) for text in cells)
                found += [at] if is_blank or any(map(read_numeral, cells)) else []
        return found

    @property
    def is_only_series(self) -> bool:
        """Whether each row has a date of its own, some numbers, and no name."""
        distinct = [len({*column}) for column in zip(*self.rows, strict=True)]
        words = (n for at, n in enumerate(distinct) if at not in self.level_columns)
        named = sum(n == len(self.rows) for n in words) > len(self.date_columns)
        is_dated = distinct[self.date_columns[0]] == len(self.rows) > 2
        return bool(self.level_columns) and is_dated and not named

    @cached_property
    def _header_choices(self) -> list[range]:
        """The rows that could be the header, alone or together: the fewest and lowest first."""
        wide = [at for at, row in enumerate(self.above) if any(row[1:])]
        return [
            range(last - count + 1, last + 1)
            for count in range(1, _MOST_ROWS_JOINED + 1)
            for last in reversed(wide)
            if all(last - back in wide for back in range(count))
        ]

    def headings(self, rows: range) -> list[str]:
        """Join some rows into one. Above the lowest, a group's name carries to the right."""
        *_, lowest = self._header_choices[0]
        first = min(self.level_columns, default=0)
        # If a heading recurs and its first has no name above it, names are centred on their groups.
        recurs = self.above[lowest].count(self.above[lowest][first]) > 1
        parts = [
            cells if row == lowest or (recurs and not cells[first]) else _carried(cells)
            for row, cells in zip(rows, self.above[rows.start : rows.stop], strict=True)
        ]
        return [
            " ".join(dict.fromkeys(_short(text) for text in texts if text))
            if any(row[at] for row in self.above)
            else ""
            for at, texts in enumerate(zip(*parts, strict=True))
        ]

    @cached_property
    def _plainest_header(self) -> range:
        """The first choice that gives each column of numbers a name of its own."""
        levels = {*self.level_columns}

        def names_each(rows: range) -> bool:
            names = [text for at, text in enumerate(self.headings(rows)) if at in levels]
            filled = [name for name in names if name]
            is_note = any(is_rate_unit(name) or date_in_either_order(name) for name in filled)
            return 2 * len(filled) >= len(names) and len({*filled}) == len(filled) and not is_note

        return next(filter(names_each, self._header_choices), self._header_choices[0])

    def called(self, name: str) -> Iterator[tuple[range, list[int]]]:
        """Yield the columns that a name could mean: by a whole heading, then by a word."""
        wanted = canonical(_short(name))
        # A tenor in a higher row may be in another unit, as with `months:` above `years:`.
        choices = [self._plainest_header] if read_numeral(name) else self._header_choices
        tests: list[Callable[[str], bool]] = [
            lambda text: wanted in map(canonical, (text, without_footnotes(text))),
            lambda text: wanted in _WORDS.findall(text.lower()),
        ]
        for is_called in tests:
            for rows in choices:
                texts = self.headings(rows)
                others = (at for at in range(len(texts)) if at not in self.date_columns)
                among = others if is_called is tests[0] else self.level_columns
                yield rows, [at for at in among if texts[at] and is_called(texts[at])]

    def find_level(self, named: str | None, shock: str, how_to_name: str) -> tuple[range, int]:
        """Return the header's rows, and the column that is named, or else the only one there is.

        A name may be a whole heading, or a word that only one has, such as a series' code.
        """
        header = self._plainest_header
        headings = self.headings(header)
        candidates = [at for at in self.level_columns if headings[at]]
        if named is None:
            found = [at for at in candidates if canonical(headings[at]) == shock] or candidates
            choices: Iterator[tuple[range, list[int]]] = iter([(header, found)])
        else:
            choices = self.called(named)
        for rows, columns in choices:
            if len(columns) == 1:
                return rows, columns[0]
        if not candidates:
            message = "There is no column of numbers beside the dates."
            raise InputError.at(self.sheet.place, message, "Add one, with a heading.")
        # In a wide file, the headings that share most words with the name come first.
        words = {*_WORDS.findall((named or "").lower())}
        texts = [headings[at] for at in candidates]
        texts.sort(key=lambda text: -len(words.intersection(_WORDS.findall(text.lower()))))
        listed = first_few(map(quoted, texts), len(texts), _MOST_LISTED)
        if named is None:
            message = f"Several columns could be the {shock} series: {listed}."
        else:
            message = f"No single column is called {quoted(named)}. The columns are {listed}."
        raise InputError.at(self.sheet.place, message, f"Name one with {how_to_name}.")

    def find_dates(self, headings: Sequence[str], level: int, named: str | None) -> int:
        """Return the column of a level's dates. A series' own dates are on its left."""
        columns = list(self.date_columns)
        if named is not None:
            if found := [at for at, h in enumerate(headings) if canonical(h) == canonical(named)]:
                return max((at for at in found if at < level), default=found[0])
            listed = ", ".join(quoted(headings[at]) for at in columns)
            message = f"There is no column {quoted(named)}."
            raise InputError.at(self.sheet.place, message, f"These hold dates: {listed}.")
        if columns[0] < min([level, *self.level_columns]):
            nearest = max(at for at in columns if at < level)
            previous = max((at for at in self.level_columns if at < nearest), default=-1)
            columns = [at for at in columns if previous < at <= nearest]
        dates = {at: [_as_date(row[at], "date") for row in self.rows] for at in columns}

        def rank(at: int) -> tuple[bool, bool, int]:
            """Days come before periods, and a series' own dates before those of its vintages."""
            has_days = date_in_either_order(self.rows[0][at]) is not None
            return has_days, canonical(headings[at]) == "date", len({*dates[at]})

        best = max(columns, key=rank)
        if any(rank(at) == rank(best) and dates[at] != dates[best] for at in columns):
            raise InputError.at(
                self.sheet.place,
                f"Several columns hold dates: {', '.join(quoted(headings[at]) for at in columns)}.",
                "Name the day of each level in the scenario's series: `columns: {date: HEADING}`.",
            )
        return best

    def level_heading(self, header: range, level: int) -> str:
        """Return a level's heading, without footnote marks and with any unit from another row."""
        heading = without_footnotes(self.headings(header)[level]).strip()
        units = [row[level] for row in self.above if is_rate_unit(row[level])]
        has_unit = heading_factor(heading, Number("", PERCENT))
        return f"{heading} ({units[-1].strip('()')})" if units and not has_unit else heading

    def plain_sheet(
        self, header: range, headings: Sequence[str], date: int, level: int
    ) -> Worksheet:
        """Return the sheet with one row of headings, and without its rows of notes."""
        sheet = self.sheet
        body = sheet.below(header[-1])
        # A title or a group's name may reach further to the right than the data does.
        blanks = [Cells.from_values([""] * len(body))] * (len(headings) - len(body.columns))
        body = replace(body, columns=[*body.columns, *blanks])
        in_heading = body.numbers < len(self.above) + sheet.first_row_number
        is_note = in_heading | _is_note(body.columns[date], body.columns[level])
        notes = [body.record(row) for row in np.flatnonzero(is_note).tolist()]
        dated, own = body.numbers[~is_note], self.above[header[-1]][level]
        for note in (one for one in notes if dated.size and dated[0] < one.number < dated[-1]):
            text = as_text(note.cells[level])
            if _short(text) != _short(own) and not re.search(NO_QUOTE_PATTERN, text, re.I):
                raise InputError.at(
                    f"{sheet.place}, row {row_name(note.number, sheet.row_labels)}",
                    f"A second table seems to start here, under {quoted(text)}.",
                    f"Pick one with `rows`, as in `rows: 1:{note.number - 1}` for the first.",
                )
        top = [*sheet.top[: header[0]], headings, *self.rows]
        return without_notes(replace(sheet, top=top, below=lambda _: body), notes)


def _is_note(dates: Cells, levels: Cells) -> Mask:
    """Return the rows with no date, but for those that the reader should refuse for lacking one."""
    if dates.as_dates is not None:
        return np.zeros(len(dates), bool)
    texts, codes = dates.distinct
    is_dated = np.array([bool(_as_date(text, "date")) for text in texts], bool)[codes]
    is_inside = np.maximum.accumulate(is_dated) & np.maximum.accumulate(is_dated[::-1])[::-1]
    may_be_data = is_inside | dates.matching(_MAY_BE_A_MISTYPED_DATE)
    is_note: Mask = ~is_dated & ~(may_be_data & levels.matching(_STARTS_AS_A_NUMBER))
    return is_note


def find_layout(sheets: Sequence[Worksheet], named: str | None, how_to_name: str) -> SeriesLayout:
    """Return the layout of the one sheet that has dates down it, and any column that is named."""
    layouts = [layout for sheet in sheets if (layout := SeriesLayout.from_sheet(sheet))]
    place = sheets[0].place.removesuffix(f", sheet '{sheets[0].name}'")
    if not layouts:
        raise InputError.at(
            place,
            "No column of dates was found under a header.",
            "A series needs a header, then rows with a date, such as 2022-09-23 or "
            "2024 Q4, and a level.",
        )
    if named is not None:
        having = [one for one in layouts if any(found for _, found in one.called(named))]
        layouts = having or layouts
    if len(names := [layout.sheet.name for layout in layouts if layout.sheet.name]) > 1:
        message = f"Several sheets could hold this series: {', '.join(map(quoted, names))}."
        raise InputError.at(place, message, f"Name one with {how_to_name}.")
    return max(layouts, key=lambda layout: len(layout.rows[0]))
