"""The briefing on a `compare`."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import pandas as pd

from stresssim.analysis.compare.cells import CHANGED
from stresssim.analysis.compare.changes import (
    ATTRIBUTION,
    CHANGED_CELLS,
    INPUTS,
    ROW_ATTRIBUTION,
    Compared,
)
from stresssim.models.briefing import Briefing, Figure, KeyFigure, Panel, Scope, billions, listed
from stresssim.models.charts import Bars, Chart, Waterfall
from stresssim.models.contract import STATE
from stresssim.models.kinds import BILLIONS
from stresssim.outputs.briefings.changes import (
    MetricChange,
    breakdown_panels,
    cause_in_words,
    cell_in_words,
    where_it_falls,
    without_hashes,
)
from stresssim.outputs.briefings.run import checks_panel
from stresssim.outputs.formatting import counted

_MOST_ROWS = 30
_MOST_SPLITS_SHOWN = 3
_LONGEST_CAUSE = 40
_MOST_CAUSES_SHOWN, _MOST_CAUSES_TOLD = 8, 2


def _from_to(compared: Compared) -> str:
    before, after = compared.names
    return f"From {before} to {after}"


def _changes(compared: Compared, rows: pd.DataFrame) -> list[MetricChange]:
    return [MetricChange(compared, row) for row in rows.to_dict("records")]


def _largest_causes(compared: Compared, lead: MetricChange, is_only_metric: bool) -> str:
    """Return a sentence on the rows, or other causes, that did most to move a metric."""
    causes = lead.visible_causes
    clauses: list[str] = []
    for key, size in islice(causes.items(), _MOST_CAUSES_TOLD):
        amount = lead.size_in_words(abs(size))
        effect = f"adds {amount}" if size > 0 else f"takes off {amount}"
        if not (is_only_metric or clauses):
            effect = f"adds {amount} to" if size > 0 else f"takes {amount} off"
            effect += f" {lead.metric.quantity}"
        clauses.append(f"{cause_in_words(compared, *key)}, which {effect}")
    if not causes:  # The metric has no split, but what changed can still be said.
        parts = compared.results.details[ROW_ATTRIBUTION][["table", "row"]].drop_duplicates()
        if len(parts) > _MOST_CAUSES_TOLD or len(compared.results.details[INPUTS]) > 1:
            return ""
        clauses = [cause_in_words(compared, *key) for key in parts.to_numpy()]
    if not clauses:
        return ""
    opening = "Why" if len(causes) <= len(clauses) else "The largest causes"
    return f" {opening}: {'; '.join(clauses)}."


def _explanation(compared: Compared, headline: MetricChange, moved: list[MetricChange]) -> str:
    if not moved:
        return f"{_from_to(compared)}, no metric moved."
    lead, state = moved[0], [one for one in moved if one.name == STATE]
    told = {one.name: one.clause for one in (headline, lead, *state)}
    answer = f"{_from_to(compared)}, {listed(list(told.values()))}."
    if len(compared.results.details.get(ROW_ATTRIBUTION, ())):
        return answer + _largest_causes(compared, lead, is_only_metric=len(told) == 1)
    if not lead.contributions:
        return answer
    cause, size = max(lead.contributions.items(), key=lambda entry: abs(entry[1]))
    if len(lead.contributions) == 1:
        return f"{answer} Why: {cause_in_words(compared, '', cause)}."
    effect = f"{'adds' if size > 0 else 'takes off'} {lead.size_in_words(abs(size))}"
    of_what = f" of the change in {lead.metric.quantity}" if len(told) > 1 else ""
    return f"{answer} The largest cause{of_what} is {cause}, which {effect}."


def _verdict(compared: Compared, moved: list[MetricChange]) -> str:
    """Return the first change, and the input that did most to cause it."""
    if not moved:
        return "no result changes"
    lead = moved[0]
    causes = [
        f"changes to {name}" if table else name
        for (table, name), size in lead.visible_causes.items()
        if size * lead.size > 0
    ]
    is_only_cause = len(lead.visible_causes) == 1
    if not causes and len(inputs := compared.results.details[INPUTS]) == 1:
        causes, is_only_cause = inputs["input"].tolist(), True
    what = f"{lead.metric.quantity} changes"
    if state := next((one for one in moved if one.name == STATE), None):
        what = f"now {state.value_in_words('after')}"
    elif not math.isnan(lead.size):
        direction = "up" if lead.size > 0 else "down"
        what = f"{lead.metric.quantity} {direction} {lead.size_in_words(abs(lead.size))}"
    if not causes:
        return what
    cause = re.sub(r"^(shock|table)[ _](.*)", r"the \2 \1", causes[0])
    cause = textwrap.shorten(cause, _LONGEST_CAUSE, placeholder="…") if " " in cause else cause
    return f"{what}, {'due to' if is_only_cause else 'led by'} {cause}"


def _key_figures(headline: MetricChange, moved: list[MetricChange]) -> Iterator[KeyFigure]:
    """Yield one metric before and after, and then the first two changes."""
    lead = next((one for one in moved if one.name == STATE), moved[0] if moved else headline)
    for side in ("before", "after"):
        yield KeyFigure(f"{lead.metric.quantity}, {side}", lead.value_in_words(side))
    for one in [one for one in moved if not math.isnan(one.size)][:2]:
        sign = "+" if one.size > 0 else ""
        yield KeyFigure(f"change in {one.metric.quantity}", sign + one.size_in_words(one.size))


def _moves_panel(title: str, keys: Sequence[str], changes: list[MetricChange]) -> Panel:
    rows: list[list[str | Figure]] = []
    for one in changes:
        values = (one.row[key] for key in keys)
        labels = [f"{value:.10g}" if isinstance(value, float) else str(value) for value in values]
        change = "" if one.metric.is_text else Figure(one.size, one.metric.decimals)
        rows.append([*labels, one.metric.label, one.cell("before"), one.cell("after"), change])
    return Panel(title, [*keys, "", "before", "after", "change"], rows)


def _causes_panel(splits: list[MetricChange]) -> Panel:
    keys = [*splits[0].causes][:_MOST_CAUSES_SHOWN] if splits else []
    columns = [(one.steps(keys) | {"total": one.size}, one.metric.decimals) for one in splits]
    rows: list[list[str | Figure]] = [
        [name, *(Figure(steps.get(name, 0), decimals) for steps, decimals in columns)]
        for name in max((steps for steps, _ in columns), key=len, default={})
    ]
    if len(rows) == 2:  # With one cause and a total, it would repeat the next table.
        rows = []
    return Panel("What each cause contributes", ["", *(one.metric.label for one in splits)], rows)


def _cells_panel(compared: Compared, lead: MetricChange) -> Panel:
    """Return the first few cells that changed, from the rows that matter most."""
    cells = compared.results.details.get(CHANGED_CELLS)
    if cells is None:
        return Panel("", [], [])
    rank = {name: place for place, (_, name) in enumerate(lead.causes)}
    order = cells["counted_in"].map(rank).astype(float).to_numpy().argsort(kind="stable")
    rows = [
        [
            cell["table"],
            cell["row"] + ("" if cell["note"] == CHANGED else f" ({cell['note']})"),
            cell["column"],
            *(cell_in_words(compared, cell, side) for side in ("before", "after")),
        ]
        for cell in cells.iloc[order[:_MOST_CAUSES_SHOWN]].to_dict("records")
    ]
    title = "Cells that changed"
    if len(cells) > len(rows):
        title += f": {len(rows)} of the {len(cells):,} in `{CHANGED_CELLS}`"
    return Panel(title, ["table", "row", "column", "before", "after"], rows)


def _inputs_panel(compared: Compared) -> Panel:
    table = without_hashes(compared.results.details[INPUTS])
    columns = [name for name in ("scenario", "input", "before", "after") if name in table]
    title = "Inputs that differ"
    if len(table) > _MOST_ROWS:
        title += f": the first {_MOST_ROWS} of {len(table):,} in the `{INPUTS}` table"
    rows = table[columns].head(_MOST_ROWS).fillna("").to_numpy().tolist()
    return Panel(title, ["" if name == "input" else name for name in columns], rows)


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
    elif any(len(one.causes) > 1 for one in _changes(compared, summary)):
        yield (
            "A contribution is the cause's effect, averaged over every order in which the causes "
            "could be applied (its Shapley value)."
        )


def _waterfalls(compared: Compared, splits: list[MetricChange]) -> list[Chart]:
    """Return a chart of each metric's causes, leaving out any that would look like another."""
    charts: dict[tuple[tuple[str, str], ...], Chart] = {}
    for one in splits:
        if len(one.visible_causes) < 2:  # One cause and its total would be two bars of one length.
            continue
        steps = one.steps([*one.visible_causes][:_MOST_CAUSES_SHOWN])
        steps = {name: size for name, size in steps.items() if size}
        chart = Waterfall(
            f"{_from_to(compared)}, {one.clause}", f"change in {one.metric.label}", steps
        )
        charts.setdefault(tuple((name, f"{size:.3g}") for name, size in steps.items()), chart)
    return list(charts.values())


def _before_and_after(compared: Compared, moved: list[MetricChange]) -> list[Chart]:
    """Return a chart of the metrics that moved and share the unit of the first of them."""
    numbers = [one for one in moved if not math.isnan(one.size)]
    if not numbers:
        return []
    first = numbers[0]
    unit = first.metric.unit
    alike = [one for one in numbers if one.metric.unit == unit] if unit else [first]
    basis = f" (data: {first.row['data_basis']})" if "data_basis" in first.row else ""
    return [
        Bars(
            _from_to(compared) + basis,
            billions(compared.currency) if unit == BILLIONS.label else unit,
            [one.metric.quantity for one in alike],
            {side: [one.row[side] for one in alike] for side in ("before", "after")},
        )
    ]


def _on_many_rows(compared: Compared, scope: Scope) -> Briefing:
    """Return the briefing on two folders whose rows are matched by some keys."""
    keys, summary = list(compared.keys), compared.results.summary
    moved = summary[summary["moved"]]
    every, some = len(summary.drop_duplicates(keys)), len(moved.drop_duplicates(keys))
    share = f"results moved in {some:,} of {counted(every, 'row')}"
    # Gaining or losing a value counts as the largest move.
    largest = moved["change"].abs().fillna(math.inf).groupby(moved["metric"]).idxmax()
    rows = moved.loc[[largest[name] for name in compared.metrics if name in largest]]
    counts = {
        "rows compared": every,
        "rows that moved": some,
        "inputs that differ": len(compared.results.details[INPUTS]),
    }
    return Briefing(
        scope.verdict(share),
        explanation=f"{_from_to(compared)}, {share}, matched by {listed(keys)}.",
        figures=[KeyFigure(label, f"{count:,}") for label, count in counts.items()],
        panels=[_moves_panel("The largest move in each metric", keys, _changes(compared, rows))],
    )


def _on_one_row(compared: Compared, scope: Scope) -> Briefing:
    headline, *others = _changes(compared, compared.results.summary)
    moved = [one for one in (headline, *others) if one.moved]
    # The headline's causes are shown even if they cancel out.
    wanted = [headline, *(one for one in others if one.moved)]
    splits = [one for one in wanted if any(one.contributions.values())][:_MOST_SPLITS_SHOWN]
    charts = _waterfalls(compared, splits) if compared.jobs else _before_and_after(compared, moved)
    return Briefing(
        scope.verdict(_verdict(compared, moved)),
        explanation=_explanation(compared, headline, moved),
        figures=list(_key_figures(headline, moved)),
        panels=[
            _causes_panel(splits),
            _cells_panel(compared, splits[0] if splits else headline),
            _moves_panel("Metrics that moved", (), moved),
            *breakdown_panels(compared),
        ],
        charts=charts,
    )


def brief_compare(compared: Compared) -> Briefing:
    models = compared.models
    scope = models[0].scope if len(models) == 1 else Scope(f"{len(models)} models")
    briefing = _on_many_rows(compared, scope) if compared.keys else _on_one_row(compared, scope)
    return replace(
        briefing,
        panels=[*briefing.panels, _inputs_panel(compared), checks_panel(compared.results.checks)],
        notes=list(_notes(compared)),
        modelled=compared.modelled,
        # The front page takes a model's limit from the jobs, and two folders have none.
        caveats=[scope.limit] if scope.limit and not compared.jobs else [],
    )
