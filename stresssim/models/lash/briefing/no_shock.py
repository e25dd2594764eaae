"""Two briefings that need no shock: LASH over time, and the model of hedging demand."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.briefing import Briefing, Cell, Figure, KeyFigure, Money, Panel, as_figures
from stresssim.models.charts import Curves, Line
from stresssim.models.contract import Columns
from stresssim.models.kinds import Array, Mask
from stresssim.models.rankings import largest, with_count

_MOST_SHOWN = 6
_CAUSES = {"mechanical_bn": "mechanical", "behavioural_bn": "behavioural"}


def _by_date(table: Columns, column: str, rows: Mask | slice = slice(None)) -> Array:
    """Return the total of a column on each date, over some rows; (date,)."""
    dates, step = np.unique(table["date"], return_inverse=True)
    return np.bincount(step[rows], table[column][rows], len(dates)).astype(float)


def _largest(table: Columns, label: str) -> list[str]:
    """Return the few sectors or instruments with the most LASH, of either sign."""
    names, group = np.unique(table[label], return_inverse=True)
    size_bn = np.bincount(group, np.abs(table["lash_bn"])).astype(float)
    return list(names[largest(size_bn, _MOST_SHOWN)])


def latest_changes(table: Columns, money: Money) -> Panel:
    """Return the last few changes in total LASH, the latest first."""
    headings = {"lash_bn": "LASH", "change_bn": "change", **_CAUSES}
    dates = np.unique(table["date"])
    totals_bn = [_by_date(table, column) for column in headings]
    rows: list[list[Cell]] = [
        [dates[step], *(money.figure(total_bn[step]) for total_bn in totals_bn)]
        for step in range(len(dates) - 1, 0, -1)[:_MOST_SHOWN]
    ]
    title = with_count(f"Latest changes in LASH, {money.heading}", len(rows), len(dates) - 1)
    return Panel(title, ["date", *headings.values()], rows)


def _first_to_last(table: Columns, label: str, money: Money) -> Panel:
    rows: list[list[Cell]] = []
    for name in _largest(table, label):
        own = table[label] == name
        lash_bn = _by_date(table, "lash_bn", own)
        causes_bn = [np.nansum(table[cause][own]) for cause in _CAUSES]
        rows.append([name, *money.figures([lash_bn[0], *causes_bn, lash_bn[-1]])])
    title = with_count(f"LASH by {label}, {money.heading}", len(rows), len(set(table[label])))
    return Panel(title, [label, "first date", *_CAUSES.values(), "last date"], rows)


def charts_over_time(table: Columns, money: Money) -> Iterator[Curves]:
    """Yield LASH against its behavioural part, and that part by instrument and by sector."""
    days = np.unique(table["date"]).astype("M8[D]").astype(float).tolist()

    def line(name: str, amounts_bn: Array, dashed: bool = False) -> Line:
        return Line(name, money.values(amounts_bn), dashed)

    def chart(title: str, lines: list[Line]) -> Curves:
        return Curves(
            title, "date", f"call per 100 bp, {money.heading}", days, lines, x_is_date=True
        )

    total = line("total", _by_date(table, "lash_bn"))
    behavioural = line("behavioural part", _by_date(table, "behavioural_lash_bn"), dashed=True)
    yield chart("LASH over time: the gap between the lines is mechanical", [total, behavioural])
    for label in ("instrument", "sector"):
        lines = [
            line(name, _by_date(table, "behavioural_lash_bn", table[label] == name))
            for name in _largest(table, label)
        ]
        if len(lines) > 1:
            title = with_count(f"Behavioural LASH by {label}", len(lines), len(set(table[label])))
            yield chart(title, lines)


def brief_over_time(table: Columns, money: Money) -> Briefing:
    """Return Figures 7 to 9 of Alfaro et al. (2024), from the table `over_time`."""
    dates = np.unique(table["date"])
    lash_bn = _by_date(table, "lash_bn")

    change_bn = {cause: np.nansum(table[cause]) for cause in _CAUSES}
    positions, yields = (
        f"{'take off' if change_bn[cause] < 0 else 'add'} {money(abs(change_bn[cause]))}"
        for cause in ("behavioural_bn", "mechanical_bn")
    )
    panels = [
        latest_changes(table, money),
        _first_to_last(table, "instrument", money),
        _first_to_last(table, "sector", money),
    ]
    return Briefing(
        f"Margin per 100 bp on gilt hedges goes from {money(lash_bn[0])} to {money(lash_bn[-1])}.",
        panels,
        charts=list(charts_over_time(table, money)),
        explanation=f"That measure is LASH. Changed positions (behavioural) {positions}, and "
        f"yields and the passing of time (mechanical) {yields}.",
        figures=[
            KeyFigure(f"LASH on {dates[0]}", money(lash_bn[0])),
            KeyFigure("due to changed positions", money(change_bn["behavioural_bn"])),
            KeyFigure("due to yields and time", money(change_bn["mechanical_bn"])),
            KeyFigure(f"LASH on {dates[-1]}", money(lash_bn[-1])),
        ],
        modelled={"Shock": f"None. Positions are compared from {dates[0]} to {dates[-1]}."},
    )


def _trend(values: Array) -> str:
    """Return a verb for how some values move, in order, to four decimals."""
    steps = np.diff(values.round(4))
    if np.isnan(steps).any():
        return "is unsolved"
    if (steps == 0).all():
        return "does not change"
    if (steps >= 0).all():
        return "rises"
    if (steps <= 0).all():
        return "falls"
    return "moves both ways"


def brief_hedging(table: Columns) -> Briefing:
    """Return the briefing on the hedging model, from the table `hedging`."""
    starts = np.unique(table["starting_funding_pct"])
    swaps = table["average_swap"].reshape(-1, len(starts))  # (rate, start)
    rates_pct = table["rate_pct"][:: len(starts)]
    as_rates_fall = swaps[np.argsort(-rates_pct)]
    in_deficit, fully_funded, in_surplus = map(_trend, as_rates_fall.T)
    only = "" if fully_funded in (in_deficit, in_surplus) else " only"
    headings = ["rate, %", *(f"from {start:g}%" for start in starts)]
    rows = [[Figure(pct), *as_figures(row, 3)] for pct, row in zip(rates_pct, swaps, strict=True)]
    lines = [
        Line(f"from {start:g}% funding", positions.tolist())
        for start, positions in zip(starts, swaps.T, strict=True)
    ]
    title = "Average swap position; positive hedges, and negative bets on higher rates"
    chart = Curves(
        "The fund's hedge, against the interest rate",
        "rate, %",
        "average swap position; positive hedges",
        rates_pct.tolist(),
        lines,
    )
    return Briefing(
        f"As rates fall, a scheme's swap hedge {fully_funded}{only} if it is exactly funded.",
        [Panel(title, headings, rows)],
        charts=[chart],
        explanation=f"From {starts[0]:g}% funding it {in_deficit}, and from {starts[-1]:g}% it "
        f"{in_surplus}.",
        figures=[
            KeyFigure(f"hedge from {start:g}% funding, as rates fall", f"{high:.2f} to {low:.2f}")
            for start, high, low in zip(starts, *as_rates_fall[[0, -1]], strict=True)
        ],
        caveats=[
            "The paper finds that hedging rises as rates fall, and does not say where its fund "
            "starts. Away from full funding, its risk-neutral manager gains by betting."
        ],
        modelled={
            "Market": "One pension scheme that hedges its liabilities with swaps.",
            "Data": "None: the parameters of the paper's Appendix A, and a few that are assumed.",
            "Shock": f"None. Rates are compared from {rates_pct.max():.1f}% down to "
            f"{rates_pct.min():.1f}%.",
        },
    )
