"""`compare` on two scenarios."""

import json
import re
from functools import cache
from itertools import permutations
from math import sin
from pathlib import Path

import pandas as pd
import pytest
import yaml

import stresssim
from stresssim.analysis.compare.changes import column_name
from stresssim.analysis.compare.gate import parse_checks
from stresssim.models.contract import Finding
from stresssim.models.registry import MODEL_NAMES, get_model
from tests import toy
from tests.samples import quietly, run, scenario
from tests.test_docs import ROOT, arguments, blocks, steps

# For each model, besides its shock: a regime that matters, and a table's column to scale down.
CHANGES = {
    "dealer": ("no_hedge_fund", "holdings", "uk_ig"),
    "deleveraging": (None, "holdings", "amount"),
    "downgrade": ("mild", None, None),
    "equilibrium": ("faster_investors", None, None),
    "lash": (None, "repos", "amount"),
    "network": (None, "exposures", "amount"),
    "systemwide": (None, "holdings", "amount"),
}

# The metric that a breakdown's first amount adds up to, if it has another name.
ADDS_UP_TO = {"tail_pnl_bn": "ccar99_bn"}


def compare(*args, **kwargs):
    return quietly(stresssim.compare, *args, table="all", **kwargs)


def contributions(tables):
    return tables["attribution"].pivot(index="metric", columns="cause", values="contribution")


def starter(cli, model):
    assert cli(f"init --model {model}").code == 0
    study = yaml.safe_load(Path("scenario.yaml").read_text())
    return study | {"shock": [study["shock"]]}


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_model_agrees_with_running_each_ordering_by_hand(cli, name):
    first = starter(cli, name)
    if "simulations" in get_model(name).parameter_kinds:
        first["set"] = {"simulations": 100}
    regime, table, column = CHANGES[name]
    (shock,) = first["shock"]
    edits = {f"shock {shock['type']}": {"shock": [shock | {"size": shock["size"] * 0.8}]}}
    if regime:
        edits[f"regime {regime}"] = {"regime": regime}
    if table:
        rows = pd.read_csv(f"{table}.csv")
        rows.assign(**{column: rows[column] * 0.98}).to_csv("later.csv", index=False)
        edits[f"table {table}"] = {"tables": first["tables"] | {table: "later.csv"}}

    def edited(applied):
        return first | {key: value for one in applied for key, value in edits[one].items()}

    numbers = [column for column, one in get_model(name).metrics.items() if not one.is_text]
    result = cache(lambda applied: run(edited(applied)).loc[0, numbers].astype(float))
    orders = list(permutations(edits))
    expected = pd.DataFrame(0.0, numbers, list(edits))
    for order in orders:
        for done, cause in enumerate(order):
            step = result(frozenset(order[: done + 1])) - result(frozenset(order[:done]))
            expected[cause] += step / len(orders)
    expected = expected.dropna()
    assert expected.abs().max().min() > 0, "Each of these changes is meant to matter."

    last = edited(edits)
    tables = compare(first, last)
    forward = contributions(tables).dropna()
    # The way back has one more cause, which is idle: a shock of zero.
    idle = list(get_model(name).shocks)[1]
    last["shock"] = [*last["shock"], {"type": idle, "size": 0}]
    backward = contributions(compare(last, first)).dropna()
    assert set(forward.index) == set(expected.index)
    close = {"rel": 1e-9, "abs": 1e-9}
    found = forward.loc[expected.index, expected.columns]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), **close)
    change = tables["summary"].set_index("metric")["change"][forward.index]
    assert forward.sum(axis="columns").to_numpy() == pytest.approx(change.to_numpy(), **close)
    for breakdown in get_model(name).breakdowns:
        amount = next(iter(breakdown.amounts))
        parts = tables[breakdown.name][column_name(amount, "change")]
        assert parts.any()
        if (metric := ADDS_UP_TO.get(amount, amount)) in change:
            assert parts.sum() == pytest.approx(change[metric], **close)
        else:
            old, new = (run(one, table=breakdown.table)[amount].sum() for one in (first, last))
            assert parts.sum() == pytest.approx(new - old, **close)
    assert (backward[f"shock {idle}"] == 0).all()
    assert backward[forward.columns].to_numpy() == pytest.approx(-forward.to_numpy(), **close)


def test_a_change_in_holdings_is_traced_to_who_bought_who_left_and_what_was_downgraded(cli, write):
    header = "holder,sector,bond,rating,market_value,duration\n"
    quarters = {
        "q2": "Oak,insurer,X1,BBB,2,4\nElm,insurer,X1,BBB,1,4\nAsh,insurer,X2,A,0.1,4\n",
        "q3": "Oak,insurer,X1,BBB,6,4\nAsh,insurer,X2,BB,0.1,4\n",
    }
    for name, rows in quarters.items():
        write(f"{name}.csv", header + rows)
        shock = "shock: {type: downgrade, size: 1}"
        write(f"{name}.yaml", f"model: downgrade\n{shock}\ntables: {{holdings: {name}.csv}}")
    outcome = cli("compare q2.yaml q3.yaml --out out")
    holders = pd.read_csv("out/by_holder.csv")
    assert holders.holder.tolist() == ["Oak", "Elm", "Ash"]
    assert holders.note.fillna("").tolist() == ["", "gone", ""]
    assert holders.market_value_change_bn.tolist() == pytest.approx([4, -1, 0])
    # The initial loss is in proportion to what is held: Oak added four times what Elm had.
    assert holders.initial_loss_change_bn[0] == pytest.approx(
        -4 * holders.initial_loss_change_bn[1]
    )
    assert re.search(r"rose most for Oak, by €\d+m, and fell most for Elm \(gone\)", outcome.words)
    assert "X2 (A to BB)" in outcome.words


def test_a_calibration_is_split_into_its_values_and_regimes(write):
    write("old.yaml", "extends: uk-2015\nregimes: {thin: {market.daily_depth_bn: 0.25}}")
    write(
        "new.yaml",
        "extends: uk-2015\ndealer: {equity_bn: 470}\nregimes: {thin: {market.daily_depth_bn: 0.2}}",
    )
    old, new = (
        scenario(credit=30) | {"calibration": file, "regime": "thin"}
        for file in ("old.yaml", "new.yaml")
    )
    found = contributions(compare(old, new)).loc["amplification_bp"]
    assert set(found.index) == {"calibration dealer.equity_bn", "regime thin"}
    # Less depth amplifies a shock, and more equity dampens it.
    assert found["regime thin"] > 0 > found["calibration dealer.equity_bn"]


def test_setting_the_calibrations_own_value_over_a_regime_is_a_cause():
    old = scenario(credit=30) | {"regime": "no_hedge_fund"}
    tables = compare(old, old | {"set": {"hedge_fund.active": True}})
    assert tables["inputs"]["cause"].tolist() == ["set hedge_fund.active"]
    assert contributions(tables).loc["amplification_bp", "set hedge_fund.active"] < 0


def test_regimes_that_cannot_be_combined_are_one_cause():
    old, new = (scenario(credit=30) | {"regime": f"spread_vix_{end}"} for end in ("low", "high"))
    assert list(contributions(compare(old, new))) == [
        "regime spread_vix_high + regime spread_vix_low"
    ]


def test_one_quarters_repos_are_not_run_with_the_others_bonds_or_date(cli, write):
    old = starter(cli, "lash")
    for table in ("bonds", "repos"):
        text = Path(f"{table}.csv").read_text().replace("Example 2042", "New 2042")
        write(f"new-{table}.csv", text.replace("2022-09-22", "2022-12-22"))
    new = old | {
        "shock": {"type": "rate", "size": 110},
        "set": {"valuation_date": "2022-12-22"},
        "tables": old["tables"] | {"bonds": "new-bonds.csv", "repos": "new-repos.csv"},
    }
    tables = compare(old, new)
    forward = contributions(tables)
    tied, shock = forward
    assert shock == "shock rate"
    assert sorted(tied.split(" + ")) == ["set valuation_date", "table bonds", "table repos"]
    assert any("is not valid" in caveat for caveat in tables["summary"].attrs["caveats"])


def test_a_metric_that_is_empty_in_a_mix_is_not_split(cli, write):
    write("a.yaml", "shock: {type: credit, size: 90}")
    write("b.yaml", "shock: {type: liquidity, size: 60}")
    outcome = cli("compare a.yaml b.yaml --out out")
    assert (
        "empty at 1 of 4 mixes, such as the one that changes only shock liquidity" in outcome.words
    )
    summary = pd.read_csv("out/summary.csv", index_col="metric")
    assert summary.loc["amplification_bp", ["before", "after", "change"]].notna().all()
    split = contributions({"attribution": pd.read_csv("out/attribution.csv")})
    assert split.loc["amplification_bp"].isna().all()
    assert split.loc["vix"].sum() == pytest.approx(summary.loc["vix", "change"])


def test_what_only_a_mix_is_warned_of_is_said_and_refused_if_strict(cli, write, monkeypatch):
    def check(self, inputs, batch):
        if len(batch.shocks) == 2:
            yield Finding("Two shocks.", "Use one.", fatal=False)

    def caveats(self, inputs, batch):
        return ["No shock."] if not batch.shocks else []

    monkeypatch.setattr(type(get_model("dealer")), "check", check)
    monkeypatch.setattr(type(get_model("dealer")), "batch_caveats", caveats)
    write("a.yaml", "shock: {type: credit, size: 10}")
    write("b.yaml", "shock: {type: rate, size: 10}")
    outcome = cli("compare a.yaml b.yaml")
    assert outcome.err == "Warning: In a mix of the two: Two shocks. Use one.\n"
    assert "In a mix of the two: No shock." in outcome.words
    assert cli("compare a.yaml b.yaml --strict").code == 2


def test_causes_beyond_the_limit_are_grouped_and_still_add_up():
    old = scenario(credit=5)
    new = scenario(credit=6, liquidity=1, rate=1, sale=0.1, redemption=0.1)
    new |= {"seed": 2, "set": {"dealer.equity_bn": 470}}
    tables = compare(old, new, max_causes=6)
    split = contributions(tables).loc["amplification_bp"]
    assert set(split.index) == {"shocks", "seed", "set dealer.equity_bn"}
    assert split.sum() == pytest.approx(tables["summary"]["change"][0])
    assert (tables["inputs"]["cause"] == "shocks").sum() == 5


def test_a_scenario_against_itself():
    broken = scenario(credit=150)
    tables = compare(broken, broken, check=["unchanged(vix)", "unchanged(amplification_bp)"])
    assert not tables["summary"]["moved"].any()
    assert tables["attribution"].empty
    assert tables["inputs"].empty
    assert tables["checks"]["passed"].tolist() == [True, False]


def test_the_gate(cli, write):
    write("b.yaml", "shock: {type: credit, size: 150}")
    passes = {
        "change(vix) > 18": True,  # The VIX rises by 0.21 for each of 90 bp, from 31.2.
        "abs_change(vix) < 18": False,
        "change_pct(vix) < 61%": True,
        "abs_change_pct(vix) < 60": False,
        "change(amplification_bp) < 1e9": False,  # The market is broken, so it is empty.
        "change(amplification_bp) != 0": False,
        "unchanged(market_state)": False,
        "unchanged(search_limit_bp)": True,
        "change_pct(unabsorbed_bn) > 0": False,  # It was zero.
    }
    flags = [word for text in passes for word in ("--check", text)]
    outcome = cli("compare credit-60 b.yaml --json --out out --format parquet", *flags)
    assert outcome.code == 3
    assert "market_state was orderly and is broken" in outcome.err
    state = next(row for row in outcome.rows if row["metric"] == "market_state")
    assert (state["before_text"], state["after_text"]) == ("orderly", "broken")
    recorded = json.loads(Path("out/manifest.json").read_text())["checks"]
    assert {one["check"]: one["passed"] for one in recorded} == passes
    assert pd.read_parquet("out/checks.parquet")["passed"].tolist() == list(passes.values())


@pytest.mark.parametrize(
    ("other", "said"),
    [
        ("fallen-angels-1", "This is for the downgrade model"),
        ("euros.yaml", "Its amounts are in EUR"),
        (".", "This is a folder, and the other is a scenario"),
        ("rate-60 --max-causes 40", "--max-causes"),
    ],
)
def test_refusals(cli, write, other, said):
    write("eur.yaml", "extends: uk-2015\ncurrency: EUR\nexchange_rate: 1.2")
    write("euros.yaml", "calibration: eur.yaml\nshock: {type: credit, size: 60}")
    outcome = cli(f"compare credit-60 {other}")
    assert outcome.code == 2
    assert said in outcome.err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("vix < 1", "is not a condition on a change"),
        ("change(market_state) < 1", "Write `unchanged"),
        ("unchanged(vix) < 1", "takes no comparison"),
        ("change(vix) * 2 < 1", "is not a condition"),
        ("change(vix) - change(vix) < 1", "is not a condition"),
    ],
)
def test_bad_conditions(text, said):
    with pytest.raises(stresssim.InputError, match=said):
        parse_checks([text], get_model("dealer").metrics, "--check")


def test_the_manual_shows_real_output_and_the_waterfall_is_the_attribution(cli, write):
    page = ROOT / "docs/comparing.md"
    for file, text in steps(page):
        if file:
            write(file, text)
        elif "compare" in (words := arguments(text.replace("--report", ""))):
            break
        else:
            cli("", *words)
    out = cli("", *words).out
    assert all(paragraph in out for paragraph in blocks(page, "text")[0].split("\n\n"))
    chart = json.loads(Path("why/manifest.json").read_text())["briefing"]["charts"][0]
    split = contributions({"attribution": pd.read_csv("why/attribution.csv")})
    rows = pd.read_csv("why/row_attribution.csv").query("metric == 'margin_call_bn'")
    bars = dict(zip("repos: " + rows["row"], rows["contribution"], strict=True))
    bars["shock rate"] = split.loc["margin_call_bn", "shock rate"]
    assert {name: chart["steps"][name] for name in bars} == pytest.approx(bars)
    assert sum(chart["steps"].values()) == pytest.approx(split.loc["margin_call_bn"].sum())


@pytest.mark.parametrize("is_vectorised", [True, False])
def test_mixes_in_batches_keep_their_own_values(toy_scenario, monkeypatch, is_vectorised):
    """The toy's loss is 2a - b, and with x3 at zero its `ishigami` is sin(x1) + 7 sin(x2)^2."""
    monkeypatch.setattr(toy.Toy, "vectorises_parameters", is_vectorised)
    old = scenario(a=1) | {"calibration": "toy.yaml"}
    new = old | scenario(a=4, b=5) | {"set": {"x1": 1, "x2": 2}, "seed": 9}
    split = contributions(compare(old, new))[["shock a", "shock b", "set x1", "set x2", "seed"]]
    assert split.loc["loss_bn"].tolist() == pytest.approx([6, -5, 0, 0, 0])
    assert split.loc["ishigami"].tolist() == pytest.approx([0, 0, sin(1), 7 * sin(2) ** 2, 0])
