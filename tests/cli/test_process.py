"""What only shows in a real process."""

import os
import subprocess
import sys

COMMAND = [sys.executable, "-m", "stresssim"]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "stresssim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "scipy", "numpy"}


def test_a_windows_1252_console(write):
    write("s.yaml", "name: 信用 café\nshock: {type: credit, size: 60}")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*COMMAND, "run", "s.yaml"], capture_output=True, env=environment)
    assert done.returncode == 0
    assert "??-café" in done.stdout.decode("cp1252")


def test_a_closed_pipe_is_not_a_failure(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "run", "credit-60"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "results/credit-60/summary.csv").exists()


def test_a_report_under_jupyters_backend(tmp_path):
    # Matplotlib refuses the name of a backend that is not installed beside it, as it is imported.
    environment = os.environ | {"MPLBACKEND": "inline"}
    command = [*COMMAND, "run", "credit-60", "rate-60", "--report", "--out", "out"]
    done = subprocess.run(command, capture_output=True, env=environment)
    assert done.returncode == 0, done.stderr
    assert "<img" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
