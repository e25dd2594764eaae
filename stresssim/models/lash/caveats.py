"""The caveats and warnings that accompany a result."""

from collections.abc import Iterable, Iterator

import numpy as np

from stresssim.errors import first_few, quoted
from stresssim.models.contract import UNSOLVED, Inputs
from stresssim.models.kinds import Array
from stresssim.models.lash import assembly
from stresssim.models.lash.economics.episode import Episode
from stresssim.models.lash.economics.hedging import HedgingDemand
from stresssim.models.lash.economics.liquidity import repo_access_is_unstated
from stresssim.models.lash.economics.positions import Positions
from stresssim.models.lash.economics.spiral import GiltMarketState, SpiralSolution
from stresssim.models.lash.economics.terms import out_of_force
from stresssim.models.lash.parameters import DailyRules, Parameters
from stresssim.models.lash.tables import is_synthetic, ticked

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


def _contracts_left_out(positions: Positions) -> Iterator[str]:
    for name, table in positions.position_tables.items():
        today = table.rows_on(positions.today)
        for reason, rows in out_of_force(name, table, positions.today).items():
            if count := int(rows[today].sum()):
                yield (
                    f"Left out as {reason} on {positions.today}: {count:,} of the {len(today):,} "
                    f"rows of `{name}`."
                )


def _capital_is_unlimited(inputs: Inputs[Parameters]) -> bool:
    p = inputs.parameters
    ample = p.synthetic.recapitalisation_bp >= _UNLIMITED_CAPITAL_BP
    return is_synthetic(inputs.tables) and ample and p.liquidity.recapitalisation


def _bundled_buffer_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Say what each bundled set of buffers gets wrong about real moves in yields."""
    p = inputs.parameters
    is_bundled = is_synthetic(inputs.tables) and "synthetic.buffer_dispersion" in inputs.untouched
    if not is_bundled or p.liquidity.least_buffer_bp:
        return
    if not p.synthetic.buffer_dispersion:
        if assembly.is_daily(inputs):
            yield (
                "The buffers of `uk-2022-paths` are fitted to autumn 2022, and miss its timing and "
                "who sold. Sales depend steeply on the assumed `synthetic.cash_bp` and on the lags."
            )
    elif assembly.is_daily(inputs) or inputs.moves:
        yield (
            "The buffers of `uk-2022` sell on almost any rise in yields, so most of their alarms "
            "are false. For a path or a history, use the calibration `uk-2022-paths`."
        )


def _buffer_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    rules = inputs.parameters.liquidity
    if rules.least_buffer_bp:
        yield (
            f"Each institution's cash is topped up to cover a rise of {rules.least_buffer_bp:g} "
            "bp, so the results do not show the buffers that it holds."
        )
    if "institutions" not in inputs.tables:
        return
    table = inputs.tables["institutions"]
    unstated = int(repo_access_is_unstated(table).sum())
    if unstated and not rules.universal_repo:
        yield (
            f"Where `repo_access` is not given ({unstated:,} in the table), an institution "
            "cannot borrow by repo to meet a call, and so sells gilts sooner."
        )
    pooled = ticked(table, "pooled")
    if (pooled & (ticked(table, "repo_access") | (table["repo_capacity"] > 0))).any():
        yield "A pooled fund cannot borrow by repo, so the access in your table is not counted."
    if assembly.is_daily(inputs):
        return
    if (pooled & (table["recapitalisation"] > 0)).any():
        yield "A pooled fund's new capital is taken to come too late, and is not counted."
    if not np.isnan([table["recapitalisation_days"], table["free_gilts"]]).all():
        yield (
            "`recapitalisation_days` and `free_gilts` count only in a run day by day, which needs "
            "a `yields` table. Here capital arrives at once, and sales have no limit."
        )


def _path_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    path = assembly.yield_path(inputs)
    positions = assembly.given_positions(inputs)
    today = positions.today
    if positions.parameters.daily.moves == "observed":
        yield (
            "Observed yields fix the margin calls, and little else. They do not identify the price "
            "impact, its decay, the spread of buffers or the lags of new capital. Sales, their "
            "timing and the amplification rest on those assumptions: report them as ranges."
        )
    else:
        yield (
            "Amplification is added to this path, which counts it twice if the path is history. "
            "The price impact, its decay and the lags of new capital are assumptions that yields "
            "do not identify: report results as ranges."
        )
    if path.opening_date != today:
        yield f"Positions and prices of {today} meet the moves in yields since {path.opening_date}."
    if len(path.dates) > _LONG_PATH_DAYS and not _capital_is_unlimited(inputs):
        yield (
            "Each institution's new capital is limited over the whole path, so a slow rise can "
            "force as many sales as a sudden one. Raise the limit if funds can be refilled again."
        )
    if path.days_filled:
        yield (
            f"The data skips {path.days_filled:,} of the path's {len(path.dates):,} business days. "
            "Yields are taken to move across them in even steps."
        )
    if path.dates_lacking_tenors:
        yield (
            f"On {path.dates_lacking_tenors:,} of its dates `yields` lacks a tenor that the first "
            "date has. The move there is taken from that day's nearest tenors."
        )
    if weekend_days := int((~np.is_busday(path.dates)).sum()):
        yield (
            f"Weekends make up {weekend_days:,} of the path's days, and count as business days: "
            "new capital arrives, and amplification fades, too soon. Leave them out of the path."
        )


def input_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Give the caveats that follow from the inputs, whatever the shock."""
    parameters = inputs.parameters
    tables = inputs.tables
    spiral = (
        "The spiral is our extension of the paper. The bundled price impact is fitted to "
        "autumn 2022, and the breaking point is not identified by the published figures."
    )
    yield from _bundled_buffer_caveats(inputs)
    if is_synthetic(tables):
        yield (
            "Institutions and contracts are synthetic: they add up to sector totals, and "
            "their buffers are assumed or fitted."
        )
        if parameters.spiral.feedback:
            yield spiral
    elif parameters.spiral.feedback and "institutions" in tables:
        yield f"{spiral} Only the institutions in your table sell."
    if parameters.stylised:
        yield "The tables are stylised: they illustrate the method, and describe no real holder."
    yield from _contracts_left_out(assembly.given_positions(inputs))
    yield from _buffer_caveats(inputs)
    if assembly.is_daily(inputs):
        yield from _path_caveats(inputs)
    elif _capital_is_unlimited(inputs):
        yield (
            "Without a daily path, new capital arrives at once and here has no limit, so only "
            "pooled funds ever sell. That understates sales, and settings under `daily` are not "
            "used. For one sudden rise, use the calibration `uk-2022`."
        )
    elif parameters.daily != DailyRules():
        yield "The settings under `daily` are not used, since there is no `yields` table."
    if "repos" in tables and (tables["bonds"]["amount_outstanding"] > 0).any():
        yield (
            "Induced yields compare the bonds in your table, whatever the size of the "
            "positions. They are a level only if the tables cover the whole market."
        )


def breach_warnings(positions: Positions, headroom_bp: Array) -> Iterator[str]:
    """Give a warning that names the institutions which have no buffer before any shock."""
    if (in_breach := np.flatnonzero(headroom_bp == 0)).size:
        names = np.array(list(positions.institutions), object)[in_breach]
        who = first_few(map(quoted, names), len(names))
        yield (
            f"Before any shock, there is no headroom at {who}: any rise in yields forces a sale. "
            "Check `cash` and the other buffers."
        )


def replay_warnings(episode: Episode | None) -> Iterator[str]:
    """Give a warning if the outside moves recovered from history do not lead back to it."""
    if episode and (episode.replay_gap_bp > _REPLAY_TOLERANCE_BP).any():
        yield (
            "Run forward, the outside moves do not return the observed path: on some day the "
            "spiral has more than one solution, and the observed one is not the least. The calls "
            "and sales stand, but `outside_move_bp` is not a shock that would cause them."
        )


def solver_warnings(solution: SpiralSolution, hedging: Iterable[HedgingDemand]) -> Iterator[str]:
    """Give a warning for each solver that failed."""
    if (solution.state == GiltMarketState.UNSOLVED).any():
        yield "The search for the spiral's fixed point failed. What depends on it is empty."
    if any(demand.status == UNSOLVED for demand in hedging):
        yield (
            "Some rows of the hedging model are unsolved: there the fund would hold the short "
            "bond, which this solution leaves out, or its assets leave the grid."
        )
