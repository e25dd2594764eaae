from dataclasses import replace
from functools import partial

import numpy as np

import stresssim
from tests.benchmarks.measuring import STRESSSIM, Result, best_seconds, growth, peak_megabytes
from tests.models.equilibrium.points import PRICES, job

POINTS = 1_000
# Every tenth point is also solved alone.
ALONE = np.arange(0, POINTS, 10)
# The first stays orderly. The second passes the dealer's and the bank's limits.
RANGES_BP = {"rate": 100, "other_assets": 1000}


def sweep(shock, points):
    most = RANGES_BP[shock]
    return stresssim.sweep(
        model="equilibrium", shock=shock, range=f"0:{most}:{most / (points - 1)}"
    )


def one_at_a_time(whole):
    """Loading and checking are left out here, although the sweep's time includes them."""
    alone = (replace(whole, batch=whole.batch.take(np.array([point]))) for point in ALONE)
    return [
        [metrics[name][0] for name in PRICES]
        for metrics in (j.evaluate(False).metrics for j in alone)
    ]


def measure():
    for shock in RANGES_BP:
        summary = sweep(shock, POINTS)
        whole = job({shock: summary[f"shock_{shock}"].to_numpy()})
        ours, theirs = best_seconds(partial(sweep, shock, POINTS), partial(one_at_a_time, whole))
        ours, theirs = ours / POINTS * 1e3, theirs / len(ALONE) * 1e3
        evidence = f"{ours:.2f} and {theirs:.1f} milliseconds a point"
        what = f"1,000 points, {shock}: times faster than singly"
        yield Result(what, theirs / ours, evidence, at_least=10)
        gap = np.abs(summary[PRICES].to_numpy()[ALONE] - one_at_a_time(whole)).max()
        yield Result("Largest gap in their prices, 1e-9 points", gap * 1e9, at_most=1)
        runs = (partial(sweep, shock, points) for points in (POINTS, 10 * POINTS))
        yield growth("Cost of 10,000 points over 1,000", *runs)

    command = [*STRESSSIM, "sweep", "insurer-spiral", "--shock", "credit", "--range", "50:150:0.1"]
    command += ["--workers", "1"]
    yield Result("1,000 points that fail to clear: peak MB", peak_megabytes(command), at_most=500)
