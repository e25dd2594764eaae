"""Screened sampling beside plain sampling on the bundled `network` system, over the same seeds."""

import time

import numpy as np
import pandas as pd

import stresssim
from tests.benchmarks.measuring import Result

SEEDS = range(1, 21)
MORE_SEEDS = range(1, 101)
# Screening is for asking more of the same time, so it gets about the CPU that plain sampling does.
SIMULATIONS = {"plain": 20_000, "screened": 100_000}
COMPARED = ("ccar99_bn", "ccar999_bn", "ccar95_bn", "mean_pnl_bn", "median_pnl_bn")


def timed_run(sampling, seed, simulations=None):
    settings = {"sampling": sampling, "simulations": simulations or SIMULATIONS[sampling]}
    start = time.process_time()
    summary = stresssim.run("capital-at-risk", set=settings, seed=seed)
    return summary.assign(sampling=sampling, cpu_seconds=time.process_time() - start)


def stated_errors(name, runs, known_miss=False):
    for tail in ("ccar99", "ccar999"):
        stated, spread = runs[f"{tail}_se_bn"].mean(), runs[f"{tail}_bn"].std()
        yield Result(
            f"{name}: {tail} error off its spread, %",
            100 * abs(stated / spread - 1),
            f"stated {stated:.2f} and spread {spread:.2f}",
            at_most=100 / 3,
            known_miss=known_miss and tail == "ccar99",
        )


def measure():
    timed_run("screened", 0)  # This loads the compiled loops.
    runs = pd.concat(timed_run(sampling, seed) for seed in SEEDS for sampling in SIMULATIONS)
    plain, screened = (runs[runs.sampling == sampling] for sampling in SIMULATIONS)

    for name in COMPARED:
        gap = abs(screened[name].mean() - plain[name].mean())
        error = np.hypot(screened[name].sem(), plain[name].sem())
        evidence = f"screened {screened[name].mean():.2f} and plain {plain[name].mean():.2f}"
        yield Result(f"{name}: gap in standard errors", gap / error, evidence, at_most=2)

    yield from stated_errors("Plain", plain)
    # Twenty seeds measure a spread only to about 16%, and these twenty happen to lie close.
    yield from stated_errors("Screened", screened, known_miss=True)
    more = pd.concat(timed_run("screened", seed, SIMULATIONS["plain"]) for seed in MORE_SEEDS)
    yield from stated_errors("Screened 20,000", more[: len(SEEDS)])
    yield from stated_errors(f"The same, {len(MORE_SEEDS)} seeds", more)

    # An error falls as the root of the time spent, so time times variance is the cost of an error.
    errors = {
        "stated": lambda own: own.ccar99_se_bn.mean(),
        "seen": lambda own: own.ccar99_bn.std(),
    }
    for which, error in errors.items():
        ours, theirs = (own.cpu_seconds.median() * error(own) ** 2 for own in (screened, plain))
        evidence = " and ".join(
            f"{error(own):.2f} bn in {own.cpu_seconds.median():.2f} CPU seconds"
            for own in (screened, plain)
        )
        yield Result(f"CPU for a {which} error, over plain's", ours / theirs, evidence, at_most=0.2)
