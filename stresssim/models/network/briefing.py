"""What to tell an analyst about a run."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from stresssim.models.arrays import select_rows
from stresssim.models.briefing import (
    Briefing,
    Cell,
    KeyFigure,
    Money,
    Panel,
    PanelColumns,
    as_figures,
    billions,
)
from stresssim.models.charts import Bars, Chart, Curves, Line, Waterfall
from stresssim.models.contract import UNSOLVED, Columns, Inputs, Row
from stresssim.models.network.metrics import PNL_COLUMNS
from stresssim.models.network.parameters import Parameters

_MOST_FIRMS_NAMED = 6
_MEASURES = {
    "median": "Median",
    "mean": "Mean",
    "ccar90": "Worst 10%",
    "ccar95": "Worst 5%",
    "ccar99": "Worst 1%",
}


def _lose_or_make(currency: str, pnl_bn: float) -> str:
    """Return `lose £1.2bn` or `make £1.2bn`. A second decimal would be Monte Carlo noise."""
    return f"{'lose' if pnl_bn < 0 else 'make'} {Money(currency, decimals=1)(abs(pnl_bn))}"


def _system_tail(channels: Columns) -> Columns:
    """Return the rows of a table of channels that are for the whole system's worst 1%."""
    return select_rows(channels, (channels["sector"] == "all") & (channels["measure"] == "ccar99"))


def _front_page(
    inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]
) -> Briefing:
    currency, money = inputs.currency, Money(inputs.currency, decimals=1)
    dated = f" at {summary['date']}" if summary["date"] else ""
    if summary["status"] == UNSOLVED:
        return Briefing(f"Banks and insurers have no result{dated}: contagion did not settle.")
    is_bank = details["firms"]["kind"] == "bank"
    kinds = "banks" if is_bank.all() else "banks and insurers" if is_bank.any() else "insurers"
    tail = f"{kinds.capitalize()} {_lose_or_make(currency, summary['ccar99_bn'])}"
    channels = _system_tail(details["channels"])
    added = [
        KeyFigure(f"of which from {label}", money(channels[PNL_COLUMNS[name]].item()))
        for name, label in (("fire_sale", "fire sales"), ("contagion", "contagion"))
    ]
    total = money(summary["ccar99_bn"])
    if "losses" in inputs.tables:
        given = _lose_or_make(currency, -summary["mean_credit_loss_bn"])
        return Briefing(
            f"{tail} after fire sales and contagion.",
            explanation=f"As given{dated}, they {given}.",
            figures=[KeyFigure("result in all", total, "ccar99_bn"), *added],
            modelled={"Shock": "The losses given for each firm."},
        )
    shocked = "shock_pd" in summary or "shock_lgd" in summary
    return Briefing(
        f"{tail} in the worst 1% of outcomes.",
        explanation=f"That is the average of the worst 1% of {inputs.parameters.simulations:,} "
        f"simulations{dated}, with a standard error of {money(summary['ccar99_se_bn'])}. Over them "
        f"all they {_lose_or_make(currency, summary['mean_pnl_bn'])}.",
        figures=[
            KeyFigure("result in the worst 1%", total, "ccar99_bn"),
            *added,
            KeyFigure("average result", money(summary["mean_pnl_bn"]), "mean_pnl_bn"),
        ],
        modelled={} if shocked else {"Shock": "None is added: borrowers default at random."},
    )


def _channel_columns(given: bool) -> dict[str, str]:
    """Return each channel's label and column. Given losses take the place of profit and credit."""
    amplification = {"fire sales": PNL_COLUMNS["fire_sale"], "contagion": PNL_COLUMNS["contagion"]}
    if given:
        return {"given": PNL_COLUMNS["credit"], **amplification}
    return {"profit": PNL_COLUMNS["profit"], "credit": PNL_COLUMNS["credit"], **amplification}


def _channels(channels: Columns, given: bool, currency: str) -> Panel:
    columns = {**_channel_columns(given), "total": "pnl_bn"}
    labels = {"ccar99": "System"} if given else _MEASURES
    has_both_sectors = {"banks", "insurers"} <= set(channels["sector"])
    rows: list[list[Cell]] = []
    keys = zip(channels["sector"], channels["measure"], strict=True)
    for row, (sector, measure) in enumerate(keys):
        figures = as_figures(channels[name][row] for name in columns.values())
        if sector == "all" and measure in labels:
            rows.append([labels[measure], *figures])
        elif sector != "all" and measure == "ccar99" and has_both_sectors:
            rows.append([f"of which {sector}", *figures])
    return Panel(f"Profit and loss by channel, {billions(currency)}", ["", *columns], rows)


def _firms(losers: Columns, given: bool, currency: str) -> Panel:
    columns: PanelColumns = {
        "firm": losers["firm"],
        billions(currency): as_figures(losers["tail_pnl_bn"]),
        "before, %": as_figures(losers["ratio_before_pct"]),
        "after, %": as_figures(losers["ratio_tail_pct"]),
    }
    if given:
        columns["fails"] = ["yes" if pct else "no" for pct in losers["failure_probability_pct"]]
    else:
        columns["fails, %"] = as_figures(losers["failure_probability_pct"], 2)
    where = "" if given else " in the worst 1%"
    return Panel.from_columns(f"Who loses most{where}, with CET1 or solvency ratios", columns)


def _history(series: Columns, currency: str) -> Panel:
    columns: PanelColumns = {
        "date": series["date"],
        "mean": as_figures(series["mean_pnl_bn"]),
        "worst 5%": as_figures(series["ccar95_bn"]),
        "worst 1%": as_figures(series["ccar99_bn"]),
        "standard error": as_figures(series["ccar99_se_bn"]),
    }
    return Panel.from_columns(f"By reporting date, {billions(currency)}", columns)


def _pnl_axis(currency: str) -> str:
    return f"profit, {billions(currency)} (a loss is negative)"


def _distribution(table: Columns, axis_label: str) -> Curves:
    lines = {"total": "pnl_bn", **_channel_columns(given=False)}
    return Curves(
        "The distribution of the system's result, with its channels",
        "percentile of simulations, % (the worst are on the right)",
        axis_label,
        table["percentile"].tolist(),
        [
            Line(name, table[column].tolist(), dashed=column != "pnl_bn")
            for name, column in lines.items()
        ],
    )


def _channels_over_time(details: Mapping[str, Columns], given: bool, currency: str) -> Curves:
    """Return the system's worst 1% at each date. A date that is unsolved leaves a gap."""
    table = _system_tail(details["channels_over_time"])
    dates = details["time_series"]["date"]
    lines = []
    for name, column in {"total": "pnl_bn", **_channel_columns(given)}.items():
        by_date = dict(zip(table["date"], table[column].tolist(), strict=True))
        lines.append(Line(name, [by_date.get(date, np.nan) for date in dates], name != "total"))
    where = "" if given else " in the worst 1%"
    return Curves(
        f"The system's result{where} over time, with its channels",
        "reporting date",
        _pnl_axis(currency),
        dates.astype("datetime64[D]").astype(float).tolist(),
        lines,
        x_is_date=True,
    )


def _charts(
    details: Mapping[str, Columns], losers: Columns, given: bool, currency: str
) -> Iterator[Chart]:
    axis_label = _pnl_axis(currency)
    where = "" if given else " in the worst 1%"
    tail = _system_tail(details["channels"])
    steps = {name.capitalize(): tail[one].item() for name, one in _channel_columns(given).items()}
    yield Waterfall(f"How the system's result adds up{where}", axis_label, steps)
    if not given:
        yield _distribution(details["distribution"], axis_label)
    is_bank = losers["kind"] == "bank"
    for rows, who, ratio in ((is_bank, "banks", "CET1"), (~is_bank, "insurers", "solvency")):
        yield Bars(
            f"The {who} that lose most{where}",
            f"{ratio} ratio, %",
            losers["firm"][rows].tolist(),
            {
                "before, %": losers["ratio_before_pct"][rows].tolist(),
                "after, %": losers["ratio_tail_pct"][rows].tolist(),
            },
        )


def brief(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    """Return the briefing on one point."""
    given = "losses" in inputs.tables
    panels: list[Panel] = []
    notes: list[str] = []
    charts: list[Chart] = []
    if summary["status"] != UNSOLVED:
        worst_first = np.argsort(details["firms"]["tail_pnl_bn"], kind="stable")
        losers = select_rows(details["firms"], worst_first[:_MOST_FIRMS_NAMED])
        panels.append(_channels(details["channels"], given, inputs.currency))
        panels.append(_firms(losers, given, inputs.currency))
        charts += _charts(details, losers, given, inputs.currency)
        if not (given or np.isnan(summary["ccar999_bn"])):
            result = _lose_or_make(inputs.currency, summary["ccar999_bn"])
            error = f"standard error {summary['ccar999_se_bn']:,.1f}"
            notes.append(f"In the worst 0.1% they {result} on average ({error}).")
        if not given:
            notes.append("Medians do not add up. The chance of failing is over all simulations.")
    if "time_series" in details:
        panels.append(_history(details["time_series"], inputs.currency))
        if "channels_over_time" in details and len(details["time_series"]["date"]) > 1:
            charts.append(_channels_over_time(details, given, inputs.currency))
    return replace(_front_page(inputs, summary, details), panels=panels, notes=notes, charts=charts)
