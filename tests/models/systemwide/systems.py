"""Made-up systems, and the means to run them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from stresssim.models.contract import Batch, Evaluation
from stresssim.models.parameters import with_values
from stresssim.models.series import OBSERVED, OUTSIDE
from stresssim.models.systemwide.model import MODEL
from tests.samples import job_of

REFERENCE = Path(__file__).parent / "reference"
_COLUMNS = ("asset", "role", "market", "rate_duration", "spread_duration", "equity_beta", "haircut")
ASSETS = [
    dict(zip(_COLUMNS, row, strict=False))
    for row in (
        ("long", "collateral", "government", 22, 0, 0, 0.03),
        ("short", "collateral", "government", 6, 0, 0, 0.01),
        ("covered", "collateral", "corporate", 4, 4, 0, 0.1),
        ("bonds", "for_sale", "corporate", 7, 6),
        ("bills", "for_sale", "government", 1),
        ("shares", "for_sale", None, 0, 0, 1.2),
        ("property", "held", None, 0, 0, 0.3),
        ("swaps30", "swap", None, 19),
        ("swaps10", "swap", None, 8),
    )
]


def random_system(seed, groups=2):
    """Each group of six has an open fund, a scheme with two LDI funds, an insurer and a hedge fund.

    The hedge fund pays fixed. Each group is about 100 / `groups` bn, whatever their number.
    """
    rng = np.random.default_rng(seed)
    institutions, holdings = [], []

    def add(name, sector, held, cash, **more):
        held = {asset: size * rng.uniform(0.7, 1.3) / groups for asset, size in held.items()}
        holdings.extend({"holder": name, "asset": a, "amount": x} for a, x in held.items())
        row = {"institution": name, "sector": sector, "cash": cash * rng.uniform(0, 1) / groups}
        if sector in ("LDI", "Schemes"):
            row["repo"] = held["long"] * rng.uniform(0.55, 0.8)
        institutions.append(row | more)

    for n in range(groups):
        fund, scheme = f"Fund {n}", f"Scheme {n}"
        lags = rng.integers(1, 7, 3).tolist()
        held = {"bonds": 40, "short": 8, "shares": 10, "property": 3}
        add(fund, "Funds", held, 4, open_fund=True, flow_sensitivity=rng.uniform(0.1, 1))
        held = {"long": 14, "swaps10": 10, "bonds": 5, "shares": 4, "property": 6, fund: 6}
        add(scheme, "Schemes", held, 1, capital_lag_days=lags[0])
        add(f"LDI {n}a", "LDI", {"long": 30, "swaps30": 6}, 1, sponsor=scheme)
        held = {"long": 12, "covered": 2, "swaps30": 5, "swaps10": -3, "bills": 1}
        add(f"LDI {n}b", "LDI", held, 0.2, sponsor=scheme, capital_lag_days=lags[1])
        held = {"short": 6, "covered": 3, "swaps30": 12, "bonds": 20, "bills": 2, fund: 9}
        add(f"Insurer {n}", "Insurers", held, 0.3)
        held = {"short": 1, "swaps30": -9, "bonds": 2}
        add(f"Macro {n}", "Hedge funds", held, 0.5, capital_lag_days=lags[2])
    return {"assets": ASSETS, "institutions": institutions, "holdings": holdings}


def scenario(tables, settings=None, **shocks):
    """A scenario as a dict. Its tables are saved in the working folder."""
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(f"{name}.csv", index=False)
    return {
        "model": "systemwide",
        "tables": {name: f"{name}.csv" for name in tables},
        "set": settings or {},
        "shock": [{"type": name, "size": size} for name, size in (shocks or {"rate": 0}).items()],
    }


def inputs_of(tables, settings=None, observed=False):
    inputs = job_of(scenario(tables)).resolved.inputs
    return changed(replace(inputs, moves=OBSERVED if observed else OUTSIDE), settings or {})


def changed(inputs, settings):
    return inputs.with_parameters(with_values(inputs.parameters, settings))


def batch_of(varied=None, **shocks):
    sizes = {name: np.atleast_1d(np.array(values, float)) for name, values in shocks.items()}
    return Batch(len(next(iter(sizes.values()))), sizes, varied or {})


def evaluate(inputs, varied=None, details=True, **shocks):
    """The summary and the detail tables, as DataFrames, at the given sizes of each shock."""
    blocks = MODEL.blocks(inputs, batch_of(varied, **shocks))
    found = Evaluation.joined([MODEL.evaluate(*block, details) for block in blocks])
    tables = {"summary": found.metrics, **found.details}
    return {name: pd.DataFrame(columns) for name, columns in tables.items()}
