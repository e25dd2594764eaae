"""The manual's examples run, and its lists are complete."""

import re
import shlex
from pathlib import Path

import pytest

from stresssim.inputs import bundled
from stresssim.inputs.calibration import load_calibration
from stresssim.models.registry import MODEL_NAMES, get_model
from tests.samples import quietly

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("stresssim ")]


def test_the_readme_shows_real_output(cli):
    assert blocks(ROOT / "README.md", "text")[0] == cli("run credit-60").out


@pytest.mark.parametrize("page", [*filter(commands, PAGES)], ids=lambda page: page.stem)
def test_commands_run(cli, page):
    assert [command for command in commands(page) if cli("", *command).code] == []


@pytest.mark.parametrize(
    "code", [code for page in PAGES for code in blocks(page, "python")], ids=len
)
def test_python_examples_give_tables(code):
    names = {}
    quietly(exec, code, names)
    assert any(hasattr(value, "columns") and len(value) for value in names.values())


def test_the_scenario_and_calibration_examples_run(cli, write):
    scenario, calibration = blocks(ROOT / "docs/scenarios.md", "yaml")
    assert cli("run", write("s.yaml", scenario)).code == 0
    assert (
        cli("run credit-60 --regime thin_market --calibration", write("c.yaml", calibration)).code
        == 0
    )


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_a_models_page_names_everything_a_user_meets(name):
    model, page = get_model(name), (ROOT / f"docs/models/{name}.md").read_text(encoding="utf-8")
    regimes = load_calibration(bundled.calibrations()[model.default_calibration], name).regimes
    tables = [*model.tables.values(), *model.detail_tables.values()]
    terms = [*model.shocks, *model.metrics, *model.detail_tables, *regimes]
    terms += [column for table in tables for column in table.columns]
    assert [term for term in terms if f"`{term}`" not in page] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
