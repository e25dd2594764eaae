"""Dates, ratings, percentages, grids, ids across tables, and large files."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresssim import InputError
from stresssim.errors import BadValueError, Problems
from stresssim.inputs import delimited
from stresssim.inputs.dates import parse_date
from stresssim.inputs.ratings import parse_rating
from stresssim.inputs.table_checks import check_references
from stresssim.inputs.table_reader import read_table
from stresssim.inputs.table_source import TableSource
from stresssim.models.kinds import FRACTION, PERCENT, Date, Number, Rating, Text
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


@pytest.mark.parametrize("text", ["AAA+", "A-1+", "BBBB", "junk", "7"])
def test_unknown_ratings(text):
    with pytest.raises(BadValueError, match="Unknown rating"):
        parse_rating(text)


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
        Problems() as problems,
    ):
        check_references(tables, {"bonds": BONDS, "repos": repos}, problems)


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
