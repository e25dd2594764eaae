"""Made-up systems, and the means to run them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stresssim.models.contract import Batch, Evaluation
from stresssim.models.deleveraging.model import MODEL
from stresssim.models.parameters import with_values
from tests.samples import job_of


def example():
    """Small enough to work by hand: a bank and an unlevered fund hold one bond."""
    return {
        "firms": [
            {"firm": "Bank", "kind": "bank", "total_assets": 100, "capital": 5},
            {"firm": "Fund", "kind": "fund", "total_assets": 50, "capital": 50},
        ],
        "holdings": [
            {"firm": "Bank", "security": "Bond", "amount": 40},
            {"firm": "Fund", "security": "Bond", "amount": 50},
        ],
        "securities": [{"security": "Bond", "depth": 1_000}],
    }


EXAMPLE_SETTINGS = {"selling.trigger": 25, "selling.target": 20, "impact.form": "linear"}


def random_system(seed, firms=10, securities=5, held=3, claims=12):
    """Six firms in ten are banks. Every market is some ten to thirty times its holdings deep."""
    rng = np.random.default_rng(seed)
    tables = {"firms": [], "holdings": [], "securities": [], "interfirm": []}
    kinds = ["bank"] * 6 + ["fund", "fund", "insurer", "unit_linked_insurer"]
    for n in range(firms):
        kind, assets = kinds[n % 10], rng.uniform(80, 300)
        leverage = rng.uniform(16, 30) if kind == "bank" else rng.uniform(1.2, 6)
        row = {"firm": f"F{n}", "kind": kind, "total_assets": assets, "capital": assets / leverage}
        row |= {"cash": assets * rng.uniform(0, 0.02), "loss": assets * rng.uniform(0, 0.015)}
        tables["firms"].append(row | {"rule": "target"} if n % 10 == 5 else row)
        saleable = assets * (0.35 if kind == "bank" else 0.8)
        amounts = (saleable * rng.dirichlet(np.ones(held))).tolist()
        for security, amount in zip(rng.choice(securities, held, False), amounts, strict=True):
            holding = {"firm": f"F{n}", "security": f"S{security}", "amount": amount}
            tables["holdings"].append(holding)
    for n in range(securities):
        depth = rng.uniform(10, 30) * 100 * firms / securities
        row = {"security": f"S{n}", "shock_weight": rng.uniform(0.3, 1.5)}
        row |= {"depth": depth} if n % 2 else {"daily_volume": depth / 180, "volatility": 0.01}
        tables["securities"].append(row)
    for n in range(claims):
        lender, borrower = rng.choice(firms, 2, False)
        row = {"lender": f"F{lender}", "borrower": f"F{borrower}", "amount": rng.uniform(0.5, 3)}
        tables["interfirm"].append(row if n % 3 else row | {"lgd": 0.9})
    return {name: rows for name, rows in tables.items() if rows}


def scenario(tables, settings=None, regime="baseline", **shocks):
    """A scenario as a dict. Its tables are saved in the working folder."""
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(f"{name}.csv", index=False)
    return {
        "model": "deleveraging",
        "regime": regime,
        "tables": {name: f"{name}.csv" for name in tables},
        "set": settings or {},
        "shock": [{"type": name, "size": size} for name, size in (shocks or {"price": 0}).items()],
    }


def inputs_of(tables, settings=None, regime="baseline"):
    return job_of(scenario(tables, settings, regime)).resolved.inputs


def changed(inputs, settings):
    return replace(inputs, parameters=with_values(inputs.parameters, settings), memo={})


def evaluate(inputs, varied=None, details=True, **shocks):
    """The summary and the detail tables, as DataFrames, at the given sizes of each shock."""
    sizes = {name: np.atleast_1d(np.array(values, float)) for name, values in shocks.items()}
    batch = Batch(len(next(iter(sizes.values()))), sizes, varied or {})
    found = Evaluation.joined([MODEL.evaluate(*b, details) for b in MODEL.blocks(inputs, batch)])
    tables = {"summary": found.metrics, **found.details}
    return {name: pd.DataFrame(columns) for name, columns in tables.items()}
