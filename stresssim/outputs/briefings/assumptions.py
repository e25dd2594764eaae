"""What a reader must know of the inputs: what was run, changed, fitted and read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from stresssim.analysis.execution.jobs import Job, with_sources
from stresssim.inputs.scenarios.resolved import ResolvedScenario
from stresssim.inputs.tables.table import Account
from stresssim.models.briefing import Figure, Panel
from stresssim.models.kinds import unit_label, value_with_unit

_FITTED = "fitted"
Ranges = Mapping[str, tuple[float, float]]


def shocks_in_words(job: Job) -> str:
    """`credit 0 to 150 bp, equity 12%`, with the kind of moves if the scenario gives one."""
    scenario, shocks = job.scenario, []
    for name, sizes in job.batch.shocks.items():
        ends = dict.fromkeys(
            f"{end:z.4g}" if abs(end) < 1e3 else f"{end:,.0f}" for end in (sizes.min(), sizes.max())
        )
        unit = f" {unit_label(scenario.model.shocks[name])}".rstrip().replace(" %", "%")
        shocks.append(f"{name} {' to '.join(ends)}{unit}")
    kind = f" ({scenario.moves.description})" if scenario.moves.description else ""
    return (", ".join(shocks) or "none") + kind


def _changed(job: Job, drawn: Ranges) -> Iterator[tuple[str, ...]]:
    scenario = job.scenario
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
    scenario = job.scenario
    for path, setting in job.resolved.settings.items():
        basis, source = setting.provenance
        if basis == _FITTED and path not in job.batch.varied:
            yield path, value_with_unit(setting.value, scenario.model.parameter_kinds[path]), source
    for name, table in scenario.tables.items():
        if table.source.basis == _FITTED:
            yield f"table {name}", table.name, table.source.source or ""


def _columns(account: Account) -> Iterator[tuple[str, str, str]]:
    for read in account.columns_read:
        yield read.heading, read.column, "; ".join(filter(None, (read.unit, read.note)))
    for unread in account.columns_not_read:
        yield unread.heading, "not read", "ignored" if unread.acknowledged else ""


def account_panels(scenarios: Iterable[ResolvedScenario]) -> dict[str, Panel]:
    """Return a panel of rows and one of columns, or none if every table is bundled."""
    rows: list[tuple[str | Figure, ...]] = []
    columns: list[tuple[str, ...]] = []
    seen = []
    for resolved in scenarios:
        scenario = resolved.scenario
        read = [(name, table, resolved.accounts[name]) for name, table in scenario.tables.items()]
        read += [
            (f"{name} series", s.table, s.table.account) for name, s in scenario.series.items()
        ]
        for name, table, account in read:
            if not table.columns.bundled and (name, table.name, account) not in seen:
                seen.append((name, table.name, account))
                counts = {f"left out: {why}": n for why, n in account.rows_left_out.items()}
                for label, count in {"used": account.rows_used, **counts}.items():
                    rows.append((name, table.name, label, Figure(count, 0)))
                columns += [(name, *column) for column in _columns(account)]
    if not seen:
        return {}
    return {
        "rows": Panel("The rows of your tables", ["table", "file", "rows", "count"], rows),
        "columns": Panel(
            "The columns of your tables", ["table", "heading", "read as", "unit or note"], columns
        ),
    }


def assumptions(jobs: Sequence[Job], drawn: Ranges) -> dict[str, Panel]:
    """Return panels on the inputs of every job, and of the scenarios its shocks come from."""
    ran, changed, fitted = [], [], []
    for job in with_sources(jobs):
        scenario = job.scenario
        is_source = not any(job is own for own in jobs)
        names = (scenario.name, scenario.model.name, scenario.calibration.name, job.resolved.regime)
        ran.append((*names, shocks_in_words(job), str(scenario.seed)))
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
