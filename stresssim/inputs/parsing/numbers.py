"""Numbers as people write them: `60bp`, `1e2`, `1 234,5`, `(12.5)`, `£12`, `4.2%`, `4¼`."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from stresssim.errors import BadValueError, quoted
from stresssim.models.kinds import BILLIONS, Unit

POINT, COMMA = ".", ","
_MOST_CHARACTERS = 60
# Typographic minus signs, spaces and apostrophes, to their plain forms.
_LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_CURRENCY = "[£€$¥]"
_NUMERAL = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY}?) ?(?P<inner_sign>[-+]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' _]*[0-9.,])?)(?:e(?P<exponent>[-+]?[0-9]{1,3}))?"
    rf" ?(?P<suffix>%|[a-z]*) ?(?P<after>{_CURRENCY}?)(?P<last_sign>-?)"
)
# Accounting formats show zero as `£ -`.
_ACCOUNTING_ZERO = re.compile(rf"^(?=.*{_CURRENCY})({_CURRENCY}?) *- *({_CURRENCY}?)$")
# As coupons and bond prices are quoted: `4¼%` or `0 7/8`.
_WITH_FRACTION = re.compile(
    r"(?P<whole>[0-9]{1,3})(?: ?(?P<sign>[¼½¾⅛⅜⅝⅞])| (?P<over>[0-9]{1,2})/(?P<under>[248]|16|32))"
    r" ?(?P<suffix>%?)"
)
_SHORT_TERMS = {"on": "1d", "overnight": "1d", "tn": "2d", "sn": "3d"}
_YEARS_AND_MONTHS = re.compile(r"(\d{1,3}) ?y(?:ears?|rs?)? ?(\d\d?) ?m(?:onths?|o)?", re.I)
# As in `4.2*`, `10Y (a)` or `Yield [b] [c]`. A cell that is only `(5)` is a negative number.
_FOOTNOTES = re.compile(r"(?<=\S)(\s*([*†‡¹²³]|[\[(]([a-z0-9]|note [0-9]+)[\])]))+", re.I)
# For each decimal mark: digits, perhaps in groups of three with one separator, then any fraction.
_DIGITS = {
    mark: re.compile(
        rf"([0-9]+|[1-9][0-9]{{0,2}}(?P<gap>[{other}' _])[0-9]{{3}}((?P=gap)[0-9]{{3}})*)"
        rf"({fraction})?|[{mark}][0-9]+"
    )
    for mark, other, fraction in ((POINT, COMMA, r"\.[0-9]*"), (COMMA, POINT, ",[0-9]+"))
}


@dataclass(frozen=True)
class Numeral:
    """A written number split into its parts, before its decimal mark and unit are settled."""

    text: str
    readings: Mapping[str, str]
    """By each decimal mark that fits: `1,385` gives `{".": "1385", ",": "1.385"}`."""
    exponent: int
    suffix: str
    currency: str

    @property
    def proves_mark(self) -> str | None:
        """The decimal mark, if the number is valid with only one of them, as `6.3` is."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    @property
    def is_ambiguous(self) -> bool:
        """Whether the value depends on the decimal mark, as that of `1,385` does."""
        return len(set(self.readings.values())) > 1

    def value(self, mark: str, unit: Unit) -> float:
        """Return the number in `unit`, reading `mark` as its decimal mark."""
        if self.currency and unit != BILLIONS:
            raise BadValueError(
                f"{quoted(self.text)} is money, and this is not an amount.", "Remove the symbol."
            )
        if self.suffix and self.suffix not in unit.spellings:
            remedy = "Write the number alone"
            if unit.spellings:
                remedy += f", or end it with one of: {', '.join(unit.spellings)}"
            message = f"{quoted(self.text)} has a unit that does not fit here."
            raise BadValueError(message, remedy + ".")
        # Shifting the exponent is exact where multiplying is not: 0.57% is 57 bp to the last digit.
        exponent = self.exponent + unit.suffixes.get(self.suffix, 0)
        return float(f"{self.readings[mark]}e{exponent}") / unit.parts.get(self.suffix, 1)


def _with_fraction(text: str, found: re.Match[str]) -> Numeral | None:
    sign = found["sign"]
    part = unicodedata.numeric(sign) if sign else int(found["over"]) / int(found["under"])
    readings = dict.fromkeys((POINT, COMMA), str(int(found["whole"]) + part))
    return Numeral(text, readings, 0, found["suffix"], "") if part < 1 else None


def without_footnotes(text: str) -> str:
    return _FOOTNOTES.sub("", text)


def as_one_term(text: str) -> str:
    """Return a dealer's tenor, such as `O/N` or `1Y6M`, as a number and a unit: `1d`, `18m`."""
    if found := _YEARS_AND_MONTHS.fullmatch(text):
        return f"{12 * int(found[1]) + int(found[2])}m"
    return _SHORT_TERMS.get(text.lower().replace("/", ""), text)


# Finding a grid's header looks at the same cells many times.
@lru_cache(maxsize=4096)
def read_numeral(text: str) -> Numeral | None:
    """Split a written number into its parts, or return None if the text is not a number."""
    plain = text.translate(_LOOKALIKES).strip().lower()
    if fraction := _WITH_FRACTION.fullmatch(plain):
        return _with_fraction(text, fraction)
    plain = _ACCOUNTING_ZERO.sub(r"\g<1>0\2", plain) if "-" in plain else plain
    bracketed = re.fullmatch(rf"({_CURRENCY}?) ?\((.*)\)(%?)", plain)
    plain = "".join(bracketed.groups()).strip() if bracketed else plain
    found = _NUMERAL.fullmatch(plain) if len(plain) <= _MOST_CHARACTERS else None
    if not found:
        return None
    sign = found["sign"] + found["inner_sign"] + found["last_sign"] + ("-" if bracketed else "")
    readings = {
        mark: sign + re.sub(rf"[^0-9{mark}]", "", found["digits"]).replace(mark, POINT)
        for mark, pattern in _DIGITS.items()
        if pattern.fullmatch(found["digits"])
    }
    if len(sign) > 1 or not readings:
        return None
    currency = found["before"] or found["after"]
    return Numeral(text, readings, int(found["exponent"] or 0), found["suffix"], currency)
