"""The words and charts for one result."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from stresssim.models.arrays import select_rows
from stresssim.models.briefing import (
    Briefing,
    Cell,
    Figure,
    KeyFigure,
    Money,
    Panel,
    PanelColumns,
    as_figures,
    listed,
    shock_sizes,
)
from stresssim.models.charts import Chart, Curves, Line
from stresssim.models.contract import STATE, UNSOLVED, Batch, Columns, Inputs, Row
from stresssim.models.deleveraging.assembly import system_of
from stresssim.models.deleveraging.caveats import SCOPE
from stresssim.models.deleveraging.economics.results import far_apart
from stresssim.models.deleveraging.parameters import Parameters
from stresssim.models.deleveraging.shocks import SEARCH_LIMITS, SHOCKS
from stresssim.models.kinds import Array, with_unit
from stresssim.models.rankings import largest, with_count

_SHOCK_WORDS = {
    "price": "{:.4g}% to prices",
    "loans": "{:.4g}% to loans",
    "losses": "{:.4g} times the given losses",
}
_MOST_ROUNDS_SHOWN = 6
_MOST_FIRMS_SHOWN = 12
_MOST_MARKETS_SHOWN = 6
_CURVE_POINTS = 60
_MOST_HOLDINGS_FOR_A_CURVE = 50_000
"""The curve takes four sweeps, which for a larger system would be most of the run's time."""


@dataclass(frozen=True)
class _ScaledShock:
    """A scenario's shocks, all grown or shrunk in proportion."""

    sizes: Mapping[str, float]
    summarise: Callable[[Batch], Columns]

    def at(self, multiples: Array) -> Columns:
        shocks = {name: size * multiples for name, size in self.sizes.items()}
        return self.summarise(Batch(len(multiples), shocks))

    @property
    def furthest(self) -> float:
        """The multiple at which a shock reaches its limit in `reverse`; at least 1."""
        return max(1.0, min(SEARCH_LIMITS[name] / abs(size) for name, size in self.sizes.items()))

    def first_broken(self) -> float | None:
        """Return the least multiple seen to break the market, on ever finer grids."""
        low, high = 0.0, self.furthest
        for _ in range(3):
            multiples = np.linspace(low, high, _CURVE_POINTS + 1)
            broken = self.at(multiples)[STATE] == "broken"
            if not broken.any():
                return None
            first = int(broken.argmax())
            low, high = multiples[max(first - 1, 0)], multiples[first]
        return high


def _against_the_shock(shock: _ScaledShock) -> tuple[Chart, str]:
    """Return the chart of amplification against the shock, and a sentence on its break."""
    breaks_at = shock.first_broken()
    end = shock.furthest
    if breaks_at is not None:
        end = min(end, 1.5 * max(breaks_at, 1))
    # The curve can jump, so it is made to pass through the scenario's own result.
    multiples = np.union1d(np.linspace(0, end, _CURVE_POINTS + 1)[1:], [1.0])
    (name, size), *others = shock.sizes.items()
    if others:
        size, axis, unit = 1.0, "multiple of this scenario's shocks", " times this one"
    else:
        axis = with_unit(f"{name} shock", SHOCKS[name], "{}, {}")
        unit = " times the given losses" if name == "losses" else "%"
    marks = [("this scenario", size)]
    sentence = f"No break was found at shocks of up to {shock.furthest * size:.3g}{unit}."
    if breaks_at is not None:
        marks.append(("market breaks", breaks_at * size))
        sentence = f"The market first breaks at a shock of about {breaks_at * size:.3g}{unit}."
    line = Line("", shock.at(multiples)["amplification_pct"].tolist())
    x = (multiples * size).tolist()
    chart = Curves("Amplification against the shock", axis, "amplification, %", x, [line], marks)
    return chart, sentence


def _front_page(summary: Row, money: Money) -> Briefing:
    # The sizes are named, so that 0.05 written for 5% is noticed.
    parts = [_SHOCK_WORDS[name].format(size) for name, size in shock_sizes(summary, SHOCKS).items()]
    shock = f"A shock of {listed(parts)}" if parts else "A zero shock"
    initial_bn = summary["initial_loss_bn"]
    opening = f"{shock} {'is a gain of' if initial_bn < 0 else 'costs'} {money(abs(initial_bn))}."
    if summary[STATE] == UNSOLVED:
        verdict = f"The {SCOPE.market} has no result: the selling did not settle."
        return Briefing(verdict, explanation=opening)
    sales = "Nobody sells"
    if summary["sales_bn"] > 0:
        sales = f"Fire sales add {money(summary['fire_sale_loss_bn'])}"
    if summary["contagion_loss_bn"] > 0:
        sales += f" and contagion adds {money(summary['contagion_loss_bn'])}"
    if summary["fire_sale_loss_bn"] > 0 and summary["rounds"] > 1:
        later_pct = summary["later_rounds_pct"]
        sales += f"; {later_pct:z.0f}% of the fire-sale loss comes after the first round"
    count = int(summary["failures"])
    failures = {0: "no firm fails", 1: "one firm fails"}.get(count, f"{count:,} firms fail")
    stuck = ""
    if summary["stuck_assets_pct"] > 0:
        stuck = f", and failed or stuck firms own {summary['stuck_assets_pct']:.1f}% of assets"
    outcome, link = ("breaks", "and") if summary[STATE] == "broken" else ("holds", "but")
    if (growth_pct := summary["amplification_pct"]) > 0:
        outcome += f", {link} a loss of {money(initial_bn)} grows by {growth_pct:,.0f}%"
    elif count:
        outcome += f", {link} {failures}"
    amounts = {
        "initial_loss_bn": "loss from the shock",
        "fire_sale_loss_bn": "loss from fire sales",
    }
    if summary["contagion_loss_bn"]:
        amounts["contagion_loss_bn"] = "loss from contagion"
    else:
        amounts["sales_bn"] = "sales"
    figures = [KeyFigure(label, money(summary[name]), name) for name, label in amounts.items()]
    figures.append(KeyFigure("firms that fail", f"{count:,}", "failures"))
    why = f"{opening} {sales}. {failures.capitalize()}{stuck}."
    return Briefing(f"The {SCOPE.market} {outcome}.", explanation=why, figures=figures)


def _by_round(rounds: Columns, money: Money, word: str) -> Panel:
    """The first few rounds, with the rest added together."""
    last = len(rounds["round"]) - 1
    spans = {f"{word} {n}": slice(n, n + 1) for n in range(1, min(last, _MOST_ROUNDS_SHOWN) + 1)}
    if last > _MOST_ROUNDS_SHOWN:
        spans[f"Later, to {last}"] = slice(_MOST_ROUNDS_SHOWN + 1, None)
    if rounds["contagion_loss_bn"][0] or rounds["failures"][0]:
        spans = {"Before any sale": slice(0, 1), **spans}
    amounts = ("sales_bn", "fire_sale_loss_bn", "contagion_loss_bn")
    rows: list[list[Cell]] = [
        [
            label,
            *(money.figure(rounds[name][span].sum()) for name in amounts),
            Figure(rounds["failures"][span].sum(), 0),
        ]
        for label, span in spans.items()
    ]
    headings = ["", "sales", "fire-sale loss", "contagion loss", "failures"]
    return Panel(f"Losses by {word.lower()}, {money.heading}", headings, rows)


def _by_firm(firms: Columns, money: Money) -> Panel:
    caused_bn = firms["loss_caused_bn"]
    rows = largest(np.maximum(caused_bn, firms["fire_sale_loss_bn"]), _MOST_FIRMS_SHOWN)
    shown = select_rows(firms, rows[np.argsort(-caused_bn[rows], kind="stable")])
    columns: PanelColumns = {
        "firm": shown["firm"],
        "sales": money.figures(shown["sales_bn"]),
        "caused": money.figures(shown["loss_caused_bn"]),
        "borne": money.figures(shown["fire_sale_loss_bn"]),
        "% of capital": as_figures(shown["vulnerability_pct"]),
        "status": shown["status"],
    }
    title = f"Who caused the fire-sale loss and who bore it, {money.heading}"
    return Panel.from_columns(with_count(title, len(rows), len(caused_bn), "firms"), columns)


def _by_market(securities: Columns, money: Money) -> Panel:
    shown = select_rows(securities, largest(securities["fire_sale_loss_bn"], _MOST_MARKETS_SHOWN))
    columns: PanelColumns = {
        "security": shown["security"],
        "sales": money.figures(shown["sales_bn"]),
        "fire-sale loss": money.figures(shown["fire_sale_loss_bn"]),
        "further fall, %": as_figures(shown["price_fall_pct"], 2),
    }
    return Panel.from_columns(f"The markets that lose most, {money.heading}", columns)


def _notes(
    inputs: Inputs[Parameters], summary: Row, solutions: Columns, money: Money
) -> Iterator[str]:
    firms = system_of(inputs).firms
    losses_bn = solutions["fire_sale_loss_bn"]
    least_bn, greatest_bn = losses_bn
    if math.isnan(least_bn + greatest_bn):
        unsettled = listed(solutions["timing"][np.isnan(losses_bn)].tolist())
        yield f"The search for the {unsettled} solution did not settle."
    elif money(least_bn) != money(greatest_bn):
        far = far_apart(least_bn, greatest_bn, firms.capital_bn.sum())
        yield (
            f"The least and greatest solutions {'are far apart' if far else 'differ'}: if all "
            f"trade at the final prices, the fire-sale loss can be {money(least_bn)} or "
            f"{money(greatest_bn)}."
        )
    if firms.given_loss_bn.any() and not summary.get("shock_losses"):
        yield "The `loss` column of `firms` is not applied, as there is no `losses` shock."


def brief(
    inputs: Inputs[Parameters],
    summary: Row,
    details: Mapping[str, Columns],
    summarise: Callable[[Batch], Columns],
) -> Briefing:
    """Return the briefing. `summarise` gives the metrics at other shocks, for the curve."""
    money = Money(inputs.currency)
    front_page = _front_page(summary, money)
    if summary[STATE] == UNSOLVED:
        return front_page
    firms = _by_firm(details["firms"], money)
    panels = [firms, _by_market(details["securities"], money)]
    charts: list[Chart] = []
    axis = f"loss, {money.heading}"
    timing = inputs.parameters.selling.timing
    if timing != "greatest":  # Its iterations come down from a guess, and tell no story.
        word = "Round" if timing == "rounds" else "Iteration"
        rounds = _by_round(details["rounds"], money, word)
        panels.insert(0, rounds)
        channels = ["fire-sale loss"]
        if summary["contagion_loss_bn"]:
            channels.append("contagion loss")
        if rounds.rows:
            title = f"Losses by {word.lower()}"
            charts.append(rounds.bars(title, axis, *channels, stacked=len(channels) > 1))
    if firms.rows:
        charts.append(firms.bars("Fire-sale loss caused and borne", axis, "caused", "borne"))

    notes = list(_notes(inputs, summary, details["solutions"], money))
    sizes = shock_sizes(summary, SHOCKS)
    if system_of(inputs).holdings_bn.nnz > _MOST_HOLDINGS_FOR_A_CURVE:
        notes.append("For a system this large, use `sweep` or `reverse` to find where it breaks.")
    elif sizes:
        curve, sentence = _against_the_shock(_ScaledShock(sizes, summarise))
        charts.append(curve)
        notes.insert(0, sentence)
    return replace(front_page, panels=panels, notes=notes, charts=charts)
