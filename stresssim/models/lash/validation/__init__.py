"""Errors and warnings about the input that take more than one value to see."""

from collections.abc import Iterable, Iterator

import numpy as np

from stresssim.models.contract import Finding
from stresssim.models.kinds import BP_PER_UNIT
from stresssim.models.lash.economics.day_by_day.path import YieldPath
from stresssim.models.lash.economics.over_time import MOST_PANEL_ROWS, repo_pairs
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.shocks import LASH_BP
from stresssim.models.lash.synthetic import StandardContracts
from stresssim.models.lash.tables import BALANCE_SHEET, QUOTES_FOR, is_synthetic
from stresssim.models.lash.validation import bonds, contracts, dates, path, units
from stresssim.models.lash.validation.left_out import rows_left_out
from stresssim.models.lash.validation.shocks import shocks_can_act
from stresssim.models.validation import dated_throughout, flag_rows, in_stages

__all__ = ["rows_left_out", "shocks_can_act", "validate"]


def _tables_fit_together(positions: Positions) -> Iterator[Finding]:
    tables = positions.tables
    if is_synthetic(tables):
        message = "There are no `repos` or `swaps`, and your data is never mixed with synthetic."
        for name in sorted(tables.keys() - {"curve", "yields"}):
            yield Finding(message, "Add your positions under `tables`.", name)
    if "repos" in tables and "bonds" not in tables:
        message = "Repos are valued by their collateral, and there is no `bonds` table."
        yield Finding(message, "Add one, with a row for each `bond` named here.", "repos")
    for name, table in tables.items():
        if "date" in table.columns:
            yield from dated_throughout(name, table)
    for name, table in positions.position_tables.items():
        if positions.dates.size and not table.is_dated:
            message = "The other positions have a `date`, and these have none."
            yield Finding(message, "Date both tables, or neither.", name)
    for name, market in QUOTES_FOR.items():
        if market in tables and name not in tables and not is_synthetic(tables):
            message = f"This table is not used, since there are no `{name}`."
            yield Finding(message, "Add them, or leave it out.", market, fatal=False)


def _institutions_are_consistent(positions: Positions) -> Iterator[Finding]:
    table = positions.tables["institutions"]
    given = np.stack([~np.isnan(table[column]) for column in BALANCE_SHEET])
    remedy = f"Give all of {', '.join(BALANCE_SHEET)}, or none."
    for column, has in zip(BALANCE_SHEET, given, strict=True):
        message = f"The funding ratio needs `{column}` too."
        yield from flag_rows("institutions", column, given.any(axis=0) & ~has, message, remedy)
    undated = (table["eligible_gilts"] > 0) & np.isnan(table["eligible_gilts_duration_years"])
    message = "These gilts lose value as yields rise, and their duration is not given."
    remedy = "Give `eligible_gilts_duration_years`, in a column or with `values`."
    yield from flag_rows("institutions", "eligible_gilts", undated, message, remedy)


def _totals_can_be_met(positions: Positions) -> Iterator[Finding]:
    standard = StandardContracts.from_quotes(positions.quotes)
    held = False
    for name, sector in positions.parameters.synthetic.sectors.items():
        for kind, (total_bn, lash_bn) in sector.totals_bn.items():
            held |= total_bn > 0
            least, most = standard.lash[kind].min(), standard.lash[kind].max()
            if (total_bn or lash_bn) and not least * total_bn <= lash_bn < most * total_bn:
                years = BP_PER_UNIT / LASH_BP
                yield Finding(
                    f"No mix of {kind}s gives {lash_bn:g} bn of LASH on {total_bn:g} bn: their "
                    f"durations on this curve run from {years * least:.1f} to {years * most:.1f}.",
                    "Change the two totals together, or `longest_years` or `gilt_coupon`.",
                    name=f"synthetic.{name}.{kind}_lash_bn",
                )
    if not held:
        message, remedy = "No synthetic sector holds anything.", "Give one a position."
        yield Finding(message, remedy, name="synthetic.ldi.repo_bn")


def _hedging_has_a_range(positions: Positions) -> Iterator[Finding]:
    hedging = positions.parameters.hedging
    if hedging.least_discount_factor >= hedging.most_discount_factor:
        message = "This must be below `most_discount_factor`."
        yield Finding(message, "Change one of them.", name="hedging.least_discount_factor")


def _panel_can_be_listed(positions: Positions) -> Iterator[Finding]:
    p = positions.parameters
    tables = positions.tables
    if not p.list_panel:
        return
    rows = {}
    if "repos" in tables:
        rows["panel"] = len(repo_pairs(positions)) * max(len(positions.dates), 1)
    if "yields" in tables:
        days = len(YieldPath.from_table(tables["yields"], p.daily).dates)
        count = (
            p.synthetic.institution_count if is_synthetic(tables) else len(positions.institutions)
        )
        rows["institution_days"] = days * count
    if not rows and not is_synthetic(tables):
        message = "This lists repos by bond, or sales by day, and there is no `repos` or `yields`."
        yield Finding(message, "Add one of those tables, or leave this off.", name="list_panel")
    for name, count in rows.items():
        if count > MOST_PANEL_ROWS:
            message = f"`{name}` would have up to {count:,} rows; the limit is {MOST_PANEL_ROWS:,}."
            yield Finding(message, "Keep fewer dates or institutions.", name="list_panel")


def validate(positions: Positions, currency: str) -> list[Finding]:
    """Return the errors and warnings. Each stage assumes that the earlier ones found no error."""

    def if_given(table: str, validation: Iterator[Finding]) -> Iterable[Finding]:
        return validation if table in positions.tables else ()

    accepted = positions.parameters.accept.position_dates
    return in_stages(
        [_tables_fit_together(positions), _hedging_has_a_range(positions)],
        [
            dates.valuation_date_is_known(positions),
            () if accepted else dates.dates_are_not_trade_dates(positions),
            dates.dates_are_covered(positions),
            () if accepted else dates.holders_are_current(positions),
            dates.dates_are_near(positions),
            dates.vague_dates_do_not_matter(positions),
            units.rates_are_in_per_cent(positions),
            units.amounts_are_in_billions(positions),
            units.currencies_agree(positions, currency),
            contracts.holders_and_bonds_are_listed(positions),
            contracts.something_is_in_force(positions),
            contracts.sides_are_given(positions),
            if_given("repos", bonds.bonds_can_be_priced(positions)),
            if_given("repos", contracts.repos_are_consistent(positions)),
            if_given("swaps", contracts.swaps_are_consistent(positions)),
            if_given("swaps", contracts.swaps_can_be_valued(positions)),
            if_given("swaps", contracts.single_payments_are_known(positions)),
            if_given("yields", path.path_can_be_run(positions)),
            if_given("institutions", _institutions_are_consistent(positions)),
        ],
        [if_given("curve", contracts.curve_can_be_built(positions))],
        [
            if_given("repos", bonds.prices_make_sense(positions)),
            if_given("repos", bonds.accrued_interest_agrees(positions)),
            if_given("repos", bonds.collateral_is_live(positions)),
            if_given("swaps", contracts.curve_covers_swaps(positions)),
            _panel_can_be_listed(positions),
            _totals_can_be_met(positions) if is_synthetic(positions.tables) else (),
        ],
    )
