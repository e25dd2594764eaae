"""Dates, ratings, percentages, grids, ids across tables, and large files."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresssim import InputError
from stresssim.errors import Errors
from stresssim.inputs.parsing.dates import parse_date
from stresssim.inputs.tables.checks.errors import validate_references
from stresssim.inputs.tables.formats import text as delimited
from stresssim.inputs.tables.reader import read_table
from stresssim.inputs.tables.source import TableSource
from stresssim.models.kinds import FRACTION, PERCENT, Date, Flag, Number, Rating, Text
from stresssim.models.registry import get_model
from stresssim.models.tables import Matrix, TableSchema

BONDS = TableSchema(
    "",
    {
        "id": Text(""),
        "maturity": Date("", optional=True),
        "rating": Rating("", optional=True),
        "coupon_pct": Number("", PERCENT, optional=True),
    },
    label="id",
    key=("id", "maturity"),
)
MOVES = TableSchema(
    "",
    {
        "region": Text("", optional=True),
        "from": Rating(""),
        "to": Rating(""),
        "share": Number("", FRACTION, least=0),
    },
    label="from",
    key=("region", "from", "to"),
    matrix=Matrix("from", "to", "share"),
)


@pytest.fixture
def read(write):
    def read(content, schema=BONDS, name="t.csv", **options):
        return read_table(TableSource(Path(write(name, content)), **options), schema)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "2032-06-07",
        "2032/6/7",
        "20320607",
        "7-Jun-2032",
        "07JUN32",
        "7th June 2032",
        "48372",
        "Jun 07, 2032",
        "2032-06-07 00:00:00",
        "2032-06-07T09:30:00Z",
    ],
)
def test_dates(text):
    assert parse_date(text) == datetime.date(2032, 6, 7)


@given(st.dates(datetime.date(1900, 1, 1)), st.sampled_from(["%d/%m/%Y", "%d.%m.%Y", "%d %b %Y"]))
def test_a_formatted_date_reads_back(date, form):
    assert parse_date(date.strftime(form), "dmy") == date


@pytest.mark.parametrize(
    ("other", "options", "month"),
    [("25/12/2030", {}, 6), ("12/25/2030", {}, 7), ("", {"dates": "dmy"}, 6)],
)
def test_the_column_decides_day_and_month(read, other, options, month):
    table = read(f"id,maturity\na,07/06/2032\nb,{other}", **options)
    assert table.columns["maturity"][0].item().month == month


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,07/06/2032", "row 2, column 'maturity'.*`dates: dmy`"),
        ("a,25/12/2030\nb,12/25/2030", "row 3.*no such date as '12/25/2030', day first"),
        ("a,2024-02-30", "no such date"),
        ("a,2032", "not a date"),
        (
            "a,2032-01-01\nb,2032-01-01\na,1 Jan 2032",
            "row 4.*'a' with '2032-01-01' is also in row 2",
        ),
    ],
)
def test_refused_dates(read, rows, expected):
    with pytest.raises(InputError, match=expected):
        read(f"id,maturity\n{rows}")


def test_ratings(read):
    spellings = [
        "bbb-",
        "Baa3",
        "BBB (low)",
        "BBB-u",
        "BBB- *-",
        "NR",
        "Aaa",
        "Caa1",
        "CCC/C",
        "SD",
    ]
    table = read("id,rating\n" + "".join(f"{n},{text}\n" for n, text in enumerate(spellings)))
    assert table.columns["rating"].tolist() == ["BBB-"] * 5 + ["NR", "AAA", "CCC+", "CCC", "D"]
    assert table.columns.coded("rating").codes.tolist() == [0] * 5 + [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("content", "years"),
    [
        ("tenor_years\n1W\n6M\n18 months\n2Y\n30", [7 / 365, 0.5, 1.5, 2, 30]),
        ("Tenor (months)\n6\n24\n10y", [0.5, 2, 10]),
        ("Tenor (days)\n73", [0.2]),
    ],
)
def test_tenors(read, content, years):
    table = read(content, get_model("lash").tables["curve"], constants={"zero_rate_pct": "3"})
    assert table.columns["tenor_years"].tolist() == pytest.approx(years)


def test_a_tenor_under_a_heading_of_your_own(read):
    given = {"headings": {"tenor_years": "Months to run"}, "constants": {"zero_rate_pct": "3"}}
    table = read("Months to run\n6", get_model("lash").tables["curve"], **given)
    assert table.columns["tenor_years"].tolist() == [0.5]


@pytest.mark.parametrize("own", ["", "-", "x", "n/a", "0"])
def test_a_grid_of_claims_needs_no_diagonal_and_its_headings_match_in_any_case(read, own):
    schema = get_model("network").tables["interfirm"]
    content = f",BANK A,bank_b\nBank A,{own},3\nBank B,2,{own}"
    columns = read(content, schema).columns
    assert columns["borrower"].tolist() == ["Bank A", "Bank B"] * 2
    assert columns["amount"].tolist() == [0, 3, 2, 0]
    with pytest.raises(InputError, match="row 2, column 'bank_b': '-' is not a number"):
        read(content.replace("3", "-"), schema)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("from,to,share\nA,A,.9\nA,D,.1\nB,A,.2\nB,D,.8", ()),
        (",A,D\nA,.9,.1\nB,.2,.8", ()),
        (",A,D,Remarks\nA,.9,.1,revised\nB,.2,.8,", ()),
        (
            "One-year rates\n\nFrom/To;A;Default;Total\nA;90%;10%;100%\nB;0,2;0,8;1\n\nSource: us",
            (),
        ),
        (",from,A,D\n0,A,.9,.1\n1,B,.2,.8", ()),
        (",Rating,A,D,Grand Total\n0,A,.9,.1,1\n1,B,.2,.8,1", ()),
        ("%,A,D\nA,90,10\nB,20,80", ()),
        ("rating,x,y\nA,.9,.1\nB,.2,.8", ("A", "D")),
    ],
)
def test_long_and_square_agree(read, content, labels):
    columns = read(content, MOVES, labels=labels).columns
    assert columns["from"].tolist() == ["A", "A", "B", "B"]
    assert columns["to"].tolist() == ["A", "D", "A", "D"]
    assert columns["share"].tolist() == [0.9, 0.1, 0.2, 0.8]


@pytest.mark.parametrize("header", ["", "0,1\n"])
def test_a_grid_without_names_needs_labels(read, header):
    with pytest.raises(InputError, match="`labels:"):
        read(header + ".9,.1\n0,1", MOVES)
    columns = read(header + ".9,.1\n0,1", MOVES, labels=("A", "D")).columns
    assert columns["from"].tolist() == ["A", "A", "D", "D"]
    assert columns["share"].tolist() == [0.9, 0.1, 0, 1]


def test_a_grid_keeps_its_other_columns_and_names_a_bad_cell(read):
    content = "region,from,A,D\nEU,A,.9,.1\nUK,A,.8,.2"
    assert read(content, MOVES).columns["region"].tolist() == ["EU", "EU", "UK", "UK"]
    with pytest.raises(InputError, match="row 3, column 'D': 'x' is not a number"):
        read(content.replace(".2", "x"), MOVES)


def test_a_column_of_text_with_a_rows_name_is_not_taken_for_remarks(read):
    with pytest.raises(InputError, match="row 2, column 'B': 'tbc' is not a number"):
        read(",A,B\nA,.9,tbc\nB,.2,tbc", MOVES)


def test_ids_that_another_table_lacks_are_listed(read):
    repos = TableSchema(
        "", {"bond": Text(""), "n": Number("")}, "bond", references={"bond": ("bonds", "id")}
    )
    tables = {
        "bonds": read("id,coupon_pct\na,1"),
        "repos": read("bond,n\na,1\nx,1\ny,1\nx,1", repos, "r.csv"),
    }
    with (
        pytest.raises(InputError, match=r"r.csv, row 3.*no `id` 'x', 'y'\."),
        Errors() as errors,
    ):
        validate_references(tables, {"bonds": BONDS, "repos": repos}, errors)


CELLS = st.sampled_from(
    ["", "1", "1.5", " 2 ", '"1,5"', "é\u00a0", "Total", '"a\nb"', '"', 'x"y', "#", ","]
)


@given(
    st.sampled_from(["", "Title\n", '"A\ntitle"\n']), st.lists(st.tuples(CELLS, CELLS), max_size=5)
)
def test_the_bulk_parser_agrees_with_the_plain_one(read, monkeypatch, title, rows):
    content = title + "id,coupon_pct\n" + "".join(f"{a},{b}\n" for a, b in rows)
    outcomes = []
    for threshold in (0, np.inf):
        monkeypatch.setattr(delimited, "_BULK_BYTES", threshold)
        try:
            table = read(content.encode())
            outcomes.append(repr((dict(table.columns), table.row_numbers, table.warnings)))
        except InputError as error:
            outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]


def test_a_triangular_grid(read):
    columns = {"a": Text(""), "b": Text(""), "r": Number("", optional=True)}
    schema = TableSchema("", columns, "a", matrix=Matrix("a", "b", "r"))
    table = read("Title\n,x,y,z\nx,1,,\ny,0.2,1,\nz,0.3,0.4,1", schema)
    assert table.columns["a"].tolist() == [*"xxxyyyzzz"]
    assert np.nansum(table.columns["r"]) == pytest.approx(3.9)


NETWORK = get_model("network").tables


@pytest.mark.parametrize(
    ("corner", "headings", "lender", "doubted"),
    [
        ("Lender \\ Borrower", {}, "A", False),
        ("Borrower \\ Lender", {}, "B", False),
        ("Owed by", {"borrower": "Owed by"}, "B", False),
        ("Debtor", {}, "A", True),
    ],
)
def test_which_way_round_a_grid_is(read, corner, headings, lender, doubted):
    table = read(f"{corner},A,B\nA,0,3\nB,0,0", NETWORK["interfirm"], headings=headings)
    assert table.columns["lender"][table.columns["amount"] == 3].tolist() == [lender]
    assert ("each row is read as a `lender`" in " ".join(table.warnings)) == doubted


def test_a_unit_in_a_grids_corner(read):
    assert read("£m,A,B\nA,0,500\nB,0,0", NETWORK["interfirm"]).columns["amount"][1] == 0.5


def test_rows_of_names_alone_are_no_footer(read):
    rows = "Example Power Ltd,home,high yield,GB\nBank of the North plc,away,high yield,GB\n"
    table = read(f"obligor,factor,segment,country\n{rows}\nSource: us", NETWORK["obligors"])
    assert table.columns["factor"].tolist() == ["home", "away"]


def test_a_last_row_that_was_cut_short_is_no_footer(read):
    with pytest.raises(InputError, match="row 3, column 'amount': The cell is empty"):
        read("firm,obligor,amount\nThe Bank C,X,1\nThe Bank C,Example Min", NETWORK["exposures"])


def test_an_ignored_column_that_holds_a_choice_is_pointed_out(read):
    content = "id,institution,notional,fixed_rate_pct,Fixed leg\n1,A,1,3,Pay\n2,A,1,3,Receive"
    (note,) = read(content, get_model("lash").tables["swaps"]).warnings
    assert "not read: 'Fixed leg' (such as 'Pay')" in note
    assert "direction" in note


@pytest.mark.parametrize(("yes", "no"), [("Y", "N"), ("t", "f"), ("1.0", "0.0"), ("TRUE", "No")])
def test_flags(read, yes, no):
    schema = TableSchema("", {"id": Text(""), "on": Flag("")}, "id")
    assert read(f"id,on\na,{yes}\nb,{no}", schema).columns["on"].tolist() == [True, False]
