"""Credit ratings as the agencies write them, put on one scale: AAA, AA+ ... CCC-, CC, C, D and NR.

To accept a new spelling, add it to one of the tables below, in upper case with no spaces. Then add
a case to tests/inputs/parsing/test_ratings.py, and mention it in docs/models/downgrade.md.
"""

import re

from stresssim.errors import BadValueError, quoted
from stresssim.inputs.parsing.blanks import NO_VALUE

BLANK_RATINGS = NO_VALUE | {"#n/a", "none"}
"""What programs write, in lower case, where there is no rating."""
# Spellings that are a whole rating, by the rating that they mean.
_WHOLE_SPELLINGS = {
    "D": [
        *("D", "DD", "DDD", "SD", "RD", "D/SD", "SD/D"),
        *("DEF", "DFLT", "DEFAULT", "DEFAULTS", "DEFAULTED"),
    ],
    "NR": [
        *("NR", "N/R", "NA", "N/A", "UNRATED", "NOTRATED", "NON-RATED", "NORATING"),
        *("WR", "WD", "WITHDRAWN", "WITHDRAWAL", "WITHDRAWALS"),
    ],
    # The lowest row of a published transition matrix covers several grades.
    "CCC": [
        *("CCC/C", "CCC-C", "CCCTOC", "CCC/CC/C", "CCC-CC", "CCCANDBELOW", "CCC&BELOW"),
        *("CCCORBELOW", "CAA-C", "CAA/C", "CAATOC"),
    ],
    "CC": ["CA-C", "CA/C", "CC/C", "CC-C", "CCTOC"],
}
# Any other long-term rating is a grade and then a notch, as in BBB-, Baa3 or BBB (low).
_GRADE_SPELLINGS = {
    "AAA": ["AAA"],
    "AA": ["AA"],
    "A": ["A"],
    "BBB": ["BBB", "BAA"],
    "BB": ["BB", "BA"],
    "B": ["B"],
    "CCC": ["CCC", "CAA"],
    "CC": ["CC", "CA"],
    "C": ["C"],
}
_NOTCH_SPELLINGS = {
    "+": ["+", "1", "HIGH", "H"],
    "": ["", "2"],
    "-": ["-", "3", "LOW", "L"],
}
_GRADES_WITHOUT_NOTCHES = {"AAA", "CC", "C"}
# A short-term rating spans several long-term ones. We take the lowest that usually goes with it,
# except for `not prime`, which spans all of high yield. Moody's A1 is long-term, and S&P's A-1 not.
_SHORT_TERM_SPELLINGS = {
    "AA-": ["A-1+", "A1+", "F1+", "F-1+"],
    "A": ["A-1", "P-1", "P1", "PRIME-1", "F1", "F-1"],
    "BBB": ["A-2", "P-2", "P2", "PRIME-2", "F2", "F-2"],
    "BBB-": ["A-3", "P-3", "P3", "PRIME-3", "F3", "F-3"],
    "BB": ["NP", "NOTPRIME"],
}
# S&P and Fitch use two letters on both scales. These are the grades that each goes with.
_ALSO_SHORT_TERM = {"B": ("BB", "B"), "C": ("CCC", "CC", "C")}

# Words and marks that leave the rating as it is.
_AGENCY = r"S ?& ?P(?: GLOBAL)?|STANDARD (?:&|AND) POOR'?S|MOODY'?S?|FITCH|DBRS|KBRA|SCOPE"
_OUTLOOK = (
    r"STABLE|STA|POS(?:ITIVE)?|NEG(?:ATIVE)?|DEV(?:ELOPING)?|EVOLVING|OUTLOOK|RUR|RW[NPE]|CW[NPD]?"
    r"|(?:ON )?(?:CREDIT ?|RATING )?WATCH"
    r"|(?:(?:ON|UNDER) )?REVIEW(?: FOR (?:POSSIBLE )?(?:UP|DOWN)GRADE)?"
)
# A matrix has `From BBB` or `BBB (from)`. In `BBB- (from BB+)`, the word brings in an old rating.
_SIDE = r"^(?:FROM|TO)|FROM(?=\W*$)"
_REMARK = re.compile(rf"(?:\s-\s)?\b(?:{_AGENCY}|{_OUTLOOK}|EXP|PRELIM|HYB|{_SIDE})\b:?|\*[-+]?|%")
_MARK = re.compile(r"^\(P\)|(?:\(?(?:SF|U|PI)\)?|\(P\))+$")
_EMPTY_BRACKETS = re.compile(r"[(\[][\s,;/]*[)\]]")
_BETWEEN_RATINGS = re.compile(r"[/|;,]|(?<=\S)\s*\((?!(?:HIGH|LOW|[HLPU123]|SF|PI|[-+])\))")


def _by_spelling(spellings: dict[str, list[str]]) -> dict[str, str]:
    return {spelling: meaning for meaning, listed in spellings.items() for spelling in listed}


_WHOLE = _by_spelling(_WHOLE_SPELLINGS)
_GRADES = _by_spelling(_GRADE_SPELLINGS)
_NOTCHES = _by_spelling(_NOTCH_SPELLINGS)
_SHORT_TERM = _by_spelling(_SHORT_TERM_SPELLINGS)
_GRADE_AND_NOTCH = re.compile(
    rf"(?P<grade>{'|'.join(map(re.escape, _GRADES))})"
    rf"\(?(?P<notch>{'|'.join(map(re.escape, _NOTCHES))})\)?"
)
_BEST_FIRST = [*(grade + notch for grade in _GRADE_SPELLINGS for notch in _NOTCH_SPELLINGS), "D"]


def _bare(text: str) -> str:
    """Return one rating without its spaces, dots and marks, or brackets round the whole of it."""
    text = _MARK.sub("", re.sub(r"[\s.]", "", text))
    return text if "(" in text[1:] else text.strip("()")


def _long_term(text: str) -> str | None:
    if text in _WHOLE:
        return _WHOLE[text]
    if found := _GRADE_AND_NOTCH.fullmatch(text):
        grade = _GRADES[found["grade"]]
        if grade not in _GRADES_WITHOUT_NOTCHES or not found["notch"]:
            return grade + _NOTCHES[found["notch"]]
    return None


def _second_best(ratings: list[str]) -> str:
    """Return the lower of two ratings or the middle of three, as the Basel rules do."""
    return sorted(ratings, key=_BEST_FIRST.index)[:2][-1]


def _without_short_term_letter(raw: object, written: list[str], has_outlook: bool) -> list[str]:
    """Drop the B of `BB+/Stable/B`, which is short-term. Refuse `BB+/B`, where it may not be."""
    first = _long_term(written[0]) or ""
    if len(written) != 2 or first.rstrip("+-") not in _ALSO_SHORT_TERM.get(written[1], ()):
        return written
    if has_outlook or _second_best([first, written[1]]) == first:
        return written[:1]
    raise BadValueError(
        f"In {quoted(raw)}, {written[1]} may be a short-term rating or a second agency's.",
        f'If it is short-term, give the table `recode: {{rating: {{"{raw}": {first}}}}}`; if not, '
        f"recode it as {written[1]}.",
    )


def parse_rating(raw: object) -> str:
    """Return the rating on our scale: `bbb-`, `Baa3`, `BBB (low)` and `BBB-/Stable` give `BBB-`.

    Of several agencies' ratings the second best counts. A short-term rating counts only where there
    is no long-term one.
    """
    text = str(raw).upper().translate(str.maketrans("\u2212\u2013\u2019", "--'"))
    plain = _EMPTY_BRACKETS.sub("", _REMARK.sub(" ", text))
    if whole := _WHOLE.get(_bare(plain)):
        return whole
    parts = _BETWEEN_RATINGS.split(re.sub(r"\bN/[AR]\b", "NR", plain))
    written = [rating for rating in map(_bare, parts) if rating.strip("-")]
    if not written or not all(_long_term(one) or one in _SHORT_TERM for one in written):
        raise BadValueError(
            f"Unknown rating {quoted(raw)}.",
            "Write a rating such as BBB-, Baa3, BBB (low) or P-1; D for default; NR if unrated.",
        )
    has_outlook = bool(re.search(rf"/\s*(?:{_OUTLOOK})\b[^/]*/", text))
    written = _without_short_term_letter(raw, written, has_outlook)
    long_term = [rating for rating in map(_long_term, written) if rating and rating != "NR"]
    short_term = [_SHORT_TERM[one] for one in written if one in _SHORT_TERM]
    return _second_best(long_term or short_term) if long_term or short_term else "NR"
