"""Whether rates are in per cent, amounts in billions, and all of them in one currency."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.briefing import CURRENCY_SYMBOLS
from stresssim.models.contract import Finding
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.validation.bonds import pledged_bonds
from stresssim.models.validation import flag_rows

# A column that stays under this was probably typed as fractions. Real coupons start at 0.125%.
_LEAST_USUAL_PCT = {
    ("curve", "zero_rate_pct"): 0.2,
    ("curve", "inflation_pct"): 0.2,
    ("yields", "yield_pct"): 0.2,
    ("swaps", "fixed_rate_pct"): 0.2,
    ("bonds", "yield_pct"): 0.2,
    ("bonds", "coupon_pct"): 0.125,
}
_MOST_USUAL_BN = 200
_AMOUNTS = {"repos": "amount", "swaps": "notional", "bonds": "amount_outstanding"}
# Among fixed rates of over 1%, one under this was probably typed as a fraction.
_LEAST_USUAL_FIXED_PCT = 0.1
_CURRENCY_CODES = {symbol: code for code, symbol in CURRENCY_SYMBOLS.items()} | {
    "STERLING": "GBP",
    "STG": "GBP",
    "EURO": "EUR",
}


def rates_are_in_per_cent(positions: Positions) -> Iterator[Finding]:
    for (name, column), least_pct in _LEAST_USUAL_PCT.items():
        if name not in positions.tables or column in positions.tables[name].stated_units:
            continue
        sizes = np.abs(np.nan_to_num(positions.tables[name][column]))
        most = sizes.max()
        confirm = f"If it is right, say `units: {{{column}: '%'}}`."
        if 0 < most < least_pct:
            yield Finding(
                f"These look like decimals where per cent is expected: the largest, {most:g}, is "
                f"read as {most:g}%.",
                f"If you mean {100 * most:g}%, give the table `units: {{{column}: fraction}}`. "
                + confirm,
                name,
                name=column,
                fatal=False,
            )
        elif name == "swaps" and most > 1:
            odd = positions.in_force[name] & (sizes > 0) & (sizes < _LEAST_USUAL_FIXED_PCT)
            message = f"This is read as under {_LEAST_USUAL_FIXED_PCT}%, among rates of over 1%."
            remedy = f"If it is a decimal, write it in per cent like the rest. {confirm}"
            yield from flag_rows(name, column, odd, message, remedy, fatal=False)


def amounts_are_in_billions(positions: Positions) -> Iterator[Finding]:
    for name, column in _AMOUNTS.items():
        if name in positions.tables and column not in positions.tables[name].stated_units:
            large = np.abs(positions.tables[name][column]) > _MOST_USUAL_BN
            message = f"This is read as more than {_MOST_USUAL_BN} bn."
            remedy = (
                "If amounts are in millions, give the table `scale: 0.001`. If it is right, say "
                f"`units: {{{column}: bn}}`."
            )
            yield from flag_rows(name, column, large, message, remedy, fatal=False)


def _first_rows_by_currency(positions: Positions) -> dict[tuple[str, str], int]:
    """Return, by table and currency, the first row that bears on a call."""
    used = dict(positions.in_force)
    if "repos" in used:
        used["bonds"] = pledged_bonds(positions)
    if "swaps" in used and "curve" in positions.tables:
        used["curve"] = np.ones(len(positions.tables["curve"]["date"]), bool)
    first: dict[tuple[str, str], int] = {}
    for name, rows in used.items():
        currencies = positions.tables[name].coded("currency")
        for code, label in enumerate(currencies.labels):
            if label and (found := rows & (currencies.codes == code)).any():
                currency = _CURRENCY_CODES.get(label.upper(), label.upper())
                first.setdefault((name, currency), int(found.argmax()))
    return first


def currencies_agree(positions: Positions, reported: str) -> Iterator[Finding]:
    """Refuse a mix of currencies. Warn of a single one that the results will not be labelled in."""
    first_rows = _first_rows_by_currency(positions)
    currencies = list(dict.fromkeys(currency for _, currency in first_rows))
    main = reported if reported in currencies else next(iter(currencies), reported)
    for (name, currency), row in first_rows.items():
        if currency != main:
            message = (
                f"This is in {currency} and others are in {main}. One curve cannot value both."
            )
            remedy = (
                f"Stress one currency at a time: keep only {main} in this column, with `where`."
            )
            yield Finding(message, remedy, name, row, "currency")
    if currencies == [main] and main != reported:
        (name, _), row = next(iter(first_rows.items()))
        message = f"Amounts in {main} are reported as {reported}, unconverted."
        remedy = f"Name a calibration of your own, with `extends: uk-2022` and `currency: {main}`."
        yield Finding(message, remedy, name, row, "currency", fatal=False)
