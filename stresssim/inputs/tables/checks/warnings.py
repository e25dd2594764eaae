"""Warnings about a table that can be read, but perhaps not as its owner meant."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from stresssim.errors import Notice, and_the_rest, first_few, quoted
from stresssim.inputs.parsing.blanks import NO_VALUE
from stresssim.inputs.tables.checks.errors import amounts_in
from stresssim.inputs.tables.formats.cells import Cells
from stresssim.inputs.tables.layout.extract import Extract
from stresssim.inputs.tables.source import ANY_OTHER, TableSource, Topic
from stresssim.inputs.tables.table import ColumnNotRead, Table
from stresssim.inputs.tables.values.headings import CURRENCIES, read_heading
from stresssim.inputs.tables.values.units import ColumnUnit, stated_scale
from stresssim.models.briefing import CURRENCY_SYMBOLS
from stresssim.models.kinds import BILLIONS, PERCENT, Choice, Index, Kind, Number, has_unit, shown
from stresssim.models.tables import Coded, InputTable, TableSchema
from stresssim.names import canonical, nearest

_WITHOUT_A_UNIT = "[1-9][^a-z]*$"
_SIDES = re.compile(r"buy|bought|sell|sold|long|short|pay(er)?|rec(eiver?)?|lend|borrow|side|sign")
_MOST_EXAMPLES = 6
_MOST_NAMED = 60
_NEAR_MISS = 0.85
_HEADING_WORDS = {"currency", "ccy", "curr", "crncy", "währung", "devise"}
_LETTERS_IN_A_CODE = 3


def _may_matter(column: ColumnNotRead, absent: Sequence[str], schema: TableSchema) -> bool:
    """Whether a column is named like one of ours that is absent, or speaks of a trade's side."""
    words = {*read_heading(column.heading).words, *read_heading(column.example).words}
    names = (name for ours in absent for name in (ours, *schema.aliases.get(ours, ())))
    is_like_ours = any({*read_heading(name).words} <= words for name in names)
    return is_like_ours or any(map(_SIDES.fullmatch, words))


def unread_columns(table: Table, schema: TableSchema) -> list[str]:
    """One line that names every column which is not read, those that may matter first."""
    unread = [column for column in table.account.columns_not_read if not column.acknowledged]
    if not unread:
        return []
    read = {column.column for column in table.account.columns_read}
    absent = [name for name in schema.columns if name not in read]
    first = [column for column in unread if _may_matter(column, absent, schema)]
    named = [
        f"{quoted(column.heading)} (such as {quoted(column.example, 40)})"
        if column.example and (len(unread) <= _MOST_EXAMPLES or column in first)
        else quoted(column.heading)
        for column in dict.fromkeys([*first, *unread])
    ]
    subject = "1 column is" if len(unread) == 1 else f"{len(unread):,} columns are"
    text = f"{table.place()}: {subject} not read: {first_few(named, len(named), _MOST_NAMED)}."
    if first:
        text += f" {quoted(first[0].heading)} may change what a row means."
    if absent:
        text += f" Name under `columns` any that is one of ours: {', '.join(absent)}."
    ending = "." if first else ", or say `ignore: rest`."
    return [f"{text} List those that do not matter under `ignore`{ending}"]


def units_elsewhere(
    extract: Extract, units: Mapping[str, ColumnUnit], schema: TableSchema, scale: float
) -> Iterator[str]:
    """A title, a note or another heading has a unit that some amounts are not read in."""
    texts = [*extract.rows.titles_and_footer, *extract.unit_texts.values()]
    stated = {found: text for text in texts if (found := stated_scale(text))}
    if not stated or any(math.isclose(found, scale) for found in stated):
        return
    bare = [
        quoted(extract.origin.headings[name][0])
        for name, cells in extract.cells.items()
        if has_unit(schema.columns[name], BILLIONS)
        and not units[name].is_stated
        and cells.matching(_WITHOUT_A_UNIT).any()
    ]
    if bare:
        meant, text = next(iter(stated.items()))
        how = "as billions" if scale == 1 else f"with `scale: {scale:g}`"
        yield (
            f"{extract.origin.sheet_place}: {quoted(text)} gives a unit, but the amounts under "
            f"{', '.join(bare)} are read {how}. If they are in that unit, give the table "
            f"`scale: {meant:g}`; if not, give their `units`."
        )


def bare_among_percentages(table: Table, extract: Extract, schema: TableSchema) -> Iterator[str]:
    """A cell that has lost its per cent format is a hundred times too small."""
    for name, column in extract.cells.items():
        in_percent = has_unit(schema.columns[name], PERCENT) and name not in table.source.units
        if in_percent and column.as_floats is None and (signed := column.matching("%")).any():
            values = table.columns[name]
            for row in np.flatnonzero(~signed & (values != 0) & (np.abs(values) < 1))[:1]:
                yield (
                    f"{table.place(int(row), name)}: this is read as {values[row]:g}%, among cells "
                    f"with a % sign. Under `units`, say whether such cells are `fraction` or `pct`."
                )


def caught_by_any_other(name: str, others: Sequence[str], kind: Kind, source: TableSource) -> str:
    """`*` has caught one of our own words, or a near miss of one that `recode` lists."""
    words = source.recode[name]
    if not isinstance(kind, Choice):
        return ""
    meanings = {**{option: option for option in kind.options}, **words}
    for text in others[:_MOST_NAMED]:
        like = nearest(text, meanings, _NEAR_MISS)
        if like and canonical(meanings[like]) != canonical(words[ANY_OTHER]):
            why = "is one of our own words" if like == text else f"looks like {quoted(like)}"
            return (
                f"`*` turns {quoted(text)} into {quoted(words[ANY_OTHER])}, though it {why}. "
                "List it under `recode`, with what it means."
            )
    return ""


def fractions_read_as_per_cent(table: Table, schema: TableSchema) -> Iterator[str]:
    """A column such as `LGD %` holds 0.45, which is too small to be per cent."""
    for name, kind in schema.columns.items():
        is_read = name in table.origins[0].headings and name not in table.source.units
        if is_read and isinstance(kind, Number) and kind.usually_above:
            largest = np.fmax.reduce(table.columns[name])
            if 0 < largest <= kind.usually_above:
                yield (
                    f"{table.place(column=name)}: the largest is read as {shown(largest, kind)}, "
                    "which looks a hundred times too small. Under `units`, say whether the file's "
                    "numbers are `fraction` or `pct`."
                )


def unusual_total(table: Table, schema: TableSchema) -> list[str]:
    least_bn, most_bn = schema.usual_total_bn
    total_bn = sum(np.abs(column).sum() for column in amounts_in(table, schema))
    if least_bn <= total_bn <= most_bn:
        return []
    direction = "large" if total_bn > most_bn else "small"
    total = f"{total_bn:,.0f}" if total_bn > most_bn else f"only {total_bn:,.3g}"
    return table.source.warn(
        Topic.SIZE,
        f"{table.place()}: check the unit. Millions need `scale: 0.001`, thousands `scale: 1e-6` "
        f"and single units `scale: 1e-9`. As read, amounts add up to {total} bn, which looks a "
        f"thousand times too {direction}, or more.",
    )


def _rows_that_share_names(columns: InputTable, names: tuple[str, ...]) -> Index:
    """Return the rows that agree with some other row in these text columns."""
    texts = [columns.coded(name) for name in names]
    # The narrowest type, since sorting is most of the cost of checking a large table.
    narrow = np.min_scalar_type(math.prod(len(text.labels) for text in texts))
    group = np.zeros(len(texts[0].codes), narrow)
    for text in texts:
        group *= len(text.labels)
        group += text.codes.astype(narrow)
    ordered = np.sort(group)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    return np.flatnonzero(np.isin(group, repeated)) if repeated.size else np.empty(0, np.intp)


def repeated_rows(table: Table, schema: TableSchema) -> list[str]:
    """Say which rows are added up, and warn of any that is the same as another in every column."""
    if not schema.added_by:
        return []
    rows = _rows_that_share_names(table.columns, schema.added_by)
    if not rows.size:
        return []
    values = pd.DataFrame(
        {
            name: (column.codes if isinstance(column, Coded) else column)[rows]
            for name, column in table.columns.columns.items()
        }
    )
    together = [*schema.added_by, *(["date"] if "date" in schema.columns else [])]
    found: list[str] = []
    if (added := rows[values.duplicated(together)]).size:
        text = f"An earlier row has the same {' and '.join(schema.added_by)}."
        place = table.place(int(added[0]), schema.added_by[-1])
        found.append(Notice(f"{place}: {and_the_rest(text, len(added))} They are added up."))
    has_amount = values[schema.required_amounts].any(axis="columns")
    if (copies := rows[values.duplicated() & has_amount]).size:
        text = and_the_rest("This may be a copy of an earlier row.", len(copies))
        found += table.source.warn(
            Topic.COPIES,
            f"{table.place(int(copies[0]))}: {text} They agree in every column that is read, and "
            "both are counted.",
        )
    return found


def currency_column(heading: str, cells: Cells) -> list[str] | None:
    """Return the currencies in a column, or None if it is not a column of currencies."""
    if not _HEADING_WORDS & {*read_heading(heading).words}:
        return None
    texts = [text for text in cells.distinct[0] if text.lower() not in NO_VALUE]
    codes = [CURRENCIES.get(text.casefold(), text.upper()) for text in texts]
    are_codes = all(
        code in CURRENCIES or (len(code) == _LETTERS_IN_A_CODE and code.isalpha()) for code in codes
    )
    return list(dict.fromkeys(codes)) if codes and are_codes else None


def other_currencies(table: Table, currency: str) -> Iterator[str]:
    """Warn of each column that names a currency other than the calibration's."""
    by_place: dict[str, list[str]] = {}
    for code, place in table.currency_codes.items():
        if code not in (currency, CURRENCY_SYMBOLS.get(currency)):
            by_place.setdefault(place, []).append(code)
    for place, codes in by_place.items():
        yield from table.source.warn(
            Topic.CURRENCY,
            f"{place}: this names {first_few(map(quoted, codes), len(codes))}, and the calibration "
            f"is in {currency}. Unless you keep only {currency} with `where`, or use a calibration "
            f"with another `currency`, every amount is taken as {currency}, unconverted.",
        )
