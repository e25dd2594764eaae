"""Evaluating any list of points at once, where a sweep only offers grids."""

import numpy as np
import pandas as pd

from stresssim.analysis.execution.jobs import Job
from stresssim.inputs.bundled import DATA
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Overrides, load_scenario, open_scenario
from stresssim.models.contract import Batch
from stresssim.models.equilibrium.economics.balance_sheets import read_sheets
from stresssim.models.equilibrium.economics.sectors import ShockedSectors
from tests.samples import tables_of

PRICES = ["gilt_price_pct", "corporate_price_pct", "equity_price_pct"]
CORPORATE_STRESS = {"credit": 50, "dividend": -50}
LAYER_3 = ["dealer_constrained", "bank_constrained"]


def balance_sheets():
    path = DATA / "calibration/equilibrium/uk-2016-balance-sheets.csv"
    return pd.read_csv(path, index_col="sector").astype(float)


def random_shocks(count, seed, scale=1):
    """Shocks of either sign, each type present in about half of the points."""
    rng = np.random.default_rng(seed)
    ranges = {
        "credit": (-30, 80),
        "rate": (-60, 80),
        "dividend": (-140, 60),
        "loans": (-100, 1200),
        "other_assets": (-200, 700),
        "haircut": (-100, 1500),
        "redemption": (-2, 5),
        "hedge_fund_redemption": (-3, 10),
        "money_market_redemption": (-10, 60),
        "insurer_liabilities": (-3, 3),
        "pension_liabilities": (-3, 3),
    }
    return {
        name: scale * rng.uniform(*ends, count) * (rng.random(count) < 0.5)
        for name, ends in ranges.items()
    }


def job(shocks, regimes=(), varied=None, settings=None, table=None):
    """Shocks and varied values are numbers or arrays of one length."""
    varied = varied or {}
    scenario = {"model": "equilibrium", "shock": {"type": "rate", "size": 0}, "set": settings or {}}
    if table is not None:
        table.to_csv("sheets.csv")
        scenario["tables"] = {"balance_sheets": "sheets.csv"}
    loaded = load_scenario(open_scenario(scenario), Overrides(regimes=list(regimes)))
    size = max(map(np.size, [*shocks.values(), *varied.values()]))
    columns = [{k: v + np.zeros(size) for k, v in given.items()} for given in (shocks, varied)]
    return Job.checked(resolve(loaded), Batch(size, *columns))


def evaluate(*args, **kwargs):
    return tables_of(job(*args, **kwargs))


def shocked_sectors(*args, **kwargs):
    made = job(*args, **kwargs)
    inputs = made.resolved.inputs
    return ShockedSectors.from_batch(
        inputs.parameters, read_sheets(inputs.tables["balance_sheets"]), made.batch
    )
