import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from stresssim import InputError
from stresssim.inputs.tables.reader import read_table
from stresssim.inputs.tables.source import RowFilter, TableSource
from stresssim.models.kinds import BILLIONS, PERCENT, Choice, Number, Text
from stresssim.models.tables import TableSchema

SCHEMA = TableSchema(
    "",
    {
        "id": Text(""),
        "kind": Choice("", ("fund", "life_insurer")),
        "market_value": Number("", BILLIONS),
        "coupon_pct": Number("", PERCENT, optional=True),
    },
    label="id",
    key=("id",),
    usual_total_bn=(0.1, 1e7),
)
HEADER = "id,kind,market_value\n"
CLEAN = HEADER + "a,fund,1234.5\nb,life_insurer,-12.5\n"


@pytest.fixture
def read(write):
    def read(content, **options):
        path = content if isinstance(content, Path) else Path(write("t.csv", content))
        return read_table(TableSource(path, **options), SCHEMA)

    return read


def workbook(**rows_by_sheet):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in rows_by_sheet.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("t.xlsx")
    return Path("t.xlsx")


def assert_clean(table):
    assert table.columns["id"].tolist() == ["a", "b"]
    assert table.columns["kind"].tolist() == ["fund", "life_insurer"]
    assert table.columns["market_value"].tolist() == [1234.5, -12.5]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", ",,\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " , "),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        "id;kind;market_value\na;fund;1234,5\nb;life_insurer;-12,5",
        "id;kind;market_value\na;fund;1 234,5\nb;life_insurer;12,5-",
        "id;kind;market_value\na;fund;1.234,500\nb;life_insurer;-12,500 €",
        HEADER + 'a,fund,"£1,234.5"\nb,life_insurer,(12.5)',
        "id,kind,market_value\n,,£m\na,fund,1234500\nb,life_insurer,-12500",
        "id,kind,Market value (£bn)\nUnits,-,(£bn)\na,fund,1234.5\nb,life_insurer,-12.5",
        "id\tkind\tmarket_value\n1\ta\tfund\t1234.5\n2\tb\tlife_insurer\t-12.5",
        "Market Value (£bn),,KIND,Id\n1234.5,,Fund,a\n-12.5,,Life insurer,b",
    ],
)
def test_ordinary_forms_read_like_the_clean_one(read, content):
    table = read(content)
    assert_clean(table)
    assert not table.warnings


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Holdings, Q3\nAs at 30 June\n\n" + CLEAN, "above the header, rows 1 ('Holdings Q3'), 2"),
        ("sep=;\n" + CLEAN.replace(",", ";"), "above the header"),
        (CLEAN.replace("\nb", "\n" + HEADER + "b"), "repeated headers, row 3"),
        (CLEAN + "\nConfidential\n", "the footer, row 5"),
        (CLEAN + "Source: us, them, others, and more\n", "the footer, row 4"),
        (CLEAN + "Figures are unaudited, and may change at any time\n", "the footer, row 4"),
        (CLEAN + "Confidential, Do Not Distribute, Acme Bank\n", "the footer, row 4"),
        (CLEAN.replace("\na", "\n---,----,-----\na"), "repeated headers, row 2"),
        (CLEAN.replace("value", "value,Annual coupon"), "1 column is not read: 'Annual coupon'"),
        (CLEAN.replace("value", "value,Market value (£m)"), "not read: 'Market value (£m)'"),
        (CLEAN.replace("5\n", "5,x\n").replace("value", "value,"), "not read: 'column 4'"),
        ("Holdings in £ millions\n" + CLEAN, "read as billions. If they are in that unit, give"),
        (CLEAN + "Note: all in EUR '000\n", "give the table `scale: 1e-06`"),
        (
            CLEAN.replace("value", "value,Unit").replace("5\n", "5,GBP m\n"),
            "'Unit' (such as 'GBP m')",
        ),
        (CLEAN + "Total,,1222\n", "totals, row 4"),
        (CLEAN + "TOTAL:,fund,1222\n", "totals, row 4"),
        (CLEAN + "Total holders,,1222\n", "totals, row 4"),
        (CLEAN + ",Grand total,1222\n", "totals, row 4"),
        (CLEAN.replace("value", "value,coupn_pct"), "not read: 'coupn_pct'"),
    ],
)
def test_what_surrounds_the_data_is_skipped_with_a_note(read, content, note):
    table = read(content)
    assert_clean(table)
    assert note in " ".join(table.warnings)


@pytest.mark.parametrize(
    ("title", "scale"), [("In £ millions", 0.001), ("In £bn", 1), ("Holdings over £5m", 1)]
)
def test_a_unit_in_a_title_that_agrees_is_not_doubted(read, title, scale):
    (note,) = read(f"{title}\n{CLEAN}", scale=scale).warnings
    assert "above the header" in note


def test_a_plain_number_among_percentages_is_doubted(read):
    (note,) = read("id,kind,market_value,coupon_pct\na,fund,1,4%\nb,fund,1,0.028").warnings
    assert "row 3, column 'coupon_pct': this is read as 0.028%" in note


@pytest.mark.parametrize(
    "wanted", [RowFilter("old", ("1",), False), RowFilter("old", ("0",), True)]
)
def test_where_matches_whole_numbers_as_pandas_writes_them(read, wanted):
    table = read("id,kind,market_value,old\na,fund,1,0.0\nb,fund,1,1.0", filters=(wanted,))
    assert table.columns["id"].tolist() == ["a"]


def test_text_that_looks_like_something_else_stays_text(read):
    ids = ["NA", "None", "N/A", "037833100", "12345E105", "Total Return Fund", "#1 Fund"]
    table = read(HEADER + "".join(f"{name},fund,{3**n}\n" for n, name in enumerate(ids)))
    assert table.columns["id"].tolist() == ids


@pytest.mark.parametrize("blank", ["", "n/a", "-", "NaN", "NULL", "\\N", "#N/A N/A"])
def test_optional_numbers(read, blank):
    table = read(f"id,kind,market_value,coupon_pct\na,fund,1,4.2%\nb,fund,1,{blank}")
    assert table.columns["coupon_pct"].tolist() == pytest.approx([4.2, float("nan")], nan_ok=True)


@pytest.mark.parametrize(
    ("content", "options", "value"),
    [
        (HEADER + 'a,fund,"1,234"\nb,fund,0.5', {}, 1234),
        (HEADER + 'a,fund,"1,234"\nb,fund,"0,5"', {}, 1.234),
        (HEADER + 'a,fund,"1,234"', {"decimal": "."}, 1234),
        (HEADER + 'a,fund,"1,234"', {"decimal": ","}, 1.234),
        (HEADER + "a,fund,1.234", {}, 1.234),
        ("id;kind;market_value\na;fund;1.234\nb;fund;0,5", {}, 1234),
        (HEADER + "a,fund,500", {"scale": 0.001}, 0.5),
        ("id,kind,Market value (£m)\na,fund,500", {}, 0.5),
        ("id,kind,Market value £m\na,fund,500", {"scale": 0.001}, 0.5),
        (
            "id,kind,MV (EUR millions)\na,fund,500",
            {"headings": {"market_value": "MV (EUR millions)"}},
            0.5,
        ),
        (HEADER + "a,fund,500m", {"scale": 0.001}, 0.5),
        ("id,kind,Market value [MEUR]\na,fund,500", {}, 0.5),
        ("id,kind,Market value (Mio. EUR)\na,fund,500", {}, 0.5),
        ("id,kind,Market value in EUR m\na,fund,500", {}, 0.5),
        (HEADER + "a,fund,$500MM", {}, 0.5),
        (HEADER + "a,fund, £-   ", {}, 0),
        (HEADER + "a,fund,-   €", {}, 0),
        ("id,kind,Market value (£000)\na,fund,500000", {}, 0.5),
        ("id,kind,Market value £’000s\na,fund,500000", {"scale": 1e-6}, 0.5),
    ],
)
def test_separators_and_scale(read, content, options, value):
    assert read(content, **options).columns["market_value"][0] == value


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (HEADER + 'a,fund,"1,234"', "row 2, column 'market_value': '1,234' may have a decimal"),
        ("id;kind;market_value\na;fund;1.234", "'1.234' may have a decimal"),
        (HEADER + 'a,fund,1.5\nb,fund,"2,5"', "row 3, .*decimal point that '1.5'"),
        (HEADER + "a,fund,£1\nb,fund,$2", "row 3, .*another currency"),
        ("id,kind,market_value (£bn)\na,fund,€1", "amounts in £ and €"),
        (HEADER + "a,fund,4.2%", "unit that does not fit"),
        (HEADER + "a,fund,1,234.5", "row 2: This row has 4 cells"),
        ("id,kind,market_value,note\na,fund,1,234,\nb,fund,1,\nc,fund,1,", "row 2: This row has 5"),
        (HEADER + "a,fund,\nb,fund,1", "row 2, column 'market_value': The cell is empty"),
        (CLEAN + "c,,\n", "row 4, column 'kind': The cell is empty"),
        (CLEAN + "\nc,fund,tbc\n", "row 5, column 'market_value': 'tbc' is not a number"),
        (HEADER + "a,fnd,1", "row 2, column 'kind': Unknown value 'fnd'. Did you mean 'fund'"),
        (CLEAN + "a,fund,1", "row 4, column 'id': 'a' is also in row 2"),
        (CLEAN + "Total funds,fund,1222", "row 4, .*is the sum of the rows"),
        (CLEAN.replace("\na,", "\nAll funds,fund,1222\na,"), "row 2, .*is the sum of the rows"),
        ("id,kind,market_value,Market Value\na,fund,1,2", "given twice, in columns 3 and 4"),
        ("id,kind,Market value (lakh)\na,fund,1", "no column 'market_value'.*read: 'Market"),
        ("id,kind,market_value (bn)\n,,£m\na,fund,1", "row 2, .*The cell is empty"),
        (HEADER + ",,%\na,fund,1", "row 2, .*The cell is empty"),
        ("x,y\n1,2", "No row has the headings we need"),
        ('id,kind,market_value,note\na,fund,1,"open\nb,fund,2,', "row 2: A quote is opened"),
        (HEADER, "no rows of data"),
        ("", "The table is empty"),
        (b"PK\x03\x04 cut short", "workbook cannot be read"),
        (b"PAR1 cut short", "Parquet file cannot be read"),
    ],
)
def test_refusals(read, content, expected):
    with pytest.raises(InputError, match=f"^t.csv.*{expected}"):
        read(content)


def test_one_kind_of_fault_is_reported_once_with_a_count(read):
    with pytest.raises(InputError) as refusal:
        read(HEADER + "".join(f"{n},fund,x{n}\n" for n in range(500)))
    (line,) = str(refusal.value).splitlines()
    assert "row 2" in line
    assert "The same goes for 499 more, with 'x1', 'x2'" in line


def test_a_blank_row_is_counted_and_gets_no_warning(read):
    table = read(CLEAN.replace("\nb", "\n,,\nb"))
    assert (table.warnings, table.account.rows_left_out) == ([], {"blank rows": 1})


def test_a_repeated_fault_does_not_crowd_out_the_others(read):
    with pytest.raises(InputError) as refusal:
        read(HEADER + "".join(f"{n},Industry {n},x\n" for n in range(500)))
    kind, value = str(refusal.value).splitlines()
    assert "'kind': No value in this column is one of: fund, life_insurer" in kind
    assert "row 2, column 'market_value': 'x' is not a number. The same goes for 499 more" in value


def test_columns_values_and_where(read):
    content = "Name,Country,MV\na,GB,1\nb,FR,2\nc,DE,3\nd,Total,6\n"
    options = {"headings": {"id": "name", "market_value": "MV"}, "constants": {"kind": "fund"}}
    kept = read(content, **options, filters=(RowFilter("country", ("gb", "DE"), keep=True),))
    assert kept.columns["id"].tolist() == ["a", "c"]
    assert kept.columns["kind"].tolist() == ["fund", "fund"]
    rest = read(content, **options, filters=(RowFilter("Country", ("Total",), keep=False),))
    assert rest.columns["market_value"].tolist() == [1, 2, 3]
    with pytest.raises(InputError, match=r"Unknown Country \(in `where`\) 'UK'"):
        read(content, **options, filters=(RowFilter("Country", ("UK",), keep=True),))


@pytest.mark.parametrize(("amount", "doubt"), [("1e9", "too large"), ("0.001", "too small")])
def test_totals_that_look_a_thousand_times_off(read, amount, doubt):
    assert doubt in read(HEADER + f"a,fund,{amount}").warnings[0]


ROWS = [["id", "kind", "market_value"], ["a", "fund", 1234.5], ["b", "life_insurer", "-12,5"]]


def test_the_sheet_that_fits_is_found(read):
    assert_clean(
        read(workbook(Cover=[["About"]], Data=[["Title"], [], *([None, *r] for r in ROWS)]))
    )
    with pytest.raises(InputError, match=r"Several sheets.*Q1, Q2"):
        read(workbook(Q1=ROWS[:2], Q2=ROWS))
    assert_clean(read(Path("t.xlsx"), sheet="q2"))
    with pytest.raises(InputError, match="Unknown sheet 'Q3'"):
        read(Path("t.xlsx"), sheet="Q3")


def test_a_numeric_id_in_a_workbook_has_no_decimals(read):
    assert read(workbook(Data=[ROWS[0], [7, "fund", 1]])).columns["id"].tolist() == ["7"]


def test_parquet(read):
    pd.read_csv(read(CLEAN).file.path).assign(coupon_pct=[None, 1.0]).to_parquet("t.parquet")
    assert_clean(read(Path("t.parquet")))


def test_a_zip_that_is_not_a_workbook(read):
    with zipfile.ZipFile("t.xlsx", "w") as archive:
        archive.writestr("t.csv", CLEAN)
    with pytest.raises(InputError, match="is a zip archive"):
        read(Path("t.xlsx"))


def test_a_unit_in_a_heading(read):
    assert read("id,kind,market_value,Coupon (bp)\na,fund,1,425").columns["coupon_pct"][0] == 4.25
    assert (
        "not read: 'Coupon (gross)'"
        in read("id,kind,market_value,Coupon (gross)\na,fund,1,4").warnings[0]
    )
    with pytest.raises(InputError, match="disagrees with `scale"):
        read("id,kind,market_value (bn)\na,fund,1", scale=0.001)
