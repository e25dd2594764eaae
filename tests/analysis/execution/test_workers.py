"""Processes and resuming. Both must give a serial run's bytes."""

import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import stresssim
from stresssim.analysis.execution import processes, workers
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


def test_each_scenario_takes_its_own_checks_to_the_workers(cli, write):
    shock = "model: lash\nshock: {type: rate, size: 37}\n"
    names = [write(f"{bp}.yaml", f"{shock}checks: [least_headroom_bp >= {bp}]") for bp in (50, 250)]
    cli("run --out one --workers 1", *names)
    cli("run --out two --workers 2", *names)
    assert tables("two") == tables("one")
    assert pd.read_csv("two/institutions.csv").groupby("scenario").top_up_bn.sum().nunique() == 2


SMALL = "sweep --shock credit --range 0:19:1 --no-details"


@pytest.fixture
def started(monkeypatch):
    """The workers that are started, on two cores where each block seems to take ten seconds."""
    monkeypatch.setattr(workers, "_cores", lambda: 2)
    monkeypatch.setattr(workers, "time", SimpleNamespace(process_time=count(step=10).__next__))
    monkeypatch.setattr(processes, "copies_that_fit", lambda: 8)
    monkeypatch.setattr(model.DealerModel, "block_size", lambda *call: 2)
    started, worker = [], processes._Worker
    monkeypatch.setattr(
        processes, "_Worker", lambda place: started.append(worker(place)) or started[-1]
    )
    return started


def test_a_long_job_uses_every_core_unasked(cli, started):
    assert cli(f"{SMALL} --out out").code == 0
    assert cli(f"{SMALL} --out alone --workers 1").code == 0
    assert (len(started), tables("out")) == (2, tables("alone"))
    assert not multiprocessing.active_children()


def test_when_a_job_keeps_to_one_process(cli, started, monkeypatch):
    stresssim.sweep("credit-60", shock="credit", range="0:19:1")
    with monkeypatch.context() as patch:
        patch.setattr(processes, "copies_that_fit", lambda: 1)
        assert cli(SMALL).code == 0
    for seconds in ([0.1] * 10, [60] + [2] * 9):  # A short job, and one that is mostly set-up.
        clock = iter([reading for taken in seconds for reading in (0, taken)])
        monkeypatch.setattr(workers.time, "process_time", clock.__next__)
        assert cli(SMALL).code == 0
    assert started == []


def test_if_workers_that_nobody_asked_for_die_the_job_goes_on(cli, started, monkeypatch):
    after_checkpoints(monkeypatch, 3, lambda: [worker.process.kill() for worker in started])
    assert cli(f"{SMALL} --out out").code == 0
    assert started
    assert pd.read_csv("out/summary.csv").shock_credit.tolist() == list(range(20))


def test_a_damaged_checkpoint_is_not_taken_for_a_workers_failure(cli, started, monkeypatch):
    with monkeypatch.context() as patch:
        after_checkpoints(patch, 1, interrupt)
        assert cli(f"{SMALL} --out out").code == 130
    Path("out", FOLDER, "9.npz").write_text("damaged")
    outcome = cli(f"{SMALL} --out out --resume")
    assert (outcome.code, "9.npz" in outcome.err) == (2, True)
    assert started


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (
            "0::/batch/job",
            {
                "batch/cpu.max": "250000 100000",
                "batch/job/cpu.max": "max 100000",
                "memory.max": "1",
            },
        ),
        (
            "4:memory:/outside\n1:cpu,cpuacct:/job",
            {
                "cpu,cpuacct/job/cpu.cfs_quota_us": "300000",
                "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
                "cpu,cpuacct/cpu.cfs_quota_us": "-1",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "1",
            },
        ),
    ],
)
def test_a_containers_limits_and_the_affinity_count(own, files, write, monkeypatch):
    monkeypatch.setattr(multiprocessing, "parent_process", lambda: None)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: list(range(5)), raising=False)
    monkeypatch.setattr(processes, "_OWN_CGROUPS", Path("own"))
    monkeypatch.setattr(processes, "_ALL_CGROUPS", Path("groups"))
    assert processes.usable_cores() == 5
    write("own", own)
    for name, text in files.items():
        write(f"groups/{name}", text)
    assert processes.usable_cores() == 3
    assert processes.copies_that_fit() < 1
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert processes.usable_cores() == 1


def test_the_threads_of_one_worker_share_neither_parameters_nor_memo():
    state = pickle.loads(pickle.dumps(workers._WorkerState(None, Inputs("sent", {}, "GBP", 1))))
    state.inputs = state.inputs.with_parameters("changed here")
    state.inputs.cached_across_parameters("draws", 1, list)
    with ThreadPoolExecutor(1) as pool:
        elsewhere = pool.submit(lambda: state.inputs).result()
    assert (elsewhere.parameters, elsewhere.memo) == ("sent", {})
    assert pickle.loads(pickle.dumps(state)).inputs.memo == {}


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

    monkeypatch.setattr("stresssim.analysis.domain.idle_settings", lambda jobs: ())  # Runs more.
    sizes, evaluate = [], model.DealerModel.evaluate
    monkeypatch.setattr(
        model.DealerModel, "evaluate", lambda *call: sizes.append(call[2].size) or evaluate(*call)
    )
    assert cli(f"{GRID} --out out --resume").code == 0
    assert len(sizes) == 16 - 10
    assert tables("out") == serial
    assert not Path("out", FOLDER).exists()


def still_running(children):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(running, children))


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
