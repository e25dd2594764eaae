"""However a run ends, an earlier JUnit file is not left to be taken for its verdict."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from stresssim.models.dealer.model import DealerModel

RUN = "run ci-gate --out out --junit junit.xml"


@pytest.fixture(autouse=True)
def _after_a_pass(cli, _in_empty_folder):
    assert (cli(RUN).code, errors()) == (0, [])


def errors():
    return [error.text for error in ElementTree.parse("junit.xml").iter("error")]


def test_a_refusal_over_an_edited_result_is_the_verdict(cli, write):
    write("out/summary.csv", "edited")
    outcome = cli(RUN)
    assert (outcome.code, "are from an earlier command" in outcome.err) == (2, True)
    (error,) = errors()
    assert "has been changed since" in error


@pytest.mark.parametrize(
    "command",
    [f"{RUN} --set nonsense", f"{RUN} --workers many", "run --no-such-flag --junit=junit.xml"],
)
def test_bad_flags_withdraw_it(cli, command):
    assert (cli(command).code, len(errors())) == (2, 1)


@pytest.mark.parametrize("ending", [KeyboardInterrupt, MemoryError, ZeroDivisionError])
def test_it_is_withdrawn_before_anything_is_computed(cli, monkeypatch, ending):
    seen_by_a_kill = []

    def evaluate(*_):
        seen_by_a_kill.extend(errors())
        raise ending

    monkeypatch.setattr(DealerModel, "evaluate", evaluate)
    assert cli(RUN).code != 0
    assert errors() == seen_by_a_kill == ["The run did not finish. Its output says why."]


def test_asking_for_help_leaves_it(cli):
    before = Path("junit.xml").read_bytes()
    assert (cli(f"{RUN} --help").code, Path("junit.xml").read_bytes()) == (0, before)
