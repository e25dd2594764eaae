import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import stresssim
from tests.benchmarks.measuring import (
    STRESSSIM,
    Result,
    best_seconds,
    growth,
    peak_megabytes,
    process,
)
from tests.models.downgrade.portfolios import random_holdings

HOLDINGS, BONDS, HOLDERS = 1_000_000, 50_000, 5_000


def scenario_file(fraction):
    """Holdings, bonds and holders all in proportion, with the rows in no order."""
    counts = [round(count * fraction) for count in (HOLDINGS, BONDS, HOLDERS)]
    name = f"holdings-{counts[0]}"
    random_holdings(*counts, seed=0).iloc[:, :6].to_csv(f"{name}.csv", index=False)
    Path(f"{name}.yaml").write_text(
        f"model: downgrade\nshock: {{type: downgrade, size: 2}}\ntables: {{holdings: {name}.csv}}\n"
    )
    return f"{name}.yaml", f"{name}.csv"


def ratio(what, ours, theirs, **more):
    ours, theirs = best_seconds(ours, theirs, repeats=5)
    return Result(what, ours / theirs, f"{ours:.2f} s and {theirs:.2f} s", at_most=3, **more)


def measure():
    (small, _), (large, csv) = scenario_file(0.1), scenario_file(1)
    command = [*STRESSSIM, "run", large]
    yield ratio(
        "1,000,000 holdings over read_csv, in one process",
        partial(stresssim.run, large),
        partial(pd.read_csv, csv),
        known_miss=True,
    )
    yield ratio(
        "The same as whole processes, ours writing results",
        partial(process, command),
        partial(process, [sys.executable, "-c", f"import pandas; pandas.read_csv({csv!r})"]),
        known_miss=True,
    )
    dense_mb = HOLDERS * BONDS * np.dtype(float).itemsize / 1e6
    evidence = f"a dense holders-by-bonds array alone would take {dense_mb:,.0f} MB"
    yield Result("Peak MB of that command", peak_megabytes(command), evidence, at_most=1_500)
    runs = [partial(stresssim.run, scenario) for scenario in (small, large)]
    yield growth("Cost of 1,000,000 holdings over 100,000", *runs)
