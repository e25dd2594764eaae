"""`--help` and shell completion."""

import pytest
from typer.main import get_command

from stresssim.cli.app import ANALYSE, PREPARE, REVIEW, app
from stresssim.inputs import bundled
from stresssim.models.registry import MODEL_NAMES

COMMANDS = get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_is_in_a_group_with_its_whole_description(cli, name):
    command = COMMANDS[name]
    assert command.rich_help_panel in (ANALYSE, PREPARE, REVIEW)
    group = cli("--help").out.partition(f"\n{command.rich_help_panel}:\n")[2].split("\n\n")[0]
    assert f"{name} {command.help.splitlines()[0]}" in " ".join(group.split())


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_fits_80_columns(cli, name):
    outcome = cli(f"{name} --help")
    assert outcome.code == 0
    assert max(map(len, outcome.out.splitlines())) <= 80


def test_help_says_that_a_failing_machine_gives_code_2(cli):
    assert "\n    2  Bad input, or a failure of the machine or the cluster.\n" in cli("--help").out


def starting(letters, names):
    found = [name for name in names if name.startswith(letters)]
    assert found, "Choose letters that something bundled starts with."
    return found


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("s", ["sweep", "sensitivity", "show", "schema"]),
        ("run --reg", ["--regime"]),
        ("list ", MODEL_NAMES),
        ("sweep --model eq", ["equilibrium"]),
        ("run credit-60 ldi", starting("ldi", bundled.scenarios())),
        ("run credit-60 --calibration uk-201", starting("uk-201", bundled.calibrations())),
        ("run cr", [*starting("cr", bundled.scenarios()), "crash.yaml", "crises"]),
        # With nothing offered, the shell completes the path itself.
        ("run crises/", []),
    ],
)
def test_completion(cli, write, monkeypatch, typed, offered):
    for file in ("crash.yaml", "crash.txt", "crises/a.yaml"):
        write(file, "")
    monkeypatch.setenv("_STRESSSIM_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"stresssim {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split(" "))))
    assert cli("").out.split() == offered
