"""Splitting a heading into its name, unit and currency: `Cash (£m)`, `MV MEUR`, `pd_pct`."""

import re
from dataclasses import dataclass
from functools import lru_cache

_CODES = (
    "gbp|eur|usd|chf|jpy|cad|aud|nzd|sek|nok|dkk|isk|pln|czk|huf|cny|hkd|sgd|krw|inr|zar|brl|mxn"
    "|twd|thb|idr|myr|aed|bgn|clp|ngn|egp|pkr|vnd|uah"
)
CURRENCIES = {
    **{code: code.upper() for code in _CODES.split("|")},
    **{symbol: symbol for symbol in "£€$¥"},
    **dict.fromkeys(("euro", "euros"), "EUR"),
    **dict.fromkeys(("sterling", "pounds"), "GBP"),
    "dollars": "$",
    "yen": "JPY",
    **dict.fromkeys(("rs", "rupee", "rupees", "₹"), "INR"),
    **dict.fromkeys(("yuan", "rmb", "renminbi"), "CNY"),
    **{"francs": "CHF", "rand": "ZAR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₪": "ILS"},
}
"""Each word for a currency, with its code, or its symbol if that is all that it shows."""

# These words are a unit wherever they stand.
_UNITS = {
    **dict.fromkeys(("tn", "trn", "trillion", "trillions"), "tn"),
    **dict.fromkeys(("bn", "bln", "billion", "billions", "mrd", "mld", "milliards"), "bn"),
    **dict.fromkeys(("mn", "mln", "mio", "million", "millions", "millionen", "000000"), "m"),
    **dict.fromkeys(("thousand", "thousands", "ths", "thsd", "tsd", "000", "000s"), "k"),
    **dict.fromkeys(("%", "pct", "percent", "percentage"), "%"),
    **dict.fromkeys(("fraction", "fractions", "decimal", "decimals"), "fraction"),
    **{unit: unit for unit in ("bps", "‰", "years", "months", "weeks", "days")},
}
# These are one only at the end, in brackets or beside a currency: `MM funds` are not millions.
_SHORT_UNITS = {
    **{unit: unit for unit in ("k", "m", "bp", "y", "d", "w", "mo", "wk")},
    **dict.fromkeys(("yr", "yrs", "year"), "years"),
    "mm": "mn",
    "month": "months",
    "week": "weeks",
    "day": "days",
    **dict.fromkeys(("mth", "mths", "mos"), "months"),
}
# And these only in brackets, beside a currency or after `in` or `x`, unlike `Russell 1000`.
_MARKED_UNITS = {"b": "bn", "1000": "k", "1000s": "k", "1000000": "m"}
_MARKED_UNITS |= {"1e3": "k", "1e6": "m", "1e9": "bn"}
# After these a letter is a name, as in `Class K`.
_NAMED_BY_LETTERS = {"class", "series", "tranche"}
_LINKS = {"in", "of", "x"}
_RESPELLINGS = (
    (r"\b[a-z]\w*(\.\w+){3,}", ""),  # A series' key, such as the ECB's YC.B.U2.EUR, has no unit.
    (r"[_\s]+", " "),
    (r"\bper[ -]cent\b", "percent"),
    (r"\bper[ -]?mill?e\b", "‰"),
    (r"\bbasis points?\b|\bb\.p\.?", "bps"),
    (r"\bus ?\$", "usd "),
    (r"(?<=0)[,.'\u2019 ](?=000)|(?<=\b1)[,.'\u2019](?=000)", ""),
    (r"\bx(?=1[0e])", "x "),
    (r"\b10 ?(\^|\*\*) ?", "1e"),
    (rf"\bt(?=€|(?:{_CODES})\b)", "thousand "),  # As German writes it: TEUR.
    (rf"\b([kmb]|mn|bn|mio|mrd)?({_CODES})([kmb]|m[mn]|bn|mio|mrd|000s?)?\b", r"\1 \2 \3"),
)
# Where words meet in `MarketValue` and `PDPct`, but not in `EURm` or `LGDs`.
_CAMEL_CASE = re.compile(
    rf"(?<=[a-z]{{2}})(?=[A-Z][A-Za-z])|(?<=[A-Z]{{2}})(?=[A-Z](?<!{_CODES.upper()})(?!s\b)[a-z])"
)
_TOKEN = re.compile(r"\d+(?:\.\d+)?(?:%|[^\W_]*)|[^\W_]+|[£€$¥₹₩₽₺₪%‰()\[\],]")
_POWER_OF_TEN = re.compile(r"10+|tens?|hundreds?")
_MOST_CHARACTERS = 300


@dataclass(frozen=True)
class HeadingParts:
    words: tuple[str, ...]
    """What is left once units and currencies are taken out, in lower case."""
    units: tuple[str, ...]
    currencies: tuple[str, ...]
    qualifiers: tuple[str, ...]
    """The words where a unit would stand: in brackets, after a comma, `in` or a currency."""

    @property
    def name(self) -> str:
        return "_".join(self.words)

    @property
    def unit_text(self) -> str:
        """Its units and currencies alone, as a heading would write them."""
        return f"({' '.join((*self.currencies, *self.units))})"


def _tokens(heading: str) -> list[tuple[str, bool]]:
    """Return each word or symbol, and whether it is in brackets."""
    text = _CAMEL_CASE.sub(" ", heading[:_MOST_CHARACTERS]).casefold()
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    tokens, depth = [], 0
    for token in _TOKEN.findall(text):
        if token in "([":
            depth += 1
        elif token in ")]":
            depth -= 1
        else:
            tokens.append((token, depth > 0))
    return tokens


# Every cell in a file's first rows is tried as a heading, once for each delimiter.
@lru_cache(maxsize=4096)
def read_heading(heading: str) -> HeadingParts:
    """Split a heading: `Cash in EUR m` has the name `cash`, the unit `m` and the currency `EUR`."""
    tokens = _tokens(heading)
    padded = ["", "", *(token for token, _ in tokens), ""]
    words, units, currencies, qualifiers = [], [], [], []
    for at, (token, in_brackets) in enumerate(tokens):
        two_before, before, _, after = padded[at : at + 4]
        marked = in_brackets or before in CURRENCIES or before in (",", "in", "x")
        unit = _UNITS.get(token)
        if marked or after in CURRENCIES:
            unit = unit or _SHORT_UNITS.get(token) or _MARKED_UNITS.get(token)
        elif before and not after:
            unit = unit or _SHORT_UNITS.get(token)
        # `100 million` and `£5 million` are quantities, and their last word is not the unit.
        in_quantity = _POWER_OF_TEN.fullmatch(before) or (
            before.isdigit() and two_before in CURRENCIES
        )
        is_name = before in _NAMED_BY_LETTERS and len(token) == 1 and token.isalpha()
        if token in CURRENCIES:
            currencies.append(CURRENCIES[token])
        elif unit and not (in_quantity or is_name):
            units.append(unit)
        elif token != ",":
            words.append(token)
            if marked or unit or re.match(r"1e\d|10+[a-z]", token):
                qualifiers.append(token)
    if units:
        words = [word for word in words if word not in _LINKS]
    return HeadingParts(
        tuple(words), tuple(dict.fromkeys(units)), tuple(currencies), tuple(qualifiers)
    )
