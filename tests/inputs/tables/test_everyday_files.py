"""Files as people have them. Each value is worked out from what its heading or its words say."""

import pandas as pd
import pytest

from stresssim import InputError
from tests.inputs.tables.reading import HOLDINGS, table

SWAPS = "id,institution,notional,fixed_rate_pct"
POOL = "firm,factor,amount,pd,lgd\nAsh,home,80,0.005,0.45"


def under(column, heading, value, **keys):
    """One holding, with `value` under a heading of the file's own."""
    row = {"holder": "Oak", "sector": "bank", "bond": "B1", "rating": "A"}
    row |= {"market_value": 1, "duration": 5}
    row.pop(column, None)
    frame = pd.DataFrame([{**row, heading: value}])
    return table(None, path=frame, columns={column: heading}, **keys)


@pytest.mark.parametrize(
    ("column", "heading", "value", "expected"),
    [
        ("market_value", "Mkt Val (EUR mn)", 120, 0.12),
        ("market_value", "EUR_Mio", 120, 0.12),
        ("market_value", "MV_EURm", 120, 0.12),
        ("market_value", "MVMio", 120, 0.12),
        ("market_value", "MV (10^6)", 120, 0.12),
        ("market_value", "MV x1e3", 120_000, 0.12),
        ("market_value", "Value in thousands", 120_000, 0.12),
        ("duration", "Dur mths", 60, 5),
        ("duration", "Duration to worst", 5, 5),
        ("lgd", "LGD %", 45, 0.45),
        ("lgd", "LGDPct", 45, 0.45),
        ("lgd", "LGDs", 0.45, 0.45),
        ("lgd", "lgd_bps", 4500, 0.45),
    ],
)
def test_a_unit_in_a_heading(column, heading, value, expected):
    read = under(column, heading, value)
    assert (read.columns[column][0], read.warnings) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("column", "heading", "value", "unit", "expected"),
    [
        ("duration", "Duration (M)", 60, "months", 5),
        ("duration", "Laufzeit (Monate)", 60, "months", 5),
        ("market_value", "RWAm", 120, "m", 0.12),
        ("market_value", "Weighting", 0.12, "bn", 0.12),
        ("lgd", "LGD %", 0.45, "fraction", 0.45),
    ],
)
def test_a_doubtful_unit_is_questioned_until_it_is_given(column, heading, value, unit, expected):
    (warning,) = under(column, heading, value).warnings
    assert "`units`" in warning
    read = under(column, heading, value, units={column: unit})
    assert read.columns[column][0] == pytest.approx(expected)
    assert all("in place of the heading's unit" in notice for notice in read.warnings)


@pytest.mark.parametrize("heading", ["Value (Class K)", "Value Series M", "Value (Tranche B)"])
def test_the_letter_of_a_class_is_not_a_unit(heading):
    read = under("market_value", heading, 12)
    assert (read.columns["market_value"][0], len(read.warnings)) == (12, 1)
    assert under("market_value", f"{heading} (£m)", 12).columns["market_value"][0] == 0.012


def test_a_row_of_units_with_one_that_is_not_known():
    content = HOLDINGS + ",,,,EUR Mio,Jahre\nOak,bank,B1,A,120,5"
    read = table(content)
    assert read.columns["market_value"].tolist() == [0.12]
    assert "'jahre' in the heading was not understood" in read.warnings[0]
    assert not table(content, units={"duration": "years"}).warnings
    assert not table(HOLDINGS + ",,,,-,-\nOak,bank,B1,A,1,5").warnings


def two_bonds(first, second):
    return table(HOLDINGS + f"Oak,bank,{first},A,1,5\nYew,bank,{second},A,2,5")


@pytest.mark.parametrize(
    "filler", ["999999999", "XXXXXXXXXXXX", "Unassigned", "#N/A Field Not Applicable", "--"]
)
def test_bonds_that_share_a_placeholder_are_kept_apart(filler):
    read = two_bonds(filler, filler)
    assert len(set(read.columns["bond"])) == 2
    assert "placeholder" in read.warnings[0]


def test_an_id_that_was_saved_as_a_decimal_is_pointed_out():
    assert "differ only" in two_bonds("123456", "123456.0").warnings[0]


@pytest.mark.parametrize("word", ["passive_fund", "Index trackers"])
def test_any_other_does_not_swallow_a_known_word_in_silence(word):
    content = HOLDINGS + f"Oak,{word},B1,A,1,5\nYew,Life,B2,A,2,5"
    words = {"Index tracker": "passive_fund", "*": "insurer"}
    (warning,) = table(content, recode={"sector": words}).warnings
    assert f"`*` turns '{word}' into 'insurer'" in warning
    read = table(content, recode={"sector": {**words, word: "passive_fund"}})
    assert (read.columns["sector"].tolist(), read.warnings) == (["passive_fund", "insurer"], [])


@pytest.mark.parametrize("index_name", [None, "borrower"])
def test_the_name_of_a_frames_columns_says_which_way_round_a_grid_is(index_name):
    owed = pd.DataFrame([[0, 3], [0, 0]], index=["A", "B"], columns=["A", "B"])
    owed = owed.rename_axis(index=index_name, columns="lender")
    read = table(None, "network.interfirm", path=owed)
    assert read.columns["lender"][read.columns["amount"] == 3].tolist() == ["B"]
    assert not read.warnings


def test_a_corner_that_starts_with_to_is_questioned():
    assert "corner" in table("to \\ from,A,B\nA,0,3\nB,0,0", "network.interfirm").warnings[0]


def test_a_swaps_side_and_start_in_other_words():
    content = f"{SWAPS},Direction,StartDate\n1,A,1,3,Pay float,2041-06-30\n2,A,1,3,P,"
    read = table(content, "lash.swaps")
    assert read.columns["direction"].tolist() == ["receive", "pay"]
    assert str(read.columns["start_date"][0]) == "2041-06-30"


def test_a_word_that_only_looks_like_ours_gets_no_guess():
    with pytest.raises(InputError, match=r"'Triannual'\. Choose from"):
        table(f"{SWAPS},fixed_frequency\n1,A,1,3,Triannual", "lash.swaps")


def test_coupons_with_fractions():
    rows = "A,4¼%,2041-12-07\nB,0 7/8,2039-07-31\nC,3.5,2045-01-22"
    read = table(f"id,coupon_pct,maturity\n{rows}", "lash.bonds")
    assert read.columns["coupon_pct"].tolist() == [4.25, 0.875, 3.5]


def test_dated_rows_with_no_number_are_not_a_footer():
    content, title = (
        "id,title,maturity\nA,4¼% Made-up Gilt 2041,2041-12-07",
        "4¼% Made-up Gilt 2041",
    )
    keys = {"columns": {"coupon_pct": "title"}}
    with pytest.raises(InputError, match=r"row 2, column 'title'.*not a number.*`recode`"):
        table(content, "lash.bonds", **keys)
    read = table(content, "lash.bonds", recode={"coupon_pct": {title: 4.25}}, **keys)
    assert read.columns["coupon_pct"].tolist() == [4.25]


def test_a_total_with_no_name_can_be_left_out_as_the_error_says():
    content = HOLDINGS + "Oak,bank,B1,A,1,5\nYew,bank,B2,A,2,5\n,,,,3,"
    with pytest.raises(InputError, match="leave the row out with `where`"):
        table(content)
    assert table(content, where='holder != ""').columns["market_value"].tolist() == [1, 2]


def test_a_column_in_per_cent_can_be_read_as_the_error_says():
    content = POOL.replace("0.45", "45")
    with pytest.raises(InputError, match="give that under `units`"):
        table(content, "network.pools")
    assert table(content, "network.pools", units={"lgd": "%"}).columns["lgd"].tolist() == [0.45]


def test_a_long_table_is_pointed_to_pivot_whose_items_may_be_in_any_case():
    content = "Bank,Item,Sum\nAsh,Total assets,100\nAsh,CT1,8\nBox,total assets,90\nBox,ct1,6"
    with pytest.raises(InputError, match=r"likeliest header is 'Bank, Item, Sum'.*`pivot`"):
        table(content, "network.firms")
    read = table(
        content,
        "network.firms",
        pivot={"names": "Item", "values": "Sum"},
        columns={"firm": "Bank", "capital": "CT1"},
        values={"kind": "bank"},
    )
    assert read.columns["total_assets"].tolist() == [100, 90]
    assert read.columns["capital"].tolist() == [8, 6]


def test_a_unit_in_a_corner_is_still_questioned_once_the_rows_are_named():
    content, keys = "Owed by (lakh),A,B\nA,0,3\nB,0,0", {"columns": {"borrower": "Owed by (lakh)"}}
    assert "'lakh' in the corner" in table(content, "network.interfirm", **keys).warnings[0]
    assert not table(content, "network.interfirm", scale=1e-4, **keys).warnings


@pytest.mark.parametrize("top", ["Monate,6,24", "Maturity in months\n,6,24"])
def test_tenors_that_may_not_be_years_are_questioned_until_their_unit_is_given(top):
    content = f"{top}\n2026-06-30,3.8,3.9"
    (warning,) = table(content, "lash.curve", ignore="rest").warnings
    assert "`tenor_years`" in warning
    read = table(content, "lash.curve", ignore="rest", units={"tenor_years": "months"})
    assert (read.columns["tenor_years"].tolist(), read.warnings) == ([0.5, 2], [])


def test_the_name_of_a_frames_columns_gives_the_unit_of_its_tenors():
    tenors = pd.Index([6, 24], name="months")
    curve = pd.DataFrame([[3.8, 3.9]], pd.to_datetime(["2026-06-30"]), tenors)
    assert table(None, "lash.curve", path=curve).columns["tenor_years"].tolist() == [0.5, 2]


def test_a_row_of_units_under_tenors():
    read = table("date,6M,2Y\n,bp,bp\n2026-06-30,380,390", "lash.curve")
    assert read.columns["zero_rate_pct"].tolist() == pytest.approx([3.8, 3.9])
