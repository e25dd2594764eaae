import time
from dataclasses import replace
from functools import partial

import numpy as np

import stresssim
from stresssim.models.contract import Batch
from stresssim.models.network.model import MODEL
from stresssim.models.network.synthetic import generate, generate_lending
from tests.benchmarks.measuring import (
    STRESSSIM,
    Result,
    best_seconds,
    growth,
    peak_megabytes,
    process,
)
from tests.models.network import plain
from tests.models.network.systems import inputs_of, scenario, simulate

FULL = 20_000
cpu_seconds = partial(best_seconds, clock=time.process_time)


def generated(p):
    return generate(p, generate_lending(p.synthetic))


def job(simulations, workers=1):
    """From the scenario to every table, generating the system on the way."""
    return stresssim.run(scenario(simulations=simulations), table="firms", workers=workers)


def plain_job(system, p):
    return plain.amplified(system, *plain.credit_losses(system, FULL, seed=1), p)


def with_own_pds(system):
    """Spread widely about the same mean, so that no two obligors share one."""
    pd = system.borrowers.pd * np.random.default_rng(0).lognormal(
        -0.5, 1, system.borrowers.pd.shape
    )
    return replace(system, borrowers=replace(system.borrowers, pd=np.minimum(pd, 1)))


def own_pd_job():
    inputs = inputs_of(scenario(simulations=FULL))
    inputs.memo["system", ""] = with_own_pds(generated(inputs.parameters))
    return MODEL.evaluate(inputs, Batch(1, {}), details=True)


def two_workers():
    runs = (partial(job, 10 * FULL, workers) for workers in (1, 2))
    one, two = best_seconds(*runs, repeats=2)
    what = f"One run of {10 * FULL:,}: two workers over one"
    yield Result(what, one / two, f"{one:.1f} s and {two:.1f} s", at_least=1.6)
    command = [*STRESSSIM, "run", "capital-at-risk", "--set", f"simulations={25 * FULL}"]
    runs = (partial(process, [*command, "--workers", workers]) for workers in "12")
    one, two = best_seconds(*runs, repeats=1)
    what = f"The same as whole commands, with {25 * FULL:,}"
    yield Result(what, one / two, f"{one:.1f} s and {two:.1f} s", at_least=1.6)


def measure():
    p = inputs_of(scenario(simulations=FULL)).parameters
    system = generated(p)
    # The plain version does the same work whatever the PDs, and is too slow to repeat.
    (theirs,) = cpu_seconds(partial(plain_job, system, p), repeats=1)
    shared, own, generating, simulating = cpu_seconds(
        partial(job, FULL), own_pd_job, partial(generated, p), partial(simulate, system, p)
    )
    for what, ours, target in (("Full job", shared, 15), ("A PD for each obligor", own, 6)):
        evidence = f"{ours:.2f} and {theirs:.1f} CPU seconds"
        yield Result(f"{what}: times less CPU than plain", theirs / ours, evidence, at_least=target)
    evidence = f"{generating:.2f} and {simulating:.2f} CPU seconds"
    yield Result("Generating over simulating", generating / simulating, evidence, at_most=1)

    for simulations, most in ((FULL, 500), (10 * FULL, 1_500)):
        command = [*STRESSSIM, "run", "capital-at-risk", "--set", f"simulations={simulations}"]
        what = f"{simulations:,} simulations: peak MB of the command"
        yield Result(what, peak_megabytes(command), at_most=most)
    what = f"Cost of {10 * FULL:,} simulations over {FULL:,}"
    yield growth(what, partial(job, FULL), partial(job, 10 * FULL), repeats=2)
    yield from two_workers()
