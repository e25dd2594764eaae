import json
from pathlib import Path

import pytest

import stresssim
from stresssim.inputs.scenarios import scenario as scenario_module
from stresssim.models.dealer.model import DealerModel
from tests.samples import run, scenario, sweep


def chained(size, shock="liquidity"):
    return f"shock:\n  type: {shock}\n  size: {{{size}}}\n"


def test_a_size_is_another_scenarios_result_and_the_manifest_says_so(cli, write):
    write("study/first.yaml", chained("from: credit-60, metric: amplification_bp, scale: 200%"))
    write("study/second.yaml", chained("from: first.yaml, metric: total_move_bp", "rate"))
    first_bp = 2 * run("credit-60").amplification_bp.item()
    second_bp = run(scenario(liquidity=first_bp)).total_move_bp.item()
    outcome = cli("run study/second.yaml")
    assert "comes from total_move_bp of first" in outcome.words
    manifest = json.loads(Path("results/second/manifest.json").read_text())
    (inputs,) = manifest["resolved_inputs"]
    assert inputs["shocks"] == {"rate": second_bp}
    assert inputs["chain"][0]["inputs"]["chain"][0]["from"] == "credit-60"
    assert {"study/first.yaml", "bundled:scenarios/dealer/credit-60.yaml"} <= manifest[
        "input_sha256"
    ].keys()


def test_a_chained_shock_is_held_in_a_sweep_unless_it_is_swept(write):
    write("s.yaml", chained("from: credit-60, metric: amplification_bp"))
    assert (
        sweep("s.yaml", shock="rate", range="0,10").shock_liquidity.round(1).tolist() == [25.3] * 2
    )
    assert sweep("s.yaml", shock="liquidity", range="0,10").shock_liquidity.tolist() == [0, 10]


def test_validate_and_show_run_nothing(cli, write, monkeypatch):
    monkeypatch.setattr(DealerModel, "evaluate", None)
    write("s.yaml", chained("from: credit-60, metric: amplification_bp"))
    assert cli("validate s.yaml").code == 0
    assert "1 times amplification_bp of credit-60" in cli("show s.yaml").words


def test_money_in_another_currency(cli, write):
    write("euro.yaml", "extends: uk-2015\ncurrency: EUR\nexchange_rate: 1")
    write("source.yaml", "calibration: euro.yaml\nshock: {type: sale, size: 2}")
    link = "from: source.yaml, metric: net_sales_bn"
    with pytest.warns(stresssim.StresssimWarning, match="EUR is taken as GBP"):
        stresssim.run(write("s.yaml", chained(link, "sale")))
    converted = stresssim.run(write("s.yaml", chained(link + ", exchange_rate: 0.9", "sale")))
    assert converted.shock_sale.item() == pytest.approx(1.8)
    assert "net_sales_bn of source, at an exchange rate of 0.9" in cli("show s.yaml").words


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ("from: other.yaml, metric: total_move_bp", "circle: s.yaml -> other.yaml -> s.yaml"),
        ("from: october-2008, metric: total_move_bp", "line 3.*is empty in october-2008.*broken"),
        ("from: credit-60, metric: net_sales_bn", "in bp, and `net_sales_bn` is not"),
        ("from: credit-60, metric: market_state", "in bp, and `market_state` is text"),
        ("from: credit-60, metric: total_move", "Did you mean 'total_move_bp'"),
        ("from: credit-6, metric: total_move_bp", "Did you mean 'credit-60'"),
        ("form: credit-60, metric: total_move_bp", "Did you mean 'from'"),
        ("from: credit-60, metric: total_move_bp, scale: 1000", "out of range"),
        ("from: credit-60, metric: total_move_bp, exchange_rate: 2", "Only an amount"),
    ],
)
def test_refusals(write, size, expected):
    write("other.yaml", chained("from: s.yaml, metric: total_move_bp"))
    with pytest.raises(stresssim.InputError, match=expected):
        run(write("s.yaml", chained(size)))


def test_the_bundled_chains_carry_their_sources_numbers_and_caveats(cli):
    assert run("ldi-to-credit").shock_rate.item() == run("ldi-2022").total_move_bp.item()
    sold_bn = 0.079 * 0.85 * run("fallen-angels-1").sales_bn.item()
    assert run("fallen-angels-to-dealer").shock_sale.item() == pytest.approx(sold_bn)
    assert "ldi-2022: The spiral is our extension" in cli("run ldi-to-credit").words


@pytest.fixture
def six_files(write):
    """Each of five files has five links to the next: 3,125 ways to reach the last."""
    write("study/5.yaml", "shock: {type: credit, size: 5}\nset: {policy.purchases_bn: 0.001}")
    metrics = dict.fromkeys(["credit", "liquidity", "rate"], "total_move_bp")
    metrics |= {"sale": "net_sales_bn", "redemption": "desk_utilisation_pct"}
    for number in range(5):
        links = [
            {"type": shock, "size": {"from": f"{number + 1}.yaml", "metric": metric, "scale": 0.01}}
            for shock, metric in metrics.items()
        ]
        write(f"study/{number}.yaml", json.dumps({"shock": links}))


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)

    def counting(*args):
        calls.append(args)
        return original(*args)

    is_static = isinstance(vars(owner)[name], staticmethod)
    monkeypatch.setattr(owner, name, staticmethod(counting) if is_static else counting)
    return calls


@pytest.mark.usefixtures("six_files")
def test_each_source_is_read_run_and_recorded_once(cli, monkeypatch):
    reads = counted(monkeypatch, scenario_module, "read_yaml")
    checks = counted(monkeypatch, DealerModel, "check")
    assert (cli("validate study/0.yaml").code, len(reads), len(checks)) == (0, 5, 6)
    runs = counted(monkeypatch, DealerModel, "evaluate")
    assert (cli("run study/0.yaml --out out").code, len(runs)) == (0, 6)
    manifest = Path("out/manifest.json").read_text()
    assert manifest.count('"from":') == 25
    assert json.loads(manifest)["caveats"] == [
        "5: Policy levers and feedback are our extensions to the paper."
    ]
    runs.clear()
    assert len(run("study")) == 6
    # Each as a scenario, all but the first as a source, and one with and without its setting.
    assert len(runs) == 6 + 5 + 2


@pytest.mark.usefixtures("six_files")
def test_a_bad_source_is_read_once(cli, write, monkeypatch):
    write("study/5.yaml", "shock: {type: credit, size: big}")
    reads = counted(monkeypatch, scenario_module, "read_yaml")
    assert (cli("validate study/0.yaml").err.count("Error"), len(reads)) == (1, 5)


@pytest.mark.usefixtures("six_files")
def test_a_source_read_before_still_counts_towards_the_limit(write):
    write("long.yaml", chained("from: study/0.yaml, metric: total_move_bp"))
    with pytest.raises(stresssim.InputError, match="passes 6 files"):
        run(["study/0.yaml", "long.yaml"])


@pytest.mark.parametrize("command", ["validate", "run"])
def test_text_cannot_feed_a_shock(cli, write, command):
    link = "from: corporate-stress-1, metric: binding_constraints"
    write("s.yaml", "model: downgrade\n" + chained(link, "downgrade"))
    outcome = cli(command, "s.yaml")
    assert outcome.code == 2
    assert "`binding_constraints` is text" in outcome.err
