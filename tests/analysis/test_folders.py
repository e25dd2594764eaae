"""Running a folder passes over no YAML file in silence."""

import os
from pathlib import Path

import pytest

import stresssim
from stresssim.analysis.run import unread_files
from tests.samples import CREDIT_60


@pytest.mark.parametrize(
    "text",
    [
        "model: network\nregimes: stressed\nchecks: ccar99_bn > 0",
        "model: network\nregimes: stressed",
        "model: network\ncurrency: GBP\nseed: 2",
        "extends: uk-2015\nshok: {type: credit, size: 60}",
        "model: network\ncurrency: EUR\ntables: {firms: firms.csv}",
    ],
)
def test_a_bad_file_fails_run_and_validate_alike(cli, write, text):
    write("gate/good.yaml", CREDIT_60)
    write("gate/bad.yaml", text)
    ran, validated = cli("run gate"), cli("validate gate")
    assert (ran.code, validated.code) == (2, 2)
    assert "bad.yaml" in validated.err
    assert set(validated.err.splitlines()) <= set(ran.err.splitlines())


@pytest.mark.parametrize(("scenario", "code"), [(CREDIT_60, 0), ("shock: 3", 2), (None, 2)])
def test_every_file_that_is_not_run_is_named(cli, write, scenario, code):
    if scenario:
        write("gate/s.yaml", scenario)
    write("gate/own.yaml", "extends: uk-2015")
    write("gate/.draft.yaml", CREDIT_60)
    write("gate/.github/ci.yml", "name: CI")
    outcome = cli("run gate")
    assert outcome.code == code
    assert all(name in outcome.err for name in ("own.yaml", ".draft.yaml", "ci.yml"))


@pytest.mark.skipif(os.name == "nt", reason="Links need a privilege on Windows")
def test_files_in_a_linked_folder_are_named(cli, write):
    write("gate/s.yaml", CREDIT_60)
    write("elsewhere/far.yaml", CREDIT_60)
    Path("gate/link").symlink_to("../elsewhere")
    assert unread_files("gate") == ["Not run (in a linked folder): gate/link/far.yaml."]
    assert "far.yaml" in cli("run gate").err


def test_a_calibration_that_is_whole_only_with_its_scenario_is_not_refused(cli, write):
    write("gate/base.yaml", "currency: GBP\nregimes: {}")
    assert cli("validate gate/base.yaml").code == 2
    whole = Path(__file__).parents[2] / "calibration/dealer/uk-2015.yaml"
    write("gate/own.yaml", "extends: base.yaml\n" + whole.read_text(encoding="utf-8"))
    write("gate/uk-2015-holdings.csv", whole.with_name("uk-2015-holdings.csv").read_bytes())
    write("gate/s.yaml", CREDIT_60 + "calibration: own.yaml")
    assert cli("run gate").code == 0


def test_validate_names_the_hidden_files_that_it_does_not_read(cli, write):
    write("stress/seen.yaml", "shock: {type: credit, size: 10}")
    write("stress/.drafts/unseen.yaml", "shock: {type: credit, size: 10}")
    outcome = cli("validate stress")
    assert outcome.code == 0
    assert "unseen.yaml" in outcome.err


@pytest.mark.parametrize(
    "text",
    [
        "currency: GBP",
        "model: lash\ncurrency: GBP\nregimes: {severe: {}}",
        "currency: GBP\ndealer: {equity_bn: 400}",
        "extends: uk-2015\ndealer.equity_bn: -1",
        "extends: not-written-yet.yaml",
    ],
)
def test_an_unfinished_calibration_that_nothing_uses_stops_only_validate(cli, write, text):
    write("gate/s.yaml", CREDIT_60)
    write("gate/draft.yaml", text)
    outcome = cli("run gate --strict")
    assert (outcome.code, "draft.yaml" in outcome.err) == (0, True)
    assert cli("validate gate").code == 2
    write("gate/s.yaml", CREDIT_60 + "calibration: draft.yaml")
    assert cli("run gate").code == 2


def test_a_file_that_extends_a_scenario_is_no_calibration(cli, write):
    write("gate/s.yaml", CREDIT_60)
    write("gate/variant.yaml", "extends: s.yaml\ndealer.equity_bn: 400")
    assert cli("run gate").code == 2


@pytest.mark.skipif(os.name == "nt", reason="Links need a privilege on Windows")
@pytest.mark.parametrize(
    "unrun", ["link/far.yaml", "link/further/far.yaml", ".drafts/far.yaml", "far.yaml.txt"]
)
def test_strict_refuses_a_scenario_that_is_left_unrun(cli, write, unrun):
    write("gate/s.yaml", CREDIT_60)
    for link, target in (("gate/link", "one"), ("one/further", "two"), ("two/loop", "gate")):
        Path(target).mkdir(exist_ok=True)
        Path(link).symlink_to(f"../{target}")
    write(f"gate/{unrun}", CREDIT_60 + "checks: [vix < 30]")
    for command in ("run gate --strict --junit junit.xml", "validate gate --strict"):
        outcome = cli(command)
        assert (outcome.code, f"Error: gate/{unrun}" in outcome.err) == (2, True)
    assert 'errors="1"' in Path("junit.xml").read_text()
    with pytest.raises(stresssim.InputError, match="is not run"):
        stresssim.run("gate", strict=True)
    lenient = cli("run gate")
    assert (lenient.code, unrun in lenient.err) == (0, True)
    assert cli(f"run gate gate/{unrun} --strict").code == 3  # The remedy runs its check.


@pytest.mark.skipif(os.name == "nt", reason="Links need a privilege on Windows")
def test_strict_refuses_a_link_to_a_folder_that_is_not_there(cli, write):
    write("gate/s.yaml", CREDIT_60)
    Path("gate/shared").symlink_to("../not-mounted")
    assert "gate/shared" in cli("run gate").err
    assert cli("run gate --strict").code == 2


def test_a_folder_is_not_passed_over_for_the_bundled_scenario_of_its_name(cli, write):
    write("ci-gate/s.yaml", CREDIT_60 + "checks: [vix < 30]")
    assert "./ci-gate" in cli("run ci-gate").err
    assert (cli("run ci-gate --strict").code, cli("run ./ci-gate --strict").code) == (2, 3)


def test_strict_minds_no_hidden_file_that_is_not_a_scenario_of_ones_own(cli, write):
    write("gate/s.yaml", CREDIT_60)
    write("gate/.github/ci.yml", "name: CI\non: push\njobs: {}")
    write("gate/.lint.yml", "version: 2\nchecks: {}\nplugins: {}")
    write("gate/._s.yaml", b"\0\5\26\7")
    write("gate/.old/own.yaml", "extends: uk-2015\nmodel: dealer")
    write("gate/.ipynb_checkpoints/s-checkpoint.yaml", CREDIT_60)
    assert cli("run gate --strict").code == 0
