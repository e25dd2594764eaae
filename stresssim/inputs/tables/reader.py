"""The one table reader: a CSV, TSV, workbook, Parquet file or DataFrame to a model's columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from stresssim.errors import Errors, InputError, first_few, placed, quoted
from stresssim.inputs.bundled import DATA
from stresssim.inputs.files import InputFile
from stresssim.inputs.parsing.numbers import POINT
from stresssim.inputs.tables.checks import warnings
from stresssim.inputs.tables.checks.errors import validate_rows
from stresssim.inputs.tables.checks.ids import with_ids_reviewed
from stresssim.inputs.tables.checks.warnings import currency_column, repeated_rows
from stresssim.inputs.tables.formats.cells import Cells, as_text
from stresssim.inputs.tables.formats.frames import frame_sheet
from stresssim.inputs.tables.formats.opening import read_sheets
from stresssim.inputs.tables.formats.worksheet import Worksheet
from stresssim.inputs.tables.layout.blocks import only_rows
from stresssim.inputs.tables.layout.extract import Extract, grid, plain
from stresssim.inputs.tables.layout.header import columns_named, has_column, spellings_for
from stresssim.inputs.tables.layout.pivots import pivoted
from stresssim.inputs.tables.layout.wide import tenors_across, wide_header
from stresssim.inputs.tables.market_data.quotes import NO_QUOTE, only_quoted, without_copies
from stresssim.inputs.tables.source import REST, TableSource, Topic
from stresssim.inputs.tables.stacking import stacked
from stresssim.inputs.tables.table import Account, ColumnNotRead, ColumnRead, Table
from stresssim.inputs.tables.values.columns import (
    ColumnReader,
    counted_from_1900,
    recoded,
    repeated,
)
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.number_style import NumberStyle
from stresssim.inputs.tables.values.units import ColumnUnit, column_unit
from stresssim.models.kinds import BILLIONS, Date, Number, has_unit
from stresssim.models.tables import LATEST, InputTable, TableSchema
from stresssim.names import canonical

NOT_NAMED = "named by no other table"
Opened: TypeAlias = tuple[Sequence[Worksheet], InputFile]


def open_sheets(path: Path, source: TableSource) -> Opened:
    """Return the worksheets of one of a table's files, or of the DataFrame in its place."""
    if path in source.frames:
        sheet, file = frame_sheet(path, source.frames[path])
        sheets = [sheet]
    else:
        sheets, file = read_sheets(path, source.sheet, source.encoding)
    return only_rows(sheets, *source.rows) if source.rows else sheets, file


def _extract(source: TableSource, schema: TableSchema, opened: Opened | None) -> Extract:
    """Open one file, and take our columns' cells from it according to its layout."""
    sheets, file = opened or open_sheets(source.path, source)
    if source.pivot:
        return pivoted(sheets, file, schema, source.pivot, source)
    if schema.wide and (header := wide_header(sheets, schema, schema.wide, source)):
        return tenors_across(header, file, schema, schema.wide, source)
    matrix = schema.matrix
    if matrix and (source.labels or not has_column(sheets, schema, source, matrix.column)):
        return grid(sheets, file, schema, matrix, source)
    return plain(sheets, file, schema, source)


def _require_rows(extracts: Sequence[Extract]) -> None:
    """Refuse a table with no rows, or a value of `where` that is in none of its files."""
    first, *others = (extract.rows.unmatched for extract in extracts)
    if typing_errors := [first[key] for key in first if all(key in other for other in others)]:
        raise InputError(typing_errors)
    if any(len(extract.origin.row_numbers) for extract in extracts):
        return
    rows = extracts[0].rows
    message = "There are no rows of data under the header."
    if reasons := [f"{count:,} ({why})" for why, count in rows.left_out.items() if count]:
        message += f" Rows left out: {', '.join(reasons)}."
    remedy = " ".join([*rows.warnings, "Check `columns` and `where`, or add a row."])
    raise InputError.at(extracts[0].header.place, message, remedy)


def _with_recoding(
    extract: Extract, source: TableSource, schema: TableSchema
) -> tuple[Extract, dict[str, str]]:
    """Apply `recode`, and return a note on each recoded column for the account."""
    cells, notes, found = dict(extract.cells), {}, list(extract.rows.warnings)
    for key, names in (("recode", source.recode), ("units", source.units)):
        for name in names.keys() - cells.keys() - source.constants.keys():
            message = f"`{key}` is given for `{name}`, and no column is read as that."
            raise InputError.at(extract.header.place, message, "Name its heading under `columns`.")
    for name in (name for name in source.recode if name in cells):
        cells[name], others = recoded(cells[name], source.recode[name])
        listed = first_few(map(quoted, others), len(others))
        notes[name] = f"recoded, with * for {listed}" if others else "recoded"
        if warning := warnings.caught_by_any_other(name, others, schema.columns[name], source):
            found.append(f"{extract.origin.place(column=name)}: {warning}")
    return replace(extract, cells=cells, rows=replace(extract.rows, warnings=found)), notes


def _only_named(extract: Extract, column: str, named: Collection[str]) -> Extract:
    """Keep the rows of a lookup table that other tables name."""
    if column not in extract.cells:
        return extract
    texts, codes = extract.cells[column].distinct
    rows = np.flatnonzero(np.array([text in named for text in texts], bool)[codes])
    return extract.keeping(rows, NOT_NAMED)


def _typed(
    table: Table,
    extract: Extract,
    schema: TableSchema,
    style: NumberStyle,
    units: Mapping[str, ColumnUnit],
) -> InputTable:
    """Parse every column of the schema, from the file's cells or from a constant in `values`."""
    source, count = table.source, len(extract.origin.row_numbers)
    columns = {}
    with Errors() as errors:
        for name, kind in schema.columns.items():
            place = partial(table.place, column=name)
            reader = ColumnReader(kind, style, units[name].factor, source.dates, place, errors)
            if name not in extract.cells:
                # A constant was typed in YAML, where the decimal mark is always a point.
                cells = Cells.from_values([source.constants.get(name, "")])
                reader = replace(reader, numbers=NumberStyle([cells], POINT, None))
            elif isinstance(kind, Date) and extract.header.sheet.counts_from_1904:
                cells = counted_from_1900(extract.cells[name])
            else:
                cells = extract.cells[name]
            readers = {name: reader}
            if isinstance(kind, Date) and kind.may_be_ambiguous:
                readers[name + LATEST] = replace(reader, takes_latest=True)
            for key, one in readers.items():
                column = one.read(cells)
                columns[key] = column if name in extract.cells else repeated(column, count)
    for name in schema.cross_checks:
        found = (cells for text, cells in extract.others if _cross_check(text, schema) == name)
        checked = next(found, None)
        columns[name] = np.full(count, np.nan)
        if checked is not None:
            columns[name] = style.plain_values(checked, Number(""), 1.0)
    bundled = table.file.path.is_relative_to(DATA / "calibration")
    return InputTable(columns, bundled, frozenset(source.units), frozenset(extract.cells))


def _cross_check(heading: str, schema: TableSchema) -> str | None:
    """Return the cross-check that a heading stands for, if any."""
    names = (name for name, all_ in schema.cross_checks.items() if canonical(heading) in all_)
    return next(names, None)


def _labels(extract: Extract, schema: TableSchema) -> list[str]:
    """Return what market data says of itself, which may show what kind of rates it holds."""
    header = extract.header
    constants = (cells.distinct[0] for _, cells in extract.others)
    return [
        *extract.rows.titles_and_footer,
        *(header.sheet.name or "", header.corner, *extract.origin.headings.get(schema.quote, ())),
        *(texts[0] for texts in constants if len(texts) == 1),
        *(extract.cells["date"].distinct[0][:1] if "date" in extract.cells else ()),
    ]


def _columns_read(
    extract: Extract, source: TableSource, units: Mapping[str, ColumnUnit], notes: Mapping[str, str]
) -> list[ColumnRead]:
    read = []
    for name, unit in units.items():
        if name in source.constants:
            read.append(ColumnRead(name, "", unit.name, f"{source.constants[name]} in every row"))
        elif name in extract.cells:
            first, *more = extract.origin.headings.get(name, ["the header"])
            heading = f"{first} to {more[-1]}" if more else first
            read.append(ColumnRead(name, heading, unit.name, notes.get(name, "")))
    headings = extract.header.headings
    read += [ColumnRead("where", headings[at]) for at in dict.fromkeys(extract.rows.filtered_by)]
    if source.pivot:
        read += [ColumnRead("pivot", source.pivot.names), ColumnRead("pivot", source.pivot.values)]
    return read


def _with_other_columns(
    table: Table, extract: Extract, schema: TableSchema, shared: Sequence[TableSchema]
) -> Table:
    """Account for the file's other columns. One of currencies is read, and the rest are not."""
    source, read, unread = table.source, list(table.account.columns_read), []
    codes = dict(table.currency_codes)
    has_amounts = any(has_unit(schema.columns[name], BILLIONS) for name in extract.cells)
    filtered_by = {extract.header.headings[at] for at in extract.rows.filtered_by}
    theirs = [spellings_for(other, TableSource(source.path)) for other in shared]
    for heading, cells in extract.others:
        listed = source.ignores(heading)
        if has_amounts and not listed and (found := currency_column(heading, cells)):
            read.append(ColumnRead("currency", heading, note=", ".join(found)))
            codes |= dict.fromkeys(found, f"{table.place()}, column {quoted(heading)}")
            continue
        if checked := _cross_check(heading, schema):
            read.append(ColumnRead(checked, heading, note="only to check ours"))
            continue
        if heading in filtered_by:
            continue
        expected = table.columns.bundled or any(columns_named(heading, s) for s in theirs)
        example = as_text(cells[0]) if len(cells) else ""
        unread.append(ColumnNotRead(heading, example, listed or expected or source.ignores(REST)))
    account = replace(table.account, columns_read=read, columns_not_read=unread)
    return replace(table, account=account, currency_codes=codes)


def _with_currencies(table: Table, extract: Extract, schema: TableSchema, in_cells: str) -> Table:
    """Note the currencies in the headings of amounts. Refuse two different symbols."""
    named = {
        currency: table.place(column=name)
        for name, text in extract.unit_texts.items()
        if has_unit(schema.columns[name], BILLIONS)
        for currency in read_heading(text).currencies
    }
    symbols = {currency for currency in named if not currency.isalpha()} | {*in_cells}
    if len(symbols) > 1:
        message = f"The table has amounts in {' and '.join(sorted(symbols))}."
        remedy = "Convert them to the calibration's currency."
        raise InputError.at(extract.header.place, message, remedy)
    symbol = "" if table.source.ignores(Topic.CURRENCY) else "".join(symbols)
    codes = {currency: place for currency, place in named.items() if currency.isalpha()}
    return replace(table, currency=symbol, currency_codes=codes)


def _parsed(
    extract: Extract,
    source: TableSource,
    schema: TableSchema,
    shared: Sequence[TableSchema],
    named: Collection[str] | None,
) -> Table:
    """Return one file's rows as a table, with its account and its warnings."""
    notes: dict[str, str] = {}
    if len(extract.origin.row_numbers):
        extract, notes = _with_recoding(extract, source, schema)
        extract = only_quoted(extract, schema) if schema.quote else extract
        if named is not None:
            extract = _only_named(extract, schema.label, named)
    sheet = extract.header.sheet
    left_out = {reason: count for reason, count in extract.rows.left_out.items() if count}
    account = Account(extract.origin.file_rows(), left_out)
    table = Table(source, [extract.origin], InputTable({}), account, extract.rows.warnings)
    if not account.rows_used:
        return table

    units = {}
    with Errors() as errors:
        for name in schema.columns:
            with errors.at(table.place(column=name)):
                units[name] = column_unit(name, extract.unit_texts.get(name, ""), schema, source)
    numeric = [c for name, c in extract.cells.items() if isinstance(schema.columns[name], Number)]
    style = NumberStyle(numeric, source.decimal, sheet.delimiter)
    table = _with_currencies(table, extract, schema, style.currency)
    table = replace(
        table,
        columns=_typed(table, extract, schema, style, units),
        account=replace(account, columns_read=_columns_read(extract, source, units, notes)),
        labels=_labels(extract, schema) if schema.quote else (),
    )
    table = _with_other_columns(table, extract, schema, shared)

    found = list(table.warnings)
    for topic, text in sheet.warnings:
        warning = placed(sheet.place, text)
        found += source.warn(topic, warning) if topic else [warning]
    for name, unit in units.items():
        if unit.warning:
            found.append(placed(table.place(column=name), unit.warning))
    found += warnings.units_elsewhere(extract, units, schema, source.scale)
    found += warnings.bare_among_percentages(table, extract, schema)
    found += warnings.fractions_read_as_per_cent(table, schema)
    return replace(table, warnings=found)


def read_files(
    files: Sequence[tuple[TableSource, Opened | None]],
    schema: TableSchema,
    shared: Sequence[TableSchema] = (),
    named: Collection[str] | None = None,
) -> Table:
    """Read and stack some files, each with its own keys, and with its sheets if it is open."""
    extracts = []
    with Errors() as errors:
        for source, opened in files:
            with errors.at(str(source.path)):
                extracts.append(_extract(source, schema, opened))
    _require_rows(extracts)
    parts = []
    with Errors() as errors:
        for (source, _), extract in zip(files, extracts, strict=True):
            with errors.at(extract.header.place):
                parts.append(_parsed(extract, source, schema, shared, named))
    if not any(part.account.rows_used for part in parts):
        if NO_QUOTE in parts[0].account.rows_left_out:
            place = parts[0].place(column=schema.quote)
            raise InputError.at(place, "This column has no values.", "Name another.")
        raise InputError.at(parts[0].place(), "No other table names any of its rows.", "Remove it.")
    table = with_ids_reviewed(stacked(parts), schema)
    table = without_copies(table, schema) if schema.quote else table
    validate_rows(table, schema)
    more = [*warnings.unread_columns(table, schema), *warnings.unusual_total(table, schema)]
    more += repeated_rows(table, schema)
    return replace(table, warnings=[*table.warnings, *more])


def read_table(
    source: TableSource,
    schema: TableSchema,
    shared: Sequence[TableSchema] = (),
    named: Collection[str] | None = None,
) -> Table:
    """Read a table's files into the columns of `schema`. The package's docstring lists the steps.

    Args:
        shared: The schemas of other models that may read the same file, so that their columns
            need not be listed under `ignore`.
        named: If given, only the rows with these values in the column `schema.label` are parsed.
    """
    files = [(replace(source, path=path), None) for path in (source.path, *source.more_paths)]
    return replace(read_files(files, schema, shared, named), source=source)
