"""The jobs that people wait for, beside the same jobs in an earlier release.

Each side runs in a process of its own with the same libraries, and is timed after a small job of
the same kind, so that imports and compiling are left out. `network` runs 5,000 simulations a point.
"""

import compileall
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

import stresssim
from tests.benchmarks import bench_downgrade
from tests.benchmarks.measuring import Result

RELEASE = "7112239"
ROOT = Path(stresssim.__file__).parent.parent
AIM = 3

_TIMED = """
import contextlib, io, shlex, sys, tempfile, time, warnings
import stresssim
from stresssim.cli.app import main

def command(words):
    with tempfile.TemporaryDirectory(dir=".") as out:
        sys.argv = ["stresssim", *shlex.split(words), "--out", out]
        screen = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
        with contextlib.redirect_stdout(screen):
            try:
                main()
            except SystemExit as stop:
                assert not stop.code, stop.code

FEWER = dict(simulations=5000)
warnings.simplefilter("ignore")
{warm_up}
times = []
for _ in range({repeats}):
    start = time.perf_counter()
    {call}
    times.append(time.perf_counter() - start)
print(min(times))
"""


@dataclass(frozen=True)
class Job:
    what: str
    call: str
    warm_up: str = ""
    repeats: int = 1
    known_miss: bool = False


_SMALL_NETWORK = "stresssim.run('capital-at-risk', set={'simulations': 100})"
JOBS = {
    "sensitivity": Job(
        "network: sensitivity, 8 draws",
        "stresssim.sensitivity('capital-at-risk', samples=8, set=FEWER)",
        _SMALL_NETWORK,
        known_miss=True,
    ),
    "reverse_pd": Job(
        "network: reverse on the shock pd",
        "stresssim.reverse('capital-at-risk', shock='pd', until='ccar99_bn < -150', set=FEWER)",
        _SMALL_NETWORK,
        known_miss=True,
    ),
    "reverse_parameter": Job(
        "network: reverse on the fall in equities",
        "stresssim.reverse('capital-at-risk', until='ccar99_bn < -100',"
        " vary={'price_impact.equity.worst_fall': '10%:50%'}, set=FEWER)",
        _SMALL_NETWORK,
    ),
    "draws": Job(
        "downgrade: 1,000 drawn migrations",
        "stresssim.run('fallen-angels-2', set={'draws.count': 1000})",
        "stresssim.run('fallen-angels-2', set={'draws.count': 2})",
        repeats=2,
    ),
    "tipped": Job(
        "equilibrium: one solve past a tipping point",
        "stresssim.run('insurer-spiral')",
        "stresssim.run('corporate-stress-1')",
        repeats=5,
        known_miss=True,
    ),
    "cleared": Job(
        "equilibrium: one that clears past two limits",
        "stresssim.run({'model': 'equilibrium', 'shock': {'type': 'other_assets', 'size': 1000}})",
        "stresssim.run('corporate-stress-1')",
        repeats=5,
        known_miss=True,
    ),
    "writing": Job(
        "dealer: a million-point sweep, written as CSV",
        "command('sweep --shock credit --range 0:99.9999:0.0001')",
        "command('sweep --shock credit --range 0:1')",
        known_miss=True,
    ),
    "grid": Job(
        "dealer: a 100,000-point grid of two shocks",
        "command('sweep --shock credit --range 0:99.9:0.1 --shock rate --range 0:99:1')",
        "command('sweep --shock credit --range 0:1')",
    ),
    "reading": Job(
        "downgrade: a run on a million holdings",
        "stresssim.run('holdings-1000000.yaml')",
        "stresssim.run('fallen-angels-2')",
        repeats=3,
        known_miss=True,
    ),
}


def unpacked_release():
    folder = Path(RELEASE).resolve()
    if not folder.exists():
        archive = folder.with_suffix(".tar")
        subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, RELEASE], check=True)
        with tarfile.open(archive) as files:
            files.extractall(folder, filter="data")
        compileall.compile_dir(folder / "stresssim", quiet=1)
    return folder


def seconds(job, tree):
    code = _TIMED.format(warm_up=job.warm_up, repeats=job.repeats, call=job.call)
    environment = {**os.environ, "PYTHONPATH": str(tree)}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, check=True, stdout=subprocess.PIPE, text=True
    )
    return float(done.stdout)


def compared(job, turns=2):
    """The two sides take turns, and the best of each counts."""
    trees = (ROOT, unpacked_release())
    timings = [[seconds(job, tree) for tree in trees] for _ in range(turns)]
    ours, theirs = map(min, zip(*timings, strict=True))
    evidence = f"times faster than {RELEASE}: {ours:.2f} s and {theirs:.2f} s"
    return Result(job.what, theirs / ours, evidence, at_least=AIM, known_miss=job.known_miss)


def measure():
    bench_downgrade.scenario_file(1)
    return (compared(job) for job in JOBS.values())
