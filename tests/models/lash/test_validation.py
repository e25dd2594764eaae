import pandas as pd
import pytest
import yaml

import stresssim
from tests import samples
from tests.models.lash import books
from tests.models.lash.books import TODAY, ZERO, on_zero, random_book, scenario, summary


def changed(table, column, value, row=1):
    book = random_book(0)
    book[table] = book[table].astype(object)
    book[table].loc[row, column] = value
    return book


def only(*names):
    return {name: table for name, table in random_book(0).items() if name in names}


def dated(table, *dates):
    return pd.concat([table.assign(date=date) for date in dates])


@pytest.mark.parametrize(
    ("table", "column", "value", "expected"),
    [
        ("repos", "bond", "G9", "repos.csv, row 3, column 'bond'.* has no `id` 'G9'"),
        ("swaps", "institution", "E", "row 3, column 'institution'.* has no `id` 'E'"),
        ("swaps", "id", "S0", "swaps.csv, row 3.*S0"),
        ("bonds", "maturity", TODAY, "repos.csv, row .*bond has matured by 2022-09-22"),
        ("bonds", "maturity", "2200-01-01", "row 3, column 'maturity': .*more than 100 years"),
        ("bonds", "yield_pct", None, "row 3: This bond has no `yield_pct` and no `price`"),
        ("bonds", "name", "0 1/8% Index-linked 2056", "row 3, column 'name': .*index-linked"),
        ("bonds", "type", "IL", "row 3, column 'type': .*index-linked"),
        ("swaps", "maturity_years", None, "row 3: This swap has no `maturity_years`"),
        ("swaps", "date", TODAY, "row 2, column 'date': Other rows have a `date`"),
        ("institutions", "eligible_gilts", 5, "row 3, .*their duration is not given"),
        ("institutions", "assets", 5, "row 3, column 'liabilities': The funding ratio needs"),
    ],
)
def test_a_bad_cell_is_refused(table, column, value, expected):
    with pytest.raises(stresssim.InputError, match=expected):
        summary(**changed(table, column, value))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"price": 9_000, "maturity": "2024-01-31"}, "No yield from -10% to 50% gives this price"),
        ({"price": 90, "index_linked": "yes"}, "Give its real yield"),
    ],
)
def test_a_price_that_cannot_be_used_is_refused(columns, expected):
    book = only("bonds", "repos")
    with pytest.raises(stresssim.InputError, match=f"row 2, column 'price': .*{expected}"):
        summary(**book | {"bonds": book["bonds"].drop(columns="yield_pct").assign(**columns)})


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["repos"], "no `bonds` table"),
        (["institutions"], "never mixed"),
        (["bonds"], "never mixed"),
    ],
)
def test_tables_that_cannot_stand_alone(names, expected):
    with pytest.raises(stresssim.InputError, match=expected):
        summary(**only(*names))


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ({"swaps": [TODAY]}, "repos.csv: The other positions have a `date`"),
        (dict.fromkeys(["swaps", "repos"], ("2022-01-31",)), "No position is dated 2022-09-22"),
        ({"curve": ["2022-01-31"]}, "curve.csv, column 'date': Positions are valued on 2022-09-22"),
    ],
)
def test_dates_that_do_not_fit(dates, expected):
    book = random_book(0)
    with pytest.raises(stresssim.InputError, match=expected):
        summary(**book | {name: dated(book[name], *days) for name, days in dates.items()})


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"synthetic.ldi.repo_lash_bn": 60}, "repo_lash_bn.: No mix of repos gives 60 bn"),
        ({"hedging.least_discount_factor": 0.99}, "must be below `most_discount_factor`"),
    ],
)
def test_settings_that_do_not_fit(settings, expected):
    with pytest.raises(stresssim.InputError, match=expected):
        summary(settings=settings)


@pytest.mark.parametrize(
    ("table", "column", "factor", "expected"),
    [
        ("curve", "zero_rate_pct", 0.01, "look like decimals where per cent is expected"),
        ("swaps", "fixed_rate_pct", 0.01, "look like decimals"),
        ("bonds", "yield_pct", 0.01, "look like decimals"),
        ("bonds", "coupon_pct", 0.01, "look like decimals"),
        ("swaps", "notional", 1000, "`scale: 0.001`"),
    ],
)
def test_an_unlikely_unit_is_pointed_out(table, column, factor, expected):
    book = random_book(0)
    book[table][column] *= factor
    with pytest.warns(stresssim.StresssimWarning, match=f"column '{column}': .*{expected}"):
        stresssim.run(scenario(**book))


@pytest.mark.parametrize(
    ("table", "column", "value", "expected"),
    [
        ("bonds", "price", 5, "disagree on 2022-09-22; the yield is used"),
        ("swaps", "maturity", "2079-01-01", "the date is used"),
    ],
)
def test_a_cell_that_is_overruled_is_pointed_out(table, column, value, expected):
    with pytest.warns(stresssim.StresssimWarning, match=f"row 3, .*{expected}"):
        stresssim.run(scenario(**changed(table, column, value)))


def test_a_pooled_funds_other_buffers_are_said_not_to_count():
    caveats = samples.run(scenario(**changed("institutions", "pooled", "yes"))).attrs["caveats"]
    assert "a pooled fund's new capital, which is taken to come too late" in " ".join(caveats)


def test_a_missing_valuation_date_is_pointed_out():
    unset = {"valuation_date": None}
    with pytest.warns(stresssim.StresssimWarning, match="maturities are counted from 2022-09-22"):
        stresssim.run(scenario(settings=unset, **random_book(0)))
    book = only("swaps", "curve")
    book = {name: dated(table, "2024-06-28", "2024-01-31") for name, table in book.items()}
    with pytest.warns(stresssim.StresssimWarning, match="only positions dated 2024-06-28"):
        stresssim.run(scenario(settings=unset, **book))


@pytest.mark.parametrize(
    "names",
    [("swaps",), ("swaps", "curve"), ("swaps", "institutions"), ("bonds", "repos")],
    ids=str,
)
def test_some_tables_alone_give_a_labelled_result(cli, write, names):
    outcome = cli("run --out out", write("s.yaml", yaml.safe_dump(scenario(**only(*names)))))
    ours, contracts = pd.read_csv("out/summary.csv").iloc[0], pd.read_csv("out/contracts.csv")
    assert len(contracts) == 12
    assert "synthetic" not in outcome.words
    no_curve = "swaps" in names and "curve" not in names
    assert ("There is no `curve`" in outcome.err) == no_curve
    assert (ours.get("data_basis") == "assumed_curve") == no_curve
    no_cash = "institutions" not in names
    assert (ours.market_state == "not_assessed") == no_cash
    assert ours[["gilt_sales_bn", "amplification_bp"]].isna().all() == no_cash
    assert ("breaking point is not identified" in outcome.words) != no_cash
    assert ours.margin_call_bn > 0


def test_a_direction_stands_for_the_sign():
    pair = {
        "id": [1, 2],
        "institution": "A",
        "notional": 1,
        "fixed_rate_pct": 3,
        "maturity_years": 9,
    }
    given = books.scenario(swaps=pair | {"Pay/Receive": ["Pay", "Receive"]})
    assert samples.run(given).margin_call_bn.item() == 0
    assert samples.run(given, table="contracts").position_bn.tolist() == [-1, 1]
    with pytest.raises(stresssim.InputError, match="negative notional means paying"):
        samples.run(books.scenario(swaps=pair | {"notional": -1, "direction": "receive"}))


def test_an_institution_left_behind_by_the_dates_is_named(cli, write):
    rows = "1,A,10,3,9,2022-09-29\n2,B,1,3,9,2022-09-30"
    write("swaps.csv", f"id,institution,notional,fixed_rate_pct,maturity_years,date\n{rows}")
    write("s.yaml", "model: lash\nshock: {type: rate, size: 1}\ntables: {swaps: swaps.csv}")
    assert "'A' has no positions dated 2022-09-30" in cli("validate s.yaml").err


@pytest.mark.parametrize(("regime", "said"), [("baseline", True), ("universal_repo", False)])
def test_repo_access_that_is_not_stated_is_pointed_out(regime, said):
    book = changed("institutions", "repo_access", None)
    caveats = " ".join(samples.run(scenario(regime=regime, **book)).attrs["caveats"])
    assert ("`repo_access` is not given (1 in the table)" in caveats) == said


def test_a_shock_with_nothing_to_act_on_is_a_warning():
    def warnings(shock, **tables):
        given = scenario({shock: 5}, settings={"accept.flat_curve": True}, **tables)
        return " ".join(samples.job_of(given).warnings)

    swaps = {"id": ["s"], "institution": "A", "notional": 1, "fixed_rate_pct": 3}
    linked = on_zero({"A": 1}) | {"bonds": ZERO | {"index_linked": "yes"}}
    assert "does nothing" in warnings("inflation")
    assert "does nothing" in warnings("haircut", swaps=swaps | {"maturity_years": 9})
    assert not warnings("inflation", **linked)
    assert not warnings("haircut")
