import pytest

from stresssim.errors import BadValueError
from stresssim.inputs.parsing.dates import parse_date

PERIODS = {
    "2024-06-30": [
        *("202406", 202406.0, "2024-06", "2024M06", "06/2024", "Jun 2024", "June-2024"),
        *("2024Q2", "2024-Q2", "Q2 2024", "2Q24", "Q2'24", "2024H1", "H1 2024", "20240630"),
    ],
    "2024-02-29": ["202402"],
    "2019-12-31": ["201912.0", "2019 Q4", "2019", "2019-S2"],
}


@pytest.mark.parametrize("last_day", PERIODS)
def test_a_period_stands_for_its_last_day(last_day):
    read = {text: parse_date(text, periods=True).isoformat() for text in PERIODS[last_day]}
    assert read == dict.fromkeys(PERIODS[last_day], last_day)


@pytest.mark.parametrize("text", ["202413", "2024Q5", "2024H3", "202400"])
def test_a_period_that_is_wrong_is_refused(text):
    with pytest.raises(BadValueError, match="no such period"):
        parse_date(text, periods=True)


@pytest.mark.parametrize("text", ["Jun-24", "FY2023", "2023/2024"])
def test_a_period_that_is_unclear_is_refused(text):
    with pytest.raises(BadValueError, match=r"year in full.*financial year"):
        parse_date(text, periods=True)


@pytest.mark.parametrize("text", ["203206", "Jun 2032", "2032Q2"])
def test_a_maturity_needs_its_day(text):
    with pytest.raises(BadValueError):
        parse_date(text)
