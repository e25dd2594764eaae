"""`--strict`: a warning about the input is a refusal, before anything is computed."""

import pytest

import stresssim
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.review import review
from stresssim.inputs import bundled
from stresssim.inputs.scenarios.scenario import Overrides
from stresssim.models.contract import Finding
from stresssim.models.registry import MODEL_NAMES
from tests import toy
from tests.samples import CREDIT_60, holdings


@pytest.fixture
def doubtful(write):
    holdings().assign(Desk="x").to_csv("h.csv", index=False)
    return write("s.yaml", CREDIT_60 + "tables: {holdings: h.csv}")


@pytest.mark.parametrize(
    "command",
    [
        "validate",
        "run",
        "sweep --shock credit --range 0,10",
        "reverse --shock credit --until amplification_bp>5",
        "sensitivity",
        "fit --vary dealer.desk_share=1%:6% --target amplification_bp=30",
    ],
)
def test_every_command_refuses(cli, doubtful, tmp_path, command):
    outcome = cli(command, doubtful, "--strict")
    assert outcome.code == 2
    assert "not read: 'Desk'" in outcome.err
    assert not list(tmp_path.glob("results/*/*.csv"))


def test_history_refuses(cli, doubtful, write):
    write("spreads.csv", "date,spread\n2020-03-02,1.5\n2020-03-03,1.6\n2020-03-04,1.9")
    outcome = cli(
        "history --series credit=spreads.csv --window 1 --moves outside --strict", doubtful
    )
    assert (outcome.code, "not read: 'Desk'" in outcome.err) == (2, True)


@pytest.mark.parametrize("doubtful_file", ["source", "own"])
def test_a_chain_is_refused_before_any_of_it_is_computed(doubtful, monkeypatch, doubtful_file):
    monkeypatch.setattr(Job, "evaluate", lambda *_, **__: pytest.fail("It was computed."))
    source = doubtful if doubtful_file == "source" else "credit-60"
    given = {"shock": {"type": "credit", "size": {"from": source, "metric": "amplification_bp"}}}
    if doubtful_file == "own":
        given["tables"] = {"holdings": "h.csv"}
    with pytest.raises(stresssim.InputError, match="not read: 'Desk'"):
        stresssim.run(given, strict=True)


def test_what_is_not_about_bad_input_does_not_refuse(cli, doubtful, write):
    keys = "{path: ../h.csv, ignore: [Desk], where: holder != Equity funds}"
    write("all/s.yaml", f"{CREDIT_60}checks: amplification_bp < 900\ntables: {{holdings: {keys}}}")
    write("all/ours.yaml", "extends: uk-2015")
    ran = cli("run all --strict")
    assert (ran.code, "Not run" in ran.err, "`where` kept" in ran.err) == (0, True, True)
    swept = cli("sweep all/s.yaml --shock credit --range 0,10 --strict")
    assert (swept.code, "ignored here" in swept.err) == (0, True)


@pytest.mark.parametrize("name", [*bundled.scenarios(), *bundled.calibrations()])
def test_bundled_files_pass(name):
    assert not review(name, Overrides(strict=True)).warnings


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_starter_files_pass(cli, model):
    cli(f"init {model}")
    outcome = cli(f"validate {model} --strict")
    assert (outcome.code, outcome.err) == (0, "")


@pytest.fixture
def doubts_middling_values(toy_scenario, monkeypatch):
    """The toy model, with a warning for a shock `a` or a value of `x1` between 0.2 and 30."""

    def check(self, inputs, batch):
        values = batch.shock("a") + batch.varied.get("x1", inputs.parameters.x1)
        if ((values > 0.2) & (values < 30)).any():
            yield Finding("That is middling.", "", fatal=False)

    monkeypatch.setattr(toy.Toy, "check", check)
    return toy_scenario


def test_history_judges_the_input_at_its_moves(cli, doubts_middling_values, write):
    write("s.csv", "date,level\n2020-03-02,1.5\n2020-03-03,1.6\n2020-03-04,2.5")
    command = "history --series a=s.csv --window 1 --moves outside --until loss_bn>1"
    for flag, code in (("--strict", 2), ("", 0)):
        outcome = cli(f"{command} {flag}", doubts_middling_values)
        assert (outcome.code, outcome.err.count("That is middling.")) == (code, 1)


@pytest.mark.parametrize(
    "command",
    [
        "reverse --shock a --range 0:100 --until loss_bn>=20",
        "fit --vary x1=0:40 --target ishigami=0.5 --starts 1",
    ],
)
def test_a_point_that_a_search_picks_changes_nothing(cli, doubts_middling_values, command):
    lenient = cli(f"{command} --json", doubts_middling_values)
    strict = cli(f"{command} --json --strict", doubts_middling_values)
    assert (strict.code, strict.rows) == (0, lenient.rows)
    assert "That is middling." in strict.err
