"""Errors and warnings about the choice of tables, the parameters and the size of the job."""

from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from stresssim.models.contract import Batch, Finding, Inputs
from stresssim.models.network.assembly import system_at
from stresssim.models.network.economics.screening import simulations_run
from stresssim.models.network.economics.tails import FEWEST_IN_A_TAIL
from stresssim.models.network.parameters import Parameters, Synthetic
from stresssim.models.network.shocks import SHOCKS
from stresssim.models.network.snapshot import UNDATED, Snapshot, reporting_dates
from stresssim.models.network.synthetic import sizes_bn
from stresssim.models.network.tables import (
    FUND,
    MAX_FACTORS,
    MAX_FIRMS,
    ONLY_SIMULATED,
    POOLED,
    is_synthetic,
)
from stresssim.models.network.validation.rows import opening_breach, validate_cutoffs, validate_rows
from stresssim.models.tables import InputTable
from stresssim.models.validation import dated_throughout, in_stages

MAX_CELLS = 25_000_000
"""Simulations times firms. Each takes about 120 bytes."""
MAX_LISTED = 2_000_000
MAX_SECURITY_CELLS = 8_000_000_000
"""Simulations times securities. Each may take a bit."""
MAX_FALLS = 10_000_000
"""Steps of severity times securities, or times curves."""
_FEWEST_FOR_A_TAIL = 100 * FEWEST_IN_A_TAIL
_NEEDS = {"obligors": ("exposures", "holdings"), "securities": ("holdings",)}

Tables = Mapping[str, InputTable]


def firm_count(inputs: Inputs[Parameters]) -> int:
    s = inputs.parameters.synthetic
    if is_synthetic(inputs.tables):
        return s.banks.firms + s.insurers.firms
    firms = inputs.tables["firms"]
    return len(np.unique(firms.coded("firm").codes[firms["kind"] != FUND]))


def _choice_of_tables(tables: Tables) -> Iterator[Finding]:
    if is_synthetic(tables):
        for name in (name for name in tables if name != "severity_cutoffs"):
            yield Finding(
                "Without a `firms` table the system is synthetic, and your data is never mixed in.",
                "Add `firms`; `stresssim init --model network` writes a set of tables.",
                name,
            )
        return
    if not tables.keys() & {"exposures", *POOLED, "holdings", "losses"}:
        message = "These firms have nothing to lose."
        yield Finding(message, "Add `exposures`, `pools` or `losses`.", "firms")
    if {"factors", "factor_correlations"} <= tables.keys():
        message = "`factors` and `factor_correlations` both say how the factors move together."
        yield Finding(message, "Keep one of them.", "factors")
    if {"interfirm", "interfirm_totals"} <= tables.keys():
        message = "`interfirm` gives the claims between firms, and this table would estimate them."
        yield Finding(message, "Keep one of them.", "interfirm_totals")
    for name, users in _NEEDS.items():
        if name in tables and not tables.keys() & set(users):
            yield Finding(
                "No firm has a claim on anything in this table.",
                f"Add `{users[0]}`.",
                name,
                fatal=False,
            )
    for name in ONLY_SIMULATED:
        if name in tables and "losses" in tables:
            message = "`losses` takes the place of simulated defaults, so this table has no effect."
            yield Finding(message, "Leave out one of the two.", name, fatal=False)


def _dates(tables: Tables, p: Parameters) -> Iterator[Finding]:
    dates = reporting_dates(tables)
    for name, table in tables.items():
        own = [str(date) for date in table.dates]
        if errors := list(dated_throughout(name, table)):
            yield from errors
        elif table.is_dated and own != dates:
            missing = next(date for date in dates if date not in own)
            message = f"There are no rows for {missing}, which another table has."
            yield Finding(message, "Add them, or drop that date with `where`.", name, name="date")
    if p.reporting_date is not None and p.reporting_date not in dates:
        remedy = "Leave it null." if dates == [UNDATED] else f"Choose from {', '.join(dates)}."
        yield Finding(f"No table has rows for {p.reporting_date}.", remedy, name="reporting_date")


def _size(inputs: Inputs[Parameters]) -> Iterator[Finding]:
    p = inputs.parameters
    tables = inputs.tables
    firms = firm_count(inputs)

    def distinct(table: str, column: str) -> int:
        return len(tables[table].coded(column).labels) if table in tables else 0

    if firms > MAX_FIRMS:
        message = f"There are {firms:,} firms; the limit is {MAX_FIRMS:,}."
        yield Finding(message, "Add the smallest together.", "firms")
    with_factors = [(table, "factor") for table in ("obligors", *POOLED)]
    for table, column in (*with_factors, ("factors", "driver")):
        if distinct(table, column) > MAX_FACTORS:
            message = f"There are more than {MAX_FACTORS:,} different names here."
            yield Finding(message, "Check the column, or merge some.", table, name=column)
    securities = distinct("securities", "security")
    if is_synthetic(tables):
        securities = p.synthetic.securities
    if max(securities, distinct("price_impact", "curve")) * p.price_impact.quantiles > MAX_FALLS:
        message = f"Quantiles times securities, or times curves, is limited to {MAX_FALLS:,}."
        yield Finding(message, "Use fewer of either.", name="price_impact.quantiles")
    if "losses" in tables:
        return
    most = min(MAX_CELLS // max(firms, 1), MAX_SECURITY_CELLS // max(securities, 1))
    run = partial(simulations_run, sampling=p.sampling)
    if run(p.simulations) > most:
        most = bisect(range(1, p.simulations), most, key=run)
        message = f"{p.simulations:,} simulations of this system would take too much memory."
        yield Finding(message, f"Use at most {most:,}.", name="simulations")
    elif listed_rows(inputs) > MAX_LISTED:
        message = f"The list would have {listed_rows(inputs):,} rows; the limit is {MAX_LISTED:,}."
        yield Finding(message, "List less, or use fewer simulations.", name="list_simulations")
    elif p.simulations < _FEWEST_FOR_A_TAIL:
        message = f"The worst 1% of {p.simulations:,} simulations is too few to rely on."
        remedy = f"Use {_FEWEST_FOR_A_TAIL:,} or more for a result that matters."
        yield Finding(message, remedy, name="simulations", fatal=False)


def listed_rows(inputs: Inputs[Parameters]) -> int:
    """Return the number of rows that the `simulations` table will have."""
    p = inputs.parameters
    each = {"none": 0, "system": 1, "firms": firm_count(inputs)}[p.list_simulations]
    return each * (1 if "losses" in inputs.tables else simulations_run(p.simulations, p.sampling))


def _out_of_order(path: str, lower: float, other: str, upper: float) -> Iterator[Finding]:
    if lower > upper:
        yield Finding(f"`{path}` is above `{other}`.", "Change one of them.", name=path)


def _synthetic(s: Synthetic) -> Iterator[Finding]:
    pairs = [
        ("leading_countries", s.leading_countries, "countries", s.countries),
        ("least_solvency", s.least_solvency, "most_solvency", s.most_solvency),
        ("least_offset", s.least_offset, "most_offset", s.most_offset),
    ]
    for name, side in (("banks", s.banks), ("insurers", s.insurers)):
        sizes = [(f"{name}.size_bn.{key}", value) for key, value in vars(side.size_bn).items()]
        pairs += [(*lower, *upper) for lower, upper in pairwise(sizes)]
        pairs += [
            ("shared_obligors", s.shared_obligors, f"{name}.obligors", side.obligors),
            (
                f"{name}.least_capital",
                side.least_capital,
                f"{name}.most_capital",
                side.most_capital,
            ),
        ]
        if not np.isclose(total_bn := sizes_bn(side).sum(), side.named_bn):
            yield Finding(
                f"The nearest total that these obligors can reach is {total_bn:,.0f} bn.",
                "Change their number or sizes to reach the total.",
                name=f"synthetic.{name}.named_bn",
                fatal=False,
            )
    for path, lower, other, upper in pairs:
        yield from _out_of_order(f"synthetic.{path}", lower, f"synthetic.{other}", upper)


def _synthetic_breach(inputs: Inputs[Parameters]) -> Iterator[Finding]:
    p = inputs.parameters
    s = p.synthetic
    # Generating the system is slow, so it is done only if the settings leave room for a breach.
    least_cet1_ratio = s.banks.least_capital * s.cet1_share / p.banks.risk_weight
    if (
        least_cet1_ratio < p.banks.min_cet1_ratio
        or s.least_solvency < p.insurers.min_solvency_ratio
    ):
        yield from opening_breach(system_at(inputs, UNDATED).firms, p)


def _price_impact(tables: Tables, p: Parameters) -> Iterator[Finding]:
    yield from _out_of_order(
        "price_impact.medium_volume_bn",
        p.price_impact.medium_volume_bn,
        "price_impact.large_volume_bn",
        p.price_impact.large_volume_bn,
    )
    if p.price_impact.cutoffs == "unshocked" and "severity_cutoffs" in tables:
        message = "This table and `price_impact.cutoffs: unshocked` both freeze the cut-offs."
        yield Finding(message, "Keep one of them.", "severity_cutoffs")


def _rows_at_each_date(tables: Tables, p: Parameters) -> Iterator[Finding]:
    for date in reporting_dates(tables):
        data = Snapshot.at(tables, date)
        yield from validate_cutoffs(data, p)
        if not is_synthetic(tables):
            yield from validate_rows(data, p)


def _validate_tables(inputs: Inputs[Parameters]) -> list[Finding]:
    """Return the errors and warnings that do not depend on the shock."""
    p = inputs.parameters
    tables = inputs.tables
    overall: list[Iterable[Finding]] = [
        _choice_of_tables(tables),
        _dates(tables, p),
        _size(inputs),
        _price_impact(tables, p),
    ]
    if is_synthetic(tables):
        of_settings = inputs.cached_across_parameters(
            "synthetic findings", p.synthetic, lambda: list(_synthetic(p.synthetic))
        )
        overall.append(of_settings)
        return in_stages(overall, [_rows_at_each_date(tables, p)], [_synthetic_breach(inputs)])
    return in_stages(overall, [_rows_at_each_date(tables, p)])


def _shocks_can_act(tables: Tables, batch: Batch) -> Iterator[Finding]:
    for name in SHOCKS:
        if "losses" in tables and batch.shock(name).any():
            message = f"With a `losses` table no defaults are simulated, so `{name}` does nothing."
            yield Finding(message, "Remove the shock, or the table.", name=name)


def validate(inputs: Inputs[Parameters], batch: Batch) -> list[Finding]:
    of_tables = inputs.cached("findings", lambda: _validate_tables(inputs))
    return [*of_tables, *_shocks_can_act(inputs.tables, batch)]
