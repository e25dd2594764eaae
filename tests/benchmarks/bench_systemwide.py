import json
import os
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import stresssim
from tests.benchmarks.measuring import STRESSSIM, Result, best_seconds, peak_megabytes, process
from tests.models.systemwide.plain import Plain
from tests.models.systemwide.systems import random_system, scenario
from tests.samples import job_of

POINTS = 1_000
PLAIN_POINTS = 25
LARGEST_SHOCK_BP = 300
ASSETS, HOLDINGS_EACH = 5_000, 100


def speed_against_plain():
    """96 institutions over 15 days, from calm to well past the break."""
    tables = random_system(0, groups=16)
    given = scenario(tables, credit=50)
    plain = Plain(tables, job_of(given).resolved.inputs.parameters)
    sizes = np.linspace(0, LARGEST_SHOCK_BP, POINTS).tolist()
    sampled = sizes[POINTS // PLAIN_POINTS // 2 :: POINTS // PLAIN_POINTS]
    ours, theirs = best_seconds(
        partial(stresssim.sweep, given, shock="rate", range=sizes),
        lambda: [plain.run(rate=size, credit=50) for size in sampled],
        clock=time.process_time,
    )
    ours, theirs = ours / POINTS * 1e6, theirs / len(sampled) * 1e6
    evidence = f"{ours:.0f} and {theirs:.0f} microseconds of CPU a point"
    what = "1,000 points, 96 institutions: times faster than plain"
    return Result(what, theirs / ours, evidence, at_least=100)


def with_institutions(count):
    """A scenario file. One in ten is an open fund. The rest have repo, and swaps of both signs."""
    rng = np.random.default_rng(0)
    role = np.resize(["collateral", "for_sale", "collateral", "held", "swap"], ASSETS)
    assets = {
        "asset": np.char.add("A", np.arange(ASSETS).astype(str)),
        "role": role,
        "market": np.select(
            [role == "collateral", role == "for_sale"], ["government", "corporate"], ""
        ),
        "rate_duration": rng.uniform(2, 30, ASSETS).round(2),
        "spread_duration": 5.0 * (role == "for_sale"),
        "haircut": 0.02 * (role == "collateral"),
    }
    number = np.arange(count)
    name, is_fund = np.char.add("I", number.astype(str)), number % 10 == 0
    holder = np.repeat(number, HOLDINGS_EACH)
    asset = (
        rng.integers(ASSETS, size=count)[holder] + 7 * np.resize(range(100), len(holder))
    ) % ASSETS
    is_swap = role[asset] == "swap"
    amount = rng.uniform(np.where(is_swap, -1, 1), 5) * 400 / len(holder)
    amount[is_swap & is_fund[holder]] = 0
    collateral = np.bincount(holder, amount * (role[asset] == "collateral"))
    held = assets["asset"][asset]
    # The second of every ten sponsors the next three, and holds shares in the first.
    held[HOLDINGS_EACH :: 10 * HOLDINGS_EACH] = name[is_fund]
    institutions = {
        "institution": name,
        "sector": np.char.add("S", (number % 10).astype(str)),
        "open_fund": is_fund,
        "cash": 0.02 * collateral,
        "repo": collateral * rng.uniform(0.6, 0.85, count) * ~is_fund,
        "sponsor": np.where(np.isin(number % 10, (2, 3, 4)), name[number // 10 * 10 + 1], ""),
        "flow_sensitivity": 0.5 * is_fund,
    }
    amount[HOLDINGS_EACH :: 10 * HOLDINGS_EACH] = 0.1 * collateral[is_fund]
    holdings = {"holder": name[holder], "asset": held, "amount": amount}
    tables = {"assets": assets, "institutions": institutions, "holdings": holdings}
    files = {table: f"{table}-{count}.csv" for table in tables}
    for table, columns in tables.items():
        pd.DataFrame(columns).to_csv(files[table], index=False, float_format="%.6g")
    given = {"model": "systemwide", "shock": {"type": "rate", "size": 115}, "tables": files}
    Path(f"{count}.yaml").write_text(json.dumps(given))
    return f"{count}.yaml"


def growth(what, smaller, larger):
    """Ten times the work may cost at most twelve times as much CPU."""
    small, large = best_seconds(smaller, larger, clock=time.process_time)
    return Result(what, large / small, f"{small:.3f} s and {large:.3f} s of CPU", at_most=12)


def cost_of_sensitivity():
    commands = [partial(process, [*STRESSSIM, verb, "swes"]) for verb in ("run", "sensitivity")]
    run, sensitivity = best_seconds(*commands, clock=lambda: sum(os.times()[2:4]))
    evidence = f"{run:.2f} s and {sensitivity:.2f} s of CPU"
    return Result("Default sensitivity of swes, in runs", sensitivity / run, evidence, at_most=5)


def measure():
    yield speed_against_plain()
    smaller, larger = with_institutions(1_000), with_institutions(10_000)
    megabytes = peak_megabytes([*STRESSSIM, "run", larger])
    yield Result("10,000 institutions, a million holdings: peak MB", megabytes, at_most=1000)
    runs = [partial(stresssim.run, file) for file in (smaller, larger)]
    yield growth("Cost of 1,000,000 holdings over 100,000", *runs)
    paths = [{"path.days": days, "path.days_after": 0} for days in (15, 150)]
    runs = [partial(stresssim.run, smaller, set=path) for path in paths]
    yield growth("Cost of 150 days over 15, with 100,000 holdings", *runs)
    yield cost_of_sensitivity()
