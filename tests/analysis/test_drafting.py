"""`init --from`: an open decision stops or warns, and a suggestion gives the right numbers."""

import re
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from stresssim.analysis.drafting.draft import draft_for
from stresssim.analysis.review import review
from stresssim.errors import InputError
from stresssim.inputs.scenarios.scenario import Overrides, load_scenario, open_scenario
from stresssim.models.registry import MODEL_NAMES, get_model

SCENARIO = Path("study/scenario.yaml")
FUND = """
    Alder Euro Corporate Bond ETF
    Name,Sector,Market Value,Weight (%),ISIN,Price,Duration,Composite Rating,Maturity,Coupon (%)
    Cars AG,Consumer,"12,500,000.50",57.9,XS01,99.1,4.1,BBB-,15-Mar-2031,3.25
    Bank SA,Banking,"9,100,000.00",42.1,XS02,101.2,5.2,A-,01-Jun-2032,4.0
"""
TRADES = """
    Trade ID,Portfolio,Trade Date,Maturity Date,Buy/Sell,Notional,Ccy,Fixed Rate
    T1,Alder,02/03/2024,04/03/2054,Buy,"250,000",GBP,0.0412
    T2,Alder,05/06/2024,07/06/2044,Sell,"100,000",GBP,0.039
"""
GILTS = """
    Gilt Name,ISIN Code,Coupon,Redemption Date,Amount in Issue (£ million),Clean Price
    4¼% Treasury Gilt 2041,GB01,4.25,07-Dec-2041,"30,100.5",92.1
"""
MATRIX = """
    From/To,Issuers,A,BBB,BB,D
    A,900,94,5,0.9,0.1
    BBB,1500,3,93,3.8,0.2
"""
BOOK = "holder,sector,bond,rating,market_value (m),duration{}\nAlder,insurer,P1,BBB,10,5{}\n"


def uncomment(*starts):
    """Remove the # from the one suggestion that starts with each text, as a user would."""
    text = SCENARIO.read_text(encoding="utf-8")
    for start in starts:
        text, count = re.subn(rf"(?m)^( *)# (?={re.escape(start)}(  #|$))", r"\1", text)
        assert count == 1, start
    SCENARIO.write_text(text, encoding="utf-8")


def fill_in(path, value):
    path.write_text(path.read_text(encoding="utf-8").replace("FILL IN", value), encoding="utf-8")


def read(table):
    """Return a table as the scenario reads it, which must be with no warning."""
    scenario = load_scenario(open_scenario(SCENARIO), Overrides())
    assert scenario.warnings == []
    return scenario.tables[table].columns


def refusal():
    with pytest.raises(InputError) as refused:
        review(str(SCENARIO), Overrides(strict=True))
    return str(refused.value)


@pytest.mark.parametrize(
    ("text", "model", "table"),
    [
        (FUND, "downgrade", "holdings"),
        (TRADES, "lash", "swaps"),
        (GILTS, "lash", "bonds"),
        (MATRIX, "downgrade", "transitions"),
        ("tenor_years,zero_rate_pct\n1,3.9\n", "lash", "curve"),
        ("firm,obligor,amount\nAsh,Fir,5\n", "network", "exposures"),
    ],
)
def test_a_file_finds_its_table(write, text, model, table):
    draft = draft_for(Path(write("file.csv", text)), [get_model(name) for name in MODEL_NAMES])
    assert (draft.model.name, draft.table) == (model, table)


def test_a_fund_download_gives_the_result_of_a_clean_file(cli, write):
    outcome = cli("init study --from", write("alder.csv", FUND))
    assert "`holdings` table of the downgrade model" in outcome.words
    assert "stresssim validate study/scenario.yaml" in outcome.out
    assert "holder: Name" not in SCENARIO.read_text(encoding="utf-8")  # Those are the issuers.
    uncomment("holder: alder", "sector: passive_fund")
    assert "units.market_value): No value is given" in refusal()
    unread = ("Name", "Sector", "Weight (%)", "Price", "Maturity", "Coupon (%)")
    uncomment("units", "- title rows", *(f"- {heading}" for heading in unread))

    write(
        "clean.csv",
        """
        holder,sector,bond,rating,market_value,duration
        alder,passive_fund,XS01,BBB-,0.0125000005,4.1
        alder,passive_fund,XS02,A-,0.0091,5.2
        """,
    )
    scenario = "model: downgrade\nshock: {type: downgrade, size: 1}\ntables: {holdings: clean.csv}"
    (clean,) = cli("run --json", write("clean.yaml", scenario)).rows
    (drafted,) = cli("run --json --strict", str(SCENARIO)).rows
    numbers = {name: value for name, value in clean.items() if isinstance(value, float)}
    assert any(numbers.values())
    assert {name: drafted[name] for name in numbers} == pytest.approx(numbers)


def test_a_trade_file_is_stopped_until_each_decision_is_made(cli, write):
    cli("init study --from", write("trades.csv", TRADES))
    text = SCENARIO.read_text(encoding="utf-8")
    assert "date: Trade Date" not in text
    assert "2022" not in text.replace("uk-2022", "")  # The starter's date is not the user's.
    answers = ["institution: Portfolio", "k", "fraction", "dates: dmy", "- Trade Date"]
    answers += ["direction: Buy/Sell", "direction: {Buy: pay, Sell: receive}"]
    for left_open in answers:
        SCENARIO.write_text(text, encoding="utf-8")
        uncomment(*(answer for answer in answers if answer != left_open))
        with pytest.raises((InputError, AssertionError)):  # noqa: PT012
            swaps = read("swaps")
            # The model refuses a vague date wherever it matters.
            assert (swaps["maturity"] == swaps.latest("maturity")).all()
    uncomment(answers[-1])
    swaps = read("swaps")
    assert swaps["notional"] == pytest.approx([0.25, 0.1])
    assert swaps["fixed_rate_pct"] == pytest.approx([4.12, 3.9])
    assert list(swaps["direction"]) == ["pay", "receive"]
    assert swaps["maturity"][0] == np.datetime64("2054-03-04")


def test_a_gilt_list_needs_no_unit_and_is_given_no_positions(cli, write):
    assert "no `repos` or `swaps`" in cli("init study --from", write("gilts.csv", GILTS)).words
    uncomment("amount_outstanding: Amount in Issue (£ million)")
    bonds = read("bonds")
    assert (bonds["coupon_pct"][0], bonds["amount_outstanding"][0]) == pytest.approx(
        (4.25, 30.1005)
    )
    assert [path.name for path in SCENARIO.parent.iterdir()] == ["scenario.yaml"]


def test_a_matrix_names_its_twin_and_its_extra_column(cli, write):
    assert "--table historical_maxima" in cli("init study --from", write("sp.csv", MATRIX)).words
    uncomment("- Issuers")
    assert read("transitions")["probability"][:2] == pytest.approx([94, 5])


def test_a_grid_of_bare_numbers_asks_for_names_and_a_unit(cli, write):
    cli("init study --table transitions --from", write("m.csv", "0.9,0.08,0.02\n0.1,0.8,0.1\n"))
    uncomment("fraction", "labels: [FILL IN, FILL IN, FILL IN]")
    assert "FILL IN" in refusal()
    text = SCENARIO.read_text(encoding="utf-8")
    SCENARIO.write_text(text.replace("FILL IN, FILL IN, FILL IN", "A, BBB, D"), encoding="utf-8")
    assert read("transitions")["probability"] == pytest.approx([90, 8, 2, 10, 80, 10])


def test_one_answer_gives_every_amount_its_unit(cli, write):
    banks = "Firm name;Kind;Total assets;Capital\nAsh;Building society;400.000;22.000\n"
    tie = cli("init study --from", write("banks.csv", banks))
    assert tie.code == 2
    assert "--model network --table firms" in tie.err
    assert "--model deleveraging --table firms" in tie.err
    assert not SCENARIO.parent.exists()

    cli("init study --model network --from banks.csv")
    uncomment("m", 'decimal: ","', "kind: bank", "- Kind")
    firms = read("firms")
    assert (firms["total_assets"][0], firms["capital"][0]) == pytest.approx((400, 22))


def test_bundled_positions_never_stand_beside_the_users(cli, write):
    banks = write("banks.csv", "firm,kind,total_assets (bn),capital (bn)\nAsh,bank,400,22\n")
    assert "The table `holdings`" in cli("init study --model deleveraging --from", banks).out
    assert "(tables.holdings): No value is given" in refusal()


def test_another_currency_gets_a_calibration_that_needs_its_rate(cli, write):
    cli("init study --from", write("book.csv", BOOK.format(",Currency", ",USD")))
    assert "USD" in refusal()
    uncomment("calibration: scenario-usd.yaml")
    assert "exchange_rate" in refusal()
    fill_in(Path("study/scenario-usd.yaml"), "1.1")
    assert review(str(SCENARIO), Overrides(strict=True)).resolved.inputs.currency == "USD"


def test_a_currency_that_only_the_title_names_stops_the_scenario(cli, write):
    cli("init study --from", write("book.csv", "Holdings in USD\n" + BOOK.format("", "")))
    uncomment("- title rows")
    assert "FILL IN" in refusal()


def test_a_sheet_is_chosen_by_the_user(cli):
    book = Workbook()
    for name, value in (("Q1, old", 10), ("Q2", 20)):
        sheet = book.create_sheet(name)
        sheet.append(["holder", "sector", "bond", "rating", "market_value (m)", "duration"])
        sheet.append(["Alder", "insurer", "P1", "BBB", value, 5])
    book.save("book.xlsx")
    cli("init study --from book.xlsx")
    assert "Several sheets" in refusal()
    uncomment("sheet: Q2")
    assert read("holdings")["market_value"] == pytest.approx([0.02])

    book["Q2"]["E1"] = "market_value"  # One scenario cannot give both sheets the right unit.
    book.save("book.xlsx")
    assert "--sheet" in cli("init other --from book.xlsx").err
    assert "The unit of amounts" in cli("init other --from book.xlsx --sheet Q2").out


def test_awkward_headings_stay_valid_yaml(cli, write):
    headings = ["Desk: #1", "null", "*x", "a\nb", "- y", "{z}", "'q'", "2024-13-45", "@ü\u2028v"]
    cells = "".join(f',"{heading}"' for heading in headings)
    cli("init study --from", write("a: #b.csv", BOOK.format(cells, cells.replace('","', 'x","'))))
    text = SCENARIO.read_text(encoding="utf-8")
    SCENARIO.write_text(text.replace("      # - ", "      - "), encoding="utf-8")
    assert read("holdings")["market_value"] == pytest.approx([0.01])


def test_a_near_miss_or_a_bare_rate_is_never_applied(write):
    text = "id,sector,cash (bn),Ineligible gilts (bn)\nAlder,LDI,1,2\n"
    assert not draft_for(Path(write("a.csv", text)), [get_model("lash")], "institutions").sure
    text = "segment,pd,lgd\nretail,0.5,45\n"
    draft = draft_for(Path(write("b.csv", text)), [get_model("network")], "segments")
    assert [(entry.column, entry.value) for entry in draft.sure] == [("lgd", "%")]
    assert [decision.title for decision in draft.decisions] == ["The unit of `pd`"]


def test_a_clear_file_is_ready_to_run_and_nothing_is_replaced(cli, write):
    file = write("book.csv", BOOK.format("", ""))
    assert "Next: stresssim run study/scenario.yaml" in cli("init study --from", file).out
    assert read("holdings")["market_value"] == pytest.approx([0.01])
    SCENARIO.write_text("mine")
    assert "exists already" in cli("init study --from", file).err
    assert SCENARIO.read_text() == "mine"


def test_a_table_can_be_named_though_no_column_of_numbers_is_found(cli, write):
    file = write("a.csv", "id,title,maturity\nA,4¼% Gilt 2041,2041-12-07\n")
    assert "--model lash --table bonds" in cli("init study --from", file).err
    assert "The column `coupon_pct`" in cli("init study --table bonds --from", file).out


def test_no_fit_shows_the_headings(cli, write):
    outcome = cli("init study --from", write("weather.csv", "Town,Rain\nYork,12\n"))
    assert outcome.code == 2
    assert "No table fits its headings: 'Town', 'Rain'" in outcome.err
    assert "--from" in cli("init study --table holdings").err


def test_a_curve_is_refused_until_its_kind_is_confirmed(cli, write):
    file = write("curve.csv", "Date,1 Yr,5 Yr,10 Yr\n2026-06-30,3.9,4.0,4.3\n")
    assert "The kind of curve" in cli("init study --from", file).words
    assert "tables.curve.path" in refusal()
    uncomment("../curve.csv")
    assert read("curve")["zero_rate_pct"].tolist() == [3.9, 4.0, 4.3]
