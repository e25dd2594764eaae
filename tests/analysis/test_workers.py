"""Processes, a real Dask cluster on loopback, and resuming. All must give a serial run's bytes."""

import json
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from stresssim.analysis import workers
from stresssim.models.dealer import model
from stresssim.outputs.parts import FOLDER, PartFiles

GRID = "sweep --shock credit --range 0:150:5 --vary dealer.equity_bn=460,470"
GRID += " --regime baseline,as_printed"
PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def tables(folder):
    return {
        path.name: path.read_bytes()
        for path in Path(folder).glob("*")
        if path.name != "manifest.json"
    }


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("Gave up waiting.")


@pytest.fixture
def serial(cli, monkeypatch):
    """The grid's tables, and small blocks so that it has many parts."""
    monkeypatch.setattr(model, "_CELLS_PER_BLOCK", 80)
    assert cli(f"{GRID} --out serial").code == 0
    assert len(tables("serial")) == 5
    return tables("serial")


def after_parts(monkeypatch, count, action):
    save = PartFiles.__setitem__

    def save_then_act(self, number, evaluation):
        save(self, number, evaluation)
        if number + 1 == count:
            action()

    monkeypatch.setattr(PartFiles, "__setitem__", save_then_act)


def test_two_processes(cli, serial):
    assert cli(f"{GRID} --out out --workers 2").code == 0
    assert tables("out") == serial


def test_simulations_do_not_depend_on_the_workers(cli):
    command = "sweep capital-at-risk --set simulations=500 --shock pd --range 0:100:50"
    assert [cli(f"{command} --out {n} --workers {n}").code for n in "12"] == [0, 0]
    assert tables("1") == tables("2")
    assert len(tables("1")) > 3


@pytest.fixture
def cluster():
    from distributed import Client

    started = []

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *PRIVATE]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))

    try:
        dask("scheduler", "--port", "0", "--scheduler-file", "dask.json")
        for _ in range(2):
            dask("worker", "--scheduler-file", "dask.json", "--nthreads", "1", "--no-nanny")
        wait_for(
            lambda: (
                Path("dask.json").exists() and Path("dask.json").read_text().strip().endswith("}")
            )
        )
        address = json.loads(Path("dask.json").read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_also_when_a_worker_is_stopped(cli, serial, cluster, monkeypatch):
    address, (first, _) = cluster
    assert cli(f"{GRID} --out whole --scheduler {address}").code == 0
    assert tables("whole") == serial
    after_parts(monkeypatch, 3, first.kill)
    assert cli(f"{GRID} --out lame --scheduler {address}").code == 0
    assert first.poll() is not None
    assert tables("lame") == serial


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        outcome = cli(f"{GRID} --scheduler tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert (outcome.code, "No Dask scheduler answers" in outcome.err) == (2, True)
    assert not Path("results").exists()


def test_without_the_extra_there_is_a_hint_before_any_work(cli, monkeypatch):
    monkeypatch.setattr(workers, "find_spec", lambda name: None)
    outcome = cli("sweep nowhere.yaml --scheduler tcp://127.0.0.1:1")
    assert (outcome.code, outcome.err.count("\n"), "[cluster]" in outcome.err) == (2, 1, True)


def interrupt():
    raise KeyboardInterrupt


def test_resuming_does_only_what_is_left_and_refuses_changed_inputs(cli, serial, monkeypatch):
    after_parts(monkeypatch, 10, interrupt)
    assert cli(f"{GRID} --out out").code == 130
    assert [path.name for path in Path("out").iterdir()] == [FOLDER]
    for changed in (f"{GRID} --set dealer.tax_rate=0", GRID.replace("0:150", "1:151")):
        outcome = cli(f"{changed} --out out --resume")
        assert (outcome.code, "differs in" in outcome.err) == (2, True)

    sizes, evaluate = [], model.DealerModel.evaluate
    monkeypatch.setattr(
        model.DealerModel, "evaluate", lambda *call: sizes.append(call[2].size) or evaluate(*call)
    )
    assert cli(f"{GRID} --out out --resume").code == 0
    assert len(sizes) == 16 - 10
    assert tables("out") == serial
    assert not Path("out", FOLDER).exists()


def test_a_killed_job_resumes(cli):
    command = "sweep --shock credit --range 0:150:0.0005 --format parquet --out"
    with subprocess.Popen([sys.executable, "-m", "stresssim", *command.split(), "out"]) as job:
        wait_for(Path("out", FOLDER, "1.npz").exists)
        job.kill()
    assert not Path("out/manifest.json").exists()
    assert cli(f"{command} out --resume").code == 0
    assert "Over 300,001 points" in cli(f"{command} unbroken").words
    assert tables("out") == tables("unbroken")
