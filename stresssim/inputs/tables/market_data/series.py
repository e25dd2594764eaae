"""A dated market series: one column of levels, read by the one table reader."""

import datetime
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import InputError, Notice, and_the_rest, first_few, quoted
from stresssim.inputs.tables.market_data.anomalies import anomalies, usual_step_days
from stresssim.inputs.tables.market_data.quotes import NO_QUOTE
from stresssim.inputs.tables.market_data.series_layout import (
    SeriesLayout,
    find_layout,
    is_rate_unit,
)
from stresssim.inputs.tables.reader import Opened, open_sheets, read_files
from stresssim.inputs.tables.source import TableSource, Topic
from stresssim.inputs.tables.table import Table
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.units import heading_factor, misfits, parse_unit
from stresssim.models.kinds import PERCENT, PLAIN, Array, Date, Kind, Number, Unit
from stresssim.models.series import FromSeries
from stresssim.models.tables import TableSchema
from stresssim.names import canonical

DATE, LEVEL = "date", "level"
Span: TypeAlias = tuple[np.datetime64, np.datetime64]
_MOST_LEVEL = 1e15
# A yield whose largest level is outside this range is more often in another unit than in per cent.
_USUAL_LARGEST_PCT = (0.15, 40.0)
RATE = Number("", PERCENT)
_MONTHS_IN_A_CENTURY = 1_200
_LONGEST_FORECAST_YEARS = 10


def series_schema(unit: Unit = PERCENT) -> TableSchema:
    level = Number("The level", unit, least=-_MOST_LEVEL, most=_MOST_LEVEL, optional=True)
    columns: dict[str, Kind] = {DATE: Date("The date", periods=True), LEVEL: level}
    return TableSchema("A market series", columns, label=DATE, key=(DATE,), quote=LEVEL)


@dataclass(frozen=True)
class SeriesSource:
    """Where a shock's series is, and how to read it."""

    shock: str
    reading: FromSeries
    table: TableSource
    column: str | None
    key_form: str
    """How the user would give one more key, with `{key}` and `{value}` to fill in."""

    def how_to_give(self, key: str, value: str) -> str:
        return self.key_form.format(key=key, value=value)


@dataclass(frozen=True)
class Series:
    """The dates that have a value, in order, and the level on each. A yield is in per cent."""

    reading: FromSeries
    table: Table
    dates: NDArray[np.datetime64]
    levels: Array
    blanks: int
    """The number of dates in the file that have no value."""

    def anomalies(self, span: Span | None = None) -> list[str]:
        """Return the messages on odd values and dates: from one date to another, or on any."""
        dates = self.table.columns[DATE]
        used = None if span is None else (dates >= span[0]) & (dates <= span[1])
        unit = PERCENT if self.reading.change == "difference" else PLAIN
        return anomalies(self.table, series_schema(unit), used)

    @property
    def extent(self) -> str:
        return f"{len(self.dates):,} from {self.dates[0]} to {self.dates[-1]}"

    @property
    def description(self) -> str:
        """Say where the levels came from and how they were read."""
        read = next(one for one in self.table.account.columns_read if one.column == LEVEL)
        how = f"in {read.unit}" if self.reading.change == "difference" else "as an index"
        heading = quoted(" ".join(read.heading.split()))
        return f"column {heading} of {self.table.name}, read {how}"

    @property
    def record(self) -> dict[str, Any]:
        """For the manifest."""
        return {
            "from": self.description,
            "sheet": self.table.source.sheet,
            "sha256": [origin.file.sha256 for origin in self.table.origins],
            "where": [vars(row_filter) for row_filter in self.table.source.filters],
            **({"row_range": self.table.source.rows} if self.table.source.rows else {}),
            "change": self.reading.change,
            "dates": len(self.dates),
            "dates_with_no_value": self.blanks,
        }


def _names_a_unit(heading: str) -> bool:
    """Whether a heading has a unit for the reader to apply or refuse. A tenor is not one."""
    kind = series_schema().columns[LEVEL]
    sizes = set(misfits(read_heading(heading), kind)) - {"m"}  # That is months, as in `SONIA 3 M`.
    return bool(heading_factor(heading, kind) or sizes)


def _found(source: SeriesSource, path: Path) -> tuple[TableSource, Opened, SeriesLayout]:
    """Open one file, and return keys that name its two columns for the table reader."""
    table = source.table
    sheets, file = open_sheets(path, table)
    named = source.column or table.headings.get(LEVEL)
    layout = find_layout(sheets, named, source.how_to_give("sheet", "NAME"))
    header, level = layout.find_level(named, source.shock, source.how_to_give("column", "HEADING"))
    headings = layout.headings(header)
    date = layout.find_dates(headings, level, table.headings.get(DATE))
    ours = {level: layout.level_heading(header, level), date: headings[date] or "the dates"}
    for at, heading in enumerate(headings):
        is_twin = canonical(heading) in map(canonical, ours.values())
        headings[at] = ours.get(at, f"{heading}, column {at + 1}" if is_twin else heading)
    sheet = layout.plain_sheet(header, headings, date, level)

    # Other tenors and other dates are expected. A column of words may matter, if they vary.
    body, numeric = sheet.below(0), {*layout.date_columns, *layout.level_columns}
    others = [at for at, heading in enumerate(headings) if heading and at not in ours]
    words = {at: {*body.columns[at].distinct[0]} - {""} for at in others if at not in numeric}
    expected = [headings[at] for at in others if len(words.get(at, ())) < 2]
    constants = [text for texts in words.values() if len(texts) == 1 for text in texts]
    stated = [parse_unit(text, RATE) for text in constants if is_rate_unit(text)]
    units = dict(table.units)
    if source.reading.change != "difference":  # A ratio of two levels needs no unit.
        units = {LEVEL: "%" if any("%" in row[level] for row in layout.rows) else "plain"}
    elif not _names_a_unit(ours[level]):
        units.setdefault(LEVEL, stated[0] if len(stated) == 1 else "%")
    keys = replace(
        table,
        path=path,
        sheet=sheet.name,
        headings={DATE: ours[date], LEVEL: ours[level]},
        ignore=(*table.ignore, *expected),
        units=units,
    )
    return keys, ([sheet], file), replace(layout, date_columns=[date])


def _in_the_past(dates: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """Two-digit years are read as this century's. One beyond any forecast is the last's."""
    months = dates.astype("datetime64[M]")
    earlier = (months - _MONTHS_IN_A_CENTURY).astype("datetime64[D]") + (dates - months)
    horizon = np.datetime64(datetime.date.today(), "Y") + _LONGEST_FORECAST_YEARS
    return np.where(dates.astype("datetime64[Y]") > horizon, earlier, dates)


def _validate_levels(source: SeriesSource, table: Table) -> list[str]:
    """Refuse levels that give no move, and return a warning if their unit is in doubt."""
    levels, place = table.columns[LEVEL], table.place(column=LEVEL)
    if source.reading.change != "difference":
        if (rows := np.flatnonzero(levels <= 0)).size:
            raise InputError.at(
                table.place(int(rows[0]), LEVEL),
                and_the_rest(f"A level of {levels[rows[0]]:g} is not above zero.", len(rows)),
                f"A {source.shock} shock is the proportional {source.reading.change} of a price "
                "or an index: give its levels, not its changes.",
            )
        return []
    largest = np.abs(levels).max()
    is_stated = source.table.units or _names_a_unit(table.source.headings[LEVEL])
    if is_stated or table.source.units[LEVEL] != "%":
        return []
    why = f"the largest is {largest:g}%"
    if _USUAL_LARGEST_PCT[0] <= largest <= _USUAL_LARGEST_PCT[1]:
        applied = [one.heading for one in table.account.columns_read]
        in_bp = (text for text in table.labels if read_heading(text).units in (("bp",), ("bps",)))
        titles = [text for text in in_bp if text not in applied]
        if not titles:
            return []
        why = f"{quoted(titles[0])} gives another unit"
    return [
        f"{place}: the levels are read in per cent, and {why}. Say whether they are in %, bp or "
        f"fraction with {source.how_to_give('units', 'UNIT')}."
    ]


def read_series(source: SeriesSource) -> Series:
    """Find the dates and the levels in each of a series' files, and read them."""
    path = source.table.path
    if source.table.pivot:
        remedy = "Pick one series' rows with `where`."
        raise InputError.at(str(path), "A series has one column, so it has no `pivot`.", remedy)
    found = [_found(source, one) for one in (path, *source.table.more_paths)]
    files = [(keys, opened) for keys, opened, _ in found]
    schema = series_schema(PLAIN if files[0][0].units.get(LEVEL) == "plain" else PERCENT)
    table = read_files(files, schema)
    if not all(re.search(r"\d{4}", one.rows[0][one.date_columns[0]]) for *_, one in found):
        columns = {**table.columns.columns, DATE: _in_the_past(table.columns[DATE])}
        table = replace(table, columns=replace(table.columns, columns=columns))
    warnings = [*table.warnings, *_validate_levels(source, table)]
    if len(headings := dict.fromkeys(keys.headings[LEVEL] for keys, _ in files)) > 1:
        joined = " and ".join(map(quoted, headings))
        warnings.append(Notice(f"{table.place()}: {joined} are read as one series."))

    dates, levels = table.columns[DATE], table.columns[LEVEL]
    order = np.argsort(dates)
    blanks = table.account.rows_left_out.get(NO_QUOTE, 0)
    table = replace(table, warnings=warnings)
    return Series(source.reading, table, dates[order], levels[order], blanks)


def different_frequencies(series: Mapping[str, Series]) -> Iterator[str]:
    """Warn where series are quoted at different intervals, as only their common dates are used."""
    steps = {name: usual_step_days(one.dates) for name, one in series.items()}
    slow, fast = (series[pick(steps, key=steps.__getitem__)] for pick in (max, min))
    if max(steps.values()) > 2 * min(steps.values()):
        overlap = slow.dates[(slow.dates >= fast.dates[0]) & (slow.dates <= fast.dates[-1])]
        text = (
            f"{slow.table.place()}: its dates are about {max(steps.values()):.0f} days apart, and "
            f"those of {fast.table.name} {min(steps.values()):.0f}. With series of different "
            "frequency, a step is from one date that they share to the next."
        )
        if (lost := np.setdiff1d(overlap, fast.dates)).size:
            text += (
                f" They do not share {first_few(map(str, lost), len(lost), 3)}, so some steps are "
                "longer than the rest. Give series of one frequency, on the same dates."
            )
        yield from slow.table.source.warn(Topic.DATES, text) if lost.size else [Notice(text)]
