"""Timing and memory for the benchmarks. Every speed target is a ratio of two timings made here."""

import math
import subprocess
import sys
import time
from dataclasses import dataclass

STRESSSIM = [sys.executable, "-m", "stresssim"]
# A child inherits its parent's peak, so the command is started from a small process of its own.
_PEAK = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[2:], check=sys.argv[1] == 'True', capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Result:
    what: str
    value: float
    evidence: str = ""
    at_least: float = -math.inf
    at_most: float = math.inf
    known_miss: bool = False
    """Still shown as missed, and explained in docs/benchmarks.md, but the run does not fail."""

    @property
    def met(self):
        return self.at_least <= self.value <= self.at_most

    def __str__(self):
        target = f">= {self.at_least:g}" if self.at_most == math.inf else f"<= {self.at_most:g}"
        verdict = "met   " if self.met else "MISSED"
        line = f"  {verdict} {self.what:<50} {self.value:>8.2f}  ({target})"
        line += ", a known miss" * (self.known_miss and not self.met)
        return line + (f"\n         {self.evidence}" if self.evidence else "")


def best_seconds(*calls, repeats=3, clock=time.perf_counter):
    """The least time of each call. They take turns, so that a busy spell hits all alike."""
    best = [math.inf] * len(calls)
    for _ in range(repeats):
        for position, call in enumerate(calls):
            start = clock()
            call()
            best[position] = min(best[position], clock() - start)
    return best


def growth(what, smaller, larger, repeats=3):
    """Ten times the work may cost at most twelve times as much."""
    small, large = best_seconds(smaller, larger, repeats=repeats)
    return Result(what, large / small, f"{small:.3f} s and {large:.3f} s", at_most=12)


def process(command):
    return subprocess.run(command, check=True, capture_output=True, text=True)


def peak_megabytes(command, check=True):
    """The peak of one process. Give a long job `--workers 1`, or it may use several."""
    peak = int(process([sys.executable, "-c", _PEAK, str(check), *command]).stdout)
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
