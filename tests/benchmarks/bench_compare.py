"""Two tables of 100,000 rows, in which every row differs and none keeps its place."""

import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import stresssim
from tests.benchmarks import bench_dealer, bench_deleveraging, bench_downgrade, bench_lash
from tests.benchmarks.measuring import Result, best_seconds

ROWS = 100_000


def cost(what, scenario, table, column):
    folder = Path()
    if not isinstance(scenario, dict):
        folder, scenario = Path(scenario).parent, yaml.safe_load(Path(scenario).read_text())
    files = {name: str(folder / file) for name, file in scenario["tables"].items()}
    rows = pd.read_csv(files[table]).sample(frac=0.99, random_state=0)
    rows[column] *= np.random.default_rng(0).uniform(0.9, 1, len(rows))
    rows.to_csv("later.csv", index=False)
    before, after = (scenario | {"tables": own} for own in (files, files | {table: "later.csv"}))
    comparing, running = best_seconds(
        partial(stresssim.compare, before, after, table="all"),
        partial(stresssim.run, before),
        repeats=2,
        clock=time.process_time,
    )
    evidence = f"{comparing:.2f} s and {running:.2f} s"
    return Result(f"100,000 {what}: compare over run", comparing / running, evidence, at_most=30)


def measure():
    yield cost("dealer holders", bench_dealer.with_holders(ROWS), "holdings", "cash")
    yield cost(
        "downgrade holdings", bench_downgrade.scenario_file(0.1)[0], "holdings", "market_value"
    )
    yield cost("lash swaps", bench_lash.saved(ROWS, "baseline"), "swaps", "notional")
    yield cost(
        "deleveraging holdings", bench_deleveraging.with_holdings(ROWS), "holdings", "amount"
    )
