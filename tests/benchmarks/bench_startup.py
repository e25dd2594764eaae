import sys
from functools import partial

from tests.benchmarks.measuring import STRESSSIM, Result, best_seconds, process

IMPORTS = "import numpy, pandas, scipy.optimize, typer, rich, yaml, pydantic"


def measure():
    run, imports = best_seconds(
        partial(process, [*STRESSSIM, "run", "credit-60"]),
        partial(process, [sys.executable, "-c", IMPORTS]),
        repeats=7,
    )
    evidence = f"{run:.2f} s and {imports:.2f} s"
    yield Result("A whole `run` over importing its libraries", run / imports, evidence, at_most=1.5)

    log = process([sys.executable, "-X", "importtime", "-m", "stresssim", "--help"]).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    yield Result(
        "Of pandas and scipy, imported by --help", len(imported & {"pandas", "scipy"}), at_most=0
    )
