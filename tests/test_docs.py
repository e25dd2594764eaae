"""The manual's examples run, and its lists are complete."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from typer.main import get_command

import stresssim
from stresssim.cli.app import app
from stresssim.models.registry import MODEL_NAMES
from tests import reference
from tests.samples import CREDIT_60, quietly

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
NEW_MODEL = ROOT / "docs/adding-a-model.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def steps(page, language="sh"):
    """In order: each command, and each block that names a file after its language."""
    text = page.read_text(encoding="utf-8")
    for kind, file, body in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", text, re.DOTALL):
        if file:
            yield file, body
        elif kind == language:
            lines = body.replace("\\\n", " ").splitlines()
            yield from ((None, line) for line in lines if line.startswith("stresssim "))


def arguments(line):
    return shlex.split(line, comments=True)[1:]


def is_run_for_an_earlier_page(line, page):
    """An analysis of bundled inputs gives the same on every page, so once is enough."""
    words = arguments(line)
    is_analysis = words[0] in ("sweep", "reverse", "sensitivity", "replicate")
    names_a_path = "--out" in words or any("/" in word or ".y" in word for word in words)
    earlier = (
        arguments(text)
        for other in COMMAND_PAGES[: COMMAND_PAGES.index(page)]
        for file, text in steps(other)
        if not file
    )
    return is_analysis and not names_a_path and words in earlier


# Building the site runs the gallery's commands.
COMMAND_PAGES = [page for page in PAGES if any(steps(page)) and page.stem != "gallery"]


def test_the_readme_shows_real_output(cli):
    assert blocks(ROOT / "README.md", "text")[0] == cli("run credit-60").out


@pytest.mark.parametrize("page", COMMAND_PAGES, ids=lambda page: page.stem)
def test_commands_run(cli, write, page):
    printed = ""
    for file, text in steps(page):
        if file:
            write(file, text)
        elif not is_run_for_an_earlier_page(text, page):
            outcome = cli("", *arguments(text))
            assert outcome.code == (3 if text.endswith("# exits 3") else 0), (text, outcome.err)
            printed += outcome.out
    for shown in blocks(page, "text"):
        for paragraph in shown.strip().split("\n\n"):
            assert paragraph in printed


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_models_page_has_the_same_shape(name):
    text = (ROOT / f"docs/models/{name}.md").read_text(encoding="utf-8")
    shape = ["What it is for", "A first run", "Your tables", "The equations", "The limits"]
    assert re.findall(r"^## (.*)", text, re.MULTILINE) == shape


def test_the_index_gives_each_model_the_first_command_on_its_page():
    index = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    for name in MODEL_NAMES:
        _, first = next(steps(ROOT / f"docs/models/{name}.md"))
        assert f"(models/{name}.md) | `{first}` |" in index


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_commands_that_cannot_be_run_here_have_real_flags(page):
    """Those in a sentence, and those that need a cluster or a file that is not ours to ship."""
    in_sentences = re.findall(r"`(stresssim [a-z][^`]*)`", page.read_text(encoding="utf-8"))
    for line in in_sentences + [text for file, text in steps(page, "console") if not file]:
        name, *words = arguments(line)
        flags = {flag for each in get_command(app).commands[name].params for flag in each.opts}
        assert {word for word in words if word.startswith("--")} <= flags, line


def test_the_ci_recipe_fails_on_a_check_and_leaves_its_report(cli, write):
    (workflow,) = (body for file, body in steps(ROOT / "docs/reports.md") if file)
    lines = [step.get("run", "") for step in yaml.safe_load(workflow)["jobs"]["stress"]["steps"]]
    (line,) = (line for line in lines if line.startswith("stresssim "))
    write("stress/gate.yaml", CREDIT_60 + "checks: [vix < 1]")
    assert cli("", *arguments(line)).code == 3
    assert "1 of 1 checks failed" in Path("results/report.md").read_text(encoding="utf-8")


def test_a_new_model_needs_one_folder_and_one_registration(write):
    shutil.copytree(ROOT / "stresssim", "stresssim")
    registry = Path("stresssim/models/registry.py")
    registry.write_text(registry.read_text().replace("NAMES = [", 'NAMES = ["spiral", '))
    write("stresssim/models/spiral/__init__.py", "")
    script = "import sys; from stresssim.cli.app import app\n"
    for file, text in steps(NEW_MODEL, "console"):
        if file:
            write(file, text)
        else:
            script += f"assert not app({arguments(text)}, standalone_mode=False)\n"
    said = subprocess.check_output([sys.executable, "-c", script], text=True)
    # The gain is 0.25 * 2, so 100 bp doubles, and the spiral never ends from sales of 0.5.
    assert "The price falls by 200.0 bp." in said
    assert "sales_bn_per_bp reaches 0.5." in " ".join(said.split())
    assert len(list(Path("toy/results").glob("chart-*.svg"))) == 1


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_the_reference_is_current(name):
    stored = (ROOT / f"docs/reference/{name}.md").read_text(encoding="utf-8")
    assert stored == reference.page(name), "Run `make docs`."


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


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_within_the_project_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?://)([^)]+)", page.read_text(encoding="utf-8")):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            assert target.exists(), (page.name, link)
            assert not anchor or anchor in anchors(target), (page.name, link)


@pytest.mark.parametrize("name", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_modules_that_a_maintainer_is_sent_to_exist(name):
    modules = [path.as_posix() for path in ROOT.glob("stresssim/**/*.py")]
    named = re.findall(r"`([\w/<>]+\.py)`", (ROOT / name).read_text(encoding="utf-8"))
    assert named
    for path in named:
        ending = "/" + path.replace("<model>", "dealer")
        assert any(module.endswith(ending) for module in modules), path


def test_the_readmes_windows_steps_with_a_stand_in_for_windows(cli):
    """The stand-in: the steps are read, and only the last is run, here."""
    (block,) = blocks(ROOT / "README.md", "powershell")
    create, install, run = block.splitlines()
    assert create == "py -m venv .venv"
    assert install.startswith(".venv\\Scripts\\python -m pip install")
    assert cli(run.removeprefix(".venv\\Scripts\\stresssim ")).code == 0


def test_the_readme_leads_from_two_quarters_holdings_to_a_workbook(cli, write):
    (block,) = blocks(ROOT / "README.md", "console")
    install, *commands = block.splitlines()
    assert install == f"pip install stresssim-{stresssim.__version__}-py3-none-any.whl"
    header = "Holder,Sector,ISIN,Rating,Market value (€m),Duration\n"
    write("holdings-q2.csv", header + "Oak Life,insurer,XS0000000017,BBB,800,4\n")
    write("holdings-q3.csv", header + "Oak Life,insurer,XS0000000017,BBB,1200,4\n")
    for command in commands:
        assert cli("", *arguments(command)).code == 0, command
    sheets = pd.read_excel("change/results.xlsx", sheet_name=None, engine="calamine")
    before = sheets["summary"].set_index("metric").loc["initial_loss_bn", "before"]
    split = sheets["attribution"].set_index("metric").loc["initial_loss_bn"]
    # Half as much again of the same bond loses half as much again.
    assert before > 0
    assert (split["cause"], split["contribution"]) == ("table holdings", pytest.approx(before / 2))
