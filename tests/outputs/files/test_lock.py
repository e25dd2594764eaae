import errno
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock

from stresssim.models.dealer import model
from stresssim.outputs.files.checkpoints import FOLDER, Checkpoints
from stresssim.outputs.files.safe_writing import Stage

SWEEP = "sweep --shock credit --range {0}0:{0}9 --out {1}"
IN_USE = "Another stresssim job is using this folder"


def after_first_checkpoint(monkeypatch, action):
    save = Checkpoints.__setitem__

    def save_then_act(self, number, evaluation):
        save(self, number, evaluation)
        monkeypatch.setattr(Checkpoints, "__setitem__", save)
        action()

    monkeypatch.setattr(Checkpoints, "__setitem__", save_then_act)


def summary(folder):
    return Path(folder, "summary.csv").read_bytes()


@pytest.mark.parametrize(
    "second",
    [
        SWEEP.format(5, "out"),
        "run rate-60 --out out/../out",
        "reverse --shock credit --until vix>30 --out out",
        "sensitivity credit-60 --out out",
        "report out",
    ],
)
def test_a_second_command_is_refused_while_a_job_uses_the_folder(cli, monkeypatch, second):
    cli(SWEEP.format(1, "alone"))
    outcomes = []
    after_first_checkpoint(monkeypatch, lambda: outcomes.append(cli(second)))
    assert cli(SWEEP.format(1, "out")).code == 0
    assert (outcomes[0].code, IN_USE in outcomes[0].err) == (2, True)
    assert summary("out") == summary("alone")
    assert not list(Path("out").glob(".*"))


def test_two_processes_started_together_mix_no_rows(cli):
    command = "sweep --shock credit --range {0}0:{0}9:0.005 --out {1}"
    jobs = {
        tens: subprocess.Popen(
            [sys.executable, "-m", "stresssim", *command.format(tens, "out").split()],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        for tens in (1, 5)
    }
    expected = []
    for tens, job in jobs.items():
        error = job.communicate()[1]
        if job.returncode == 0:
            cli(command.format(tens, tens))
            expected.append(summary(str(tens)))
        else:
            assert (job.returncode, IN_USE in error) == (2, True)
    assert expected
    assert sorted(map(Path.read_bytes, Path("out").rglob("summary.csv"))) == sorted(expected)


def test_a_killed_holder_leaves_no_lock(cli):
    script = (
        "import pathlib; from stresssim.outputs.files.lock import locked\n"
        "with locked(pathlib.Path('out')): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as holder:
        holder.stdout.readline()
        assert IN_USE in cli("run credit-60 --out out").err
        holder.kill()
    assert cli("run credit-60 --out out").code == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot remove an open file")
def test_a_lock_on_a_file_that_was_just_removed_is_not_trusted(cli, write, monkeypatch):
    path = Path(write("out/.stresssim-lock", ""))
    rival = FileLock(path)

    class Overtaken(FileLock):
        def __enter__(self):
            super().__enter__()
            path.unlink()  # By the job that is ending,
            rival.acquire(timeout=0)  # while a third begins.
            return self

    monkeypatch.setattr("filelock.FileLock", Overtaken)
    assert IN_USE in cli("run credit-60 --out out").err
    rival.release()


def test_another_jobs_checkpoint_is_never_used(cli, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(model, "_CELLS_PER_BLOCK", 40)
    for tens, folder in ((1, "out"), (5, "other")):
        after_first_checkpoint(monkeypatch, interrupt)
        assert cli(SWEEP.format(tens, folder)).code == 130
    shutil.copy(Path("other", FOLDER, "0.npz"), Path("out", FOLDER))
    assert cli(SWEEP.format(1, "out") + " --resume").code == 0
    assert pd.read_csv("out/summary.csv").amplification_bp.is_monotonic_increasing

    foreign = Path("other", FOLDER, "0.npz")
    after_first_checkpoint(monkeypatch, lambda: shutil.copy(foreign, Path("out", FOLDER)))
    assert "Another job wrote this checkpoint" in cli(SWEEP.format(1, "out")).err


def without_locks(monkeypatch, code=errno.ENOLCK):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("code", ["ENOLCK", "EOPNOTSUPP", "ENOSYS", "EINVAL"])
def test_a_drive_with_no_locks_takes_results(cli, monkeypatch, code):
    without_locks(monkeypatch, getattr(errno, code))
    for _ in range(2):
        assert cli("run credit-60 --out out").code == 0
    assert summary("out")
    assert not list(Path("out").glob(".*"))


def hidden(folder="out"):
    return {path.name for path in Path(folder).glob(".*")}


def leave_as_if_killed(cli, monkeypatch, command):
    """Stop a job with its files written aside, and let it tidy nothing."""
    with monkeypatch.context() as patch:
        patch.setattr(Stage, "commit", lambda *_, **__: sys.exit(137))
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        assert cli(command).code == 137


def test_a_later_run_removes_what_a_killed_job_left_and_nothing_else(cli, write, monkeypatch):
    cli("run rate-60 --out out")
    cli("run credit-60 --out out")
    write("out/.stresssim-0123456789ab/old/summary.csv", "the only copy")
    write("out/.stresssim-file-0123456789ab/new/junit.xml", "another job is writing this")
    write("out/.stresssim-notes/new/mine.txt", "the user's")
    kept = hidden() | {FOLDER}
    leave_as_if_killed(cli, monkeypatch, SWEEP.format(1, "out"))
    assert hidden() > kept
    assert "holds an unfinished job" in cli("run credit-60 --out out").err
    assert hidden() == kept
    assert summary("out/.stresssim-earlier/1")
    monkeypatch.setattr(model.DealerModel, "evaluate", None)
    assert cli(SWEEP.format(1, "out") + " --resume").code == 0


def test_without_locks_only_age_shows_that_a_job_has_ended(cli, monkeypatch):
    without_locks(monkeypatch)
    leave_as_if_killed(cli, monkeypatch, "run credit-60 --out out")
    assert (cli("run credit-60 --out out").code, len(hidden())) == (0, 1)
    in_two_days = time.time() + 2 * 86_400
    monkeypatch.setattr(time, "time", lambda: in_two_days)
    assert (cli("run credit-60 --out out").code, hidden()) == (0, set())
