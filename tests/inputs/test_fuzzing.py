"""Whatever is typed, a parser gives a sound value or a refusal, and never a traceback.

Random text comes from a seeded generator: Hypothesis takes far longer to draw it than we take to
parse it. On a failure, `pytest --showlocals` prints the text.
"""

import contextlib
import datetime
import math
import random
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresssim import InputError
from stresssim.errors import BadValueError
from stresssim.inputs.parsing.conditions import parse_condition
from stresssim.inputs.parsing.dates import date_under, order_shown_by, parse_date, possible_dates
from stresssim.inputs.parsing.numbers import without_footnotes
from stresssim.inputs.parsing.ranges import parse_axis
from stresssim.inputs.parsing.ratings import parse_rating
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.tables.market_data.anomalies import anomalies
from stresssim.inputs.tables.market_data.series import SeriesSource, read_series
from stresssim.inputs.tables.reader import read_table
from stresssim.inputs.tables.source import RowLimit, TableSource
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.number_style import NumberStyle
from stresssim.models.kinds import BILLIONS, BP, TERM, Number
from stresssim.models.registry import get_model
from stresssim.models.series import FromSeries
from tests import samples

GRADES = ["AA", "A", "BBB", "BB", "B", "CCC"]
SCALE = {"AAA", "CC", "C", "D", "NR", *(g + notch for g in GRADES for notch in ("+", "", "-"))}
MOODYS = dict(zip(GRADES, ["Aa", "A", "Baa", "Ba", "B", "Caa"], strict=True))


def typed(rng, pieces):
    """Up to seven pieces of text. One in five is any character: ASCII, or further into Unicode."""

    def piece():
        if rng.random() < 0.8:
            return rng.choice(pieces)
        return chr(rng.randint(0, rng.choice([0x7F, 0x2FFF, sys.maxunicode])))

    return "".join(piece() for _ in range(rng.randint(0, 7)))


def accepted(parse, pieces):
    """The values of those of 3,000 random texts that `parse` does not refuse."""
    rng, values = random.Random(1), []
    for _ in range(3_000):
        text = typed(rng, pieces)
        with contextlib.suppress(BadValueError):
            values.append(parse(text))
    assert values
    return values


def test_dates():
    pieces = [*"0179/-., ", "12", "31", "2032", "0000", "99999", "jun", "th", "t10:00", "²", "٣"]
    for date in accepted(parse_date, pieces):
        assert parse_date(date.isoformat()) == date


@given(st.dates(datetime.date(1900, 1, 1)), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_day_and_month_are_never_guessed(date, form):
    if date.day <= 12 and date.day != date.month:
        with pytest.raises(BadValueError, match="day first or the month first"):
            parse_date(date.strftime(form))
    else:
        assert parse_date(date.strftime(form)) == date


def test_ratings():
    pieces = [*"AaBbCcD123+-*() u", "low", "high", "sf", "(P)", "NR"]
    assert set(accepted(parse_rating, pieces)) <= SCALE


@given(
    st.sampled_from(GRADES), st.sampled_from([("+", 1, " (high)"), ("", 2, ""), ("-", 3, " (low)")])
)
def test_the_agencies_agree(grade, notch):
    sign, digit, word = notch
    spellings = (grade.lower() + sign, f"{MOODYS[grade]}{digit}", grade + word)
    assert {*map(parse_rating, spellings)} == {grade + sign}


def test_numbers():
    pieces = [*"0159.,' _-+()£€%e", "000", "e308", "bn", "tn", "²", "٣"]
    amounts = accepted(lambda text: parse_value(text, Number("", BILLIONS)), pieces)
    assert all(map(math.isfinite, amounts))


def test_a_damaged_table(cli, write):
    rng, clean = random.Random(1), samples.holdings().to_csv(index=False)
    scenario = write("s.yaml", samples.CREDIT_60 + "tables: {holdings: h.csv}")
    codes = set()
    for _ in range(60):
        text = clean
        for _ in range(rng.randint(1, 3)):
            at, removed = rng.randint(0, 800), rng.randint(0, 3)
            text = text[:at] + typed(rng, ',;"\n\t#-.e9') + text[at + removed :]
        write("h.csv", text.encode(errors="replace"))
        outcome = cli("validate", scenario)
        assert outcome.code == 0 or (outcome.code == 2 and "h.csv" in outcome.err)
        codes.add(outcome.code)
    assert codes == {0, 2}


CELLS = ["", "A", "BB", "0", "1", "0.5", "-", "lender", "borrower \\ lender", "Total", "£m", "---"]


def test_a_grid_of_any_shape(write):
    rng, schema = random.Random(1), get_model("network").tables["interfirm"]
    for _ in range(300):
        rows = [rng.choices(CELLS, k=rng.randint(1, 4)) for _ in range(rng.randint(1, 4))]
        source = TableSource(Path(write("t.csv", "\n".join(map(",".join, rows)).encode())))
        with contextlib.suppress(InputError):
            assert (read_table(source, schema).columns["amount"] >= 0).all()


DATE_PIECES = [*"0179/-.: qmh*", "12", "2024", "1900", "0000", "jan", "dec", "t23:00", "+00:00"]
TERM_PIECES = [*"0159/ ymwd(%)*", "o", "n", "12", "year", "mo", "y10", "[a]", "(bp)"]


def test_periods_and_vague_dates():
    for earliest, latest in accepted(possible_dates, DATE_PIECES):
        assert earliest <= latest
    assert any(accepted(lambda text: date_under("date", text), DATE_PIECES))
    accepted(lambda text: parse_date(text, order_shown_by([text] * 3), periods=True), DATE_PIECES)


def test_tenors_and_headings():
    kind = Number("", TERM, least=0, most=100)
    style = NumberStyle([], None, ",")
    assert all(0 <= t <= 100 for t in accepted(lambda t: style.value(t, kind, 1), TERM_PIECES))
    pieces = [*TERM_PIECES, "£", "Rs", " in ", "000", "1e6", "MEUR", "Cash", "_pct", "10^"]
    for parts in accepted(lambda text: read_heading(without_footnotes(text)), pieces):
        assert all(parts.words)


def test_ranges_and_conditions():
    pieces = [*"019:,.- e%", "bp", "1e308", "1e-320", "nan", "inf"]
    for values in accepted(
        lambda text: parse_axis(text, Number("", BP, least=-50, most=50)), pieces
    ):
        assert all(-50 <= value <= 50 for value in values)
    metrics = get_model("equilibrium").metrics
    pieces = [
        *"<>=!≥ 15%,'[]",
        " includes ",
        "none",
        "bp",
        "broken",
        *list(metrics)[:3],
        "market_state",
    ]
    pieces += ["market_state ==", f"{next(iter(metrics))} <", "binding_constraints"]
    assert all(c.metric in metrics for c in accepted(lambda t: parse_condition(t, metrics), pieces))


def test_any_sheet_of_market_data_is_read_or_refused():
    cells = ["", "", "date", "10Y", "O/N", "unit", "bp", "4.1", "0", "#N/A", "2024 Q1", "Jan-23"]
    cells += ["2024-06-03", "2024-06-04", "01/02/2024", "45000", "Total", "par", "1,5"]
    rng, outcomes = random.Random(1), set()
    for _ in range(250):
        grid = [["date", "2Y", "10Y"], *([f"2024-06-0{day}", "4.1", "4.2"] for day in (3, 4, 5))]
        for _ in range(rng.randint(0, 2)):
            grid.insert(rng.randint(0, len(grid)), rng.choices(cells, k=rng.randint(1, 4)))
        for row in rng.choices(grid, k=rng.randint(0, 3)):
            row[rng.randrange(len(row))] = rng.choice(cells)
        Path("t.csv").write_text("\n".join(map(";".join, grid)), encoding="utf-8")
        keys = {"rows": rng.choice([None, None, (2, 4), (3, 9)])}
        if rng.random() < 0.2:
            keys["filters"] = (RowLimit(rng.choice(grid[0]), ">", rng.choice(cells)),)
        source, schema = TableSource(Path("t.csv"), **keys), get_model("lash").tables["yields"]
        with contextlib.suppress(InputError):
            anomalies(read_table(source, schema), schema)
            outcomes.add("path")
        with contextlib.suppress(InputError):
            read_series(SeriesSource("rate", FromSeries(), source, rng.choice([None, "10Y"]), ""))
            outcomes.add("series")
    assert outcomes == {"path", "series"}
