"""The keys with which a file is read unedited, and DataFrames in place of files."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from stresssim import InputError
from stresssim.errors import Notice
from tests.inputs.tables.reading import HOLDINGS, table

ROWS = "Alder,passive_fund,P1,BBB,{},5\nBirch,insurer,P2,A,{},3\n"
CLEAN = HOLDINGS + ROWS.format(1, 2)


def with_column(heading, *values, text=CLEAN):
    lines = zip(text.splitlines(), (heading, *values), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@pytest.mark.parametrize("ignore", ["rest", ["desk"], "Desk"])
def test_an_unread_column_is_a_warning_until_it_is_acknowledged(ignore):
    content = with_column("Desk", "x", "y")
    (warning,) = table(content).warnings
    assert "1 column is not read: 'Desk' (such as 'x')" in warning
    settled = table(content, ignore=ignore)
    assert not settled.warnings
    assert [column.heading for column in settled.account.columns_not_read] == ["Desk"]


def test_an_ignored_column_is_not_read_even_under_one_of_our_names():
    read = table(with_column("Region", "Asia", "Asia"), ignore=["region"])
    assert read.columns["region"].tolist() == [None, None]


def test_a_value_to_leave_out_that_no_row_has_is_pointed_out():
    (notice,) = table(CLEAN, where="holder != Brich").warnings
    assert isinstance(notice, Notice)
    assert "found no holder 'Brich' to leave out" in notice


def test_rest_settles_titles_but_not_totals():
    content = f"Our funds\n{CLEAN}Total,,,,3,\n"
    (warning,) = table(content, ignore="rest").warnings
    assert "`ignore: [total rows]`" in warning
    assert not table(content, ignore=["title rows", "total rows"]).warnings
    (notice,) = table(content, ignore="rest", where="holder != Total").warnings
    assert "`where` kept 2 of 3 rows" in notice


@pytest.mark.parametrize(
    ("unit", "value_bn"),
    [("m", 1e-3), ("EUR millions", 1e-3), ("k", 1e-6), ("units", 1e-9), ("bn", 1), ("'000", 1e-6)],
)
def test_units(unit, value_bn):
    read = table(CLEAN, units={"market_value": unit}, scale=0.5)
    assert read.columns["market_value"][0] == pytest.approx(value_bn)
    assert read.columns.stated_units == {"market_value"}


def test_units_leave_a_cell_with_its_own_unit_alone():
    content = "tenor_years,zero_rate_pct\n6,0.04\n2y,4.5%"
    read = table(
        content, "lash.curve", units={"zero_rate_pct": "fraction", "tenor_years": "months"}
    )
    assert read.columns["zero_rate_pct"].tolist() == [4, 4.5]
    assert read.columns["tenor_years"].tolist() == [0.5, 2]
    assert not read.warnings


def test_recode():
    read = table(
        with_column("Country", "portugal", "Japan"),
        columns={"region": "Country"},
        recode={"Country": {"Portugal": "eu_eea", "*": "us_row"}},
    )
    assert read.columns["region"].tolist() == ["eu_eea", "us_row"]
    assert "* for 'Japan'" in str(read.account.columns_read)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"units": {"market_value": "%"}}, "not a unit that this column can have"),
        ({"units": {"rating": "m"}}, "has no unit"),
        ({"recode": {"region": {"a": "uk"}}}, "no column is read as that"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"pivot": {"names": "bond", "value": "x"}}, "Did you mean 'values'"),
        ({"pivot": {"names": "bond", "values": "x"}}, "Unknown `pivot` heading 'x'"),
        ({"columns": {"bond": "bond"}, "ignore": "Bond"}, "under both"),
    ],
)
def test_a_key_that_cannot_be_applied_is_refused(keys, expected):
    with pytest.raises(InputError, match=expected):
        table(CLEAN, **keys)


def test_encoding():
    read = table(CLEAN.replace("Alder", "年金基金").encode("cp932"), encoding="cp932")
    assert (read.columns["holder"][0], read.warnings, read.file.warnings) == ("年金基金", [], ())


def test_files_are_stacked_each_in_its_own_unit():
    second = HOLDINGS.replace("market_value", "Market value (m)") + "Cedar,bank,P1,BBB,500,5\n"
    read = table([CLEAN, second])
    assert read.columns["market_value"].tolist() == [1, 2, 0.5]
    assert read.columns.coded("bond").codes.tolist() == [0, 1, 0]
    assert read.place(2, "market_value") == "t1.csv, row 2, column 'Market value (m)'"
    assert table([CLEAN, second], where={"holder": "Cedar"}).account.rows_used == 1
    with pytest.raises(InputError, match="Unknown holder"):
        table([CLEAN, second], where={"holder": "Elm"})


def test_stacked_files_are_checked_against_each_other():
    with pytest.raises(InputError, match="would count twice"):
        table([CLEAN, CLEAN])
    with pytest.raises(InputError, match=r"t1.csv, row 2.*also in row 2 of t0.csv"):
        table(["firm,loss\nAsh,1", "firm,loss\nAsh,2"], "network.losses")
    assert "has `region`" in table([CLEAN, with_column("region", "uk", "uk")]).warnings[0]


ITEMS = """\
Bank,Item,Amount (m),Source
Ash,Total assets,100000,a
Ash,Tier 1,8000,b
Box,Tier 1,7000,c
Box,Staff,12,d
Box,Total assets,90000,e
"""
PIVOT = {
    "pivot": {"names": "Item", "values": "Amount (m)"},
    "columns": {"firm": "Bank", "capital": "Tier 1"},
    "values": {"kind": "bank"},
}


def test_pivot():
    read = table(ITEMS, "network.firms", **PIVOT)
    assert read.columns["total_assets"].tolist() == [100, 90]
    assert read.columns["capital"].tolist() == [8, 7]
    assert (read.account.rows_used, *read.account.rows_left_out.values()) == (4, 1)
    assert [column.heading for column in read.account.columns_not_read] == ["Source", "Staff"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (ITEMS + "Ash,Tier 1,9000,f", "row 7: 'Tier 1' is also in row 3"),
        (ITEMS.replace("7000", "x"), "row 4, column 'Tier 1': 'x' is not a number"),
        (ITEMS.replace("Box,Tier 1,7000,c\n", ""), "column 'Tier 1': The cell is empty"),
    ],
)
def test_a_fault_in_a_pivot_names_the_files_own_row(content, expected):
    with pytest.raises(InputError, match=expected):
        table(content, "network.firms", **PIVOT)


@pytest.mark.parametrize(
    "header",
    ["years:,0.5,10", "Date,6 Mo,10 Yr", "date,m6,y10", "Months,6,120", ",6M (%),10-year (%)"],
)
def test_tenors_across(header):
    read = table(f"{header}\n2026-06-29,3.8,4.2\n2026-06-30,,4.3\n2026-07-01,.,ND", "lash.curve")
    assert read.columns["tenor_years"].tolist() == [0.5, 10, 10]
    assert read.columns["zero_rate_pct"].tolist() == [3.8, 4.2, 4.3]
    assert read.place(2, "zero_rate_pct").startswith("t0.csv, row 3, column")
    assert (read.account.rows_used, read.account.rows_left_out) == (2, {"no values": 1})
    assert not read.warnings


def test_a_workbook_of_curves_laid_out_as_a_central_banks():
    book = openpyxl.Workbook()
    for name in ("forward", "spot"):
        rows = [[None, name], ["months:", 6, 12], ["years:", 0.5, 1], ["#VALUE!"]]
        for row in (*rows, [datetime.date(2026, 5, 1), 3.9, 4.2], [datetime.date(2026, 5, 4)]):
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save("curves.xlsx")
    with pytest.raises(InputError, match=r"Several sheets.*forward, spot"):
        table(None, "lash.curve", path="curves.xlsx")
    read = table(None, "lash.curve", path="curves.xlsx", sheet="spot", ignore="rest")
    assert read.columns["tenor_years"].tolist() == [0.5, 1]
    assert not read.warnings


def frame():
    columns = {"holder": ["Alder", "Birch"], "sector": pd.Categorical(["passive_fund", "insurer"])}
    columns |= {"bond": [7, 8], "rating": "BBB", "market_value": [1.0, 2.0], "duration": [5, "3y"]}
    return pd.DataFrame(columns, index=["first", "second"])


@pytest.mark.parametrize("given", [frame(), frame().set_index(["holder", "bond"])])
def test_a_dataframe_is_a_table(given):
    read = table(None, path=given)
    assert read.columns["duration"].tolist() == [5, 3]
    assert read.columns["bond"].tolist() == ["7", "8"]
    assert not read.warnings


@pytest.mark.parametrize(("index", "label"), [(["a", "b"], "'b'"), ([10, 20], "20")])
def test_an_error_in_a_dataframe_names_the_rows_label(index, label):
    given = frame().assign(market_value=[1, np.nan]).set_axis(index)
    with pytest.raises(InputError, match=f"DataFrame for `holdings`, row {label}, column 'market"):
        table(None, path=given)


def test_a_dataframe_may_be_a_grid_or_a_curve():
    grid = pd.DataFrame([[0, 3], [1, 0]], ["A", "B"], ["A", "B"])
    assert table(None, "network.interfirm", path=grid).columns["amount"].tolist() == [0, 3, 1, 0]
    curve = pd.DataFrame({1: [3.9], 10.5: [4.3]}, pd.to_datetime(["2026-06-30"]))
    assert table(None, "lash.curve", path=curve).columns["tenor_years"].tolist() == [1, 10.5]
