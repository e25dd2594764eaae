"""Files stored with a release must work in every later one. Add folders here; never edit them.

The stored results are regression snapshots, written by `run scenario.yaml --out results`. Those
under `commands` were written by the command in their manifest.
"""

import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from typer.main import get_command

import stresssim
from stresssim.cli.app import app

STORED = sorted(path.parent for path in Path(__file__).parent.glob("*/*/scenario.yaml"))


@pytest.mark.parametrize("stored", STORED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_stored_files_rerun_in_place_and_keep_their_columns(cli, stored):
    shutil.copytree(stored, "study")
    assert cli("run study/scenario.yaml --out study/results").code == 0
    before = json.loads((stored / "results/manifest.json").read_text())
    assert json.loads(Path("study/results/manifest.json").read_text()).keys() >= before.keys()
    for name in before["files"]:
        expected = pd.read_csv(stored / "results" / name)
        actual = pd.read_csv(Path("study/results", name))[expected.columns]
        pd.testing.assert_frame_equal(actual, expected, rtol=1e-7)


@pytest.mark.parametrize("stored", STORED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_stored_results_still_give_a_report(cli, stored):
    shutil.copytree(stored / "results", "results")
    assert cli("report results").code == 0
    charts = json.loads(Path("results/manifest.json").read_text())["briefing"]["charts"]
    assert Path("results/report.html").read_text(encoding="utf-8").count("<img") == len(charts) > 0


@pytest.mark.parametrize(
    "stored", sorted(Path(__file__).parent.glob("*/commands/*/")), ids=lambda path: path.name
)
def test_stored_results_of_other_commands_give_a_report_and_keep_their_columns(cli, stored):
    shutil.copytree(stored.parent, ".", dirs_exist_ok=True)
    assert cli(f"report {stored.name}").code == 0
    manifest = json.loads((stored / "manifest.json").read_text())
    assert cli("", *manifest["command"][1:]).code == 0
    for name in manifest["files"]:
        expected = pd.read_csv(stored / name)
        actual = pd.read_csv(Path(stored.name, name))[expected.columns]
        pd.testing.assert_frame_equal(actual, expected, rtol=1e-3)  # A fit stops at about that.


@pytest.mark.parametrize("stored", sorted(Path(__file__).parent.glob("*/interface.yaml")))
def test_released_flags_and_arguments_remain(stored):
    released, commands = yaml.safe_load(stored.read_text()), get_command(app).commands
    for name, flags in released["commands"].items():
        now = {flag for p in commands[name].params for flag in (*p.opts, *p.secondary_opts)}
        assert {*flags.split()} <= now
    for name, arguments in released["functions"].items():
        assert {*arguments.split()} <= inspect.signature(getattr(stresssim, name)).parameters.keys()


# The limits of the release that wrote format 1.
@pytest.mark.parametrize(
    ("model", "path", "limit"),
    [
        ("dealer", "policy.purchases_bn", "1000000"),
        ("lash", "central_bank.purchases_bn", "1000000"),
        ("equilibrium", "dealer.equity_bn", "10000000"),
        ("network", "price_impact.large_volume_bn", "1000000000"),
    ],
)
def test_each_model_keeps_its_own_limit_on_amounts(model, path, limit):
    with pytest.raises(stresssim.InputError, match=f"at most {limit} bn"):
        stresssim.run({"format_version": 1, "model": model}, set={path: 2 * int(limit)})
