"""Errors and warnings about the input that no single value shows."""

from collections.abc import Iterator, Mapping

import numpy as np

from stresssim.errors import quoted
from stresssim.models.contract import Finding, Inputs
from stresssim.models.downgrade.assembly import given_depths_bn, profiles_from_rows
from stresssim.models.downgrade.economics.bond_holdings import BondHoldings
from stresssim.models.downgrade.economics.ratings import GRADES, RATINGS, UNRATED
from stresssim.models.downgrade.economics.transitions import (
    MatrixRows,
    build_matrices,
    regression_downgrades,
)
from stresssim.models.downgrade.parameters import Parameters
from stresssim.models.downgrade.shocks import SEVERITIES
from stresssim.models.downgrade.tables import REGIONS, first_rows
from stresssim.models.kinds import Array
from stresssim.models.tables import MISSING, InputTable
from stresssim.models.validation import flag_rows, in_stages, rows_to_report

# Limits on the numbers held at once, each at about a gigabyte of working memory.
_MOST_SPREAD = 20_000_000
_MOST_HOLDER_DRAWS = 30_000_000
_MOST_OVERLAP_CELLS = 100_000_000
# A row further than this from 100% has more than rounding wrong with it.
_ROUNDING = 0.0025
# A row that adds up to less than this is in the wrong unit, whatever was withdrawn.
_LEAST_STILL_RATED = 0.1
# The largest corporate bonds are about half of this.
_IMPLAUSIBLE_BOND_BN = 25


def validate(
    inputs: Inputs[Parameters], severities: Array, own: BondHoldings | None
) -> Iterator[Finding]:
    """Yield every error and warning. `own` is None unless there is a `holdings` table."""
    tables, p = inputs.tables, inputs.parameters
    name = "sector_totals" if own is None else "holdings"
    table = tables[name]
    yield from _too_large(tables, p)
    yield from _one_sector_each(table, name)
    yield from _some_rating(table, name)
    yield from _own_matrix_set_aside(tables["transitions"], p)
    if own is not None:
        yield from in_stages([_volume_with_volatility(table)], [_one_depth_each(table, own, p)])
        if not p.accept.split_ratings:
            yield from _one_grade_each(own)
        if not p.accept.large_bonds:
            yield from _implausible_size(own)
    stages = (
        [_matrix_rows_add_up(tables, p), _regression_in_range(tables["regressions"], p)],
        [
            _missing_transitions(tables, p, severities, own),
            _one_matrix_for_both(tables["transitions"], severities, p),
        ],
    )
    depends_on = (p.migration, p.accept, p.bonds.region, p.bonds.unrated_as, severities.tobytes())
    yield from inputs.cached_across_parameters(
        "matrix findings", depends_on, lambda: in_stages(*stages)
    )


def _wrong_total(table: InputTable, rating: str, total: float) -> tuple[str, str]:
    """Return the message and the remedy for a row of a matrix that is far from 100%."""
    message = f"The transitions from {rating} add up to {100 * total:.4g}%, not 100%."
    outcomes = table.coded("to_rating").labels
    if _LEAST_STILL_RATED <= total < 1 and "D" not in outcomes:
        return (
            f"{message} The matrix has no column for defaults.",
            "Add one headed D, and one headed NR for any withdrawn ratings.",
        )
    if _LEAST_STILL_RATED <= total < 1 and "NR" not in outcomes:
        return (
            f"{message} The matrix has no column for withdrawn ratings.",
            "If the rest were withdrawn, set `migration.shortfall: withdrawn`.",
        )
    return message, (
        "Each row is a rating before, and needs every outcome: unchanged, default and withdrawn "
        "too. Use per cent or fractions throughout."
    )


def _matrix_rows_add_up(tables: Mapping[str, InputTable], p: Parameters) -> Iterator[Finding]:
    name = p.migration.matrices
    if np.isnan(tables[name]["probability"]).all():
        remedy = "Add the column, or name it with `columns: {probability: your heading}`."
        yield Finding("The table has no `probability`.", remedy, name)
        return
    rows = MatrixRows.from_table(tables[name])
    for row in np.argsort(rows.first_cell):
        rating = RATINGS[rows.rating[row]]
        shares = rows.shares[row]
        cell = int(rows.first_cell[row])
        total = shares.sum()
        gap = round(abs(total - 1), 9)
        if p.migration.shortfall != "rounding" and _LEAST_STILL_RATED <= total < 1:
            gap = 0
        if gap > p.migration.row_tolerance:
            yield Finding(*_wrong_total(tables[name], rating, total), name, cell)
        elif shares[UNRATED] >= 1 or not shares[:UNRATED].any():
            message = f"The transitions from {rating} are all withdrawals."
            remedy = "Give the row some rated outcome, or leave it out with `where`."
            yield Finding(message, remedy, name, cell)
        elif gap > _ROUNDING and p.migration.shortfall == "rounding":
            yield Finding(
                f"The transitions from {rating} add up to {100 * total:.4g}%. The share left "
                "unchanged makes up the difference.",
                "Check that no cell is missing, then set `migration.shortfall: unchanged`.",
                name,
                cell,
                fatal=False,
            )


def _regression_in_range(table: InputTable, p: Parameters) -> Iterator[Finding]:
    if p.migration.bbb_row == "regression":
        most = regression_downgrades(table, p.migration.regression).sum(1).max()
        if most > 1:
            yield Finding(
                f"The regression downgrades {most:.0%} of BBB bonds.",
                "Bring GDP growth or the PMI nearer to the range it was estimated on.",
                name="migration.regression.gdp_growth_pct",
            )


def _missing_transitions(
    tables: Mapping[str, InputTable], p: Parameters, severities: Array, own: BondHoldings | None
) -> Iterator[Finding]:
    if own is None:
        name = "sector_totals"
        every_row = np.arange(tables[name].row_count)
        profiles = profiles_from_rows(tables[name], every_row, p.bonds)
    else:
        name = "holdings"
        profiles = own.profiles
    matrices = build_matrices(tables, p.migration)
    for severity in SEVERITIES:
        # A shock uses the matrices of the whole severities on either side of it.
        if not (abs(severities - severity) < 1).any():
            continue
        for region, rating in np.argwhere(np.isnan(matrices[severity]).any(axis=-1)):
            rows = profiles.rows[(profiles.region == region) & (profiles.rating == rating)]
            if rows.size:
                yield Finding(
                    f"`{p.migration.matrices}` has no row from {RATINGS[rating]} for the region "
                    f"{REGIONS[region]} at severity {severity}, or only an empty one, "
                    "and this holding needs one.",
                    "Add the row. One with no `region` or `severity` serves for all.",
                    name,
                    int(rows.min()),
                    "rating",
                )


def _one_matrix_for_both(table: InputTable, severities: Array, p: Parameters) -> Iterator[Finding]:
    as_given = p.migration.matrices == "transitions" and p.migration.bbb_row == "matrix"
    if p.accept.one_matrix or not as_given or not (severities > 1).any():
        return
    if (MatrixRows.from_table(table).severity == MISSING).all():
        yield Finding(
            "The matrix has no `severity`, so every severity from 1 to 2 gives the same result.",
            "For a harsher second scenario, add that column and a second matrix. Otherwise set "
            "`accept.one_matrix: true`.",
            "transitions",
            fatal=False,
        )


def _own_matrix_set_aside(table: InputTable, p: Parameters) -> Iterator[Finding]:
    for path, value, usual, what in (
        ("migration.matrices", p.migration.matrices, "transitions", "Your matrix"),
        ("migration.bbb_row", p.migration.bbb_row, "matrix", "Your BBB row for the EU and EEA"),
    ):
        if value != usual and not (table.bundled or p.accept.matrix_set_aside):
            message = f"{what} is not used, since `{path}` is {value}."
            remedy = "Drop that regime to use it, or set `accept.matrix_set_aside: true`."
            yield Finding(message, remedy, "transitions", fatal=False)


def _some_rating(table: InputTable, name: str) -> Iterator[Finding]:
    if table.coded("rating").labels.tolist() == [None]:
        remedy = "Name another column with `columns`, or say `values: {rating: NR}`."
        yield Finding("Every rating is blank.", remedy, name, name="rating")


def _one_sector_each(table: InputTable, name: str) -> Iterator[Finding]:
    holder, sector = table.coded("holder"), table.coded("sector")
    first_sector = sector.codes[first_rows(holder)]
    for row in rows_to_report(first_sector[holder.codes] != sector.codes):
        code = holder.codes[row]
        yield Finding(
            f"{quoted(holder.labels[code])} is in the sector {sector.labels[first_sector[code]]} "
            "in an earlier row.",
            "Give a holder one sector, or give each of its parts its own name.",
            name,
            row,
            "sector",
        )


def _volume_with_volatility(table: InputTable) -> Iterator[Finding]:
    message = "A depth takes both `daily_volume` and `volatility`, and this row has only one."
    for blank, given in (("daily_volume", "volatility"), ("volatility", "daily_volume")):
        rows = np.isnan(table[blank]) & ~np.isnan(table[given]) & np.isnan(table["depth"])
        yield from flag_rows("holdings", blank, rows, message, "Fill in both, or neither.")


def _one_depth_each(table: InputTable, own: BondHoldings, p: Parameters) -> Iterator[Finding]:
    rows, depth_bn = given_depths_bn(table, p.impact.depth_multiple)
    bond = table.coded("bond").codes[rows]
    for at in rows_to_report(~np.isclose(depth_bn, own.given_depth_bn[bond], atol=0)):
        yield Finding(
            f"The depth of {quoted(own.bonds[bond[at]])} comes to {depth_bn[at]:.6g} bn here and "
            f"to {own.given_depth_bn[bond[at]]:.6g} bn in another row.",
            "Depth belongs to the bond's whole market: give it once, or the same each time.",
            "holdings",
            int(rows[at]),
            "daily_volume" if np.isnan(table["depth"][rows[at]]) else "depth",
        )


def _one_grade_each(own: BondHoldings) -> Iterator[Finding]:
    grade = own.profiles.stated_grade
    differing = np.flatnonzero(grade != own.bond_grade[own.line_bond])
    if differing.size:
        line = differing[0]
        bond = own.line_bond[line]
        yield Finding(
            f"{quoted(own.bonds[bond])} is {GRADES[grade[line]]} here and "
            f"{GRADES[own.bond_grade[bond]]} in an earlier row. Every row keeps its own rating.",
            "Check that the identifier stands for one bond, then set `accept.split_ratings: true`.",
            "holdings",
            int(own.profiles.rows[line]),
            "rating",
            fatal=False,
        )


def _implausible_size(own: BondHoldings) -> Iterator[Finding]:
    size_bn = own.bond_size_bn
    if size_bn.max() > _IMPLAUSIBLE_BOND_BN:
        yield Finding(
            f"Holdings of {quoted(own.bonds[size_bn.argmax()])} come to {size_bn.max():,.0f} bn, "
            "which is more than any one corporate bond.",
            "For amounts in millions give the table `scale: 0.001`; for units, `scale: 1e-9`. "
            "If the amount is right, set `accept.large_bonds: true`.",
            "holdings",
            name="market_value",
            fatal=False,
        )


def _too_large(tables: Mapping[str, InputTable], p: Parameters) -> Iterator[Finding]:
    own = "holdings" in tables
    table = tables["holdings" if own else "sector_totals"]
    holders = len(table.coded("holder").labels)
    bonds = len(table.coded("bond").labels) if own else p.universe.bonds
    spread_rows = 0 if own else table.row_count
    for path, count, what, times, limit in (
        ("universe.bonds", bonds, "rows of `sector_totals`", spread_rows, _MOST_SPREAD),
        ("draws.count", p.draws.count, "holders", holders, _MOST_HOLDER_DRAWS),
        ("overlap.holders", min(p.overlap.holders, holders), "bonds", bonds, _MOST_OVERLAP_CELLS),
    ):
        if count * times > limit:
            message = f"`{path}` times the {times:,} {what} is past the limit of {limit:,}."
            yield Finding(message, f"Keep it to {limit // times:,} or fewer.", name=path)
