"""`compare` on a changed table: the cells that changed, and each row's contribution."""

import json
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import stresssim
from stresssim.analysis.compare.shapley import average_over_orders, shapley_values
from stresssim.inputs.bundled import starter_tables
from stresssim.models.registry import MODEL_NAMES, get_model
from tests.samples import CREDIT_60, holdings, job_of, quietly, run

DEALER = {"shock": {"type": "credit", "size": 40}}
DOWNGRADE = {"model": "downgrade", "shock": {"type": "downgrade", "size": 1}}
HEADER = ["holder", "sector", "bond", "rating", "market_value", "duration"]


def with_tables(scenario, **tables):
    return scenario | {"tables": scenario.get("tables", {}) | tables}


def compare(before, after):
    """Compare, and require the rows of each cause to add up to its contribution."""
    tables = quietly(stresssim.compare, before, after, table="all")
    rows = tables["row_attribution"].groupby(["metric", "cause"])["contribution"].sum(min_count=1)
    causes = tables["attribution"].set_index(["metric", "cause"])["contribution"]
    causes = causes[["table" in cause for _, cause in causes.index]].dropna()
    found = rows.reindex(causes.index, fill_value=0.0)
    assert found.to_numpy() == pytest.approx(causes.to_numpy(), rel=1e-7, abs=1e-7)
    return tables


def effects(tables, metric):
    rows = tables["row_attribution"].query("metric == @metric")
    return dict(zip(rows["row"], rows["contribution"], strict=True))


def cells(tables):
    lines = tables["changed_cells"][["row", "column", "before", "after"]].astype(object)
    return lines.where(lines.notna(), None).to_numpy().tolist()


def said(tables):
    return " ".join(tables["summary"].attrs["caveats"])


def starter(cli, model):
    assert cli(f"init --model {model}").code == 0
    study = yaml.safe_load(Path("scenario.yaml").read_text())
    if "simulations" in get_model(model).parameter_kinds:
        study["set"] = {"simulations": 100}
    return study


def test_a_rise_in_one_insurers_liabilities_is_named_as_the_cause(cli, write):
    later = holdings()
    later.loc[later.holder == "With-profits insurers", "matching_liabilities"] *= 1.01
    for name, table in (("a", holdings()), ("b", later.iloc[::-1])):
        table.to_csv(f"{name}.csv", index=False)
        write(f"{name}.yaml", f"{CREDIT_60}tables: {{holdings: {name}.csv}}")
    outcome = cli("compare a.yaml b.yaml --out out")
    briefing = json.loads(Path("out/manifest.json").read_text())["briefing"]
    assert (
        "matching liabilities of With-profits insurers rose by £3.60bn" in briefing["explanation"]
    )
    assert [name for name in later.holder if name in briefing["answer"]] == [later.holder[6]]
    assert (briefing["charts"], "hash" in outcome.out) == ([], False)
    assert cells({"changed_cells": pd.read_csv("out/changed_cells.csv")}) == [
        ["With-profits insurers", "matching_liabilities", 360, 363.6]
    ]
    assert set(pd.read_csv("out/row_attribution.csv")["row"]) == {"With-profits insurers"}


def test_rows_agree_with_running_each_ordering_by_hand():
    """The orders are those in which the table's rows stay together, before or after the shock."""
    old = holdings().set_index("holder")
    new = old.drop("Government bond funds")
    new.loc["Corporate bond funds", "uk_ig"] += 9
    new.loc["Newcomer"] = old.loc["Corporate bond funds"]
    names = ["Government bond funds", "Corporate bond funds", "Newcomer"]

    def study(applied):
        table = pd.concat([old[~old.index.isin(applied)], new[new.index.isin(applied)]])
        shock = {"type": "credit", "size": 35 if "shock" in applied else 30}
        return with_tables({"shock": shock}, holdings=table.reset_index())

    result = cache(lambda applied: run(study(applied)).amplification_bp[0])
    expected = dict.fromkeys(names, 0.0)
    for order in permutations(names):
        for start in (frozenset(), frozenset({"shock"})):
            for done, name in enumerate(order):
                step = result(start.union(order[: done + 1])) - result(start.union(order[:done]))
                expected[name] += step / 12
    before, after = study(()), study((*names, "shock"))
    assert effects(compare(before, after), "amplification_bp") == pytest.approx(expected)
    back = effects(compare(after, before), "amplification_bp")
    assert {name: -size for name, size in back.items()} == pytest.approx(expected)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_tables_of_every_model(cli, model):
    """Two rows change in every other table, and the first table's rows are reversed."""
    study, tried = starter(cli, model), 0
    for name, table in [*job_of(study).resolved.inputs.tables.items()][::2]:
        old = pd.DataFrame(dict(table)).dropna(axis="columns", how="all")
        numbers = old.select_dtypes(float).drop(
            columns=[*get_model(model).tables[name].key], errors="ignore"
        )
        if numbers.empty:
            continue
        column, new = numbers.columns[0], old.copy()
        rows = old.index[old[column].abs() > 0][:2]
        new.loc[rows, column] *= 1.0001
        new = new if tried else new.iloc[::-1]
        found = compare(*(with_tables(study, **{name: one}) for one in (old, new)))
        changed = found["changed_cells"]
        assert changed["before"].tolist() == pytest.approx(old.loc[rows, column].tolist())
        assert set(found["row_attribution"].query("rows > 0")["row"]) == set(changed["row"])
        tried += 1
    assert tried


def test_rows_that_share_a_name_are_matched_by_what_they_hold():
    rows = [["Oak", "insurer", "X1", "BBB", value, 4] for value in (1.0, 2.0, 3.0)]
    old = pd.DataFrame([*rows, ["Ash", "insurer", "X2", "A", 1, 4]], columns=HEADER)
    new = old.iloc[[3, 2, 1]].assign(rating=["BB", "BBB", "BBB"])
    found = compare(*(with_tables(DOWNGRADE, holdings=one) for one in (old, new)))
    assert cells(found) == [
        ["Oak, X1 (old row 1)", "market_value", "1", None],
        ["Ash, X2", "rating", "A", "BB"],
    ]


def test_many_rows_are_grouped_and_the_largest_holder_still_stands_out():
    random = np.random.default_rng(0)
    rows = [[f"H{n % 50}", "insurer", f"X{n // 50}", "BBB", 1.0, 4] for n in range(300)]
    old = pd.DataFrame(rows, columns=HEADER)
    new = old.assign(market_value=random.uniform(0.99, 1.01, 300) + (old.holder == "H37"))
    found = compare(*(with_tables(DOWNGRADE, holdings=one) for one in (old, new.iloc[1:])))
    by_row = effects(found, "initial_loss_bn")
    # The initial loss is in proportion to what is held, which was 300.
    loss = found["summary"].set_index("metric").loc["initial_loss_bn", "before"] / 300
    gained = new.market_value[new.holder == "H37"].sum() - 6
    assert next(iter(by_row.items())) == ("H37", pytest.approx(gained * loss))
    assert set(by_row) == set(found["changed_cells"]["counted_in"]) > {"other changed rows"}
    assert "grouped by holder" in said(found)


@pytest.mark.parametrize("issues", [1, 6])
def test_a_new_bond_arrives_before_the_repo_that_names_it(cli, issues):
    study = starter(cli, "lash")
    old = {name: pd.read_csv(starter_tables("lash")[name]) for name in ("bonds", "repos")}
    ids = [f"New {number}" for number in range(issues)]
    bonds = old["bonds"].iloc[[0] * issues].assign(id=ids)
    repos = old["repos"].iloc[[0] * issues].assign(id=[f"On {one}" for one in ids], bond=ids)
    new = {"bonds": pd.concat([old["bonds"], bonds]), "repos": pd.concat([old["repos"], repos])}
    found = effects(compare(with_tables(study, **old), with_tables(study, **new)), "lash_bn")
    alone = run(with_tables(study, repos=old["repos"].iloc[:1])).lash_bn[0]
    alone -= run(with_tables(study, repos=old["repos"].iloc[:1].assign(amount=1e-12))).lash_bn[0]
    assert found == pytest.approx(dict.fromkeys(ids, 0) | dict.fromkeys(repos["id"], alone))


def test_a_new_reporting_date_does_not_make_every_row_new(cli):
    study = starter(cli, "deleveraging")
    old = pd.read_csv("holdings.csv").assign(date="2024-06-30")
    new = old.assign(date="2024-09-30", amount=old.amount - (old.index == 0))
    found = compare(*(with_tables(study, holdings=one) for one in (old, new)))
    date, amount = cells(found)
    assert date == ["every row", "date", "2024-06-30", "2024-09-30"]
    assert list(effects(found, "initial_loss_bn")) == amount[:1]


def test_rows_that_must_add_up_together_are_joined():
    old = pd.DataFrame(dict(job_of(DOWNGRADE).resolved.inputs.tables["transitions"]))
    new = old.copy()
    for rating in ("A", "BBB"):
        own = old.query(f"from_rating == '{rating}' and region == 'eu_eea' and severity == 1")
        new.loc[own.probability.nlargest(2).index, "probability"] += [-20, 20]
    found = compare(*(with_tables(DOWNGRADE, transitions=one) for one in (old, new)))
    assert found["row_attribution"].query("metric == 'initial_loss_bn'")["rows"].tolist() == [2, 2]
    assert "not valid apart" in said(found)


def test_a_table_that_only_one_scenario_has_is_one_row():
    own = pd.DataFrame([["Oak", "insurer", "X1", "BBB", 1, 4]], columns=HEADER)
    found = compare(DOWNGRADE, with_tables(DOWNGRADE, holdings=own))
    assert (list(effects(found, "initial_loss_bn")), cells(found)) == (["table holdings"], [])


def test_rows_still_add_up_among_many_other_causes():
    later = holdings()
    later.loc[2:3, "uk_ig"] *= 1.1
    changed = {"regime": "no_hedge_fund", "set": {"dealer.equity_bn": 470}}
    after = with_tables({"shock": {"type": "credit", "size": 30}} | changed, holdings=later)
    assert "scaled to add up" in said(compare(DEALER, after))


def test_averaging_over_every_order_is_the_shapley_value():
    results = np.random.default_rng(0).normal(size=(16, 2))
    expected = np.column_stack([shapley_values(metric) for metric in results.T])
    assert average_over_orders(dict(enumerate(results))) == pytest.approx(expected)


def test_only_the_orders_that_keep_a_value_are_averaged():
    results = {0: [0, 0], 1: [1, np.nan], 2: [np.nan, np.nan], 3: [5, 5]}
    found = average_over_orders({mix: np.array(one, float) for mix, one in results.items()})
    np.testing.assert_array_equal(found, [[1, np.nan], [4, np.nan]])
    assert average_over_orders({0: np.zeros(1), 3: np.ones(1)}) is None
