"""Series, paths and curves: what is ordinary is read, and what is odd is named."""

import random
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import stresssim
from stresssim.errors import InputError, Notice
from stresssim.inputs.scenarios.scenario import Overrides, load_scenario
from stresssim.inputs.scenarios.yaml_reader import Document
from stresssim.inputs.tables.market_data.anomalies import anomalies
from stresssim.models.registry import get_model
from tests.inputs.tables.reading import table

SWAP = pd.DataFrame(
    {"id": ["S"], "institution": ["A"], "notional": [1], "fixed_rate_pct": [4.5]}
).assign(maturity_years=30, fixed_frequency="annual")


@pytest.fixture
def series(write):
    """Read a series from text, and return its dates, levels and warnings."""

    def series(*texts, notices=False, **keys):
        keys.setdefault("path", [write(f"s{n}.csv", text) for n, text in enumerate(texts)])
        document = Document("scenario", {"series": {"rate": keys}})
        scenario = load_scenario(document, Overrides(), needs_shock=False)
        found = scenario.series["rate"]
        said = [text for text in scenario.warnings if notices or not isinstance(text, Notice)]
        return [*map(str, found.dates)], found.levels.tolist(), " ".join(said)

    return series


def daily(levels, start="2024-06-03"):
    days = pd.bdate_range(start, periods=len(levels))
    return "date,level\n" + "".join(f"{d:%F},{x}\n" for d, x in zip(days, levels, strict=True))


def lash(**keys):
    """Run `lash` with a warning as an error, and return the summary's row."""
    scenario = {"model": "lash", "shock": {"type": "rate", "size": 100}, **keys}
    scenario["set"] = {"valuation_date": "2026-06-30", **keys.get("set", {})}
    return stresssim.run(scenario, strict=True).iloc[0]


@pytest.mark.parametrize(
    "dates",
    [
        "2023-03 2023-06 2023-09",
        "Mar-2023 Jun-2023 Sep-2023",
        "Mar-23 Jun-23 Sep-23",
        "2023M03 2023M06 2023M09",
        "2023Mar 2023Jun 2023Sep",
        "202303 202306 202309",
        "Q1_2023 Q2_2023 Q3_2023*",
        "2023-Q1 2023-Q2 2023-Q3",
    ],
)
def test_a_month_or_a_quarter_is_dated_at_its_end(series, dates):
    rows = "".join(f"{text.replace('_', ' ')},4.{n}\n" for n, text in enumerate(dates.split()))
    ends = ["2023-03-31", "2023-06-30", "2023-09-30"]
    assert series("Period,Yield\n" + rows) == (ends, [4.0, 4.1, 4.2], "")


@pytest.mark.parametrize(("every", "last"), [("M", "2023-03-31"), ("W", "2023-01-22")])
def test_a_period_index(series, every, last):
    frame = pd.DataFrame({"x": [1, 2, 3]}, pd.period_range("2023-01-02", periods=3, freq=every))
    assert series(path=frame)[0][-1] == last


GROUPED = """
    ,Gilt yields,,Swap rates,,Base rate
    Maturity:,10,20,10,20,
    History,,,,,
    Q3 2024,4.1,4.2,3.1,3.2,5
    Q4 2024,4.3,4.4,3.3,3.4,4.75
    Projections,,,,,
    Q1 2025,5.1,5.2,4.1,4.2,6
    ,,,,,
    Level to be applied from 2037 onwards,3,3,3,3,3
"""


def test_headings_over_several_rows_are_joined(series):
    assert series(GROUPED, column="Swap rates 20")[1:] == ([3.2, 3.4, 4.2], "")
    assert series(GROUPED, column="Base rate")[1] == [5, 4.75, 6]
    for vague in ("20", "Gilt yields"):
        with pytest.raises(InputError, match="'Gilt yields 20'"):
            series(GROUPED, column=vague)


def test_a_unit_in_a_row_of_notes_is_applied(series):
    text = ",A,B\nunit,basis points,percent\nupdated,2024-07-01,2024-07-01\n"
    text += "2024-06-03,150,4\n2024-06-04,152,4\n2024-06-05,151,4\n"
    assert series(text, column="A")[1:] == (pytest.approx([1.5, 1.52, 1.51]), "")


@pytest.mark.parametrize("at", [1, 3, 5])
def test_a_level_whose_date_is_mistyped_is_never_taken_for_a_note(series, at):
    lines = daily([4.1, 4.2, 4.3, 4.4, 4.5]).splitlines()
    lines[at] = "2024-13-45,4.3"
    with pytest.raises(InputError, match=f"row {at + 1}"):
        series("\n".join(lines))


def test_each_series_takes_its_own_dates(series):
    text = "Date,US,Date,UK\n2024-06-03,4,2024-06-04,3\n2024-06-04,4,2024-06-05,3.1\n2024-06-05,4,,"
    assert series(text, column="UK") == (["2024-06-04", "2024-06-05"], [3, 3.1], "")


def test_vintages_are_told_to_keep_one_and_then_read(series):
    text = "realtime_start,date,value\n" + "".join(
        f"2024-0{month}-01,2024-06-0{day},{level}\n"
        for month, level in ((7, 4.1), (8, 4.2))
        for day in (3, 4)
    )
    with pytest.raises(InputError, match=r"'date'.*vintages, keep one with `where`"):
        series(text)
    assert series(text, where="realtime_start >= 2024-08")[1] == [4.2, 4.2]


def test_files_that_overlap_and_differ_in_layout_are_stacked(series):
    later = "Scenario,Quarter,Yield (bp)\nAdverse,2024 Q4,430\nAdverse,2025 Q1,150\n"
    assert series("Date,Yield\n2024 Q3,4\n2024 Q4,4.3\n", later)[1:] == ([4, 4.3, 1.5], "")


def test_marks_and_gaps_in_levels(series):
    assert series(daily(["4.1*", "#N/A", "4.2 (p)", ":", "4.3¹"]))[1:] == ([4.1, 4.2, 4.3], "")


@pytest.mark.parametrize(
    "levels",
    [
        [2.2, 2.2, 2.4, 5.25, 2.55, 1.95, 1.9],  # A squeeze in repo.
        [0.03, 0.01, 0.0, 0.0, 0.02, 0.001, 0.06],  # Bills near zero.
        [-0.5, -0.5, -0.5, -0.5, 0.0, 0.75, 0.75, 0.75],  # A policy rate that passes zero.
        [0.1, 0.1, 1.25, 1.25, 1.25],  # A made-up shock at low rates.
        [0, 0.4, 0.8, 1.15],  # Moves since the first day.
        [0, 0.46, 0.54, 0.61, 0.69],
        [0.28, 0.005, 0.01, 0.02],  # A cut to near zero.
        [0.2, 1.3, 0.2, 0.2],  # A made-up scare at low rates.
    ],
)
def test_a_real_move_gets_no_warning(series, levels):
    assert series(daily(levels), units="%")[2] == ""


@pytest.mark.parametrize("odd", [0, -999, 41.2, 0.412, -4.12, 412])
def test_a_value_out_of_line_is_named_and_can_be_accepted(series, odd):
    text = daily([4.1, 4.15, odd, 4.1, 4.05])
    assert re.search(r"row 4, .* on 2024-06-05 is far out of line", series(text, units="%")[2])
    assert series(text, units="%", ignore="unusual values")[2] == ""


def test_any_order_that_is_no_sign_of_a_fault_is_quiet(series):
    header, *rows = daily(np.linspace(4, 5, 60).round(2)).splitlines()
    episodes = daily([2, 2.1, 2.2], "2022-09-20").splitlines()[1:] + rows[:3]
    for order in (
        rows[::-1],
        rows[30:] + rows[:30],
        episodes[3:] + episodes[:3],
        random.Random(1).sample(rows, 60),
    ):
        assert series("\n".join([header, *order]))[2] == ""


def _planted(rng, rows):
    """Plant one fault, and return its row and the rows as they would be with that value blank."""
    at, column = rng.randrange(len(rows)), rng.randrange(1, len(rows[0]))
    without = [[*row] for row in rows]
    without[at][column] = ""
    fault = rng.choice(["blank", "zero", "step", "year", "repeat"][: 5 if len(rows) > 1 else 3])
    if fault in ("blank", "zero"):
        rows[at][column] = "" if fault == "blank" else 0
    elif fault == "step":
        at, factor = max(at, len(rows) > 1), rng.choice([100, 0.01])
        for row in rows[at:]:
            row[column] *= factor
    elif fault == "year":
        rows[at][0] += pd.DateOffset(years=rng.choice([-1, 1]))
    else:
        rows[at][0] = rows[at - 1 if at else 1][0]
    return at + 2, without


@pytest.mark.parametrize("kind", ["series", "yields", "curve"])
def test_one_planted_fault_changes_nothing_or_is_named(series, kind):
    def read(rows):
        lines = [",".join([f"{row[0]:%F}", *map(str, row[1:])]) for row in rows]
        try:
            if kind == "series":
                *values, said = series("\n".join(["date,level", *lines]), notices=True, units="%")
                return values, said
            found = table("\n".join(["date,2y,5y,10y,30y", *lines]), f"lash.{kind}")
        except InputError as error:
            return None, str(error)
        schema = get_model("lash").tables[kind]
        values = [found.columns[name].tolist() for name in (*schema.key, schema.quote)]
        return values, " ".join(anomalies(found, schema))

    rng = random.Random(1)
    for _ in range(60):
        days = 1 if kind == "curve" else rng.choice([4, 4, 12, 12, 12, 270])
        level, rows = rng.uniform(1, 8), []
        for day in pd.bdate_range(f"20{rng.randint(10, 24)}-03-01", periods=days):
            level = max(level + rng.gauss(0, 0.05), 0.6)
            tenors = range(1 if kind == "series" else 4)
            rows.append([day, *(round(level + 0.15 * n, 3) for n in tenors)])
        clean, quiet = read(rows)
        assert quiet == ""
        row, without = _planted(rng, rows)
        values, said = read(rows)
        assert values in (clean, read(without)[0]) or re.search(rf"row {row}\b", said), rows


def test_a_path_warns_of_a_tenor_that_it_cannot_use_and_only_of_the_days_in_use(write):
    path = write("y.csv", "date,2y,30y\n2025-03-03,0,\n2025-03-04,4.2,5.1\n2025-03-05,4.3,5.9\n")
    keys = {"shock": {"type": "replay", "size": 1}, "tables": {"yields": path}}
    with pytest.raises(InputError, match=r"(?s)row 3, column '30y'.*none of its later.*row 2"):
        lash(**keys, set={"daily.moves": "observed"})
    later = {"daily.moves": "observed", "daily.first_date": "2025-03-04"}
    assert lash(**keys, set=later)["margin_call_bn"] > 0


@pytest.mark.parametrize(
    "title",
    ["Par swap rates", "Forward curve", "UK real spot curve", "FwdRate", "Implied inflation"],
)
def test_a_curve_of_another_kind_is_questioned_until_its_kind_is_given(write, title):
    curve = {"path": write("c.csv", f"{title}\nDate,1Y,30Y\n2026-06-30,2,5\n"), "ignore": "rest"}
    with pytest.raises(InputError, match=f"{title}. speaks of"):
        lash(tables={"swaps": SWAP, "curve": curve})
    lash(tables={"swaps": SWAP, "curve": {**curve, "values": {"curve_kind": "zero"}}})


def test_par_rates_and_discount_factors_are_converted(write):
    def call(quotes, kind):
        path = write("c.csv", "Date,1Y,10Y,30Y\n2026-06-30," + ",".join(map(str, quotes)))
        curve = {"path": path, "values": {"curve_kind": kind}}
        return lash(tables={"swaps": SWAP, "curve": curve})["margin_call_bn"]

    # Each quote is worked out here from the zero curve, by its definition.
    years = np.arange(1, 31)
    factors = np.exp(-np.interp(years, [1, 10, 30], [0.02, 0.04, 0.05]) * years)
    par_pct = 100 * (1 - factors) / factors.cumsum()
    expected = pytest.approx(call([2, 4, 5], "zero"), rel=1e-10)
    assert call(factors[[0, 9, 29]], "discount") == expected
    assert call(par_pct[[0, 9, 29]], "par") == expected


def test_dealers_tenors_across_and_down():
    across = table("Date,O/N,1Y6M (a),10Y*\n2026-06-30,3,4,5\n", "lash.curve")
    down = table("tenor_years,zero_rate_pct\nON,3\n1y 6m,4\n5Y,#N/A\n10Y,5\n", "lash.curve")
    for curve in (across, down):
        assert curve.columns["tenor_years"] == pytest.approx([1 / 365, 1.5, 10])


def test_a_corner_that_may_name_the_dates_or_the_tenors_is_questioned():
    assert "corner 'Month'" in table("Month,1,10\n2026-06,3,4\n", "lash.curve").warnings[0]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (daily([4.2, 4.2, -1, -1, 4.3, 4.3]), "row 4"),
        (daily([4.5, 4.5, 4.6, 0.46]), "row 5"),
        ("date,y\n2024Q4,0\n2025Q1,4.3\n", "row 2"),
        ("Spreads (basis points)\n" + daily([20, 23, 21]), "gives another unit"),
        ("date,y\n2024-06-02 23:00Z,4\n2024-06-03 23:00Z,4\n2024-06-04 23:00Z,4\n", "time zone"),
    ],
)
def test_other_faults_that_fail_strict(series, text, says):
    assert says in series(text, ignore="title rows")[2]


def test_a_column_of_units_is_applied_and_a_month_end_may_be_a_sunday(series):
    text = (
        "date,value,unit\n2024-06-27,20,bp\n2024-06-28,23,bp\n2024-06-30,23 p,bp\n2024-07-01,24,bp"
    )
    assert series(text)[1:] == (pytest.approx([0.2, 0.23, 0.23, 0.24]), "")


def test_a_second_series_under_the_first_is_not_spliced_to_it(series):
    text = "date,UK\n2024Q3,4\n2024Q4,4.1\ndate,Germany\n2025Q1,2\n2025Q2,2\n"
    with pytest.raises(InputError, match="`rows: 1:3`"):
        series(text)
    assert series(text, rows="1:3")[1] == [4, 4.1]


def test_each_side_of_less_keeps_its_own_unit(series):
    text = "date,corp,govt\n2024Q4,520,4\n2025Q1,530,2\n"
    keys = {"column": "corp", "less": "govt"}
    assert series(text, **keys, units={"corp": "bp"})[1:] == (pytest.approx([1.2, 3.3]), "")
    assert "Give each its unit" in series(text, **keys, units="bp")[2]


def test_a_curve_of_zeros_is_out_of_line_with_the_day_before(write):
    path = write("c.csv", "Date,1Y,30Y\n2026-06-29,3.9,4.8\n2026-06-30,0,0\n")
    with pytest.raises(InputError, match="row 3"):
        lash(tables={"swaps": SWAP, "curve": path})
    lash(tables={"swaps": SWAP, "curve": path}, set={"valuation_date": "2026-06-29"})


def test_a_path_whose_long_end_stops_fails_strict(write):
    path = write("y.csv", "date,10y,30y\n2025-03-03,4,5\n2025-03-04,4.1,5.5\n2025-03-05,4.1,\n")
    keys = {"shock": {"type": "replay", "size": 1}, "tables": {"yields": path}}
    with pytest.raises(InputError, match=r"row 4.*no 30-year quote"):
        lash(**keys, set={"daily.moves": "observed"})
    lash(**keys, set={"daily.moves": "observed", "accept.missing_tenors": True})


def test_init_points_a_series_to_history(cli, write):
    refused = cli("init study --from", write("s.csv", daily([4.1, 4.2, 4.3])))
    assert "stresssim history" in " ".join(refused.err.split())


def test_series_of_one_frequency_or_on_shared_dates_pass_strict():
    days = pd.bdate_range("2023-01-02", "2023-06-30")
    rate = pd.Series(4.0, days)
    for dates, is_even in (
        (days[::21], True),
        (pd.date_range("2023-02", periods=5, freq="MS"), False),
    ):
        with warnings.catch_warnings(action="ignore"):
            keys = {"series": {"rate": rate, "credit": pd.Series(1.2, dates)}, "window": 1}
            if is_even:
                stresssim.history(**keys, moves="outside", strict=True)
            else:
                with pytest.raises(InputError, match="do not share 2023-04-01"):
                    stresssim.history(**keys, moves="outside", strict=True)


def test_notes_under_tenors_are_skipped_and_an_empty_tenor_is_named():
    text = "Quarter,1Y,10Y,30Y\nSource,A,A,A\nDecimals,2,2,2\n2024 Q4,3,4,\n2025 Q1,3.5,4.5,\n"
    path = table(text, "lash.yields")
    assert path.columns["yield_pct"].tolist() == [3, 4, 3.5, 4.5]
    assert all(isinstance(said, Notice) for said in path.warnings)
    assert re.search(r"no quotes: '30Y'.*rows of notes", " ".join(path.warnings))
