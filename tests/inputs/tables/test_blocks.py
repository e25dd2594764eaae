"""Picking rows: `rows`, comparisons in `where`, and a second table in one file."""

import pandas as pd
import pytest

from stresssim.errors import InputError, Notice
from tests.inputs.tables.reading import table

HEADER = "bond,rating,market_value,duration\n"
FUNDS = f"Fund: Ash\n{HEADER}A1,A,1,4\nA2,A,2,4\n\nFund: Box\n{HEADER}B1,BB,3,5\nB2,BB,4,5\n"
OWNER = {"values": {"holder": "Ash", "sector": "insurer"}}


def warnings_of(found):
    return " ".join(text for text in found.warnings if not isinstance(text, Notice))


@pytest.mark.parametrize(
    ("rows", "numbers"),
    [("2:4", [3, 4]), ("3:4", [3, 4]), (":4", [3, 4]), ("7:9", [8, 9]), ("9:", [9])],
)
def test_rows_picks_a_block_with_or_without_its_header(rows, numbers):
    found = table(FUNDS, rows=rows, ignore="rest", **OWNER)
    assert (found.row_numbers.tolist(), found.warnings) == (numbers, [])
    assert found.account.rows_used + sum(found.account.rows_left_out.values()) == 8


def test_rows_reaches_far_down_and_into_a_frame():
    long = HEADER + "".join(f"P{n},A,1,4\n" for n in range(300)) + FUNDS
    assert table(long, rows="308:310", **OWNER).columns["bond"].tolist() == ["B1", "B2"]
    frame = pd.DataFrame({"bond": [*"abc"], "rating": "A", "market_value": 1, "duration": 4})
    assert table(None, path=frame, rows="2:3", **OWNER).columns["bond"].tolist() == ["b", "c"]
    with pytest.raises(InputError, match="past the end"):
        table(FUNDS, rows="50:60", **OWNER)


def test_rows_does_not_hide_a_title_that_gives_a_unit():
    assert "gives a unit" in warnings_of(table("£ million\n" + FUNDS, rows="4:5", **OWNER))


def test_where_reads_a_bare_year_as_one_under_a_heading_of_periods():
    text = f"Period,{HEADER}202312,P1,A,1,4\n202406,P2,A,1,4\n"
    assert table(text, where="Period >= 2024", **OWNER).columns["bond"].tolist() == ["P2"]


def test_a_second_header_is_a_second_table_and_the_advice_gives_the_first():
    assert "`rows: 2:4`" in warnings_of(table(FUNDS, ignore="rest", **OWNER))
    assert not warnings_of(table(FUNDS, ignore=["rest", "stacked tables"], **OWNER))
    assert not warnings_of(table(FUNDS, ignore="rest", where={"rating": "BB"}, **OWNER))
    swapped = FUNDS.replace(f"Box\n{HEADER}", "Box\nbond,rating,duration,market_value\n")
    with pytest.raises(InputError, match=r"row 7.*other columns"):
        table(swapped, ignore=["rest", "stacked tables"], **OWNER)


def test_a_header_on_each_page_is_no_second_table():
    page = f"holder,sector,{HEADER}Ash,insurer,{{}},A,1,4\n"
    assert not warnings_of(table(page.format("P1") + page.format("P2"), ignore="rest"))


BOOK = """bond,rating,market_value,duration,Ends,Weight
P1,A,"1,500.0",4,31/03/2030,5%
P2,A,20,4,01/04/2030,50bp
P3,A,3,4,01/07/2030,10%
"""


@pytest.mark.parametrize(
    ("where", "bonds"),
    [
        ("market_value > 3", "P1 P2"),
        (["market_value >= 3", "market_value < 100"], "P2 P3"),
        ("Ends <= 2030-04-01", "P1 P2"),
        ("Ends >= 2030Q2", "P2 P3"),
        ("Ends > 2030Q2", "P3"),
        ("Weight < 6%", "P1 P2"),
    ],
)
def test_where_compares_numbers_and_dates(where, bonds):
    assert (
        table(BOOK, where=where, ignore="rest", **OWNER).columns["bond"].tolist() == bonds.split()
    )


@pytest.mark.parametrize(
    ("where", "says"),
    [
        ("rating > A", "not a number or a date"),
        ("Weight < 6", "different units"),
        ("bond > 1", "row 2"),
    ],
)
def test_where_refuses_what_it_cannot_compare(where, says):
    with pytest.raises(InputError, match=says):
        table(BOOK, where=where, **OWNER)


def test_the_unread_column_that_may_matter_comes_first():
    text = "id,institution,Desk,Trader,Bought or sold,notional,fixed_rate_pct\nS,A,x,y,Bought,1,4\n"
    (warning,) = table(text, "lash.swaps").warnings
    assert "not read: 'Bought or sold'" in warning
    assert "ignore: rest" not in warning
