"""What must be said with a result: about its inputs, and about what the model cannot see."""

from collections.abc import Iterator

import numpy as np

from stresssim.errors import first_few, quoted
from stresssim.models.briefing import Scope, listed
from stresssim.models.contract import STATE, BlindSpot, Columns, Covered, Inputs, LeftOut
from stresssim.models.kinds import Array, Mask
from stresssim.models.systemwide.economics.buffers import opening_headroom_bp
from stresssim.models.systemwide.economics.system import Names, opening_valuation, system_of
from stresssim.models.systemwide.parameters import MARKET_VALUES, Parameters
from stresssim.models.systemwide.shocks import SEARCH_LIMITS, days_of_moves
from stresssim.models.systemwide.tables import BOND_MARKETS, bundled_tables
from stresssim.models.tables import MISSING

SCOPE = Scope(
    market="bond market",
    covers="Government and corporate bonds, their dealers, and the funds, pension schemes and "
    "insurers that hold them, day by day.",
    limit="The rules of behaviour are our own, and the price impact in corporate bonds is "
    "assumed. The model misses several published results.",
)
DOMAIN = {
    "peak_rate_bp": Covered(-145, 145, "about the largest ten-day move of long gilts in 2022"),
    "shock_credit": Covered(0, 130, "the Bank of England's system-wide exploratory scenario"),
    "shock_equity": Covered(0, 20, "our judgement; no result has been compared with an episode"),
    "shock_redemption": Covered(0, 5, "our judgement; no result has been compared with an episode"),
    "shock_haircut": Covered(0, 5, "our judgement; no result has been compared with an episode"),
}
_NOTICEABLE_BP = 1.0
_LONGEST_PATH_DAYS = 40
_NO_FLIGHT = "nothing here turns fear into a flight to cash, which needs a `redemption` shock"


def _shock(summary: Columns, name: str) -> Array:
    return np.asarray(np.nan_to_num(summary.get(f"shock_{name}", np.zeros(len(summary[STATE])))))


def _calm_as_yields_fall(summary: Columns) -> Mask:
    falls = (_shock(summary, "rate") < 0) | (summary["peak_rate_bp"] < 0)
    return np.asarray((summary[STATE] == "orderly") & falls)


def _calm_as_equities_fall(summary: Columns) -> Mask:
    """Return the orderly rows whose largest shock, as a share of its search limit, is `equity`."""
    sizes = {name: _shock(summary, name) / limit for name, limit in SEARCH_LIMITS.items()}
    is_largest = sizes.pop("equity") > np.max([*sizes.values()], axis=0, initial=0)
    return np.asarray((summary[STATE] == "orderly") & is_largest)


BLIND_SPOTS = (
    BlindSpot("An orderly market under falling yields", _NO_FLIGHT, _calm_as_yields_fall),
    BlindSpot(
        "An orderly market under a fall in equities and little else",
        _NO_FLIGHT,
        _calm_as_equities_fall,
    ),
)


def _with_names(names: Names, sentence: str) -> Iterator[str]:
    if len(names):
        yield f"{sentence}: {first_few(map(quoted, names), len(names))}."


def _entries_without_effect(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Name entries in the tables that can have no effect, and so may make a result look calm."""
    system, table = system_of(inputs), inputs.tables["assets"]
    investors, assets = system.investors, system.assets
    is_swap = table["role"] == "swap"
    is_sold = (table["role"] != "held") & ~is_swap
    is_sold[system.funds.holdings_bn.indices] = True
    for market in BOND_MARKETS:
        if not (is_sold & (table["market"] == market)).any():
            yield f"Nothing that can be sold has the `market` {market}, so that one never fills."
    moves = (assets.rate_duration + assets.spread_duration + abs(assets.equity_beta))[:, 0] > 0
    yield from _with_names(
        table["asset"][~moves & (table["role"] != "held")],
        "These assets have no duration or beta, so no shock moves their price",
    )
    yield from _with_names(
        table["asset"][(table["role"] != "collateral") & (table["haircut"] > 0)],
        "Only `collateral` is pledged, so the haircuts of these assets are not used",
    )
    yield from _with_names(
        table["asset"][is_swap & np.isin(table["market"], BOND_MARKETS)],
        "Swaps are never traded, so the `market` of these is not used",
    )
    yield from _with_names(
        system.name[system.funds.rows[system.funds.flow_sensitivity[:, 0] == 0]],
        "These open funds have no `flow_sensitivity`, so losses bring no redemptions",
    )
    has_collateral = opening_valuation(system).collateral_bn > 0
    yield from _with_names(
        system.name[investors.rows[(has_collateral & ~investors.is_hedged)[:, 0]]],
        "These hold `collateral` but have no repo or swaps, so no margin is called of them",
    )
    sponsors = np.unique(investors.payer[investors.is_sponsored])
    yield from _with_names(
        system.name[investors.rows[sponsors[opening_valuation(system).pool_bn[sponsors, 0] == 0]]],
        "A sponsor pays only by selling `for_sale` assets and fund shares, and these have none",
    )


def data_basis(inputs: Inputs[Parameters]) -> str | None:
    return "stylised" if bundled_tables(inputs.tables) else None


def input_caveats(inputs: Inputs[Parameters]) -> Iterator[str]:
    """Yield the caveats that follow from the inputs, whatever the shock."""
    bundled = bundled_tables(inputs.tables)
    if len(bundled) == len(inputs.tables):
        yield (
            "The UK system is stylised: sector totals, many of them from 2015, split into "
            "institutions by assumption."
        )
    elif bundled:
        yield f"Your tables are mixed with the stylised UK system's {listed(bundled)}."
    if days_of_moves(inputs) > _LONGEST_PATH_DAYS:
        yield (
            f"The path is over {_LONGEST_PATH_DAYS} days long, and the model is meant for weeks: "
            "nobody gives back capital or borrows again when yields fall."
        )
    if days_of_moves(inputs) + inputs.parameters.path.days_after < 2:
        yield "Orders are filled on the next day, and this path has none, so nothing can be sold."
    usual = [f"`{path}`" for path in MARKET_VALUES if path in inputs.untouched]
    if usual and "holdings" not in bundled:
        yield (
            "These values are for the whole UK market, and may not suit your tables: "
            f"{listed(usual)}."
        )
    yield from inputs.cached_across_parameters(
        "caveats", None, lambda: list(_entries_without_effect(inputs))
    )


def result_caveats(inputs: Inputs[Parameters], summary: Columns) -> Iterator[str]:
    """Yield the caveats that some row of the summary calls for."""
    if inputs.observed:
        for market, move, what in zip(
            BOND_MARKETS, ("rate", "credit"), ("yields", "spreads"), strict=True
        ):
            excess_bp = summary[f"{market}_amplification_bp"] - abs(summary[f"peak_{move}_bp"])
            if (excess_bp > _NOTICEABLE_BP).any():
                yield (
                    f"The sales of {market} bonds do not fit "
                    f"the observed prices: they would by themselves move {what} by more than the "
                    f"whole `{move}` move that was given."
                )
        return
    borrows = system_of(inputs).investors.repo_bn > 0
    thinnest_bp = opening_headroom_bp(inputs)[borrows].min(initial=np.inf)
    if (summary["peak_rate_bp"] > thinnest_bp / 2).any():
        yield (
            f"The thinnest buffer of a repo borrower is {thinnest_bp:,.0f} bp, and yields rise by "
            "over half of that. Forced sales can then feed on themselves, so there may be a cliff: "
            "a few bp more can multiply the amplification."
        )


def rows_left_out(inputs: Inputs[Parameters]) -> Iterator[LeftOut]:
    """Name the assets that nobody holds."""
    held = inputs.tables["holdings"].coded("asset").labels
    unheld = np.flatnonzero(inputs.tables["assets"].positions("asset", held) == MISSING)
    if unheld.size:
        yield LeftOut("assets", unheld, "held by nobody")
