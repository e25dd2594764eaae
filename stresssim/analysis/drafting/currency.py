"""The decision on amounts that may not be in the calibration's currency."""

from dataclasses import dataclass

from stresssim.analysis.drafting.columns import Reading
from stresssim.analysis.drafting.decisions import Decision, Entry
from stresssim.errors import first_few, quoted
from stresssim.inputs.tables.checks.warnings import currency_column
from stresssim.inputs.tables.source import Topic
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.number_style import NumberStyle
from stresssim.models.briefing import CURRENCY_SYMBOLS
from stresssim.models.kinds import BILLIONS, has_unit

_CODES = {symbol: code for code, symbol in CURRENCY_SYMBOLS.items()}


@dataclass(frozen=True)
class OtherCurrency:
    decision: Decision
    code: str | None
    """The file's currency, if it names just one. A calibration in it is one of the answers."""
    is_warned_of: bool
    """False if only a title or a footer names it, which the reader does not go by."""


def _in_amounts(reading: Reading) -> dict[str, str]:
    """Return the currencies in the headings and cells of amounts, each with its heading."""
    return {
        _CODES.get(found, found): column.heading
        for column in reading.columns
        if has_unit(column.kind, BILLIONS)
        for found in (
            *read_heading(column.heading).currencies,
            NumberStyle([column.cells], None, None).currency,
        )
        if found
    }


def other_currency(reading: Reading, ours: str) -> OtherCurrency | None:
    """Return the decision to make if the file names a currency other than `ours`."""
    if not reading.has_amounts:
        return None
    named, answers = _in_amounts(reading), []
    own_columns = [(column.heading, column.cells) for column in reading.columns if column.is_sure]
    for heading, cells in (*own_columns, *reading.extract.others):
        codes = [_CODES.get(code, code) for code in currency_column(heading, cells) or ()]
        named |= dict.fromkeys(codes, heading)
        if len(codes) > 1 and ours in cells.distinct[0]:
            answers.append(Entry("where", None, {heading: ours}, "leaves out the other rows"))
    is_warned_of = bool(named)
    if not named:
        titles = reading.extract.rows.titles_and_footer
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
