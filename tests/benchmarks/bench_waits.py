"""The commands that people wait for, with their defaults, beside the quickest that they know."""

from functools import partial

from tests.benchmarks.measuring import STRESSSIM, Result, best_seconds, process

SCENARIOS = ("fallen-angels-2", "corporate-stress-3", "ldi-2022")


def measure():
    commands = [["run", "credit-60"], *(["sensitivity", name] for name in SCENARIOS)]
    run, *waits = best_seconds(*(partial(process, [*STRESSSIM, *words]) for words in commands))
    for name, wait in zip(SCENARIOS, waits, strict=True):
        what = f"`sensitivity {name}` over a `run`"
        yield Result(what, wait / run, f"{wait:.1f} s and {run:.2f} s", at_most=5)
