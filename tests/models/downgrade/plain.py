"""The model again, one holding at a time, with no arrays and no code shared with the product."""

import csv
import math
from collections import defaultdict

import pandas as pd
import yaml

from stresssim.inputs.bundled import DATA

FOLDER = DATA / "calibration/downgrade"
CALIBRATION = yaml.safe_load((FOLDER / "eu-2020.yaml").read_text())
YIELDS = CALIBRATION["yields"]
GRADES = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "D"]
BUCKETS = ["aaa_aa", "aaa_aa", "a", "bbb", *["high_yield"] * 5]
STEPS = ["to_aa", "to_a", "to_bbb", "to_bb", "to_b", *["below_b"] * 3]
SOLD = {"passive_fund": 1, "active_fund": 0.333, "insurer": 0.2, "pension_fund": 0.1}
with (FOLDER / "eu-2020-transitions.csv").open() as file:
    TABLE_5 = {tuple(row[:3]): row[3:] for row in csv.reader(file)}


def chances(region, start, severity):
    def moves(scenario):
        printed = TABLE_5.get((region, scenario, GRADES[start]), [0] * 10)
        return [0 if end == start else float(pct) / 100 for end, pct in enumerate(printed)]

    first, second = (severity, 0) if severity <= 1 else (2 - severity, severity - 1)
    row = [first * a + second * b for a, b in zip(moves("1"), moves("2"), strict=True)]
    row[start] = 1 - sum(row)
    return row


def rates(holding, severity, credit, catch_up):
    """The expected loss and the chance of leaving investment grade."""
    if holding.rating == "D":
        return 0, 0
    start = GRADES.index(holding.rating.rstrip("+-").replace("NR", "BB"))
    region = holding.region if pd.notna(holding.region) else "eu_eea"
    kinds = (
        [holding.issuer_type] if pd.notna(holding.issuer_type) else ["financial", "non_financial"]
    )
    row, loss = chances(region, start, severity), 0
    for kind in kinds:
        before = catch_up * YIELDS["catch_up_bp"][region][kind][BUCKETS[start]]
        weight = math.exp(-holding.duration * before / 1e4) / len(kinds)
        loss += weight * row[9] * 0.6
        for end in range(start, 9):
            rise = credit + min(severity, 1) * YIELDS["credit_bp"][region][kind][BUCKETS[end]]
            rise += sum(YIELDS["downgrade_bp"][kind][step] for step in STEPS[start:end])
            loss += weight * row[end] * (1 - math.exp(-holding.duration * rise / 1e4))
    return loss, sum(row[4:]) if start < 4 and holding.sector != "money_market_fund" else 0


def solve(table, severity, credit=0, flow_sensitivity=0, catch_up=False):
    """The table with each holding's losses and sales, at high impact."""
    rows = list(table.itertuples())
    losses, falls = zip(*(rates(row, severity, credit, catch_up) for row in rows), strict=True)
    held, lost, size, sold = (defaultdict(float) for _ in range(4))
    for row, loss in zip(rows, losses, strict=True):
        held[row.holder] += row.market_value
        lost[row.holder] += row.market_value * loss
        size[row.bond] += row.market_value
    sales = []
    for row, fallen in zip(rows, falls, strict=True):
        share = SOLD.get(row.sector, 0) * fallen
        if row.sector == "active_fund":
            outflow = flow_sensitivity * lost[row.holder] / held[row.holder]
            share += min(1, max(0, outflow)) * (1 - share)
        sales.append(row.market_value * share)
        sold[row.bond] += sales[-1]
    limit, drops = 0.05 * 20**0.2397, []
    for row in rows:
        assumed = CALIBRATION["impact"]["high_depth_bn"]["value"] * math.sqrt(size[row.bond] / 0.1)
        depth = row.depth if pd.notna(row.depth) else assumed
        drops.append(min(0.2, limit * (1 - math.exp(-sold[row.bond] / (depth * limit)))))
    return table.assign(
        market_value_bn=table.market_value,
        initial_loss_bn=table.market_value * list(losses),
        fallen_angels_bn=table.market_value * list(falls),
        sales_bn=sales,
        fire_sale_loss_bn=table.market_value * drops,
    )
