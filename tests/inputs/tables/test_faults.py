"""Kinds of fault in real files. Each is read rightly, warned of or refused."""

import gzip
import re

import pytest
import yaml

from stresssim import InputError
from stresssim.inputs.tables.checks.warnings import other_currencies
from tests.inputs.tables.reading import HOLDINGS, table
from tests.samples import job_of


def amount_under(heading, **keys):
    content = HOLDINGS.replace("market_value", f'"{heading}"') + "A,bank,P1,A,2,5"
    return table(content, columns={"market_value": heading}, **keys)


@pytest.mark.parametrize(
    ("headings", "unit_bn"),
    [
        ("MV MEUR|MV EURm|mv_usd_mn|MV in Mio. €|AmountMn|MV M€|MV ($MM)|MSEK|EUR m MV", 1e-3),
        ("MV kEUR|MV TEUR|MV x1000|MV (CHF 1,000)|MV £000s|mv_k|MV in thousands of euros", 1e-6),
        ("MV $B|MV (Mrd. EUR)|MV|MtM|Market Value|MM funds value|Value 2026|Value Q3", 1),
    ],
)
def test_a_unit_in_a_mapped_heading_is_applied(headings, unit_bn):
    for heading in headings.split("|"):
        read = amount_under(heading)
        assert read.columns["market_value"][0] == pytest.approx(2 * unit_bn), heading
        assert not read.warnings, heading


@pytest.mark.parametrize(
    "heading",
    [
        "MV (lakh)",
        "MV crore",
        "MV JPY 100m",
        "MV (100 million)",
        "時価(百万円)",
        "MV (EUR)",
        "MV ratio",
    ],
)
def test_text_in_a_heading_that_is_not_understood_is_a_warning_until_the_unit_is_given(heading):
    (warning,) = amount_under(heading).warnings
    assert "not understood" in warning
    assert not amount_under(heading, units={"market_value": "m"}).warnings


@pytest.mark.parametrize("heading", ["Weight (%)", "weight_pct", "% of NAV", "Spread bps"])
def test_a_rate_is_refused_as_an_amount(heading):
    with pytest.raises(InputError, match="is an amount of money"):
        amount_under(heading)


@pytest.mark.parametrize(
    ("heading", "pd"),
    [
        ("pd_pct", 5e-3),
        ("PD per cent", 5e-3),
        ("PD 12m (%)", 5e-3),
        ("pd_bps", 5e-5),
        ("PD 1y", 0.5),
    ],
)
def test_a_rates_unit(heading, pd):
    read = table(f"segment,{heading},lgd\na,0.5,1", "network.segments", columns={"pd": heading})
    assert (read.columns["pd"][0], read.warnings) == (pytest.approx(pd), [])


def bonds(*ids, **keys):
    return table(HOLDINGS + "".join(f"H{n},bank,{i},A,1,5\n" for n, i in enumerate(ids)), **keys)


@pytest.mark.parametrize("placeholder", ["N/A", "-", "#N/A N/A", "000000000", "Unknown", "n.a."])
def test_bonds_with_a_placeholder_are_kept_apart(placeholder):
    read = bonds(placeholder, "P1", placeholder, "P1")
    assert read.columns.coded("bond").codes.tolist() == [0, 1, 2, 1]
    assert "looks like a placeholder" in read.warnings[0]


@pytest.mark.parametrize("pair", [("xs1", "XS1"), ("XS 1", "XS1"), ("037833100", "37833100")])
def test_ids_that_nearly_agree_are_a_warning_until_they_are_recoded(pair):
    assert "differ only in case, spacing or zeros" in bonds(*pair).warnings[0]
    merged = bonds(*pair, recode={"bond": dict([pair])})
    assert (merged.columns["bond"].tolist(), merged.warnings) == ([pair[1]] * 2, [])


def test_a_currency_column_is_read():
    content = HOLDINGS.replace("\n", ",Ccy\n") + "A,bank,P1,A,1,5,Euro\nA,bank,P2,A,1,5,JPY"
    (warning,) = other_currencies(table(content, ignore="rest"), "EUR")
    assert "column 'Ccy': this names 'JPY', and" in warning
    for keys in ({"ignore": "Ccy"}, {"where": {"Ccy": "Euro"}}, {"ignore": "other currency"}):
        assert not list(other_currencies(table(content, **keys), "EUR"))
    mixed = table(content, where={"Ccy": ["Euro", "JPY"]})
    assert list(other_currencies(mixed, "EUR")) == [warning]


@pytest.mark.parametrize("fault", ["G2,1.5,undated,99", "G2,1.5,2026-07-01,9999"])
def test_a_fault_in_a_row_that_nothing_uses_is_a_warning(write, fault):
    write("bonds.csv", f"id,coupon_pct,maturity,price\n{fault}\nG1,4,2055-10-22,82")
    tables = {"repos": "repos.csv", "bonds": "bonds.csv"}
    given = {"model": "lash", "shock": {"type": "rate", "size": 100}, "tables": tables}
    given["set"] = {"valuation_date": "2026-06-30"}
    write("repos.csv", "id,institution,bond,amount\nR1,Alder,G1,1")
    job = job_of(given)
    assert "bonds.csv, row 2" in " ".join(job.warnings)
    assert job.resolved.accounts["bonds"].rows_used == 1
    write("repos.csv", "id,institution,bond,amount\nR1,Alder,G2,1")
    with pytest.raises(InputError, match=r"bonds\.csv, row 2"):
        job_of(given)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"<html><table><tr><td>holder", "HTML"),
        ('<?xml version="1.0"?><Report>'.encode("utf-16"), "XML"),
        (b'[{"holder": "A"}]', "JSON"),
        (b"%PDF-1.7", "PDF"),
        (gzip.compress(HOLDINGS.encode(), mtime=0), "gzip"),
    ],
)
def test_a_format_that_is_not_supported_is_named(content, name):
    with pytest.raises(InputError, match=f"{name}.*not supported"):
        table(content)


def follow(content, which):
    """Read a table, adding every key that a message proposes, until none proposes any more."""
    keys = {}
    for _ in range(4):
        try:
            read = table(content, which, **keys)
            said = " ".join(read.warnings)
        except InputError as error:
            read, said = None, str(error)
        for key, text in re.findall(r"`(columns|ignore): ([{\[].*?[}\]])`", said):
            entry = yaml.safe_load(text)
            keys[key] = (
                keys.get(key, {}) | entry if key == "columns" else [*keys.get(key, []), *entry]
            )
    return read, keys.get("columns", {})


def test_following_the_suggestions_gives_the_right_result():
    content = 'Title\nHolder name,Type,Bond ID,"S&P, long: term",Market vlaue (m),duration\n'
    read, _ = follow(content + "A,bank,P1,BBB,500,5\nTotal,,,,500,", "downgrade.holdings")
    first = [read.columns[name][0] for name in HOLDINGS.strip().split(",")]
    assert (first, read.warnings) == (["A", "bank", "P1", "BBB", 0.5, 5], [])


@pytest.mark.parametrize(
    ("which", "content"),
    [
        ("downgrade.holdings", HOLDINGS.replace("rating", "Location") + "A,bank,P1,France,1,5"),
        ("downgrade.holdings", HOLDINGS.replace("value", "value (%)") + "A,bank,P1,A,1,5"),
        ("downgrade.holdings", HOLDINGS.replace("value", "price") + "A,bank,P1,A,99,5"),
        ("network.firms", "firm,kind,total_assets,Capital ratio,CET1 (%)\nA,bank,100,15,14"),
        ("network.firms", "firm,kind,Total liabilities,capital\nA,bank,100,15"),
        ("network.segments", "segment,pd,ead\na,1%,0.4"),
    ],
)
def test_a_heading_that_is_something_else_is_never_proposed(which, content):
    assert follow(content, which) == (None, {})
