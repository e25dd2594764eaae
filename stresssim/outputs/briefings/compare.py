"""The briefing on a `compare`."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias

import pandas as pd

from stresssim.analysis.compare.changes import ATTRIBUTION, INPUTS, Compared
from stresssim.models.briefing import Briefing, Figure, Money, Panel, billions, listed
from stresssim.models.charts import Bars, Chart, Waterfall
from stresssim.models.contract import STATE, Metric
from stresssim.models.kinds import BILLIONS, unit_in_name
from stresssim.outputs.briefings.assumptions import origin
from stresssim.outputs.briefings.breakdowns import breakdown_panels, where_it_falls
from stresssim.outputs.briefings.chart_labels import labelled
from stresssim.outputs.briefings.checks import checks_panel
from stresssim.outputs.formatting import EMPTY, counted, decimals_for, formatted

Row: TypeAlias = Mapping[Hashable, Any]

_MOST_ROWS = 30
_MOST_SPLITS_SHOWN = 3
_MOST_DECIMALS = 6


def _from_to(compared: Compared) -> str:
    before, after = compared.names
    return f"From {before} to {after}"


def _metric(compared: Compared, row: Row) -> Metric:
    """Return a row's metric, with enough decimals to show two figures of its change."""
    metric = compared.metrics[row["metric"]]
    if pd.isna(row["change"]):
        return metric
    size = float(f"{abs(row['change']):.2g}")
    decimals = min(decimals_for(size, least=0) - 1, _MOST_DECIMALS)
    return replace(metric, decimals=max(metric.decimals, decimals))


def _cell(row: Row, side: str, metric: Metric) -> str | Figure:
    if not metric.is_text:
        return Figure(row[side], metric.decimals)
    return EMPTY if pd.isna(row[f"{side}_text"]) else str(row[f"{side}_text"])


def _amount(compared: Compared, row: Row, value: float) -> str:
    metric = _metric(compared, row)
    if unit_in_name(row["metric"]) == BILLIONS and compared.currency:
        return Money(compared.currency, decimals=metric.decimals)(value)
    number = formatted(Figure(value, metric.decimals))
    return f"{number}%" if metric.unit == "%" else f"{number} {metric.unit}".strip()


def _side(compared: Compared, row: Row, side: str) -> str:
    if not pd.isna(row[f"{side}_text"]):
        return str(row[f"{side}_text"]).replace("_", " ")
    return "no value" if pd.isna(row[side]) else _amount(compared, row, row[side])


def _move(compared: Compared, row: Row) -> str:
    """Return a clause such as `amplification rose from 30.0 bp to 35.2 bp`."""
    quantity = compared.metrics[row["metric"]].quantity
    before, after = _side(compared, row, "before"), _side(compared, row, "after")
    if not row["moved"]:
        return f"{quantity} stayed at {after}"
    if pd.isna(row["change"]):
        return f"{quantity} went from {before} to {after}"
    return f"{quantity} {'rose' if row['change'] > 0 else 'fell'} from {before} to {after}"


def _contributions(compared: Compared, row: Row) -> dict[str, float]:
    """Return a metric's contributions by cause, or none if it was not split."""
    if (table := compared.results.details.get(ATTRIBUTION)) is None:
        return {}
    own = table[table["metric"] == row["metric"]].dropna(subset="contribution")
    return dict(zip(own["cause"], own["contribution"], strict=True))


def _leading_splits(compared: Compared, rows: list[Row]) -> list[Row]:
    """Return the first few split metrics that moved, and the headline if its causes cancel."""
    wanted = (row for row in rows if row["moved"] or row is rows[0])
    split = (row for row in wanted if any(_contributions(compared, row).values()))
    return list(islice(split, _MOST_SPLITS_SHOWN))


def _answer(compared: Compared, rows: list[Row]) -> str:
    opening = f"{_from_to(compared)},"
    headline, moved = rows[0], [row for row in rows if row["moved"]]
    if not moved:
        return f"{opening} no metric moved."
    lead = headline if headline["moved"] else moved[0]
    state = [row for row in moved if row["metric"] == STATE]
    told = {row["metric"]: _move(compared, row) for row in (headline, lead, *state)}
    answer = f"{opening} {listed(list(told.values()))}."
    contributions = _contributions(compared, lead)
    if len(contributions) == 1:
        return f"{answer} The one cause is {next(iter(contributions))}."
    if contributions:
        cause = max(contributions, key=lambda name: abs(contributions[name]))
        size = _amount(compared, lead, abs(contributions[cause]))
        effect = "adds" if contributions[cause] > 0 else "takes off"
        of_what = f" of the change in {_metric(compared, lead).quantity}" if len(told) > 1 else ""
        return f"{answer} The largest cause{of_what} is {cause}, which {effect} {size}."
    return answer


def _answer_on_many(compared: Compared) -> str:
    summary, keys = compared.results.summary, list(compared.keys)
    every, moved = (len(t.drop_duplicates(keys)) for t in (summary, summary[summary["moved"]]))
    rows = f"{moved:,} of {counted(every, 'row')}"
    return f"{_from_to(compared)}, results moved in {rows}, matched by {listed(keys)}."


def _key_cell(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _moves(compared: Compared, rows: list[Row], title: str) -> Panel:
    cells: list[list[str | Figure]] = []
    for row in rows:
        metric = _metric(compared, row)
        cells.append(
            [
                *(_key_cell(row[key]) for key in compared.keys),
                metric.label,
                _cell(row, "before", metric),
                _cell(row, "after", metric),
                "" if metric.is_text else Figure(row["change"], metric.decimals),
            ]
        )
    return Panel(title, [*compared.keys, "", "before", "after", "change"], cells)


def _largest_moves(compared: Compared) -> list[Row]:
    """Return each metric's largest move. Gaining or losing a value counts as the largest."""
    moved = compared.results.summary.query("moved")
    largest = moved["change"].abs().fillna(float("inf")).groupby(moved["metric"]).idxmax()
    in_order = [largest[name] for name in compared.metrics if name in largest]
    return list(moved.loc[in_order].to_dict("records"))


def _causes(compared: Compared, splits: list[Row]) -> Panel:
    metrics = [_metric(compared, row) for row in splits]
    columns = [_contributions(compared, row) | {"total": row["change"]} for row in splits]
    rows: list[list[str | Figure]] = [
        [name, *(Figure(own[name], m.decimals) for own, m in zip(columns, metrics, strict=True))]
        for name in next(iter(columns), {})
    ]
    if len(rows) == 2:  # With one cause and a total, it would repeat the next table.
        rows = []
    return Panel("What each cause contributes", ["", *(m.label for m in metrics)], rows)


def _inputs(compared: Compared) -> Panel:
    table = compared.results.details[INPUTS]
    columns = [name for name in ("scenario", "input", "before", "after") if name in table]
    title = "Inputs that differ"
    if len(table) > _MOST_ROWS:
        title += f": the first {_MOST_ROWS} of {len(table):,} in the `{INPUTS}` table"
    rows = table[columns].head(_MOST_ROWS).fillna("").to_numpy().tolist()
    return Panel(title, ["" if name == "input" else name for name in columns], rows)


def _checks(compared: Compared) -> Panel:
    return checks_panel([(one.passed, [one.text, one.evidence]) for one in compared.verdicts])


def _notes(compared: Compared) -> Iterator[str]:
    summary, has_causes = compared.results.summary, ATTRIBUTION in compared.results.details
    if compared.results.details[INPUTS].empty:
        yield "No input differs."
    unexplained = summary["moved"] | summary["change"].notna() if has_causes else False
    not_there = summary["note"].str.startswith("not in", na=False) & (not compared.keys)
    for note, rows in summary[unexplained | not_there].groupby("note", sort=False):
        names = listed(list(rows["metric"]))
        yield f"Not {'split among causes' if has_causes else 'compared'}, being {note}: {names}."
    if not has_causes:
        yield f"Amounts are in {compared.currency or 'the currency of each scenario'}."
        yield "To split each change among its causes, compare the two scenario files."
    elif compared.results.details[ATTRIBUTION]["cause"].nunique() > 1:
        yield (
            "A contribution is the cause's effect, averaged over every order in which the causes "
            "could be applied (its Shapley value)."
        )
    for job in compared.jobs:
        yield from origin([job], with_currency=True)


def _waterfalls(compared: Compared, splits: list[Row]) -> list[Chart]:
    charts = []
    for row in splits:
        steps = sorted(_contributions(compared, row).items(), key=lambda step: -abs(step[1]))
        title = f"{_from_to(compared)}, {_move(compared, row)}"
        charts.append(Waterfall(title, f"change in {_metric(compared, row).label}", dict(steps)))
    return labelled(charts, compared.jobs)


def _before_and_after(compared: Compared, moved: list[Row]) -> list[Chart]:
    """Return a chart of the metrics that moved and share the unit of the first of them."""
    numbers = [row for row in moved if not pd.isna(row["change"])]
    if not numbers:
        return []
    unit = compared.metrics[numbers[0]["metric"]].unit
    alike = [row for row in numbers if unit and compared.metrics[row["metric"]].unit == unit]
    rows = alike or numbers[:1]
    basis = f" (data: {rows[0]['data_basis']})" if "data_basis" in rows[0] else ""
    return [
        Bars(
            _from_to(compared) + basis,
            billions(compared.currency) if unit == BILLIONS.label else unit,
            [compared.metrics[row["metric"]].quantity for row in rows],
            {side: [row[side] for row in rows] for side in ("before", "after")},
        )
    ]


def brief_compare(compared: Compared) -> Briefing:
    last_panels = [_inputs(compared), _checks(compared)]
    notes = list(_notes(compared))
    if compared.keys:
        largest = _moves(compared, _largest_moves(compared), "The largest move in each metric")
        return Briefing(_answer_on_many(compared), [largest, *last_panels], notes)
    rows: list[Row] = list(compared.results.summary.to_dict("records"))
    moved = [row for row in rows if row["moved"]]
    splits = _leading_splits(compared, rows)
    return Briefing(
        f"{_answer(compared, rows)} {where_it_falls(compared)}".strip(),
        [
            _causes(compared, splits),
            _moves(compared, moved, "Metrics that moved"),
            *breakdown_panels(compared),
            *last_panels,
        ],
        notes,
        _waterfalls(compared, splits) if compared.jobs else _before_and_after(compared, moved),
    )
