from functools import partial

import numpy as np

import stresssim
from tests.benchmarks.measuring import STRESSSIM, Result, best_seconds, growth, peak_megabytes
from tests.models.dealer import plain
from tests.samples import AMOUNTS, holdings, split

POINTS = 100_000
PLAIN_POINTS = 500


def credit_range(points):
    return f"0:150:{150 / (points - 1):.12g}"


def sweep(points):
    return stresssim.sweep(shock="credit", range=credit_range(points))


def plain_sweep():
    return [plain.solve(credit=size) for size in np.linspace(0, 150, PLAIN_POINTS).tolist()]


def with_holders(count):
    """A scenario whose holders all differ, so that reading them gains nothing from repeats."""
    table = split(holdings(), -(-count // 9)).iloc[:count].copy()
    table[AMOUNTS] *= np.random.default_rng(0).uniform(0.95, 1.05, (count, len(AMOUNTS)))
    table.to_csv(f"{count}.csv", index=False)
    return {"shock": {"type": "credit", "size": 60}, "tables": {"holdings": f"{count}.csv"}}


def measure():
    ours, theirs = best_seconds(partial(sweep, POINTS), plain_sweep)
    ours, theirs = ours / POINTS * 1e6, theirs / PLAIN_POINTS * 1e6
    evidence = f"{ours:.2f} and {theirs:.0f} microseconds a point"
    yield Result(
        "100,000-point sweep: times faster than plain", theirs / ours, evidence, at_least=100
    )

    command = [*STRESSSIM, "sweep", "--shock", "credit", "--range", credit_range(POINTS)]
    command += ["--workers", "1"]
    yield Result(
        "100,000-point sweep: peak MB of the command", peak_megabytes(command), at_most=500
    )

    for points in (POINTS // 10, POINTS):
        what = f"Cost of {10 * points:,} points over {points:,}"
        yield growth(what, partial(sweep, points), partial(sweep, 10 * points))
    runs = [partial(stresssim.run, with_holders(count)) for count in (1_000, 10_000)]
    yield growth("Cost of 10,000 holders over 1,000", *runs)
