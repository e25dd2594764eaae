"""What to tell an analyst who asks where an injection would help most."""

import math
from collections.abc import Mapping

import numpy as np

from stresssim.models.briefing import Briefing, Figure, Money, Panel
from stresssim.models.charts import Curves, Line
from stresssim.models.contract import Columns
from stresssim.models.equilibrium.briefing.words import words
from stresssim.models.equilibrium.economics.interventions import INSTRUMENTS
from stresssim.models.equilibrium.tables import SECTORS
from stresssim.models.kinds import Array, Index

_MOST_LINES = 6
_MOST_SIZES_SHOWN = 10


def _rows_by_option(table: Columns) -> dict[str, Index]:
    """Return each option's rows, by label. Instruments that do the same for a sector share one."""
    options = {}
    for sector in SECTORS:
        name = words(sector).capitalize()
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
    return f"{money(size_bn)} of {instruments} for the {words(sector)}", row


def _answer(table: Columns, money: Money) -> str:
    if not (table["gain_bn"] > 0).any():
        return "No injection is seen to raise the value of traded securities."
    by_ratio, ratio_row = _best(table, "bang_for_buck", money)
    by_gain, gain_row = _best(table, "gain_bn", money)
    answer = (
        f"The most bang for buck is from {by_ratio}: traded securities gain "
        f"{money(table['gain_bn'][ratio_row])}, or {table['bang_for_buck'][ratio_row]:.1f} times "
        "as much."
    )
    if gain_row == ratio_row:
        return f"{answer} No injection tried gains more."
    return f"{answer} The largest gain, {money(table['gain_bn'][gain_row])}, is from {by_gain}."


def _by_size(title: str, sizes_bn: Array, values: Mapping[str, Array], decimals: int) -> Panel:
    """Return a table by size of injection. It takes evenly spaced sizes, if there are many."""
    stride = math.ceil(len(sizes_bn) / _MOST_SIZES_SHOWN)
    shown = slice((len(sizes_bn) - 1) % stride, None, stride)
    return Panel(
        title,
        ["", *(f"{size:.4g}" for size in sizes_bn[shown])],
        [
            [label, *(Figure(value, decimals) for value in row[shown])]
            for label, row in values.items()
        ],
    )


def _curves(
    title: str, label: str, money: Money, sizes_bn: Array, values: Mapping[str, Array]
) -> Curves:
    lines = [Line(name, row.tolist(), stops=True) for name, row in values.items()]
    return Curves(title, f"injection, {money.heading}", label, sizes_bn.tolist(), lines)


def _restoring(table: Columns, options: Mapping[str, Index], money: Money) -> Briefing:
    """Return which injections make markets clear, since without one there is no gain to measure."""
    rows: list[list[str | Figure]] = []
    for label, own in options.items():
        clearing = own[np.isfinite(table["value_change_bn"][own])]
        if clearing.size:
            first = clearing[0]
            amounts_bn = (table["injection_bn"][first], table["value_change_bn"][first])
            rows.append([label, *map(money.figure, amounts_bn)])
    if not rows:
        return Briefing("No prices were found with any of the injections tried either.")
    title = f"The smallest injection tried with which markets clear, {money.heading}"
    return Briefing(
        "No gain can be measured against that, but with some injections markets clear.",
        [Panel(title, ["", "injection", "value change"], rows)],
    )


def brief_interventions(table: Columns, currency: str, clears_without: bool) -> Briefing:
    """Return Figure A.11 of Aikman et al. (2019), from one point's `interventions` table."""
    options = _rows_by_option(table)
    sizes_bn = table["injection_bn"][next(iter(options.values()))]
    money = Money(currency, decimals=1 if sizes_bn[0] >= 0.1 else 4)
    if not clears_without:
        return _restoring(table, options, money)

    # An option with no result is shown, since an injection that breaks markets is a finding.
    shown = {label: rows for label, rows in options.items() if (table["gain_bn"][rows] != 0).any()}
    best_ratio = {
        label: np.nan_to_num(table["bang_for_buck"][rows], nan=-np.inf).max()
        for label, rows in shown.items()
    }
    labels = sorted(shown, key=lambda label: -best_ratio[label])

    def column(name: str, most: int | None = None) -> dict[str, Array]:
        return {label: table[name][shown[label]] for label in labels[:most]}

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
    if idle := [label.lower() for label in options if label not in shown]:
        notes.append(f"These change nothing: {'; '.join(idle)}.")
    charts = [
        _curves(title, label, money, sizes_bn, column(name, _MOST_LINES))
        for title, label, name in (
            ("Gain in the value of traded securities", f"gain, {money.heading}", "gain_bn"),
            ("Bang for buck", "gain over the injection", "bang_for_buck"),
        )
    ]
    return Briefing(_answer(table, money), panels, notes, charts if labels else [])
