"""Decisions on how cells are written: their units, currency, order of dates and decimal mark."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stresssim.analysis.drafting.choosing import Layout
from stresssim.analysis.drafting.columns import Column, PartialTable
from stresssim.analysis.drafting.decisions import Decision, Entry, examples
from stresssim.errors import BadValueError, first_few, quoted
from stresssim.inputs.parsing.dates import DAY_FIRST, MONTH_FIRST, order_shown_by, parse_date
from stresssim.inputs.parsing.numbers import COMMA, POINT, read_numeral
from stresssim.inputs.tables.checks.warnings import currency_column
from stresssim.inputs.tables.source import Topic
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.number_style import NumberStyle
from stresssim.inputs.tables.values.units import heading_factor, known_units, stated_scale
from stresssim.models.briefing import CURRENCY_SYMBOLS
from stresssim.models.kinds import BILLIONS, TERM, Date, Number, has_unit

_SIZES = {"units": "single units", "k": "thousands", "m": "millions", "bn": "billions"}
_RATES = {"%": "4.5 is 4.5%", "fraction": "0.045 is 4.5%", "bp": "450 is 4.5%"}
_TERMS = {"years": "", "months": "", "days": ""}
_VALUES_TRIED = 1_000
_CODES = {symbol: code for code, symbol in CURRENCY_SYMBOLS.items()}


def _bare_numbers(column: Column) -> list[str]:
    """Return a column's first numbers whose unit neither they nor their heading shows."""
    if heading_factor(column.heading, column.kind):
        return []
    cells = column.cells.distinct_cells
    bare = np.flatnonzero(cells.matching("[1-9]") & ~cells.matching(r"[a-z%]\)?$"))
    return [text for text in cells.take(bare[:_VALUES_TRIED]).distinct[0] if read_numeral(text)]


def _shown(columns: Sequence[Column]) -> str:
    return "; ".join(
        f"{quoted(c.heading) if read_heading(c.heading).words else c.name} has "
        f"{examples(_bare_numbers(c))}"
        for c in columns[:3]
    )


def _size_mentioned(partial: PartialTable) -> tuple[float | None, str]:
    """Return a size that a title, a footer, another heading or a column of units mentions."""
    extract = partial.extract
    texts = [*extract.rows.titles_and_footer, *extract.unit_texts.values()]
    texts += [cells.distinct[0][0] for _, cells in extract.others if len(cells.distinct[0]) == 1]
    return next(((scale, text) for text in texts if (scale := stated_scale(text))), (None, ""))


def _unit_of_amounts(partial: PartialTable, amounts: Sequence[Column]) -> Decision:
    names = list(dict.fromkeys(column.name for column in amounts))
    question = f"{_shown(amounts)}. Neither the heading nor the cells give a unit."
    factors, sizes = known_units(amounts[0].kind), list(_SIZES)
    scale, text = _size_mentioned(partial)
    if scale:
        question += f" Elsewhere the file says {quoted(text)}."
        sizes.sort(key=lambda size: not math.isclose(factors[size], scale))
    answers = [Entry("units", names[0], size, _SIZES[size]) for size in sizes]
    return Decision("The unit of amounts", question, answers, True, names)


def _rates_possible(column: Column, kind: Number) -> list[str]:
    """Return the units in which every bare number is within the column's limits."""
    numerals = filter(None, map(read_numeral, _bare_numbers(column)))
    # A number that reads two ways is taken at its smaller value, which rules out fewer units.
    readings = ([float(f"{r}e{n.exponent}") for r in n.readings.values()] for n in numerals)
    values = np.array([min(both, key=abs) for both in readings if both])
    factors = known_units(kind)
    return [unit for unit in _RATES if kind.admits(values * factors[unit]).all()]


def units(partial: PartialTable) -> tuple[list[Entry], list[Decision]]:
    """Return the units that the numbers prove, and a decision for each that the file leaves open.

    A coupon of 4.5 is in per cent, since as a fraction it is out of range. One of 0.045 is open.
    """
    candidate = partial.candidate
    to_choose = {*candidate.missing, *candidate.matches.named_twice}
    bare = [c for c in partial.columns if (c.is_sure or c.name in to_choose) and _bare_numbers(c)]
    amounts = [column for column in bare if has_unit(column.kind, BILLIONS)]
    proved, decisions = [], [_unit_of_amounts(partial, amounts)] if amounts else []
    for name in dict.fromkeys(column.name for column in bare):
        columns = [column for column in bare if column.name == name]
        kind = columns[0].kind
        if isinstance(kind, Number) and "fraction" in known_units(kind):
            if columns[0].is_sure and _rates_possible(columns[0], kind) == ["%", "bp"]:
                proved.append(Entry("units", name, "%", "too large to be fractions"))
                continue
            choices = _RATES
        elif has_unit(kind, TERM) and candidate.layout is not Layout.WIDE:
            choices = _TERMS
        else:
            continue
        answers = [Entry("units", name, unit, note) for unit, note in choices.items()]
        question = f"{_shown(columns)}, with no unit."
        decisions.append(Decision(f"The unit of `{name}`", question, answers, True, [name]))
    return proved, decisions


def _ambiguous_date(column: Column) -> str | None:
    texts = column.cells.distinct[0]
    if column.cells.as_dates is not None or order_shown_by(texts):
        return None
    for text in texts:
        with contextlib.suppress(BadValueError):
            if parse_date(text, DAY_FIRST) != parse_date(text, MONTH_FIRST):
                return text
    return None


def order_of_dates(partial: PartialTable) -> Iterator[Decision]:
    """Ask whether the day comes first, if a column of dates does not show it."""
    for column in partial.columns:
        if isinstance(column.kind, Date) and (text := _ambiguous_date(column)):
            answers = [
                Entry("dates", None, order, f"{text} is {parse_date(text, order):%d %B %Y}")
                for order in (DAY_FIRST, MONTH_FIRST)
            ]
            question = f"No date under {quoted(column.heading)} shows which comes first."
            yield Decision("Day or month first", question, answers, needed_to_read=True)
            return


def decimal_mark(partial: PartialTable) -> Iterator[Decision]:
    """Ask for the decimal mark, if the reader would refuse a number for want of it."""
    numeric = [column for column in partial.columns if isinstance(column.kind, Number)]
    sure = [column.cells for column in numeric if column.is_sure]
    style = NumberStyle(sure, None, partial.extract.header.sheet.delimiter)
    for column in numeric:
        own = style if column.is_sure else NumberStyle([*sure, column.cells], None, style.delimiter)
        cells = column.cells
        for row in np.flatnonzero(cells.matching(r"\d[.,]\d{3}"))[:_VALUES_TRIED]:
            cell = cells[int(row)]
            if type(cell) is str and (numeral := read_numeral(cell)) and own.leaves_open(numeral):
                answers = [
                    Entry("decimal", None, mark, f"{cell} is {numeral.readings[mark]}")
                    for mark in (POINT, COMMA)
                ]
                question = f"No number shows how to read {quoted(cell)}."
                yield Decision("The decimal mark", question, answers, needed_to_read=True)
                return


@dataclass(frozen=True)
class OtherCurrency:
    decision: Decision
    code: str | None
    """The file's currency, if it names just one. A calibration in it is one of the answers."""
    is_warned_of: bool
    """False if only a title or a footer names it, which the reader does not go by."""


def _in_amounts(partial: PartialTable) -> dict[str, str]:
    """Return the currencies in the headings and cells of amounts, each with its heading."""
    return {
        _CODES.get(found, found): column.heading
        for column in partial.columns
        if has_unit(column.kind, BILLIONS)
        for found in (
            *read_heading(column.heading).currencies,
            NumberStyle([column.cells], None, None).currency,
        )
        if found
    }


def other_currency(partial: PartialTable, ours: str) -> OtherCurrency | None:
    """Return the decision to make if the file names a currency other than `ours`."""
    if not partial.has_amounts:
        return None
    named, answers = _in_amounts(partial), []
    own_columns = [(column.heading, column.cells) for column in partial.columns if column.is_sure]
    for heading, cells in (*own_columns, *partial.extract.others):
        codes = [_CODES.get(code, code) for code in currency_column(heading, cells) or ()]
        named |= dict.fromkeys(codes, heading)
        if len(codes) > 1 and ours in cells.distinct[0]:
            answers.append(Entry("where", None, {heading: ours}, "leaves out the other rows"))
    is_warned_of = bool(named)
    if not named:
        titles = partial.extract.rows.titles_and_footer
        named = {_CODES.get(c, c): text for text in titles for c in read_heading(text).currencies}
    if not (others := [code for code in named if code != ours]):
        return None

    # A model that has a column for the currency judges it by its own rules.
    if is_warned_of and not any(currency_column(*column) for column in own_columns):
        note = f"only if every amount is in {ours} already"
        answers.append(Entry("ignore", None, Topic.CURRENCY.value, note))
    listed = first_few(others, len(others))
    question = (
        f"{quoted(named[others[0]])} names {listed}, and the calibration is in {ours}. "
        "The file's amounts are never converted."
    )
    code = others[0] if len(named) == 1 and others[0].isalpha() else None
    return OtherCurrency(Decision(f"The currency: {listed}", question, answers), code, is_warned_of)
