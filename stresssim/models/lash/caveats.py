"""What a reader must know about a result and the data behind it, and rows that play no part."""

from collections.abc import Iterable, Iterator

import numpy as np

from stresssim.errors import first_few, quoted
from stresssim.models.briefing import Scope
from stresssim.models.contract import STATE, UNSOLVED, BlindSpot, Columns, Covered, Inputs, LeftOut
from stresssim.models.kinds import Array, Mask
from stresssim.models.lash import assembly
from stresssim.models.lash.economics.calls.headroom import required_headroom_bp
from stresssim.models.lash.economics.calls.liquidity import repo_access_is_unstated
from stresssim.models.lash.economics.calls.spiral import GiltMarketState
from stresssim.models.lash.economics.calls.stress import StressedPositions
from stresssim.models.lash.economics.day_by_day.episode import Episode
from stresssim.models.lash.economics.day_by_day.path import has_opening_yield, in_window
from stresssim.models.lash.economics.hedging import HedgingDemand
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.economics.pricing.terms import out_of_force
from stresssim.models.lash.parameters import DailyRules, Parameters
from stresssim.models.lash.tables import QUOTES_FOR, is_synthetic, is_yes
from stresssim.models.tables import InputTable

SCOPE = Scope(
    market="gilt market",
    covers="UK gilts, and the pension funds, liability-driven (LDI) funds and insurers that "
    "hedge with repos and swaps.",
    limit="Margin is the loss on repos and swaps. Initial margin and options are left out.",
    made_up="funds",
)
DOMAIN = {
    "amplification_bp": Covered(0, 116, "Alfaro et al. (2024), Table 5, its 95% upper bound"),
}
_STUDIED_RISE_BP = 130
_REPLAY_TOLERANCE_BP = 0.1
# The bundled limit on new capital stands for a crisis, which lasts up to about a month.
_LONG_PATH_DAYS = 20
# New capital for a rise this large is no limit, as in `uk-2022-paths`.
_UNLIMITED_CAPITAL_BP = 10_000


def data_basis(inputs: Inputs[Parameters]) -> str | None:
    """Return a word for results that rest on data which is not real, or not the user's."""
    if is_synthetic(inputs.tables):
        return "synthetic"
    if inputs.parameters.stylised:
        return "stylised"
    if "swaps" in inputs.tables and "curve" not in inputs.tables:
        return "assumed_curve"
    return None


def _spiral_is_unstudied(summary: Columns) -> Mask:
    """Return the rows where gilt sales take yields outside the range studied.

    A large move with no sales is not among them, since pricing alone holds for any move.
    """
    move_bp = summary["total_move_bp"]
    beyond = (summary["amplification_bp"] > 0) & ((move_bp < 0) | (move_bp > _STUDIED_RISE_BP))
    return np.asarray(beyond | (summary[STATE] == "broken"))


BLIND_SPOTS = (
    BlindSpot(
        f"A spiral that takes yields outside a rise of 0 to {_STUDIED_RISE_BP} bp",
        "it is fitted to the 2022 crisis, which peaked there (Alfaro et al., section 7.1)",
        _spiral_is_unstudied,
    ),
)


def _capital_is_unlimited(inputs: Inputs[Parameters]) -> bool:
    p = inputs.parameters
    ample = p.synthetic.recapitalisation_bp >= _UNLIMITED_CAPITAL_BP
    return is_synthetic(inputs.tables) and ample and p.liquidity.recapitalisation


def _generous_buffers(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Say what could make a result look safer than it is."""
    rules = inputs.parameters.liquidity
    if rules.least_buffer_bp:
        yield (
            f"Each institution's cash is topped up to cover a rise of {rules.least_buffer_bp:g} "
            "bp, so the results do not show the buffers that it holds."
        )
    if _capital_is_unlimited(inputs) and not assembly.is_daily(inputs):
        yield (
            "Without a daily path, new capital arrives at once and here has no limit, so only "
            "pooled funds ever sell. For one sudden rise, use the calibration `uk-2022`."
        )
    checks_headroom = required_headroom_bp(inputs.checks) is not None and assembly.has_buffers(
        inputs
    )
    if not (checks_headroom and (rules.recapitalisation or rules.repo_capacity_bp)):
        return
    positions, buffers = assembly.positions_and_buffers(inputs)
    unstated = np.isnan(positions.tables["institutions"]["repo_capacity"])
    if buffers.recapitalisation_bn.any() or buffers.repo_bn[unstated].any():
        yield (
            "Headroom here counts new capital or assumed repo as if it came at once. For the "
            "regulator's test, use `no_recapitalisation` and set `liquidity.repo_capacity_bp` to 0."
        )


def _made_up_data(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Say that the holders are not real, and what each bundled set of buffers gets wrong."""
    p = inputs.parameters
    if p.stylised:
        yield "The tables are stylised: they illustrate the method, and describe no real holder."
    if not is_synthetic(inputs.tables):
        return
    buffers = "Their buffers are assumed or fitted."
    if "synthetic.cash_bp" not in inputs.untouched:
        buffers = "This scenario sets their cash, so the result says nothing of real funds."
    if "synthetic.buffer_dispersion" in inputs.untouched and not p.liquidity.least_buffer_bp:
        if p.synthetic.buffer_dispersion and (assembly.is_daily(inputs) or inputs.moves):
            buffers = (
                "The buffers of `uk-2022` sell on almost any rise in yields, so most alarms are "
                "false: for a path or a history, use the calibration `uk-2022-paths`."
            )
        elif assembly.is_daily(inputs):
            buffers = (
                "The buffers of `uk-2022-paths` are fitted to autumn 2022, and miss its timing and "
                "who sold. Sales depend steeply on the assumed cash."
            )
    yield f"Institutions and contracts are synthetic, and add up to sector totals. {buffers}"


def _spiral(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Say what sales, and their effect on yields, rest on."""
    p = assembly.given_positions(inputs).parameters
    if not (p.spiral.feedback and assembly.has_buffers(inputs)):
        if assembly.is_daily(inputs):
            yield "Sales rest on assumed lags of new capital, which yields do not identify."
        return
    text = "The spiral is our extension of the paper: sales raise yields, as fitted to 2022. "
    if not assembly.is_daily(inputs):
        text += "Its breaking point is not identified by the published figures."
    else:
        text += "Sales rest on assumed lags of new capital, which yields do not identify."
        if p.daily.moves != "observed":
            text += " If this path is history, the spiral is counted twice."
    yield text if is_synthetic(inputs.tables) else f"{text} Only those in your table sell."


def _path(inputs: Inputs[Parameters]) -> Iterator[str]:
    path = assembly.yield_path(inputs)
    today = assembly.given_positions(inputs).today
    if len(path.dates) > _LONG_PATH_DAYS and not _capital_is_unlimited(inputs):
        yield (
            "Each institution's new capital is limited over the whole path, so a slow rise can "
            "force as many sales as a sudden one. Raise the limit if funds can be refilled again."
        )
    if path.opening_date != today:
        yield f"Positions and prices of {today} meet the moves in yields since {path.opening_date}."
    if path.days_filled:
        yield (
            f"The path skips {path.days_filled:,} of {len(path.dates):,} business days. Yields are "
            "taken to move across them in even steps."
        )


def _missing_quotes(yields: InputTable, rules: DailyRules) -> Iterator[str]:
    used = in_window(yields, rules) & has_opening_yield(yields, rules)
    dates, tenor_years = yields["date"][used], yields["tenor_years"][used]
    days, tenors_quoted = np.unique(dates, return_counts=True)
    if (lacking := days[tenors_quoted < tenors_quoted[0]]).size:
        missing = np.setdiff1d(tenor_years, tenor_years[dates == lacking[0]])[-1]
        yield (
            f"`yields` lacks a tenor on {lacking.size:,} of its dates, first the "
            f"{missing:.3g}-year on {lacking[0]}. That move is taken from the nearest tenors, "
            "which can hide sales."
        )


def _unused_buffers(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Yield a phrase for each buffer or setting that a user might expect to count."""
    rules = inputs.parameters.liquidity
    is_static = not assembly.is_daily(inputs)
    has_daily_terms = inputs.parameters.daily != DailyRules() and not _capital_is_unlimited(inputs)
    if "institutions" in inputs.tables:
        table = inputs.tables["institutions"]
        pooled = is_yes(table, "pooled")
        unstated = repo_access_is_unstated(table).sum()
        if unstated and rules.repo_capacity_bp and not rules.universal_repo:
            yield f"new repo where `repo_access` is not given ({unstated:,} in the table)"
        if (pooled & (is_yes(table, "repo_access") | (table["repo_capacity"] > 0))).any():
            yield "a pooled fund's access to repo"
        if is_static and rules.recapitalisation and (table["recapitalisation"][pooled] > 0).any():
            yield "a pooled fund's new capital, which is taken to come too late"
        if is_static and not np.isnan([table["recapitalisation_days"], table["free_gilts"]]).all():
            yield "`recapitalisation_days` and `free_gilts`, which need a `yields` table"
    if is_static and has_daily_terms:
        yield "the settings under `daily`, which need a `yields` table"


def input_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Yield the caveats that follow from the inputs, first those likeliest to change a verdict."""
    positions = assembly.given_positions(inputs)
    if "yields" in inputs.tables:
        yield from _missing_quotes(inputs.tables["yields"], inputs.parameters.daily)
    yield from _generous_buffers(inputs)
    yield from _made_up_data(inputs)
    left_out = []
    for name, table in positions.position_tables.items():
        today = table.rows_on(positions.today)
        for reason, rows in out_of_force(name, table, positions.today).items():
            if count := rows[today].sum():
                left_out.append(f"{count:,} of the {len(today):,} rows of `{name}`, as {reason}")
    if left_out:
        yield f"Left out on {positions.today}: {'; '.join(left_out)}."
    if unused := list(_unused_buffers(inputs)):
        yield f"Not counted: {'; '.join(unused)}."
    yield from _spiral(inputs)
    if assembly.is_daily(inputs):
        yield from _path(inputs)


def result_warnings(
    stressed: StressedPositions,
    headroom_bp: Array,
    episode: Episode | None,
    hedging: Iterable[HedgingDemand],
) -> Iterator[str]:
    """Warn of a solver that failed, of funds with no buffer, and of a path that will not replay."""
    if (stressed.solution.state == GiltMarketState.UNSOLVED).any():
        yield "The search for the spiral's fixed point failed. What depends on it is empty."
    if any(demand.status == UNSOLVED for demand in hedging):
        yield (
            "Some rows of the hedging model are unsolved: there the fund would hold the short "
            "bond, which this solution leaves out, or its assets leave the grid."
        )
    if (in_breach := np.flatnonzero(headroom_bp == 0)).size:
        names = np.array(list(stressed.positions.institutions), object)[in_breach]
        who = first_few(map(quoted, names), len(names))
        yield (
            f"Before any shock, there is no headroom at {who}: any rise in yields forces a sale. "
            "Check `cash` and the other buffers."
        )
    if episode and (episode.replay_gap_bp > _REPLAY_TOLERANCE_BP).any():
        yield (
            "Run forward, the outside moves do not return the observed path: on some day the "
            "spiral has more than one solution, and the observed one is not the least. The calls "
            "and sales stand, but `outside_move_bp` is not a shock that would cause them."
        )


def _reasons_to_leave_out(positions: Positions) -> Iterator[tuple[str, str, Mask]]:
    """Yield the table, the reason and the rows. A row may have several reasons."""
    tables = positions.tables
    for name, table in positions.position_tables.items():
        for reason, rows in out_of_force(name, table, positions.today).items():
            yield name, reason, rows
        if table.is_dated:
            other_date = table["date"] != positions.today
            yield name, "another date, used only for LASH over time", other_date
    for name, market in QUOTES_FOR.items():
        if market not in tables:
            continue
        dates = tables[market]["date"]
        if name not in tables and not is_synthetic(tables):
            yield market, f"no `{name}` to value", np.ones(len(dates), bool)
        if tables[market].is_dated:
            valued_on = np.append(positions.dates, positions.today)
            yield market, "another date", ~np.isin(dates, valued_on)
    if "yields" in tables:
        yields = tables["yields"]
        rules = positions.parameters.daily
        yield "yields", "outside the path's dates", ~in_window(yields, rules)
        yield "yields", "a tenor that the first date lacks", ~has_opening_yield(yields, rules)
    if "repos" in tables:
        yield "bonds", "matured", positions.quotes.matured
        yield "bonds", "cannot be priced, and no repo is on it", np.isnan(positions.quotes.yields)


def rows_left_out(inputs: Inputs[Parameters]) -> Iterator[LeftOut]:
    """Yield the rows that are left out, each under its first reason alone."""
    counted: dict[str, Mask] = {}
    for name, reason, rows in _reasons_to_leave_out(assembly.given_positions(inputs)):
        earlier = counted.get(name, np.zeros(len(rows), bool))
        counted[name] = earlier | rows
        if (new := np.flatnonzero(rows & ~earlier)).size:
            yield LeftOut(name, new, reason)
