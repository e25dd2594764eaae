"""What to tell an analyst: about one point, about the injections tried at it, and on a sweep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stresssim.models.arrays import select_rows
from stresssim.models.briefing import (
    Briefing,
    Cell,
    Figure,
    KeyFigure,
    Landmark,
    Money,
    Panel,
    PanelColumns,
    as_figures,
    billions,
    in_money,
    listed,
)
from stresssim.models.charts import Bars, Curves, Line
from stresssim.models.contract import (
    MEMBER_SEPARATOR,
    NO_MEMBERS,
    STATE,
    UNSOLVED,
    Columns,
    Inputs,
    Row,
)
from stresssim.models.equilibrium.economics.interventions import INSTRUMENTS
from stresssim.models.equilibrium.metrics import NO_PRICES, PRICES, TARGETS
from stresssim.models.equilibrium.parameters import Parameters
from stresssim.models.equilibrium.tables import SECTORS, SECURITIES
from stresssim.models.kinds import Array, Index

_MARKETS = "Bond and equity markets"
_MOST_LINES = 6
_MOST_SIZES_SHOWN = 10


def _words(*names: str) -> str:
    """`bank and hedge fund`, from `bank` and `hedge_fund`."""
    return listed(names).replace("_", " ")


def _label(name: str) -> str:
    return _words(name).capitalize()


def _binding(text: str) -> list[str]:
    """Return the names in a value of `binding_constraints`."""
    return [] if text == NO_MEMBERS else text.split(MEMBER_SEPARATOR)


def _failure(inputs: Inputs[Parameters], summary: Row) -> Briefing:
    if summary[STATE] == UNSOLVED:
        return Briefing(
            f"{_MARKETS} have no result: the search for prices failed.",
            explanation="It neither found a stable equilibrium nor saw prices run away. Prices may "
            "be circling the point at which the bank or the dealer defaults and stops selling. If "
            "not, a larger `solver.max_steps` may settle it.",
        )
    solver, market = inputs.parameters.solver, _words(summary["failed_market"])
    bound, sector = _binding(summary["binding_constraints"]), _words(summary["failed_sector"])
    return Briefing(
        f"{_MARKETS} do not clear: the price of {market} runs away.",
        explanation=f"It is driven by the {sector}, so there are no prices to report."
        + (f" Limits that bind: {_words(*bound)}." if bound else ""),
        figures=[
            KeyFigure("market that fails", market),
            KeyFigure("sector that drives it", sector),
            KeyFigure("limits that bind", f"{len(bound)}"),
        ],
        caveats=[
            f"No stable equilibrium was found with prices between {solver.lowest_price:g} and "
            f"{solver.highest_price:g} times their opening level. That is a search, not a proof."
        ],
    )


def _verdict(summary: Row, currency: str) -> tuple[str, str]:
    """Return the verdict on markets that clear, and its explanation."""
    names = _binding(summary["binding_constraints"])
    failed = [name.removesuffix("_default") for name in names if name.endswith("_default")]
    bound = [name for name in names if not name.endswith("_default")]
    change_bn = summary["value_change_bn"]
    moved = f"{'gain' if change_bn > 0 else 'lose'} {in_money(currency, abs(change_bn))} of value"
    how = "with a default" if failed else "as limits bind" if bound else "freely"
    why = f"Limits that bind: {_words(*bound)}." if bound else "No constraint binds."
    return (
        f"{_MARKETS} clear {how}, and {moved if change_bn else 'keep their value'}.",
        why + (f" In default: {_words(*failed)}." if failed else ""),
    )


def _prices(summary: Row) -> tuple[Panel, Bars]:
    assets = ["Gilts", "Corporate bonds", "Equities"]
    changes_pct = [summary[name] for name in PRICES]
    targets_pct = [summary[name] for name in TARGETS]
    columns: PanelColumns = {
        "": assets,
        "price, %": as_figures(changes_pct),
        "target, %": as_figures(targets_pct),
        "yield, bp": [Figure(summary["gilt_yield_bp"]), Figure(summary["corporate_yield_bp"]), ""],
        "spread, bp": ["", Figure(summary["corporate_spread_bp"]), ""],
        "liquidity premium, bp": ["", Figure(summary["liquidity_premium_bp"]), ""],
    }
    panel = Panel.from_columns("Changes in prices, and in the hedge fund's targets", columns)
    series = {"price, %": changes_pct, "hedge fund's target, %": targets_pct}
    return panel, Bars("Changes in prices", "%", assets, series)


def _sectors(trades: Columns, positions: Columns, unit: str) -> tuple[Panel, Bars]:
    gilts, corporate, equities, other = trades["sale_bn"].reshape(-1, len(SECURITIES)).T
    sales_bn = {"gilts": gilts, "corporate": corporate, "equities": equities, "other": other}
    change_bn = (positions["after_bn"] - positions["before_bn"])[positions["item"] == "equity"]
    columns: PanelColumns = {
        "": map(_label, SECTORS),
        **{asset: as_figures(amounts_bn) for asset, amounts_bn in sales_bn.items()},
        "own equity": as_figures(change_bn),
    }
    title = f"Net sales (purchases are negative) and change in equity, {unit}"
    panel = Panel.from_columns(title, columns)
    axis_label = f"net sales, {unit} (purchases are negative)"
    return panel, panel.bars("Who sells and who buys", axis_label, *sales_bn, stacked=True)


def _repo(repo: Columns, unit: str) -> Panel:
    borrowers = select_rows(repo, repo["side"] == "borrows")
    columns: PanelColumns = {"": map(_label, borrowers["sector"])}
    for heading in ("before", "wanted", "granted"):
        columns[heading] = as_figures(borrowers[f"{heading}_bn"])
    return Panel.from_columns(f"Short repo borrowing, {unit}", columns)


def _headroom(constraints: Columns, summary: Row, unit: str) -> tuple[Panel, Bars]:
    """Show the regulatory constraints, and any other that binds."""
    binding = _binding(summary["binding_constraints"])
    is_shown = [
        name in binding or not name.endswith(("cash", "collateral", "funding"))
        for name in constraints["constraint"]
    ]
    shown = select_rows(constraints, np.array(is_shown))
    headroom = {
        "before": as_figures(shown["before_bn"]),
        "shocked": as_figures(shown["shocked_bn"]),
        "after trading": as_figures(shown["after_bn"]),
    }
    names = map(_label, shown["constraint"])
    panel = Panel.from_columns(f"Headroom, {unit}", {"": names, **headroom})
    return panel, panel.bars("Headroom to each constraint", unit, *headroom)


def _stress(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    if summary[STATE] in NO_PRICES:
        return _failure(inputs, summary)
    currency, unit = inputs.currency, billions(inputs.currency)
    prices, prices_chart = _prices(summary)
    sectors, sectors_chart = _sectors(details["trades"], details["positions"], unit)
    headroom, headroom_chart = _headroom(details["constraints"], summary, unit)
    verdict, why = _verdict(summary, currency)
    change = in_money(currency, summary["value_change_bn"])
    figures = [KeyFigure("change in securities' value", change, "value_change_bn")]
    for asset, name in zip(("gilt", "corporate bond", "equity"), PRICES, strict=True):
        figures.append(KeyFigure(f"{asset} prices", f"{summary[name]:+z.1f}%", name))
    charts = [sectors_chart, prices_chart, headroom_chart]
    panels = [prices, sectors, _repo(details["repo"], unit), headroom]
    return Briefing(verdict, panels, [], charts, why, figures)


def _rows_by_option(table: Columns) -> dict[str, Index]:
    """Return each option's rows, by label. Instruments that do the same for a sector share one."""
    options = {}
    for sector in SECTORS:
        name = _label(sector)
        capital, liquidity = (
            np.flatnonzero((table["sector"] == sector) & (table["instrument"] == instrument))
            for instrument in INSTRUMENTS
        )
        value_bn = table["value_change_bn"]
        if np.allclose(value_bn[capital], value_bn[liquidity], rtol=1e-6, equal_nan=True):
            options[f"{name}, either"] = capital
        else:
            options |= {f"{name}, capital": capital, f"{name}, liquidity": liquidity}
    return options


def _best(table: Columns, column: str, money: Money) -> tuple[str, int]:
    """Return the injection with the largest value in a column, in words, and its row.

    Of injections that do equally well, the smallest is named.
    """
    values = table[column]
    tied = np.flatnonzero(np.isclose(values, np.nanmax(values), rtol=1e-6))
    row = int(tied[table["injection_bn"][tied].argmin()])
    sector, size_bn = table["sector"][row], table["injection_bn"][row]
    alike = tied[(table["sector"][tied] == sector) & (table["injection_bn"][tied] == size_bn)]
    instruments = " or ".join(table["instrument"][alike])
    return f"{money(size_bn)} of {instruments} for the {_words(sector)}", row


def _best_injections(table: Columns, money: Money) -> Briefing:
    if not (table["gain_bn"] > 0).any():
        return Briefing(f"{_MARKETS} gain nothing from any injection tried.")
    by_ratio, best = _best(table, "bang_for_buck", money)
    by_gain, largest = _best(table, "gain_bn", money)
    gain, ratio = money(table["gain_bn"][best]), f"{table['bang_for_buck'][best]:.1f}"
    others = "No injection tried gains more."
    if largest != best:
        others = f"The largest gain, {money(table['gain_bn'][largest])}, is from {by_gain}."
    return Briefing(
        f"{_MARKETS} get most for the money from aid to the {_words(table['sector'][best])}.",
        explanation=f"The most bang for buck is from {by_ratio}: traded securities gain {gain}, or "
        f"{ratio} times as much. {others}",
        figures=[
            KeyFigure("best injection", money(table["injection_bn"][best])),
            KeyFigure("gain in securities' value", gain),
            KeyFigure("gain for each unit injected", ratio),
        ],
    )


def _by_size(title: str, sizes_bn: Array, values: Mapping[str, Array], decimals: int) -> Panel:
    """Return a table by size of injection. It takes evenly spaced sizes, if there are many."""
    stride = math.ceil(len(sizes_bn) / _MOST_SIZES_SHOWN)
    shown = slice((len(sizes_bn) - 1) % stride, None, stride)
    return Panel(
        title,
        ["", *(f"{size:.4g}" for size in sizes_bn[shown])],
        [[label, *as_figures(row[shown], decimals)] for label, row in values.items()],
    )


def _injections_that_clear(table: Columns, options: Mapping[str, Index], money: Money) -> Briefing:
    """Return which injections make markets clear, since without one there is no gain to measure."""
    rows: list[list[Cell]] = []
    for label, own in options.items():
        clearing = own[np.isfinite(table["value_change_bn"][own])]
        if clearing.size:
            first = clearing[0]
            amounts_bn = (table["injection_bn"][first], table["value_change_bn"][first])
            rows.append([label, *money.figures(amounts_bn)])
    if not rows:
        return Briefing(f"{_MARKETS} do not clear with any injection tried.")
    title = f"The smallest injection tried with which markets clear, {money.heading}"
    return Briefing(
        f"{_MARKETS} clear only with an injection.",
        [Panel(title, ["", "injection", "value change"], rows)],
        explanation="No gain can be measured against markets that have no prices.",
    )


def _injections(table: Columns, currency: str, clears_without: bool) -> Briefing:
    """Return Figure A.11 of Aikman et al. (2019), from one point's `interventions` table."""
    options = _rows_by_option(table)
    sizes_bn = table["injection_bn"][next(iter(options.values()))]
    money = Money(currency, decimals=1 if sizes_bn[0] >= 0.1 else 4)
    if not clears_without:
        return _injections_that_clear(table, options, money)

    # An option with no result is shown, since an injection that breaks markets is a finding.
    shown = {label: rows for label, rows in options.items() if (table["gain_bn"][rows] != 0).any()}
    best_ratio = {
        label: np.nan_to_num(table["bang_for_buck"][rows], nan=-np.inf).max()
        for label, rows in shown.items()
    }
    labels = sorted(shown, key=lambda label: -best_ratio[label])

    def column(name: str) -> dict[str, Array]:
        return {label: table[name][shown[label]] for label in labels}

    def chart(title: str, y_label: str, name: str) -> Curves:
        lines = [Line(label, row.tolist(), stops=True) for label, row in column(name).items()]
        x_label = f"injection, {money.heading}"
        return Curves(title, x_label, y_label, sizes_bn.tolist(), lines[:_MOST_LINES])

    by_size = f"by size of injection, {money.heading}"
    gain_decimals = 0 if sizes_bn[0] >= 1 else money.decimals
    panels = [
        _by_size(f"Gain in value {by_size}", sizes_bn, column("gain_bn"), gain_decimals),
        _by_size(f"Bang for buck {by_size}", sizes_bn, column("bang_for_buck"), 1),
        _by_size("Rank among the injections of each size", sizes_bn, column("rank"), 0),
    ]
    notes = ["Bang for buck is the gain over the injection. `either` is capital or liquidity."]
    if np.isnan(table["gain_bn"]).any():
        notes.append("A dash means that no prices were found with that injection.")
    if no_effect := [label.lower() for label in options if label not in shown]:
        notes.append(f"These change nothing: {'; '.join(no_effect)}.")
    charts = [
        chart("Gain in the value of traded securities", f"gain, {money.heading}", "gain_bn"),
        chart("Bang for buck", "gain over the injection", "bang_for_buck"),
    ]
    front_page = _best_injections(table, money)
    return replace(front_page, panels=panels, notes=notes, charts=charts if labels else [])


def brief(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    """Return what to tell an analyst about one point, or about the injections tried at it."""
    stress = _stress(inputs, summary, details)
    if "interventions" not in details:
        return stress
    clears = summary[STATE] not in NO_PRICES
    injections = _injections(details["interventions"], inputs.currency, clears)
    without = f"Without one, {stress.answer[0].lower()}{stress.answer[1:]} {stress.explanation}"
    return replace(
        injections,
        notes=[without, *injections.notes],
        figures=[
            *injections.figures,
            *(replace(one, label="change with no injection") for one in stress.figures[:1]),
        ],
        caveats=stress.caveats,
    )


def _events(before: Sequence[str], now: Sequence[str], state: str) -> Iterator[tuple[str, str]]:
    """Yield a point's events as (subject, verb), such as ("bank_capital", "bind").

    `before` and `now` are the binding constraints at the last point and at this one. A market state
    with no prices is yielded as a subject with an empty verb.
    """
    for name in now:
        if name.endswith("_default"):
            yield name.removesuffix("_default"), "default"
        else:
            yield name, "bind"
    if state in NO_PRICES:
        yield state, ""
        return
    for name in before:
        if name not in now and not name.endswith("_default"):
            yield name, "ease"


def _events_in_words(events: Sequence[tuple[str, str]]) -> str:
    phrases = []
    for verb in dict.fromkeys(verb for _, verb in events):
        subjects = [subject for subject, its_verb in events if its_verb == verb]
        if not verb:
            phrases.append(_words(*subjects))
        elif len(subjects) == 1:
            phrases.append(f"{_words(*subjects)} {verb}s")
        else:
            phrases.append(f"{_words(*subjects)} {verb}")
    return ", ".join(phrases)


def landmarks(axis: str, curve: Columns) -> list[Landmark]:
    """Return where each constraint first binds and first eases, going out from zero each way."""
    marks = []
    sizes = curve[axis].astype(float)
    for side in (np.flatnonzero(sizes <= 0)[::-1], np.flatnonzero(sizes >= 0)):
        seen: set[tuple[str, str]] = set()
        before: list[str] = []
        for row in side:
            now = _binding(curve["binding_constraints"][row])
            state = curve[STATE][row]
            if new := [event for event in _events(before, now, state) if event not in seen]:
                marks.append(Landmark(_events_in_words(new), float(sizes[row])))
            seen.update(new)
            if state not in NO_PRICES:
                before = now
    return list(dict.fromkeys(marks))
