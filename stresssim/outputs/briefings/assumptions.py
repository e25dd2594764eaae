"""What a reader must know of the inputs: what was run, what was changed, and what was fitted."""

from collections.abc import Iterator, Mapping, Sequence

from stresssim.analysis.execution.jobs import Job, with_sources
from stresssim.models.briefing import Panel
from stresssim.models.kinds import unit_label, value_with_unit
from stresssim.outputs.briefings.accounts import account_panels

_FITTED = "fitted"
Ranges = Mapping[str, tuple[float, float]]


def origin(jobs: Sequence[Job], with_currency: bool = False) -> Iterator[str]:
    """Yield sentences on what was run. The jobs differ only in what an analysis varies."""
    job = jobs[0]
    scenario = job.resolved.scenario
    for feed in job.feeds:
        source = f"{feed.link.metric} of {feed.link.source.name}, which is {feed.value:.4g}"
        yield f"The {feed.shock} shock of {feed.size:.4g} comes from {source}."
    if scenario.moves.description:
        said = [f"The moves are {scenario.moves.description}."]
        for name, series in scenario.series.items() if scenario.moves.between else ():
            said.append(f"The {name} series is {series.description}.")
        yield " ".join(said)
    ancestors = [file.path.stem for file in reversed(scenario.calibration.files[:-1])]
    extended = f" (which extends {', which extends '.join(ancestors)})" if ancestors else ""
    facts = [f"model {scenario.model.name}", f"calibration {scenario.calibration.name}{extended}"]
    if len({one.resolved.regime for one in jobs}) == 1:
        facts.append(f"regime {job.resolved.regime}")
    if with_currency:
        facts.append(f"amounts in {job.resolved.inputs.currency}")
    yield f"Scenario {scenario.name}: {', '.join(facts)}."
    own = [
        f"{path} = {value_with_unit(setting.value, scenario.model.parameter_kinds[path])}"
        for path, setting in scenario.settings.items()
        if path not in job.varied and path not in job.batch.varied
    ]
    own += [
        f"{name} from {table.name}"
        for name, table in scenario.tables.items()
        if not table.columns.bundled
    ]
    if own:
        yield f"With {'; '.join(own)}."


def _run(job: Job) -> tuple[str, ...]:
    scenario = job.resolved.scenario
    shocks = []
    for name, sizes in job.batch.shocks.items():
        ends = dict.fromkeys(f"{end:g}" for end in (sizes.min(), sizes.max()))
        shocks.append(
            f"{name} {' to '.join(ends)} {unit_label(scenario.model.shocks[name])}".strip()
        )
    names = (scenario.name, scenario.model.name, scenario.calibration.name, job.resolved.regime)
    kind = f" ({scenario.moves.description})" if scenario.moves.description else ""
    return *names, (", ".join(shocks) or "none") + kind, str(scenario.seed)


def _changed(job: Job, drawn: Ranges) -> Iterator[tuple[str, ...]]:
    scenario = job.resolved.scenario
    for path, kind in scenario.model.parameter_kinds.items():
        usual = scenario.calibration.original.get(path) or scenario.calibration.settings[path]
        now = job.resolved.settings[path].value
        if path in drawn:
            low, high = (value_with_unit(end, kind) for end in drawn[path])
            yield path, value_with_unit(usual.value, kind), f"drawn from {low} to {high}"
        elif path in job.batch.varied:
            yield path, value_with_unit(usual.value, kind), "varied"
        elif now != usual.value:
            yield path, value_with_unit(usual.value, kind), value_with_unit(now, kind)
    for name, table in scenario.tables.items():
        if not table.columns.bundled:
            yield f"table {name}", "", table.name


def _fitted(job: Job) -> Iterator[tuple[str, ...]]:
    scenario = job.resolved.scenario
    for path, setting in job.resolved.settings.items():
        basis, source = setting.provenance
        if basis == _FITTED and path not in job.batch.varied:
            yield path, value_with_unit(setting.value, scenario.model.parameter_kinds[path]), source
    for name, table in scenario.tables.items():
        if table.source.basis == _FITTED:
            yield f"table {name}", table.name, table.source.source or ""


def assumptions(jobs: Sequence[Job], drawn: Ranges) -> dict[str, Panel]:
    """Return panels on the inputs of every job, and of the scenarios its shocks come from."""
    ran, changed, fitted = [], [], []
    for job in with_sources(jobs):
        scenario = job.resolved.scenario
        is_source = not any(job is own for own in jobs)
        ran.append(_run(job))
        changes = _changed(job, {} if is_source else drawn)
        changed += [(scenario.name, job.resolved.regime, *row) for row in changes]
        fitted += [(scenario.model.name, *row) for row in _fitted(job)]
    return {
        "run": Panel(
            "What was run",
            ["scenario", "model", "calibration", "regime", "shocks", "seed"],
            [*dict.fromkeys(ran)],
        ),
        "changed": Panel(
            "What differs from the calibration",
            ["scenario", "regime", "input", "calibration", "here"],
            [*dict.fromkeys(changed)],
        ),
        "fitted": Panel(
            "What is fitted, so that agreeing with its target is not evidence",
            ["model", "input", "value", "fitted to"],
            [*dict.fromkeys(fitted)],
        ),
        **account_panels(job.resolved for job in with_sources(jobs)),
    }
