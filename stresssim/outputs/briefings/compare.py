"""The briefing on a `compare`."""

import math
import re
import textwrap
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias

import pandas as pd

from stresssim.analysis.compare.cells import CHANGED, GONE
from stresssim.analysis.compare.changes import (
    ATTRIBUTION,
    CHANGED_CELLS,
    INPUTS,
    ROW_ATTRIBUTION,
    Compared,
)
from stresssim.models.briefing import (
    Briefing,
    Figure,
    KeyFigure,
    Money,
    Panel,
    Scope,
    billions,
    in_money,
    listed,
)
from stresssim.models.charts import Bars, Chart, Waterfall
from stresssim.models.contract import STATE, Metric
from stresssim.models.kinds import BILLIONS, Number, has_unit, unit_in_name, value_with_unit
from stresssim.models.tables import TableSchema
from stresssim.outputs.briefings.breakdowns import breakdown_panels, where_it_falls
from stresssim.outputs.briefings.run import checks_panel
from stresssim.outputs.formatting import EMPTY, counted, decimals_for, formatted

Row: TypeAlias = Mapping[Hashable, Any]

_MOST_ROWS = 30
_MOST_SPLITS_SHOWN = 3
_MOST_DECIMALS = 6
_LONGEST_CAUSE = 40
_MOST_CAUSES_SHOWN, _MOST_CAUSES_TOLD = 8, 2
_HASH = re.compile(r", hash: [0-9a-f+]+(?=\))")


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


def _change(compared: Compared, row: Row, size: float) -> str:
    """As `_amount`, but a change in a percentage is in points, lest it be read as a growth rate."""
    return _amount(compared, row, size).replace("%", " points")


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


def _by_row(compared: Compared, row: Row) -> dict[tuple[str, str], float]:
    """Return a metric's contributions, largest first, with each table's replaced by its rows'.

    A key is a table and its row, or nothing and another cause.
    """
    causes = {("", name): size for name, size in _contributions(compared, row).items()}
    if (table := compared.results.details.get(ROW_ATTRIBUTION)) is not None:
        for cause, own in table[table["metric"] == row["metric"]].groupby("cause"):
            if own["contribution"].notna().all() and causes.pop(("", str(cause)), None) is not None:
                causes |= {
                    (t, r): size for t, r, size in own[["table", "row", "contribution"]].values
                }
    return dict(sorted(causes.items(), key=lambda cause: -abs(cause[1])))


def _felt(compared: Compared, row: Row) -> dict[tuple[str, str], float]:
    """Return those of `_by_row` that are not zero to the decimals shown."""
    decimals = _metric(compared, row).decimals
    return {key: size for key, size in _by_row(compared, row).items() if round(size, decimals)}


def _schemas(compared: Compared) -> Mapping[str, TableSchema]:
    return compared.jobs[0].resolved.scenario.model.tables


def _cell_in_words(compared: Compared, cell: Row, side: str) -> str:
    if pd.isna(cell[side]):
        return "blank" if cell["note"] == CHANGED else EMPTY
    kind = _schemas(compared)[cell["table"]].columns[cell["column"]]
    if not isinstance(kind, Number):
        return str(cell[side])
    return value_with_unit(float(cell[side]), kind).replace(" %", "%")


def _what_changed(compared: Compared, table: str, name: str) -> str:
    """Return a clause such as `cash of Oak rose by £2bn`, on a key of `_by_row`."""
    inputs, cells = compared.results.details[INPUTS], pd.DataFrame()
    if table:
        cells = compared.results.details[CHANGED_CELLS]
        cells = cells[cells["table"].eq(table) & cells["counted_in"].eq(name).fillna(False)]
    if cells.empty:
        own = _without_hashes(inputs[inputs["input"] == name]).to_dict("records")
        moves = (f"went from {one['before']} to {one['after']}" for one in own)
        return f"{name} {next(moves, 'changed')}"
    first: Row = cells.iloc[0].to_dict()
    if (rows := cells["row"].nunique()) == 1 and first["note"] != CHANGED:
        return f"{name} {'left' if first['note'] == GONE else 'joined'} `{table}`"
    schemas = _schemas(compared)
    owner, kinds = name + f" in `{table}`" * (len(schemas) > 1), schemas[table].columns
    owner += f" ({rows:,} rows)" * (rows > 1)
    amounts = [column for column, kind in kinds.items() if has_unit(kind, BILLIONS)]
    money = cells[cells["column"].isin(amounts)]
    was, now = (money[side].astype(float).fillna(0) for side in ("before", "after"))
    net = (now - was).groupby(money["column"]).sum()
    if net.any():
        column = str(net.abs().idxmax())
        size = in_money(compared.currency, abs(net[column]))
        move = f"{'rose' if net[column] > 0 else 'fell'} by {size}"
    elif len(cells) == 1:
        was_words, now_words = (_cell_in_words(compared, first, s) for s in ("before", "after"))
        column, move = first["column"], f"went from {was_words} to {now_words}"
    else:
        column, move = cells["column"].mode()[0], "changed"
    others = cells["column"].nunique() - 1
    also = f" and {counted(others, 'other column')} changed" if others else ""
    # A name with a short form in it, such as uk_ig, is easier to know as it is.
    words = column.removesuffix("_pct").split("_")
    return f"{(' ' if min(map(len, words)) > 2 else '_').join(words)} of {owner} {move}{also}"


def _largest_causes(compared: Compared, lead: Row, is_only_metric: bool) -> str:
    """Return a sentence on the rows, or other causes, that did most to move a metric."""
    causes = _felt(compared, lead)
    clauses: list[str] = []
    for key, size in islice(causes.items(), _MOST_CAUSES_TOLD):
        amount = _change(compared, lead, abs(size))
        effect = f"adds {amount}" if size > 0 else f"takes off {amount}"
        if not (is_only_metric or clauses):
            effect = f"adds {amount} to" if size > 0 else f"takes {amount} off"
            effect += f" {_metric(compared, lead).quantity}"
        clauses.append(f"{_what_changed(compared, *key)}, which {effect}")
    if not causes:  # The metric has no split, but what changed can still be said.
        parts = compared.results.details[ROW_ATTRIBUTION][["table", "row"]].drop_duplicates()
        if len(parts) > _MOST_CAUSES_TOLD or len(compared.results.details[INPUTS]) > 1:
            return ""
        clauses = [_what_changed(compared, *key) for key in parts.to_numpy()]
    if not clauses:
        return ""
    opening = "Why" if len(causes) <= len(clauses) else "The largest causes"
    return f" {opening}: {'; '.join(clauses)}."


def _leading_splits(compared: Compared, rows: list[Row]) -> list[Row]:
    """Return the first few split metrics that moved, and the headline if its causes cancel."""
    wanted = (row for row in rows if row["moved"] or row is rows[0])
    split = (row for row in wanted if any(_contributions(compared, row).values()))
    return list(islice(split, _MOST_SPLITS_SHOWN))


def _explanation(compared: Compared, rows: list[Row]) -> str:
    opening = f"{_from_to(compared)},"
    headline, moved = rows[0], [row for row in rows if row["moved"]]
    if not moved:
        return f"{opening} no metric moved."
    lead = headline if headline["moved"] else moved[0]
    state = [row for row in moved if row["metric"] == STATE]
    told = {row["metric"]: _move(compared, row) for row in (headline, lead, *state)}
    answer = f"{opening} {listed(list(told.values()))}."
    if len(compared.results.details.get(ROW_ATTRIBUTION, ())):
        return answer + _largest_causes(compared, lead, is_only_metric=len(told) == 1)
    contributions = _contributions(compared, lead)
    if len(contributions) == 1:
        return f"{answer} Why: {_what_changed(compared, '', next(iter(contributions)))}."
    if contributions:
        cause = max(contributions, key=lambda name: abs(contributions[name]))
        size = _change(compared, lead, abs(contributions[cause]))
        effect = "adds" if contributions[cause] > 0 else "takes off"
        of_what = f" of the change in {_metric(compared, lead).quantity}" if len(told) > 1 else ""
        return f"{answer} The largest cause{of_what} is {cause}, which {effect} {size}."
    return answer


def _verdict(compared: Compared, rows: list[Row]) -> str:
    """Return the main change and its largest cause, which is an input and not whom it falls on."""
    moved = [row for row in rows if row["moved"]]
    if not moved:
        return "no result changes"
    lead = rows[0] if rows[0]["moved"] else moved[0]
    quantity, change = compared.metrics[lead["metric"]].quantity, lead["change"]
    causes = [
        f"changes to {name}" if table else name
        for (table, name), size in _felt(compared, lead).items()
        if size * change > 0
    ]
    is_only_cause = len(_felt(compared, lead)) == 1
    if not causes and len(inputs := compared.results.details[INPUTS]) == 1:
        causes, is_only_cause = inputs["input"].tolist(), True
    what = f"{quantity} changes"
    if state := next((row for row in moved if row["metric"] == STATE), None):
        what = f"now {_side(compared, state, 'after')}"
    elif not pd.isna(change):
        what = f"{quantity} {'up' if change > 0 else 'down'} {_change(compared, lead, abs(change))}"
    if not causes:
        return what
    cause = re.sub(r"^(shock|table)[ _](.*)", r"the \2 \1", causes[0])
    cause = textwrap.shorten(cause, _LONGEST_CAUSE, placeholder="…") if " " in cause else cause
    return f"{what}, {'due to' if is_only_cause else 'led by'} {cause}"


def _key_figures(compared: Compared, rows: list[Row]) -> Iterator[KeyFigure]:
    """Yield the first metric that moved, before and after, and then the change in the next ones."""
    moved = [row for row in rows if row["moved"]]
    lead = next((row for row in moved if row["metric"] == STATE), (moved or rows)[0])
    for side in ("before", "after"):
        label = f"{compared.metrics[lead['metric']].quantity}, {side}"
        yield KeyFigure(label, _side(compared, lead, side))
    for row in islice((row for row in moved if not pd.isna(row["change"])), 2):
        change = "+" * (row["change"] > 0) + _change(compared, row, row["change"])
        yield KeyFigure(f"change in {compared.metrics[row['metric']].quantity}", change)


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
    keys = [*_by_row(compared, splits[0])][:_MOST_CAUSES_SHOWN] if splits else []
    columns = [_steps(compared, row, keys) | {"total": row["change"]} for row in splits]
    names = max(columns, key=len, default={})
    rows: list[list[str | Figure]] = [
        [name, *map(Figure, (own.get(name, 0) for own in columns), (m.decimals for m in metrics))]
        for name in names
    ]
    if len(rows) == 2:  # With one cause and a total, it would repeat the next table.
        rows = []
    return Panel("What each cause contributes", ["", *(m.label for m in metrics)], rows)


def _steps(compared: Compared, row: Row, keys: Sequence[tuple[str, str]]) -> dict[str, float]:
    """Return a metric's contributions from these keys of `_by_row`, and the sum of any others."""
    causes = _by_row(compared, row)
    steps = {}
    for table, name in keys:
        needs_table = table and len(_schemas(compared)) > 1 and table in _schemas(compared)
        steps[f"{table}: {name}" if needs_table else name] = causes.pop((table, name), math.nan)
    return steps | ({"all other causes": sum(causes.values())} if causes else {})


def _changed_cells(compared: Compared, lead: Row) -> Panel:
    """Return the first few cells, from the rows that matter most."""
    cells = compared.results.details.get(CHANGED_CELLS)
    if cells is None:
        return Panel("", [], [])
    rank = {name: place for place, (_, name) in enumerate(_by_row(compared, lead))}
    order = cells["counted_in"].map(rank).astype(float).to_numpy().argsort(kind="stable")
    rows = [
        [
            cell["table"],
            cell["row"] + ("" if cell["note"] == CHANGED else f" ({cell['note']})"),
            cell["column"],
            *(_cell_in_words(compared, cell, side) for side in ("before", "after")),
        ]
        for cell in cells.iloc[order[:_MOST_CAUSES_SHOWN]].to_dict("records")
    ]
    title = "Cells that changed"
    if len(cells) > len(rows):
        title += f": {len(rows)} of the {len(cells):,} in `{CHANGED_CELLS}`"
    return Panel(title, ["table", "row", "column", "before", "after"], rows)


def _without_hashes(inputs: pd.DataFrame) -> pd.DataFrame:
    before, after = (
        inputs[side].str.replace(_HASH, "", regex=True) for side in ("before", "after")
    )
    return inputs.assign(before=before, after=after.mask(before == after, after + ", changed"))


def _inputs(compared: Compared) -> Panel:
    table = _without_hashes(compared.results.details[INPUTS])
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
    if falls := where_it_falls(compared):
        yield falls
    unexplained = summary["moved"] | summary["change"].notna() if has_causes else False
    not_there = summary["note"].str.startswith("not in", na=False) & (not compared.keys)
    for note, rows in summary[unexplained | not_there].groupby("note", sort=False):
        names = listed(list(rows["metric"]))
        yield f"Not {'split among causes' if has_causes else 'compared'}, being {note}: {names}."
    if not has_causes:
        yield f"Amounts are in {compared.currency or 'the currency of each scenario'}."
        yield "To split each change among its causes, compare the two scenario files."
    elif any(len(_by_row(compared, row)) > 1 for row in summary.to_dict("records")):
        yield (
            "A contribution is the cause's effect, averaged over every order in which the causes "
            "could be applied (its Shapley value)."
        )


def _waterfalls(compared: Compared, splits: list[Row]) -> list[Chart]:
    charts: list[Chart] = []
    drawn: list[list[tuple[str, str]]] = []
    for row in splits:
        metric = _metric(compared, row)
        shown = [*_felt(compared, row)]
        if len(shown) < 2:  # One cause and its total would be two bars of one length.
            continue
        steps = _steps(compared, row, shown[:_MOST_CAUSES_SHOWN])
        steps = {name: size for name, size in steps.items() if size}
        if (look := [(name, f"{size:.3g}") for name, size in steps.items()]) in drawn:
            continue
        drawn.append(look)
        title = f"{_from_to(compared)}, {_move(compared, row)}"
        charts.append(Waterfall(title, f"change in {metric.label}", steps))
    return charts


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
    models = compared.saved_models or [compared.jobs[0].resolved.scenario.model]
    scope = models[0].scope if len(models) == 1 else Scope(f"{len(models)} models")
    limits = [scope.limit] if scope.limit and not compared.jobs else []
    notes = list(_notes(compared))
    briefing = Briefing("", notes=notes, modelled=compared.saved_modelled, caveats=limits)
    if keys := list(compared.keys):
        summary = compared.results.summary
        every, some = (len(t.drop_duplicates(keys)) for t in (summary, summary[summary["moved"]]))
        share = f"results moved in {some:,} of {counted(every, 'row')}"
        largest = _moves(compared, _largest_moves(compared), "The largest move in each metric")
        counts = {
            "rows compared": every,
            "rows that moved": some,
            "inputs that differ": len(compared.results.details[INPUTS]),
        }
        return replace(
            briefing,
            answer=scope.verdict(share),
            explanation=f"{_from_to(compared)}, {share}, matched by {listed(keys)}.",
            figures=[KeyFigure(label, f"{count:,}") for label, count in counts.items()],
            panels=[largest, *last_panels],
        )
    rows: list[Row] = list(compared.results.summary.to_dict("records"))
    moved = [row for row in rows if row["moved"]]
    splits = _leading_splits(compared, rows)
    return replace(
        briefing,
        answer=scope.verdict(_verdict(compared, rows)),
        explanation=_explanation(compared, rows),
        figures=list(_key_figures(compared, rows)),
        panels=[
            _causes(compared, splits),
            _changed_cells(compared, [*splits, *rows][0]),
            _moves(compared, moved, "Metrics that moved"),
            *breakdown_panels(compared),
            *last_panels,
        ],
        charts=_waterfalls(compared, splits)
        if compared.jobs
        else _before_and_after(compared, moved),
    )
