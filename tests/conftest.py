import contextlib
import gc
import json
import sys
import textwrap
from dataclasses import dataclass
from functools import cache

import pytest
import typer.main
from hypothesis import HealthCheck, settings

import stresssim
from stresssim.analysis.execution import workers
from stresssim.cli.app import main
from stresssim.models import registry
from tests import toy

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

# As `main` does, but from the start, since collecting the tests imports everything.
gc.set_threshold(100_000)
# Typer would build every command and flag again each time that a test runs one.
typer.main.get_command = cache(typer.main.get_command)


@pytest.hookimpl(tryfirst=True)
def pytest_collection(session):
    """Compile Numba's loops into its cache while the workers collect, or each would do it again."""
    if session.config.pluginmanager.has_plugin("dsession"):
        with contextlib.suppress(Exception):  # The tests will report it.
            stresssim.run("capital-at-risk", set={"simulations": 100})


def pytest_collection_modifyitems(items):
    """The manual's pages take longest. Begun last, one would leave the other workers idle."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")


def pytest_collection_finish():
    # What has been imported stays to the end, so the collector need not search it again.
    gc.freeze()


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture(autouse=True)
def _on_one_core(monkeypatch):
    """Otherwise whether a command starts workers would depend on how busy the machine is."""
    monkeypatch.setattr(workers, "_cores", lambda: 1)


@pytest.fixture
def write(tmp_path):
    """Write text (dedented) or bytes to a file in the working folder, and return its name."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        path.write_bytes(content)
        return name

    return write


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return json.loads(self.out)

    @property
    def words(self):
        """Standard output with its wrapping and alignment undone."""
        return " ".join(self.out.split())


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command as typed (split at spaces; further arguments are passed whole)."""

    def cli(command, *more):
        monkeypatch.setattr(sys, "argv", ["stresssim", *command.split(), *more])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return cli


@pytest.fixture
def toy_scenario(monkeypatch, write):
    """Register the toy model for one test, and give a scenario for it."""
    monkeypatch.setitem(sys.modules, "stresssim.models.toy.model", toy)
    monkeypatch.setattr(registry, "MODEL_NAMES", [*registry.MODEL_NAMES, "toy"])
    write("toy.yaml", toy.CALIBRATION)
    return write("toy-scenario.yaml", "calibration: toy.yaml")
