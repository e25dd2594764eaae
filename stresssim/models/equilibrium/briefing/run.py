"""What to tell an analyst about a run."""

from collections.abc import Mapping

import numpy as np

from stresssim.models.briefing import Briefing, Figure, Panel, billions
from stresssim.models.charts import Bars
from stresssim.models.contract import STATE, UNSOLVED, Columns, Inputs, Row
from stresssim.models.equilibrium.briefing.interventions import brief_interventions
from stresssim.models.equilibrium.briefing.words import in_words, members, words
from stresssim.models.equilibrium.metrics import NO_PRICES, PRICES, TARGETS
from stresssim.models.equilibrium.parameters import Parameters
from stresssim.models.equilibrium.tables import SECTORS, SECURITIES


def _constraints_in_words(summary: Row) -> str:
    names = members(summary["binding_constraints"])
    failed = [name.removesuffix("_default") for name in names if name.endswith("_default")]
    bound = [name for name in names if not name.endswith("_default")]
    said = f"Binding: {in_words(bound)}." if bound else "No constraint binds."
    return said + (f" In default: {in_words(failed)}." if failed else "")


def _failure(inputs: Inputs[Parameters], summary: Row) -> Briefing:
    if summary[STATE] == UNSOLVED:
        return Briefing(
            "There is no result: the search neither found a stable equilibrium nor saw prices "
            "run away.",
            notes=[
                "Prices may be circling the point at which the bank or the dealer defaults and "
                "stops selling. If not, a larger `solver.max_steps` may settle it."
            ],
        )
    solver = inputs.parameters.solver
    bound = members(summary["binding_constraints"])
    return Briefing(
        f"Markets do not clear: the price of {words(summary['failed_market'])} runs away, driven "
        f"by the {words(summary['failed_sector'])}."
        + (f" Binding: {in_words(bound)}." if bound else ""),
        notes=[
            f"No stable equilibrium was found with prices between {solver.lowest_price:g} and "
            f"{solver.highest_price:g} times their opening level. That is a search, not a proof."
        ],
    )


def _answer(summary: Row, currency: str) -> str:
    change_bn = summary["value_change_bn"]
    moved = f"{'gain' if change_bn > 0 else 'lose'} {billions(currency, abs(change_bn))}"
    return (
        f"Markets clear, and traded securities {moved if change_bn else 'keep their value'}. "
        f"{_constraints_in_words(summary)}"
    )


def _prices(summary: Row) -> tuple[Panel, Bars]:
    assets = ["Gilts", "Corporate bonds", "Equities"]
    changes_pct = [summary[name] for name in PRICES]
    targets_pct = [summary[name] for name in TARGETS]
    corporate = ("corporate_yield_bp", "corporate_spread_bp", "liquidity_premium_bp")
    yield_cells: list[list[str | Figure]] = [
        [Figure(summary["gilt_yield_bp"]), "", ""],
        [Figure(summary[name]) for name in corporate],
        ["", "", ""],
    ]
    panel = Panel(
        "Changes in prices, and in the hedge fund's targets",
        ["", "price, %", "target, %", "yield, bp", "spread, bp", "liquidity premium, bp"],
        [
            [asset, Figure(changes_pct[row]), Figure(targets_pct[row]), *yield_cells[row]]
            for row, asset in enumerate(assets)
        ],
    )
    series = {"price, %": changes_pct, "hedge fund's target, %": targets_pct}
    return panel, Bars("Changes in prices", "%", assets, series)


def _sectors(trades: Columns, positions: Columns, currency: str) -> tuple[Panel, Bars]:
    sectors = [words(sector).capitalize() for sector in SECTORS]
    assets = ["gilts", "corporate", "equities", "other"]
    sales_bn = trades["sale_bn"].reshape(len(SECTORS), len(SECURITIES))
    change_bn = (positions["after_bn"] - positions["before_bn"])[positions["item"] == "equity"]
    panel = Panel(
        f"Net sales (purchases are negative) and change in equity, {billions(currency)}",
        ["", *assets, "own equity"],
        [
            [sector, *map(Figure, sales), Figure(change)]
            for sector, sales, change in zip(sectors, sales_bn, change_bn, strict=True)
        ],
    )
    chart = Bars(
        "Who sells and who buys",
        f"net sales, {billions(currency)} (purchases are negative)",
        sectors,
        dict(zip(assets, sales_bn.T.tolist(), strict=True)),
        stacked=True,
    )
    return panel, chart


def _repo(repo: Columns, currency: str) -> Panel:
    amounts = ("before_bn", "wanted_bn", "granted_bn")
    return Panel(
        f"Short repo borrowing, {billions(currency)}",
        ["", "before", "wanted", "granted"],
        [
            [words(repo["sector"][row]).capitalize(), *(Figure(repo[c][row]) for c in amounts)]
            for row in np.flatnonzero(repo["side"] == "borrows")
        ],
    )


def _headroom(constraints: Columns, summary: Row, currency: str) -> tuple[Panel, Bars]:
    """Show the regulatory constraints, and any other that binds."""
    binding = members(summary["binding_constraints"])
    shown = [
        name in binding or not name.endswith(("cash", "collateral", "funding"))
        for name in constraints["constraint"]
    ]
    names = [words(name).capitalize() for name in constraints["constraint"][shown]]
    headroom_bn = {
        "before": constraints["before_bn"][shown].tolist(),
        "shocked": constraints["shocked_bn"][shown].tolist(),
        "after trading": constraints["after_bn"][shown].tolist(),
    }
    panel = Panel(
        f"Headroom, {billions(currency)}",
        ["", *headroom_bn],
        [
            [name, *(Figure(amounts[row]) for amounts in headroom_bn.values())]
            for row, name in enumerate(names)
        ],
    )
    return panel, Bars("Headroom to each constraint", billions(currency), names, headroom_bn)


def _stress(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    if summary[STATE] in NO_PRICES:
        return _failure(inputs, summary)
    currency = inputs.currency
    prices, prices_chart = _prices(summary)
    sectors, sectors_chart = _sectors(details["trades"], details["positions"], currency)
    headroom, headroom_chart = _headroom(details["constraints"], summary, currency)
    return Briefing(
        _answer(summary, currency),
        [prices, sectors, _repo(details["repo"], currency), headroom],
        charts=[prices_chart, sectors_chart, headroom_chart],
    )


def brief(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    """Return what to tell an analyst about one point, or about the injections tried at it."""
    stress = _stress(inputs, summary, details)
    if "interventions" not in details:
        return stress
    clears = summary[STATE] not in NO_PRICES
    injections = brief_interventions(details["interventions"], inputs.currency, clears)
    return Briefing(
        f"{stress.answer} {injections.answer}",
        injections.panels,
        [*stress.notes, *injections.notes],
        injections.charts,
    )
