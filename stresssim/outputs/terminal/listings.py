"""What `list`, `show` and `replicate` print."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from itertools import groupby
from typing import Any

from stresssim.analysis.replicate import KNOWN_MISS, FigureComparison, Tally
from stresssim.inputs import bundled
from stresssim.inputs.scenarios.calibration import load_calibration
from stresssim.inputs.scenarios.resolved import ResolvedScenario
from stresssim.inputs.scenarios.scenario import Link
from stresssim.inputs.scenarios.yaml_reader import read_yaml
from stresssim.models.briefing import Figure, Panel
from stresssim.models.contract import Model
from stresssim.models.kinds import shown, unit_label, value_with_unit, with_unit
from stresssim.models.registry import get_model
from stresssim.outputs.terminal.screen import Screen


def catalogue(model: Model[Any]) -> list[dict[str, str]]:
    """Return an entry for the model and for each shock, calibration, regime and scenario."""
    entries = [("model", model.name, f"{model.question}. {model.citation}")]
    entries += [
        ("shock", name, with_unit(kind.description, kind)) for name, kind in model.shocks.items()
    ]
    for name, path in bundled.calibrations(model.name).items():
        calibration = load_calibration(path, model.name)
        entries.append(("calibration", name, calibration.description))
        if name == model.default_calibration:
            entries += [("regime", key, r.description) for key, r in calibration.regimes.items()]
    entries += [
        ("scenario", name, read_yaml(path).data.get("description", ""))
        for name, path in bundled.scenarios(model.name).items()
    ]
    keys = ("kind", "name", "description")
    return [{"model": model.name, **dict(zip(keys, entry, strict=True))} for entry in entries]


def show_overview(screen: Screen, models: Sequence[Model[Any]]) -> None:
    """Print each model's question and the names of its scenarios, on one screen."""
    rows = []
    for model in models:
        rows.append([model.name, model.question])
        if scenarios := bundled.scenarios(model.name):
            rows.append(["", f"Scenarios: {', '.join(scenarios)}"])
    screen.say("`stresssim run SCENARIO` runs one of the scenarios below.")
    screen.say("`stresssim list MODEL` gives a model's shocks, calibrations and regimes too.")
    screen.panel(Panel("Models", ["", ""], rows))


def show_catalogue(screen: Screen, entries: Sequence[dict[str, str]]) -> None:
    """Print one model's `catalogue`."""
    for kind, group in groupby(entries, lambda entry: entry["kind"]):
        rows = [[entry["name"], entry["description"]] for entry in group]
        if kind == "model":
            screen.say("Model {}: {}.".format(*rows[0]), "bold")
        else:
            screen.panel(Panel(f"{kind.capitalize()}s", ["", ""], rows))


def show_resolved(screen: Screen, resolved: ResolvedScenario) -> None:
    scenario = resolved.scenario
    sources: dict[str, int] = {}

    def cite(source: str) -> str:
        return f"[{sources.setdefault(source, len(sources) + 1)}]"

    screen.say(
        f"Model {scenario.model.name}, calibration {scenario.calibration.name} in "
        f"{resolved.inputs.currency}, regime {resolved.regime}, seed {scenario.seed}.",
        "bold",
    )
    for name, size in scenario.shocks.items():
        if isinstance(size, Link):
            source = f"{size.metric} of {size.source.name}"
            if size.exchange_rate is not None:
                source += f", at an exchange rate of {size.exchange_rate:g}"
            screen.say(f"Shock: {name}, {size.scale:g} times {source}")
        else:
            screen.say(f"Shock: {name} {size:g} {unit_label(scenario.model.shocks[name])}")
    if scenario.moves.description:
        screen.say(f"Moves: {scenario.moves.description}")
    for check in scenario.checks:
        screen.say(f"Check: {check.text}")

    rows, ranges = [], []
    for path, setting in resolved.settings.items():
        kind, (basis, source) = scenario.model.parameter_kinds[path], setting.provenance
        if setting.plausible_range:
            ranges.append([path, *(shown(end, kind) for end in setting.plausible_range)])
        rows.append([path, value_with_unit(setting.value, kind), basis, cite(source)])
    screen.panel(Panel("Parameters", ["path", "value", "basis", "source"], rows))
    if ranges:
        screen.panel(Panel("Plausible ranges, by judgement", ["path", "low", "high"], ranges))

    tables: list[list[str | Figure]] = [
        [
            name,
            table.name,
            Figure(len(table.row_numbers), 0),
            table.source.basis or "assumed",
            cite(table.source.source or str(table.file.path)),
        ]
        for name, table in scenario.tables.items()
    ]
    if tables:
        screen.panel(Panel("Tables", ["table", "file", "rows", "basis", "source"], tables))
    screen.panel(Panel("Sources", ["", ""], [[f"[{n}]", text] for text, n in sources.items()]))


def _standing(row: FigureComparison) -> str:
    if row.fails:
        return "DRIFTED" if row.standing == KNOWN_MISS else "OUT OF TOLERANCE"
    if row.standing == KNOWN_MISS and row.tuned:
        return "tuned miss"
    return row.standing.replace("_", " ")


def _figures(row: FigureComparison) -> list[Figure]:
    """To one decimal, or to two where the paper's figure has them."""
    decimals = 1 if round(row.published, 1) == row.published else 2
    values = (row.published, row.computed, row.gap)
    return [Figure(float("nan") if value is None else value, decimals) for value in values]


def _pass_rate(tally: Tally) -> str:
    if not tally.untuned:
        return "There is no pass rate, which needs a published figure that nothing was tuned to."
    return (
        f"Of the published figures that nothing was tuned to, we meet {tally.met} of "
        f"{tally.untuned} ({tally.pct_of_untuned(tally.met):.0f}%). If weak matches count as "
        f"misses, we meet {tally.independent} ({tally.pct_of_untuned(tally.independent):.0f}%)."
    )


def _show_counts(screen: Screen, by_model: Mapping[str, Sequence[FigureComparison]]) -> None:
    everything = [row for own in by_model.values() for row in own]
    screen.say(_pass_rate(Tally.of(everything)), "bold")
    groups = {**by_model, "all": everything} if len(by_model) > 1 else by_model
    rows: list[list[str | Figure]] = []
    for name, own in groups.items():
        tally = Tally.of(own)
        counts = (tally.pct_of_untuned(tally.met), *astuple(tally), len(own))
        rows.append([name, *(Figure(count, 0) for count in counts)])
    headings = ["model", "% met", "independent", "weak", "missed", "fitted", "tuned miss", "total"]
    screen.panel(Panel("Published figures", headings, rows))
    screen.say(
        "% met is independent and weak, over those and missed. A weak match is worth little, and "
        "its note says why. Fitted figures and tuned misses were targets, or in view when "
        "something was chosen, so they are left out."
    )
    if failed := sum(row.fails for row in everything):
        screen.say(f"Misses that are not known ones, marked in capitals: {failed}.", "bold")


def show_comparisons(screen: Screen, by_model: Mapping[str, Sequence[FigureComparison]]) -> None:
    """Print the pass rate, how many figures of each standing the models have, and every figure."""
    _show_counts(screen, by_model)
    for model, own in by_model.items():
        if not own:
            screen.say(f"{model} has no published figures to compare with.")
            continue
        notes = {note: n for n, note in enumerate(dict.fromkeys(r.note for r in own if r.note), 1)}
        rows: list[list[str | Figure]] = [
            [
                row.quantity,
                *_figures(row),
                _standing(row) + (f" [{notes[row.note]}]" if row.note else ""),
            ]
            for row in own
        ]
        title = f"{model}: {get_model(model).citation}"
        screen.panel(Panel(title, ["quantity", "paper", "ours", "gap", "standing"], rows))
        if notes:
            screen.panel(Panel("Notes", ["", ""], [[f"[{n}]", note] for note, n in notes.items()]))
