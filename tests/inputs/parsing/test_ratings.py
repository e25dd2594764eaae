"""Expected values are from the agencies' scales and the rules in docs/models/downgrade.md."""

import pytest

from stresssim.errors import BadValueError
from stresssim.inputs.parsing.ratings import parse_rating

SPELLINGS = {
    "BBB-": [
        *("BBB-/Stable", "BBB- (Negative)", "BBB-u *-", "BBB- /*-", "BBB-(EXP)", "Fitch BBB-"),
        *("Baa3 (Moody's)", "S&P: BBB-", "(P)Baa3", "BBB (low) (sf)", "BBB-/Watch Neg/A-3"),
        *("Baa3, on review for downgrade", "BBB- RWN", "BBB- (outlook negative)", "Baa3 (hyb)"),
        *("BBB-/Baa3", "Baa3 (BBB-)", "BBB / Baa3", "NR/Baa3", "N/A / BBB-", "A-/BBB-/Ba1"),
        *("BBB -", "BBB- - Stable", "A-3", "P-3", "F3", "BBB-/--"),
    ],
    "BBB": ["BBB *-", "BBB /*+", "BBB - Stable", "A-2", "A-1/P-2", "Baa2/P-2", "To BBB"],
    "BB+": ["BBB-/Ba1", "BB+/Stable/B", "Ba1/NP"],
    "B-": ["B-/B"],
    "A+": ["A1", "A+/A-1", "A1/P-1"],
    "A": ["A-1", "P-1", "A-1+/P-1", "A/Positive/A-1"],
    "AA-": ["A-1+", "F1+", "Aa3/AA"],
    "CCC": ["CCC/C", "CCC to C", "Caa-C", "CCC/Negative/C"],
    "D": ["Def", "Default (%)", "SD", "CCC/D"],
    "NR": ["N.R.", "N/R", "NR/NR", "WR", "Not rated", "N/A"],
}


@pytest.mark.parametrize("rating", SPELLINGS)
def test_spellings(rating):
    read = {text: parse_rating(text) for text in SPELLINGS[rating]}
    assert read == dict.fromkeys(SPELLINGS[rating], rating)


@pytest.mark.parametrize(
    "text", ["AAA+", "BBBB", "junk", "7", "Stable", "AAA(mex)", "brAA", "BBB/junk", "A-4", "-"]
)
def test_unknown_ratings(text):
    with pytest.raises(BadValueError, match="Unknown rating"):
        parse_rating(text)


@pytest.mark.parametrize("text", ["BBB- (from BB+)", "BBB-, from BB+"])
def test_an_earlier_rating_is_not_taken_for_a_second_agencys(text):
    with pytest.raises(BadValueError, match="Unknown rating"):
        parse_rating(text)
    assert parse_rating("From BB+") == parse_rating("BB+ (from)") == "BB+"


def test_a_letter_that_is_on_both_scales_is_not_guessed():
    with pytest.raises(BadValueError, match="short-term rating or a second agency's"):
        parse_rating("BB+/B")
