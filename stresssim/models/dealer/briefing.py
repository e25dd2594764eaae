"""What to tell an analyst about a run, and what to mark on a sweep.

In order: the shock at other sizes, the sentences, who trades, the dealer's capacity, the curves
against the size of the shock, and `brief`, which puts them together.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from stresssim.models.briefing import (
    EXTRAPOLATION,
    Briefing,
    Cell,
    Figure,
    KeyFigure,
    Landmark,
    Money,
    Panel,
    billions,
    extrapolated,
    shock_sizes,
)
from stresssim.models.charts import Bars, Chart, Curves, Line
from stresssim.models.contract import STATE, UNSOLVED, Batch, Columns, Inputs, Row
from stresssim.models.dealer.caveats import SCOPE, is_extrapolation
from stresssim.models.dealer.economics.breaks import Break, BreakCause, diagnose
from stresssim.models.dealer.economics.clearing import Clearing, MarketState
from stresssim.models.dealer.economics.feedback import settle
from stresssim.models.dealer.economics.holders import holder_groups
from stresssim.models.dealer.parameters import Parameters
from stresssim.models.dealer.shocks import SHOCKS, YIELD_SHOCKS, yield_shocks_bp, yield_size_bp
from stresssim.models.dealer.tables import HolderKind
from stresssim.models.kinds import Array, Value

_BREAKING_POINTS = {
    "desk exhausted": "desk_breaking_point_bp",
    "market broken": "market_breaking_point_bp",
}
_AVERAGE = "as a three-month average"
_MOST_HOLDERS_NAMED = 12
_NO_BUYER = "finds no buyer"
_CURVE_POINTS = 151
_LEAST_SPAN_BP = 150
_SECTORS = {
    HolderKind.UNIT_LINKED_FUND: "Unit-linked funds",
    HolderKind.NON_PROFIT_INSURER: "Non-profit insurers",
    HolderKind.WITH_PROFITS_INSURER: "With-profits insurers",
    HolderKind.STRONG_PENSION: "Pension funds",
    HolderKind.WEAK_PENSION: "Pension funds",
}
_OTHER_SECTORS = "Open-ended funds"


@dataclass(frozen=True)
class _ScaledShock:
    """Clears the market again, at other sizes of one run's yield shock."""

    inputs: Inputs[Parameters]
    summary: Row

    def at_sizes(self, sizes_bp: Array) -> Clearing:
        """Scale the yield shock as the search for breaking points does; the rest stays as it is."""
        shocks = {
            name: np.full(len(sizes_bp), self.summary.get(f"shock_{name}", 0.0), float)
            for name in SHOCKS
        }
        own_size_bp = yield_size_bp(self.summary)
        for name, move_bp in yield_shocks_bp(self.summary).items():
            shocks[name] = move_bp * (sizes_bp / own_size_bp) if own_size_bp else sizes_bp
        batch = Batch(len(sizes_bp), shocks)
        return settle(self.inputs.parameters, holder_groups(self.inputs), batch)

    def at_size(self, size_bp: float) -> Clearing:
        return self.at_sizes(np.array([size_bp], float))


def _shock_in_words(summary: Row, noun: str = "shock") -> str:
    """Return `a 60 bp credit shock` for a lone yield shock, and `this shock` for any other."""
    moved = shock_sizes(summary, SHOCKS)
    if len(moved) != 1 or not moved.keys() <= YIELD_SHOCKS.keys():
        return f"this {noun}" if moved else f"a zero {noun}"
    ((name, size_bp),) = moved.items()
    size = f"{size_bp:.4g}"
    article = "an" if size.startswith("8") or size.partition(".")[0] in ("11", "18") else "a"
    return f"{article} {size} bp {name} {noun}"


def _break_reason(found: Break, clearing: Clearing, money: Money) -> str:
    """What breaks the market, as a clause that can follow `because`."""
    match found.cause:
        case BreakCause.CANNOT_UNLOAD:
            return (
                f"slow sellers offer {money(clearing.slow_sales_bn_per_day[0])} a day and crowd "
                "out the market's whole depth, so the dealer could never unload"
            )
        case BreakCause.NEVER_HAD_ROOM:
            return "the dealer had no spare capacity before the shock"
        case BreakCause.STRESS if math.isnan(found.no_capacity_vix):
            return f"VIX reaches {found.vix:.1f} {_AVERAGE}, which shrinks the dealer's capacity"
        case BreakCause.STRESS:
            return (
                f"VIX reaches {found.vix:.1f}, and the dealer's capacity is gone at about "
                f"VIX {found.no_capacity_vix:.0f} {_AVERAGE}"
            )
        case BreakCause.SALES:
            return "the sales are more than the dealer could hold even in a calm market"
        case BreakCause.WHOLE_PRICE:
            return "the dealer's discount would take the whole price"
        case BreakCause.FEEDBACK:
            return "the feedback drives the price of bonds to zero"


def why_broken(inputs: Inputs[Parameters], summary: Row) -> str:
    """Return what breaks the market at this shock, as a clause that can follow `because`."""
    clearing = _ScaledShock(inputs, summary).at_size(yield_size_bp(summary))
    return _break_reason(diagnose(clearing), clearing, Money(inputs.currency))


def _what_would_break_it(scaled: _ScaledShock) -> Iterator[str]:
    """Yield a sentence on the market's breaking point, if this shock stops short of one."""
    summary = scaled.summary
    point_bp, limit_bp = summary["market_breaking_point_bp"], summary["search_limit_bp"]
    if summary[STATE] == "broken":
        return
    if math.isnan(point_bp):
        if is_extrapolation(summary, limit_bp):
            yield extrapolated(f"No break is found within {limit_bp:g} bp.")
        return
    # The point is rounded to 0.1 bp, so the market is broken half of that further on.
    clearing = scaled.at_size(point_bp + 0.05)
    if clearing.state[0] != MarketState.BROKEN:
        return
    found = diagnose(clearing)
    reason = _break_reason(found, clearing, Money(scaled.inputs.currency))
    sentence = f"The market breaks at {point_bp:.1f} bp because {reason}."
    if is_extrapolation(summary, point_bp):
        sentence = extrapolated(sentence)
    if found.cause is BreakCause.STRESS:
        sentence += " The same sales would fit in a calm market."
    yield sentence


def _verdict(
    inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]
) -> tuple[str, str]:
    """Return the verdict, after the market's name, and its explanation."""
    intermediaries, money = details["intermediaries"], Money(inputs.currency)
    shock, net_bn = _shock_in_words(summary), summary["net_sales_bn"]
    if summary[STATE] == UNSOLVED:
        return f"has no result for {shock}", "A solver did not converge."
    if summary[STATE] == "broken":
        why = f"It breaks because {why_broken(inputs, summary)}."
        if summary["unabsorbed_bn"]:
            unsold = money(summary["unabsorbed_bn"]).replace(money(0), "a little of it")
            why += (
                f" Investors sell a net {money(net_bn)} and {unsold} finds no buyer, so there is "
                "no clearing price."
            )
        return f"breaks under {shock}", why
    _, trades = _trades(details, unabsorbed_bn=0)
    fast = [trade for trade in trades if trade.speed == "fast"]
    sells = bool(fast) and fast[0].sale_bn > 0
    if net_bn <= 0 and intermediaries["firm_capacity_bn"][0] == 0:
        why = "Nobody sells at once."
        if sells:
            why = (
                "The model finds no net sale only because it takes others to buy all that is sold "
                f"at once, above all {fast[-1].who} ({money(-fast[-1].sale_bn)})."
            )
        return "would break on any net sale", f"The shock leaves the dealer no capacity. {why}"
    if net_bn <= 0:
        return f"does not amplify {shock}", "Fast investors are not net sellers."
    if intermediaries["demand_bn"][0] == 0:
        return f"does not amplify {shock}", "The central bank buys all that is sold."
    outside_bp = summary["total_move_bp"] - summary["amplification_bp"]
    base = f"a shock of {outside_bp:,.0f} bp" if round(outside_bp) else "yields"
    adds = f"adding {summary['amplification_bp']:,.1f} bp to {base}"
    led = f", led by {fast[0].who}," if sells else ","
    why = f"Investors sell a net {money(net_bn)}{led} and the dealer marks prices down to take it."
    if summary[STATE] == "orderly":
        return f"holds, {adds}", f"{why} Its desk has room, so the market stays orderly."
    return f"strains, {adds}", f"{why} Its desk is exhausted, and draws on the rest of the firm."


def _key_figures(summary: Row, currency: str) -> list[KeyFigure]:
    """Return the first four that this result has."""
    labels = {
        "amplification_bp": "amplification by selling",
        "total_move_bp": "total move in yields",
        "net_sales_bn": "net sales",
        "unabsorbed_bn": "sales with no buyer",
        "market_breaking_point_bp": "shock that breaks the market",
        "desk_breaking_point_bp": "shock that exhausts the desk",
    }
    figures = []
    for name, label in labels.items():
        size = summary[name]
        if not (math.isnan(size) or (name == "unabsorbed_bn" and not size)):
            value = billions(currency, size) if name.endswith("_bn") else f"{size:z,.1f} bp"
            is_beyond = name in _BREAKING_POINTS.values() and is_extrapolation(summary, size)
            figures.append(KeyFigure(label, value, name, EXTRAPOLATION if is_beyond else ""))
    return figures[:4]


@dataclass(frozen=True)
class _Trade:
    """A row of the traders' table, and a bar of their chart."""

    who: str
    speed: str
    """As in the `trades` table, or `unabsorbed` for the sales that nobody takes."""
    horizon_days: float
    sale_bn: float
    amplification_bp: float = math.nan

    @property
    def pace(self) -> str:
        paces = {"fast": "at once", "absorbing": "absorbs", "unabsorbed": ""}
        return paces.get(self.speed, f"over {self.horizon_days:g} days")

    @property
    def series(self) -> str:
        """Slow and unabsorbed trades are drawn apart from the trades made now."""
        if self.speed == "unabsorbed":
            return _NO_BUYER
        side = "sells" if self.sale_bn > 0 else "buys"
        return f"{side} slowly" if self.speed == "slow" else f"{side} now"


def _trades(details: Mapping[str, Columns], unabsorbed_bn: float) -> tuple[str, list[_Trade]]:
    """Return a heading for the names, and the trades: the largest sale first, absorbers last.

    When too many holders trade to name each, they are added up by kind.
    """
    table, holders = details["trades"], details["holders"]
    parts_bp = dict(zip(holders["holder"], holders["amplification_bp"], strict=True))
    outside_bp = details["intermediaries"]["outside_sale_amplification_bp"][0]
    traded = (table["asset"] == "uk_ig") & (np.abs(np.nan_to_num(table["sale_bn"])) > 0)
    by_name = (traded & (table["speed"] != "absorbing")).sum() <= _MOST_HOLDERS_NAMED
    sales_bn: dict[tuple[str, str, float], float] = {}
    adds_bp: dict[tuple[str, str, float], float] = {}
    for row in np.flatnonzero(traded):
        who = table["holder"][row] if by_name else table["kind"][row].replace("_", " ")
        key = (who, table["speed"][row], table["horizon_days"][row])
        sales_bn[key] = sales_bn.get(key, 0.0) + table["sale_bn"][row]
        if table["speed"][row] == "fast":
            is_outside = table["kind"][row] == "outside_seller"
            part_bp = outside_bp if is_outside else parts_bp[table["holder"][row]]
            adds_bp[key] = adds_bp.get(key, 0.0) + part_bp
    trades = [
        _Trade(*key, sale_bn, adds_bp.get(key, math.nan)) for key, sale_bn in sales_bn.items()
    ]
    if unabsorbed_bn > 0:
        trades.append(_Trade("No buyer", "unabsorbed", math.nan, -unabsorbed_bn))
    trades.sort(key=lambda trade: (trade.speed not in ("fast", "slow"), -trade.sale_bn))
    return "holder" if by_name else "kind of holder", trades


def _traders(details: Mapping[str, Columns], unabsorbed_bn: float, unit: str) -> tuple[Panel, Bars]:
    named_by, trades = _trades(details, unabsorbed_bn)
    columns: dict[str, list[Cell]] = {
        named_by: [trade.who for trade in trades],
        "sells": [Figure(t.sale_bn, 2) if t.sale_bn > 0 else "" for t in trades],
        "buys": ["" if t.sale_bn > 0 else Figure(abs(t.sale_bn), 2) for t in trades],
        "pace": [trade.pace for trade in trades],
    }
    adds_bp = [trade.amplification_bp for trade in trades]
    if not np.isnan(adds_bp).all():
        columns["amplifies by, bp"] = ["" if math.isnan(bp) else Figure(bp) for bp in adds_bp]
    series = {
        name: [abs(trade.sale_bn) if trade.series == name else math.nan for trade in trades]
        for name in ("sells now", "buys now", "sells slowly", "buys slowly", _NO_BUYER)
    }
    names = [f"{t.who} ({t.pace})" if t.speed == "slow" else t.who for t in trades]
    title = "Who sells and who buys in the modelled market"
    return Panel.from_columns(f"{title}, {unit}", columns), Bars(title, unit, names, series)


def _capacity(
    intermediaries: Columns, share_of_global: Value, vix: float, unit: str
) -> tuple[Panel, Bars]:
    """The dealer's capacity and what it is asked to buy, scaled down to the modelled market."""
    local_bn = {name: float(column[0] * share_of_global) for name, column in intermediaries.items()}
    asked_bn = local_bn["demand_bn"] - local_bn["hedge_fund_purchase_bn"]
    rows: list[list[Cell]] = []
    for label, capacity_bn in (
        ("Market-making desk", local_bn["desk_capacity_bn"]),
        ("Whole firm", local_bn["firm_capacity_bn"]),
    ):
        used_pct = 100 * asked_bn / capacity_bn if capacity_bn else math.nan
        rows.append([label, Figure(capacity_bn, 2), Figure(asked_bn, 2), Figure(used_pct)])
    panel = Panel(
        f"Dealer capacity for this market at VIX {vix:.1f} (a three-month average), {unit}",
        ["", "capacity", "asked of it", "% of capacity"],
        rows,
    )
    title = "Dealer capacity, and what is asked of it"
    return panel, panel.bars(title, unit, "capacity", "asked of it")


def _headroom(summary: Row) -> tuple[Panel, Bars]:
    size_bp = yield_size_bp(summary)
    rows: list[list[Cell]] = []
    bars_bp = {"This shock": size_bp}
    for label, column in _BREAKING_POINTS.items():
        name, point_bp = label.capitalize(), summary[column]
        if math.isnan(point_bp):
            beyond = f"not within {summary['search_limit_bp']:g}"
            rows.append([name, beyond, ""])
            name += f" ({beyond} bp)"
        else:
            rows.append([name, Figure(point_bp), Figure(point_bp - size_bp)])
        bars_bp[name] = point_bp
    falls = all(move_bp <= 0 for move_bp in yield_shocks_bp(summary).values())
    return (
        Panel("Breaking points in this shock's direction, bp", ["", "at", "headroom"], rows),
        Bars(
            "The shock, and the breaking points in its direction",
            f"size of {'the fall in yields' if falls else 'shock'}, bp",
            list(bars_bp),
            {"": list(bars_bp.values())},
        ),
    )


def _sales_lines(clearing: Clearing) -> list[Line]:
    """A line for each sector and pace. A slow trade is dashed, and is the whole of that trade."""
    sales_bn: dict[tuple[str, bool], Array] = {}
    for holders, response in clearing.responses:
        sector = _SECTORS.get(holders.kind, _OTHER_SECTORS)
        for slow, sold_bn in ((False, response.fast_sales_bn), (True, response.slow_sales_bn)):
            sales_bn[sector, slow] = sales_bn.get((sector, slow), 0.0) + sold_bn.sum(axis=0)
    return [
        Line(f"{sector}, slowly" if slow else sector, sold_bn.tolist(), dashed=slow)
        for (sector, slow), sold_bn in sales_bn.items()
        if sold_bn.any()
    ]


def _curves(scaled: _ScaledShock, unit: str) -> list[Chart]:
    """The paper's Charts 4 and 2, over its range of shocks or as far as this shock if larger."""
    summary = scaled.summary
    size_bp = yield_size_bp(summary)
    span_bp = max(size_bp, min(_LEAST_SPAN_BP, summary["search_limit_bp"]))
    sizes_bp = np.linspace(0, span_bp, _CURVE_POINTS)
    clearing = scaled.at_sizes(sizes_bp)
    marks = [("this shock", size_bp)]
    if (break_bp := summary["market_breaking_point_bp"]) <= span_bp:
        marks.append((f"breaks at {break_bp:g} bp", break_bp))
    amplification = [
        Line(
            state.name.lower().replace("_", " "),
            np.where(clearing.state == state, clearing.amplification_bp, np.nan).tolist(),
            dashed=state is MarketState.DESK_EXHAUSTED,
        )
        for state in (MarketState.ORDERLY, MarketState.DESK_EXHAUSTED)
    ]
    x_label = "size of shock in this direction, bp"
    gap = "no result" if (clearing.state == MarketState.UNSOLVED).any() else "market broken"

    def chart(subject: str, y_label: str, lines: list[Line]) -> Curves:
        title = f"{subject} against the size of the shock"
        return Curves(title, x_label, y_label, sizes_bp.tolist(), lines, marks, gap=gap)

    return [
        chart("Amplification", "amplification, bp", amplification),
        chart("Sales by sector", f"net sales, {unit}", _sales_lines(clearing)),
    ]


def brief(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    scaled = _ScaledShock(inputs, summary)
    unit, intermediaries = billions(inputs.currency), details["intermediaries"]
    panels_with_bars = [
        _traders(details, summary["unabsorbed_bn"], unit),
        _capacity(intermediaries, inputs.parameters.market.share_of_global, summary["vix"], unit),
    ]
    curves: list[Chart] = []
    notes: list[str] = []
    if not np.isnan(summary["search_limit_bp"]):
        panels_with_bars.append(_headroom(summary))
        curves = _curves(scaled, unit)
        notes += _what_would_break_it(scaled)
    elif not any(yield_shocks_bp(summary).values()):
        notes.append("Breaking points are found along a yield shock, and this scenario has none.")
    panels, bars = zip(*panels_with_bars, strict=True)
    verdict, why = _verdict(inputs, summary, details)
    # With nothing amplified, the trades say more than a flat curve.
    charts = [*bars, *curves] if summary["amplification_bp"] == 0 else [*curves, *bars]
    figures = _key_figures(summary, inputs.currency)
    return Briefing(f"The {SCOPE.market} {verdict}.", panels, notes, charts, why, figures)


def brief_observed(
    moves: Batch, clearing: Clearing, details: Mapping[str, Columns], currency: str
) -> Briefing:
    """Return the briefing on a move past the break, from a clearing at the observed prices."""
    money, sizes = Money(currency), {f"shock_{name}": moves.shock(name)[0] for name in SHOCKS}
    net_bn, unsold_bn = clearing.net_sales_bn[0], clearing.unabsorbed_bn[0]
    if net_bn <= 0:
        trading = "fast investors would not be net sellers"
    else:
        unsold = f"{money(unsold_bn)} would find no" if unsold_bn else "all of it would find a"
        trading = f"investors would sell a net {money(net_bn)}, and {unsold} buyer"
    notes = ["The trades are those that investors would want at the observed prices."]
    if clearing.state[0] == MarketState.BROKEN:
        reason = _break_reason(diagnose(clearing), clearing, money)
        notes.append(f"The market is broken at those prices because {reason}.")
    share, vix = np.ravel(clearing.parameters.market.share_of_global)[0], clearing.dealer.vix[0]
    traders, traders_chart = _traders(details, unsold_bn, money.heading)
    capacity, capacity_chart = _capacity(details["intermediaries"], share, vix, money.heading)
    return Briefing(
        f"The {SCOPE.market} breaks under {_shock_in_words(sizes, 'move')}.",
        [traders, capacity],
        notes,
        [traders_chart, capacity_chart],
        f"The observed move is past the market's break. At those prices {trading}.",
        [
            KeyFigure("net sales wanted", money(net_bn)),
            KeyFigure("sales with no buyer", money(unsold_bn), "unabsorbed_at_observed_bn"),
            KeyFigure("market stress, VIX", f"{vix:.1f}"),
        ],
    )


def exact_landmarks(axis: str, curve: Columns) -> list[Landmark] | None:
    """Return the solved breaking points as marks on a sweep's axis.

    They lie on that axis only if it is the sweep's sole yield shock. Otherwise return None.
    """
    moving = {f"shock_{name}" for name, sizes in yield_shocks_bp(curve).items() if np.any(sizes)}
    if moving != {axis}:
        return None
    marks = []
    for sign in (-1, 1):
        # Every point on one side of zero has the same direction, so the first speaks for all.
        for row in np.flatnonzero(sign * curve[axis] > 0)[:1]:
            limit_bp = sign * curve["search_limit_bp"][row]
            for label, column in _BREAKING_POINTS.items():
                if not np.isnan(curve[column][row]):
                    marks.append(Landmark(label, sign * float(curve[column][row]), exact=True))
                elif not np.isnan(limit_bp):
                    subject, state = label.split()
                    words = f"{subject} not {state} by {limit_bp:g} bp"
                    beyond = is_extrapolation({axis: sign}, abs(limit_bp))
                    marks.append(Landmark(extrapolated(words) if beyond else words, None))
    return marks
