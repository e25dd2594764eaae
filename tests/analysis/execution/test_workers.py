"""Processes and resuming. Both must give a serial run's bytes."""

import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from stresssim.analysis.execution import workers
from stresssim.models.contract import Inputs
from stresssim.models.dealer import model
from stresssim.outputs.files.checkpoints import FOLDER
from tests.analysis.execution.jobs import GRID, after_checkpoints, serial_tables, tables, wait_for


@pytest.fixture
def serial(cli, monkeypatch):
    return serial_tables(cli, monkeypatch)


def test_two_processes(cli, serial):
    assert cli(f"{GRID} --out out --workers 2").code == 0
    assert tables("out") == serial


def test_simulations_do_not_depend_on_the_workers(cli):
    command = "sweep capital-at-risk --set simulations=500 --shock pd --range 0:100:50"
    assert [cli(f"{command} --out {n} --workers {n}").code for n in "12"] == [0, 0]
    assert tables("1") == tables("2")
    assert len(tables("1")) > 3


def test_the_threads_of_one_worker_share_neither_parameters_nor_memo():
    resident = pickle.loads(pickle.dumps(workers._Resident(None, Inputs("sent", {}, "GBP", 1))))
    resident.inputs = resident.inputs.with_parameters("changed here")
    resident.inputs.recalled("draws", 1, list)
    with ThreadPoolExecutor(1) as pool:
        elsewhere = pool.submit(lambda: resident.inputs).result()
    assert (elsewhere.parameters, elsewhere.memo) == ("sent", {})
    assert pickle.loads(pickle.dumps(resident)).inputs.memo == {}


def test_without_the_extra_there_is_a_hint_before_any_work(cli, monkeypatch):
    monkeypatch.setattr(workers, "find_spec", lambda name: None)
    outcome = cli("sweep nowhere.yaml --scheduler tcp://127.0.0.1:1")
    assert (outcome.code, outcome.err.count("\n"), "[cluster]" in outcome.err) == (2, 1, True)


def interrupt():
    raise KeyboardInterrupt


def test_resuming_does_only_what_is_left_and_refuses_changed_inputs(cli, serial, monkeypatch):
    after_checkpoints(monkeypatch, 10, interrupt)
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


def still_running(processes):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(running, processes))


def stopped(arguments, when, signal_number):
    """Signal the parent alone. Give the children that are left five seconds later."""
    Path("temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(Path("temporary").resolve())}
    with psutil.Popen([sys.executable, *arguments], env=environment) as job:
        try:
            wait_for(when)
            children = job.children(recursive=True)
        finally:
            job.send_signal(signal_number)
    assert job.returncode == -signal_number
    assert len(children) >= 2
    deadline = time.monotonic() + 5
    while still_running(children) and time.monotonic() < deadline:
        time.sleep(0.05)
    left = still_running(children)
    for child in left:
        child.kill()
    return left


# The command line, with blocks of 8 points. It stalls after two, to wait for the signal.
STALLING_COMMAND = """
    import time

    if __name__ == "__main__":
        from stresssim.cli.app import main
        from stresssim.models.dealer.model import DealerModel
        from stresssim.outputs.files.checkpoints import Checkpoints

        save = Checkpoints.__setitem__

        def save_then_stall(self, number, evaluation):
            save(self, number, evaluation)
            if number == 1:
                time.sleep(600)

        DealerModel.block_size = lambda *call: 8
        Checkpoints.__setitem__ = save_then_stall
        main()
"""


@pytest.mark.parametrize("signal_number", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_job_leaves_no_worker_and_no_data_and_resumes(
    cli, write, monkeypatch, signal_number
):
    monkeypatch.setattr(model.DealerModel, "block_size", lambda *call: 8)
    command = "sweep --shock credit --range 0:150:2 --format parquet --out"
    arguments = [write("job.py", STALLING_COMMAND), *command.split(), "out", "--workers", "2"]
    assert stopped(arguments, Path("out", FOLDER, "1.npz").exists, signal_number) == []
    assert list(Path("temporary").iterdir()) == []
    assert not Path("out/manifest.json").exists()
    assert cli(f"{command} out --resume").code == 0
    assert "of 76 points" in cli(f"{command} unbroken").words
    assert tables("out") == tables("unbroken")


ENDLESS_JOB = """
    import os
    from pathlib import Path

    import stresssim
    from stresssim.models.dealer.model import DealerModel

    def for_ever(*call):
        Path(f"{os.getpid()}.busy").touch()
        while True:
            pass

    if __name__ == "__main__":
        stresssim.sweep(shock="credit", range="0:150:0.001", workers=2)
    else:
        DealerModel.evaluate = for_ever
"""


def test_workers_end_in_the_middle_of_a_task(write):
    def both_are_busy():
        return len(list(Path().glob("*.busy"))) == 2

    assert stopped([write("job.py", ENDLESS_JOB)], both_are_busy, signal.SIGKILL) == []


def test_a_worker_that_dies_is_explained(cli, serial, monkeypatch):
    def kill_the_workers():
        for process in multiprocessing.active_children():
            process.kill()

    after_checkpoints(monkeypatch, 1, kill_the_workers)
    outcome = cli(f"{GRID} --out out --workers 2")
    assert (outcome.code, "A worker process died. Use fewer" in outcome.err) == (2, True)


def test_workers_need_no_temporary_folder(cli, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "no-such-folder")
    assert cli("run credit-60 --workers 2").code == 0


def test_more_than_61_workers_with_a_stand_in_for_windows(cli, monkeypatch):
    """The stand-in: ProcessPoolExecutor, which refuses more than 61, is told it is on Windows."""
    monkeypatch.setattr("concurrent.futures.process.sys", SimpleNamespace(platform="win32"))
    assert cli("run credit-60 --workers 62").code == 0
