"""The words and charts for one result, in the order that things happen."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stresssim.errors import quoted
from stresssim.models.arrays import indicator_matrix
from stresssim.models.briefing import (
    Briefing,
    Cell,
    Figure,
    KeyFigure,
    Money,
    Panel,
    capitalised,
    listed,
    shock_sizes,
)
from stresssim.models.charts import Chart, Curves, Flow, Flows, Line
from stresssim.models.contract import Batch, Columns, Inputs, Row
from stresssim.models.kinds import Array
from stresssim.models.rankings import largest, with_count
from stresssim.models.systemwide.caveats import DOMAIN
from stresssim.models.systemwide.economics.system import Names, System, system_of
from stresssim.models.systemwide.parameters import Parameters
from stresssim.models.systemwide.shocks import SEARCH_LIMITS, SHOCKS
from stresssim.models.systemwide.tables import BOND_MARKETS, MARKETS

_MOST_SECTORS = 6
_NEGLIGIBLE = 5e-4
"""A flow that is less than this share of all sales is not shown."""
_STEPS = (40, 20, 10)
"""The steps in each pass of the search for a threshold. A pass refines one step of the last."""
_MOST_HOLDINGS_SEARCHED = 20_000
_SHOCK_WORDS = {
    "rate": ("yields rise {} bp", "yields fall {} bp"),
    "credit": ("spreads widen {} bp", "spreads narrow {} bp"),
    "equity": ("equities fall {}%", "equities rise {}%"),
    "redemption": ("the public redeems {}% of its fund shares",) * 2,
    "haircut": ("haircuts rise {} points",) * 2,
}
_EVENTS = {
    "government full": ("government_capacity_used_pct", 100),
    "corporate full": ("corporate_capacity_used_pct", 100),
    "margin missed": ("arrears_bn", 0),
}
"""For each event, the column of the summary or of `days` that shows it, and its limit."""


def _largest_sectors(sectors: Names, sizes: Array) -> tuple[list[str], Names]:
    """Return the sectors to show, largest first, and each row's, with the smallest merged."""
    names, sector = np.unique(sectors, return_inverse=True)
    ranked = largest(indicator_matrix(sector, len(names)) @ abs(sizes), len(names))
    shown, rest = names[ranked].tolist(), ranked[_MOST_SECTORS - 1 :]
    if len(rest) > 1:
        shown[_MOST_SECTORS - 1 :] = [f"{len(rest):,} other sectors"]
        names[rest] = shown[-1]
    return shown, names[sector]


@dataclass(frozen=True)
class _Result:
    inputs: Inputs[Parameters]
    summary: Row
    details: Mapping[str, Columns]

    @property
    def system(self) -> System:
        return system_of(self.inputs)

    @cached_property
    def money(self) -> Money:
        """One unit and precision for every amount, to suit the largest."""
        calls_bn = abs(self.details["days"]["margin_call_bn"].cumsum()).max()
        return self.money_for(max(calls_bn, abs(self.summary["bond_sales_bn"])))

    def money_for(self, most_bn: float) -> Money:
        if 0 < most_bn < 0.5:
            return Money(self.inputs.currency, in_millions=True, decimals=1)
        return Money(self.inputs.currency, decimals=1 if most_bn >= 5 else 2)

    @cached_property
    def shocks(self) -> dict[str, float]:
        return shock_sizes(self.summary, SHOCKS)

    def first_day(self, event: str) -> int | None:
        column, limit = _EVENTS[event]
        happens = self.details["days"][column] > limit
        return int(happens.argmax()) + 1 if happens.any() else None

    def when(self, day: int) -> str:
        """`day 3`, or on a daily path `27 Sep`."""
        written = self.details["days"]["date"][day - 1]
        return f"{np.datetime64(written).item():%d %b}".lstrip("0") if written else f"day {day}"

    def by_institution(self, column: str) -> Array:
        """Return a column of `institutions` as (day, institution), from the eve."""
        return self.details["institutions"][column].reshape(-1, len(self.system.name))

    def of_market(self, market: str, column: str) -> Array:
        table = self.details["markets"]
        return np.asarray(table[column][table["market"] == market])

    def by_sector(
        self, title: str, corner: str, amounts_bn: Mapping[str, Array], sizes: Array
    ) -> Panel:
        """Return a table that adds up amounts by (institution,), for sectors with any `sizes`."""
        shown, sector = _largest_sectors(self.system.sector, sizes)
        groups = [(name, sector == name) for name in shown]
        if len(groups) > 1:
            groups.append(("All", np.isin(sector, shown)))
        rows: list[list[Cell]] = [
            [name, *(self.money.figure(one[members].sum()) for one in amounts_bn.values())]
            for name, members in groups
        ]
        return Panel(f"{title}, {self.money.heading}", [corner, *amounts_bn], rows)


def _verdict(result: _Result) -> str:
    full = {market: day for market in BOND_MARKETS if (day := result.first_day(f"{market} full"))}
    dealers = f"{next(iter(full))} bond dealers" if len(full) == 1 else "both bond markets' dealers"
    if missed := result.first_day("margin missed"):
        state = "are full" if full else "cope"
        verdict = f"margin is missed on {result.when(missed)}; {dealers} {state}"
    elif full:
        verdict = f"{dealers} are full by {result.when(max(full.values()))}; all margin is met"
    else:
        verdict = "both bond markets stay orderly; all margin is met"
    return f"{capitalised(verdict)}."


def _explanation(result: _Result) -> str:
    """Tell the chain: the calls, what is raised to meet them, and the largest sale."""
    summary, money, sentences = result.summary, result.money, []
    if summary["margin_call_bn"] > 0:
        sentences.append(f"Margin calls reach {money(summary['margin_call_bn'])}.")
    if summary["capital_raised_bn"] > 0:
        for_others = f", {money(summary['sponsor_capital_bn'])} of it by sponsors for their funds"
        sentences.append(
            f"To top up buffers, {money(summary['capital_raised_bn'])} is raised by selling assets"
            f"{for_others if summary['sponsor_capital_bn'] else ''}."
        )
    in_bonds = [(one[: len(BOND_MARKETS)].sum(), who, why) for who, why, one in _sales(result)]
    most_bn, who, why = max(in_bonds, default=(0, "", ""))
    if most_bn > 0:
        why = why[0].lower() + why[1:]
        sentences.append(f"The largest sale of bonds is {money(most_bn)}, by {who}, {why}.")
    return " ".join(sentences)


def _key_figures(result: _Result) -> list[KeyFigure]:
    summary, money = result.summary, result.money
    amounts = {"margin_call_bn": "margin called", "bond_sales_bn": "bonds sold"}
    figures = [KeyFigure(label, money(summary[name]), name) for name, label in amounts.items()]
    for market in BOND_MARKETS:
        name = f"{market}_capacity_used_pct"
        label = f"of dealers' capacity used in {market} bonds"
        figures.append(KeyFigure(label, f"{summary[name]:,.0f}%", name))
    return figures


def _scenario_in_words(result: _Result) -> str:
    """Return the shocks with their sizes, so that 1.15 written for 115 bp is noticed."""
    moves = [
        _SHOCK_WORDS[name][size < 0].format(f"{abs(size):,.4g}")
        for name, size in result.shocks.items()
    ]
    path, days = result.inputs.path, result.inputs.parameters.path.days
    period = "in one day" if days == 1 else f"in {days} days"
    if path is not None:
        period = f"from {path.dates[0]} to {path.dates[-1]}"
    amplified = "" if result.inputs.observed or not moves else ", before amplification,"
    return f"{listed(moves or ['there is no net move'])}{amplified} {period}"


def _calls(result: _Result) -> Iterator[Panel]:
    to_date_bn = result.details["days"]["margin_call_bn"].cumsum()
    # Net calls can be negative throughout, while those who pay fixed are being called.
    day = int(to_date_bn.argmax()) + 1 if to_date_bn.max() > 0 else len(to_date_bn)
    repo_bn, swap_bn = (
        result.by_institution(f"{name}_call_bn")[: day + 1].sum(axis=0) for name in ("repo", "swap")
    )
    cash_bn = result.inputs.parameters.margin.cash_share * swap_bn
    called_bn = abs(repo_bn) + abs(swap_bn)
    yield result.by_sector(
        f"Margin calls when {_scenario_in_words(result)}",
        f"net, to {result.when(day)}",
        {
            "on repo": repo_bn,
            "on swaps": swap_bn,
            "in all": repo_bn + swap_bn,
            "due as collateral": repo_bn + swap_bn - cash_bn,
            "due in cash": cash_bn,
        },
        called_bn,
    )
    sources = {
        "new repo": "new_repo_bn",
        "collateral sold": "collateral_sold_bn",
        "top-up sales": "own_capital_bn",
        "sponsors": "sponsor_capital_bn",
    }
    arrears_bn = result.by_institution("arrears_bn")[1:]
    raised_bn = {name: result.by_institution(one).sum(axis=0) for name, one in sources.items()}
    raised_bn["arrears"] = arrears_bn[arrears_bn.sum(axis=1).argmax()]
    if (repo_bn + swap_bn).max() <= 0 and not np.any([*raised_bn.values()]):
        return
    yield result.by_sector(
        "How they were met: opening buffers, and the money raised",
        "sector",
        {"buffers": np.nan_to_num(result.by_institution("buffer_bn")[0])}
        | {name: amounts_bn for name, amounts_bn in raised_bn.items() if amounts_bn.any()},
        called_bn + sum(raised_bn.values()),
    )


def _cause_names(result: _Result) -> dict[str, str]:
    """Name each cause, in the order of the chain, and the sector behind it if there is only one."""
    investors = result.system.investors
    sector = result.system.sector[investors.rows]
    raised = result.by_institution("sponsor_capital_bn") + result.by_institution("own_capital_bn")
    asked = raised.sum(axis=0)[investors.rows] > 0
    holds_funds = np.diff(investors.fund_shares_bn.indptr) > 0
    callers = set(sector[asked & investors.is_sponsored])
    redeemers = {sector[payer] for payer in investors.payer[asked] if holds_funds[payer]}
    caller = callers.pop() if len(callers) == 1 else "sponsored funds"
    redeemer = redeemers.pop() if len(redeemers) == 1 else "institutions"
    return {
        "cutting_leverage": "To cut leverage",
        "repo_refused": "For lack of repo",
        "own_top_up": "To top up own buffers",
        "sponsor_call": f"To top up {caller}",
        "institution_redemptions": f"To pay out to {redeemer}",
        "public_redemptions": "To pay out to the public",
    }


def _sales(result: _Result) -> Iterator[tuple[str, str, Array]]:
    """Yield each sector and cause that matters, with its net sales by (market,)."""
    sales = result.details["sales"]
    sales_bn = sales["sales_bn"]
    in_bonds = np.isin(sales["market"], BOND_MARKETS)
    shown, sector = _largest_sectors(sales["sector"], sales_bn * np.where(in_bonds, 1, _NEGLIGIBLE))
    for cause, words in _cause_names(result).items():
        for name in shown:
            rows = (sector == name) & (sales["cause"] == cause)
            if rows.any():
                by_market = [sales_bn[rows & (sales["market"] == one)].sum() for one in MARKETS]
                yield name, words, np.array(by_market)


def _sales_panel(result: _Result) -> Panel:
    sales = list(_sales(result))
    if len(sales) > 1:
        sales.append(("All", "", np.sum([amounts_bn for *_, amounts_bn in sales], axis=0)))
    rows: list[list[Cell]] = [[who, why, *result.money.figures(bn)] for who, why, bn in sales]
    title = f"Who sold bonds and other assets, and why, {result.money.heading}"
    return Panel(title, ["sector", "why", *MARKETS], rows)


def _dealers_panel(result: _Result) -> Panel:
    headings = ["market", "full from", "fullest on", "% of capacity", "amplification, bp"]
    rows: list[list[Cell]] = []
    for market in BOND_MARKETS:
        used_pct = result.details["days"][f"{market}_capacity_used_pct"]
        full = result.first_day(f"{market} full")
        rows.append(
            [
                f"{market.capitalize()} bonds",
                result.when(full) if full else "never",
                result.when(int(used_pct.argmax()) + 1) if used_pct.any() else "",
                Figure(used_pct.max(), 0),
                Figure(result.summary[f"{market}_amplification_bp"]),
            ]
        )
    return Panel("How full dealers got", headings, rows)


def _thresholds(summarise: Callable[[Batch], Columns], held: Row, shock: str, end: float) -> Array:
    """Return the least size of a shock at which each event is seen, or NaN; (event,).

    Args:
        held: The sizes of the other shocks.
        end: How far to look, with its sign.
    """
    low, high = np.zeros(len(_EVENTS)), np.full(len(_EVENTS), end)
    events = np.arange(len(_EVENTS))
    for steps in _STEPS:
        sizes = np.linspace(low, high, steps + 1, axis=1)
        shocks = {name: np.full(sizes.size, size) for name, size in held.items()}
        found = summarise(Batch(sizes.size, shocks | {shock: sizes.ravel()}))
        seen = np.empty(sizes.shape, bool)
        for event, (column, limit) in enumerate(_EVENTS.values()):
            seen[event] = found[column].reshape(sizes.shape)[event] > limit
        first = seen.argmax(axis=1)
        low, high = sizes[events, np.maximum(first - 1, 0)], sizes[events, first]
    return np.where(seen.any(axis=1), high, np.nan)


def _thresholds_panel(result: _Result, summarise: Callable[[Batch], Columns]) -> Panel:
    searches = [("Yields rise", "rate", 1), ("Spreads widen", "credit", 1)]
    if result.shocks.get("rate", 0) < 0:
        searches.insert(1, ("Yields fall", "rate", -1))
    rows: list[list[Cell]] = []
    for words, shock, sign in searches:
        others = {name: size for name, size in result.shocks.items() if name != shock}
        limit = SEARCH_LIMITS[shock]
        cases = {"alone": {}, "with the rest": others} if others else {"alone": {}}
        for how, held in cases.items():
            sizes = _thresholds(summarise, held, shock, sign * limit)
            cells = [
                f"not by {limit:g}" if math.isnan(size) else Figure(size, 0) if size else "already"
                for size in abs(sizes)
            ]
            rows.append([f"{words}, {how}", *cells])
    kind = "move" if result.inputs.observed else "outside shock"
    days = result.inputs.parameters.path.days
    title = f"The least {days}-day {kind} at which dealers are full, or margin is missed, bp"
    return Panel(title, ["", *_EVENTS], rows)


def _notes(result: _Result) -> Iterator[str]:
    system, money = result.system, result.money
    worst_bn = result.by_institution("arrears_bn")[1:].max(axis=0)
    if count := np.count_nonzero(worst_bn):
        first = int(worst_bn.argmax())
        several = f" {count:,} institutions, most of all" if count > 1 else ""
        yield (
            f"Margin is missed by{several} {quoted(system.name[first])}, which falls short by "
            f"{result.money_for(worst_bn[first])(worst_bn[first])}. Nobody is closed out in this "
            "model, so what would follow is not counted."
        )
    raised_bn = result.summary["capital_raised_bn"]
    late_bn = raised_bn - result.by_institution("capital_arrived_bn").sum()
    if late_bn > 0.01 * raised_bn:
        yield (
            f"Of the {money(raised_bn)} raised to top up buffers, {money(late_bn)} has not "
            "arrived by the last day."
        )
    if refused_bn := result.summary["repo_refused_bn"]:
        yield f"Dealers run out of new repo, and on the worst day refuse {money(refused_bn)}."
    for market in BOND_MARKETS:
        if bought_bn := result.of_market(market, "central_bank_bn")[-1]:
            yield f"The central bank buys {money(bought_bn)} of {market} bonds."
    if not (result.details["sales"]["sales_bn"] > 0).any():
        yield "Nobody sells anything."


def _flow_chart(result: _Result) -> Flows:
    sales = list(_sales(result))
    all_bn = np.array([amounts_bn for *_, amounts_bn in sales]).reshape(-1, len(MARKETS))
    sold_bn = all_bn[:, : len(BOND_MARKETS)].clip(min=0).sum()
    money = result.money_for(sold_bn)
    flows = [
        Flow(cause, sector, f"{market.capitalize()} bonds", money.figure(amount_bn).value)
        for sector, cause, amounts_bn in sales
        for market, amount_bn in zip(BOND_MARKETS, amounts_bn, strict=False)
        if amount_bn > _NEGLIGIBLE * sold_bn
    ]
    remarks = {}
    for market, amounts_bn in zip(BOND_MARKETS, all_bn.T, strict=False):
        used = f"{result.summary[f'{market}_capacity_used_pct']:,.0f}% of their capacity"
        remark = f"Dealers cope, using at most {used}."
        if day := result.first_day(f"{market} full"):
            remark = f"Dealers are full on {result.when(day)}, and peak at {used}."
        buyers_bn = {
            "Funds with inflows buy": -amounts_bn.clip(max=0).sum(),
            "The central bank buys": result.of_market(market, "central_bank_bn")[-1],
        }
        for who, bought_bn in buyers_bn.items():
            if bought_bn > 10 * _NEGLIGIBLE * sold_bn:
                remark += f" {who} {money(bought_bn)}."
        remarks[f"{market.capitalize()} bonds"] = remark if (amounts_bn > 0).any() else ""
    title = f"Who sells {money(sold_bn)} of bonds, and why"
    scale = "m" if money.in_millions else "bn"
    unit = (money.heading.removesuffix(scale), scale)
    footnote = ""
    if (other_bn := all_bn[:, -1].sum()) > 10 * _NEGLIGIBLE * sold_bn:
        footnote = f"They also sell {money(other_bn)} of other assets, which moves no price here."
    headings = ("Why they sell", "Who sells", "Into which market")
    return Flows(title, headings, unit, flows, remarks, footnote)


def _by_day(result: _Result, title: str, y_label: str, lines: Sequence[Line]) -> Curves:
    path = result.inputs.path
    x_label = "day" if path is None else f"trading days after {path.dates[0]}"
    days = [*range(len(result.details["days"]["day"]) + 1)]
    return Curves(title, x_label, y_label, days, lines, dashed_are_limits=True)


def _pressure_charts(result: _Result) -> Iterator[Chart]:
    money = result.money
    for position, market in enumerate(BOND_MARKETS):
        held_bn = result.of_market(market, "pressure_bn")
        capacity_bn = result.of_market(market, "capacity_bn")
        lines = [
            Line("Pressure from sales", money.values(held_bn)),
            Line("Dealers' capacity", money.values(capacity_bn), dashed=True),
        ]
        title = f"{market.capitalize()} bonds: the pressure on dealers"
        chart = replace(_by_day(result, title, money.heading, lines), first_colour=position)
        if day := result.first_day(f"{market} full"):
            chart = replace(chart, marks=[(f"Full on {result.when(day)}", day)])
        if held_bn.any():
            yield chart


def _headroom_chart(result: _Result) -> Chart:
    """Chart each sector's least headroom, since an average would hide the member that fails."""
    headroom_bp, sector = result.by_institution("headroom_bp"), result.system.sector
    names = np.unique(sector[~np.isnan(headroom_bp).all(axis=0)])
    least_bp = [np.fmin.reduce(headroom_bp[:, sector == name], axis=1) for name in names]
    lowest_bp = np.array([np.nanmin(one) for one in least_bp])
    p = result.inputs.parameters.buffers
    # One that stays far above any target would flatten the rest.
    shown = largest(-lowest_bp, _MOST_SECTORS, above=-2 * float(p.max_target_bp))
    lines = [Line(names[at], least_bp[at].tolist()) for at in shown]
    title = with_count("Headroom of each sector's thinnest buffer", len(shown), len(names))
    chart = _by_day(result, title, "further move it can bear, bp", lines)
    day = result.first_day("margin missed")
    marks = [(f"Margin missed on {result.when(day)}", day)] if day else []
    return replace(chart, marks=marks, levels=[("Forced sales start", float(p.floor_bp))])


def brief(
    inputs: Inputs[Parameters],
    summary: Row,
    details: Mapping[str, Columns],
    summarise: Callable[[Batch], Columns],
) -> Briefing:
    """Return the briefing. `summarise` gives the metrics at other shocks, for the thresholds."""
    result = _Result(inputs, summary, details)
    panels = [*_calls(result), _sales_panel(result), _dealers_panel(result)]
    notes = list(_notes(result))
    if not panels[0].rows:
        notes.insert(0, f"No margin is called when {_scenario_in_words(result)}.")
    if inputs.tables["holdings"].row_count > _MOST_HOLDINGS_SEARCHED:
        notes.append("For a system this large, use `reverse` to find the shocks that break it.")
    else:
        panels.append(_thresholds_panel(result, summarise))
        rate, credit = DOMAIN["peak_rate_bp"].most, DOMAIN["shock_credit"].most
        falls = ", or under falling yields," if result.shocks.get("rate", 0) < 0 else ""
        beyond = f"beyond {rate:g} bp in yields or {credit:g} bp in spreads{falls}"
        notes.insert(0, f"A threshold {beyond} is an extrapolation.")
    charts = [_flow_chart(result), *_pressure_charts(result), _headroom_chart(result)]
    return Briefing(
        _verdict(result),
        panels,
        notes,
        charts,
        explanation=_explanation(result),
        figures=_key_figures(result),
        modelled={"Shock": capitalised(_scenario_in_words(result))},
    )
