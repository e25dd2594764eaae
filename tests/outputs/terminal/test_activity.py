"""The line that shows a command is working."""

import contextlib
import io
import os
import pty
import select
import subprocess
import sys
import time

import pytest

from stresssim.outputs.terminal import activity
from tests.analysis.execution.jobs import wait_for


class Terminal(io.StringIO):
    def isatty(self):
        return True


def left_on_screen(written):
    """What a terminal shows in the end, where a carriage return starts to overwrite the line."""
    lines = []
    for line in written.split("\n"):
        shown = ""
        for part in line.split("\r"):
            shown = part + shown[len(part) :]
        lines.append(shown.rstrip())
    return "\n".join(lines)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(activity, "QUIET_SECONDS", 0)
    monkeypatch.setattr(activity, "_SECONDS_A_FRAME", 0.002)


@pytest.mark.usefixtures("impatient")
def test_it_moves_before_any_point_is_done_then_counts_and_leaves_nothing():
    terminal = Terminal()
    with activity.counting(terminal, 10) as advance:
        wait_for(lambda: terminal.getvalue().count("Evaluating") > 1)
        advance(2)
        wait_for(lambda: "2 of 10 (20%)" in terminal.getvalue())
        advance(3)
        wait_for(lambda: "5 of 10 (50%), about" in terminal.getvalue())
    assert left_on_screen(terminal.getvalue()) == ""


@pytest.mark.usefixtures("impatient")
def test_other_output_is_never_garbled(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "stderr", terminal)
    with activity.shown(terminal):
        for stream, text in [(sys.stdout, "a"), (sys.stdout, "b\n"), (sys.stderr, "c\n")]:
            time.sleep(0.03)
            stream.write(text)
        wait_for(lambda: terminal.getvalue().endswith("Working"))
    assert left_on_screen(terminal.getvalue()) == "ab\nc\n"
    assert sys.stdout is terminal


@pytest.mark.usefixtures("impatient")
def test_it_leaves_the_terminal_to_the_reader_of_a_pipe(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    with activity.shown(terminal):
        wait_for(terminal.getvalue)
        print("results")
        time.sleep(0.03)
        assert left_on_screen(terminal.getvalue()) == ""


@pytest.mark.parametrize(("stream", "quiet_seconds"), [(Terminal, 60), (io.StringIO, 0)])
def test_nothing_for_quick_work_or_in_a_log(impatient, monkeypatch, stream, quiet_seconds):
    monkeypatch.setattr(activity, "QUIET_SECONDS", quiet_seconds)
    stream = stream()
    with activity.counting(stream, 10) as advance:
        advance(5)
        time.sleep(0.03)
    assert stream.getvalue() == ""


@contextlib.contextmanager
def on_a_terminal(arguments):
    ours, theirs = pty.openpty()
    with subprocess.Popen([sys.executable, *arguments], stdout=theirs, stderr=theirs) as process:
        try:
            yield ours
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


def read_until(terminal, words):
    written = b""
    while words not in written:
        assert select.select([terminal], [], [], 20)[0], f"Silence after {written}"
        written += os.read(terminal, 4096)


def test_a_single_long_point_on_a_real_terminal():
    command = "-m stresssim run fallen-angels-1 --set draws.count=1000000"
    with on_a_terminal(command.split()) as terminal:
        read_until(terminal, b"Evaluating")


SLOW_WRITING = """
    import time
    from stresssim.cli.app import main
    from stresssim.outputs.files.folder import ResultsFolder

    def write(*call, **options):
        print("writing")
        time.sleep(60)

    ResultsFolder.write = write
    main()
"""


def test_slow_writing_on_a_real_terminal(write):
    command = "sweep --shock credit --range 0:10"
    with on_a_terminal([write("slow.py", SLOW_WRITING), *command.split()]) as terminal:
        read_until(terminal, b"writing")
        read_until(terminal, b"Working")
