"""`manifest.json`: everything needed to say where a set of results came from."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from stresssim import __version__
from stresssim.analysis.execution.jobs import ChainedShock, Job, with_sources
from stresssim.analysis.results import FORMAT_VERSION, CheckResult, Refusal
from stresssim.errors import Notice
from stresssim.inputs.bundled import DATA
from stresssim.inputs.files import InputFile
from stresssim.inputs.scenarios.resolved import ResolvedScenario
from stresssim.inputs.scenarios.scenario import Scenario
from stresssim.inputs.tables.table import Account, Table
from stresssim.models.briefing import Briefing
from stresssim.models.kinds import unit_label
from stresssim.outputs.briefings.assumptions import assumptions
from stresssim.outputs.files.saved_briefing import as_json, saved


def _file_name(file: InputFile) -> str:
    for folder in ("scenarios", "calibration"):
        if file.path.is_relative_to(DATA / folder):
            return f"bundled:{file.path.relative_to(DATA).as_posix()}"
    return file.path.as_posix()


def _how_read(table: Table) -> dict[str, Any]:
    source = table.source
    return {
        "sheet": table.sheet_name,
        "rows": len(table.row_numbers),
        "columns": source.headings,
        "values": source.constants,
        "scale": source.scale,
        "exchange_rate": source.exchange_rate,
        "where": [vars(row_filter) for row_filter in source.filters],
        "decimal": source.decimal,
        "dates": source.dates,
        "labels": source.labels,
        "ignore": source.ignore,
        "units": source.units,
        "recode": source.recode,
        "pivot": asdict(source.pivot) if source.pivot else None,
        "encoding": source.encoding,
        **({"row_range": source.rows} if source.rows else {}),
    }


def _table(table: Table, account: Account) -> dict[str, Any]:
    return {
        "file": _file_name(table.file),
        "files": [_file_name(file) for file in table.files],
        **_how_read(table),
        "account": asdict(account),
        "basis": table.source.basis,
        "source": table.source.source,
    }


def resolved_values(resolved: ResolvedScenario) -> list[dict[str, Any]]:
    """Every parameter as the model receives it."""
    kinds = resolved.scenario.model.parameter_kinds
    return [
        {
            "path": path,
            "value": setting.value,
            "unit": unit_label(kinds[path]),
            "basis": setting.provenance[0],
            "source": setting.provenance[1],
            "range": setting.plausible_range,
            "description": kinds[path].description,
        }
        for path, setting in resolved.settings.items()
    ]


def _moves(scenario: Scenario) -> dict[str, Any]:
    """Say what kind of moves `shocks` are, and where they come from, if the scenario says."""
    if not scenario.moves.description:
        return {}
    series = scenario.series if scenario.moves.between else {}
    return {
        "moves": scenario.moves.kind,
        "between": scenario.moves.between,
        "moves_from": {name: one.description for name, one in series.items()},
    }


def _inputs(job: Job, first_point: int) -> dict[str, Any]:
    scenario, batch = job.scenario, job.batch
    swept = {name: sizes for name, sizes in batch.shocks.items() if (sizes != sizes[0]).any()}
    return {
        "scenario": scenario.name,
        "first_point": first_point,
        "points": batch.size,
        "model": scenario.model.name,
        "calibration": scenario.calibration.name,
        "currency": job.inputs.currency,
        "regime": job.resolved.regime,
        "seed": scenario.seed,
        "shocks": {name: sizes[0] for name, sizes in batch.shocks.items() if name not in swept},
        "swept": [*(f"shock_{name}" for name in swept), *batch.varied],
        "parameters": {
            entry["path"]: {key: entry[key] for key in ("value", "unit", "basis", "source")}
            for entry in resolved_values(job.resolved)
            if entry["path"] not in batch.varied
        },
        "tables": {
            name: _table(table, job.resolved.accounts[name])
            for name, table in scenario.tables.items()
        },
        "series": {name: _table(s.table, s.table.account) for name, s in scenario.series.items()},
        **_moves(scenario),
        "chain": [_chained_shock(chained) for chained in job.chain],
    }


def _chained_shock(chained: ChainedShock) -> dict[str, Any]:
    return {
        "shock": chained.shock,
        "from": chained.link.source.name,
        "metric": chained.link.metric,
        "value": chained.value,
        "scale": chained.link.scale,
        "exchange_rate": chained.link.exchange_rate,
        "size": chained.size,
        "repeated": chained.repeated,
        "inputs": _inputs(chained.source, 0),
    }


def _shared(inputs: Sequence[dict[str, Any]], key: str) -> Any:
    values = {entry[key] for entry in inputs}
    return values.pop() if len(values) == 1 else None


def provenance(jobs: Sequence[Job], question: Mapping[str, Any]) -> dict[str, Any]:
    """Everything that decides the results. A job can be resumed only while this is unchanged."""
    inputs, first_point = [], 0
    for job in jobs:
        inputs.append(_inputs(job, first_point))
        first_point += job.batch.size
    return {
        "stresssim_version": __version__,
        "question": question,
        "currency": _shared(inputs, "currency"),
        "seed": _shared(inputs, "seed"),
        "input_sha256": {
            _file_name(file): file.sha256
            for job in with_sources(jobs)
            for file in job.scenario.files
        },
        "resolved_inputs": inputs,
    }


def _contents(table: Table) -> dict[str, Any]:
    return {"sha256": [file.sha256 for file in table.files], **_how_read(table)}


def _question_sha256(jobs: Sequence[Job], question: Mapping[str, Any]) -> str:
    """Equal for two commands that ask the same thing, wherever their files are kept."""
    asked: list[Any] = [question]
    for job in with_sources(jobs):
        scenario = job.scenario
        asked.append(
            {
                "names": [scenario.name, scenario.calibration.name, job.resolved.regime],
                "seed": scenario.seed,
                "shocks": {name: sizes[0] for name, sizes in job.batch.shocks.items()},
                "values": {path: setting.value for path, setting in job.resolved.settings.items()},
                "tables": {name: _contents(table) for name, table in scenario.tables.items()},
                "series": {name: _contents(one.table) for name, one in scenario.series.items()},
                "checks": [check.text for check in scenario.checks],
                **{key: value for key, value in _moves(scenario).items() if key != "moves_from"},
            }
        )
    return hashlib.sha256(json.dumps(asked).encode()).hexdigest()


def manifest(
    command: Sequence[str],
    jobs: Sequence[Job],
    question: Mapping[str, Any],
    briefing: Briefing,
    warnings: Sequence[str] = (),
    caveats: Sequence[str] = (),
    checks: Sequence[CheckResult] = (),
    refusals: Sequence[Refusal] = (),
) -> dict[str, Any]:
    drawn = question["ranges"] if question["analysis"] == "sensitivity" else {}
    return {
        "format_version": FORMAT_VERSION,
        "command": list(command),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "warnings": list(warnings),
        "notices": [text for text in warnings if isinstance(text, Notice)],
        "caveats": list(caveats),
        "checks": [
            {"point": one.point, "check": one.text, "passed": one.passed, "value": one.value}
            for one in checks
        ],
        "refused": [{"scenario": one.source, "error": str(one.error)} for one in refusals],
        **provenance(jobs, question),
        "question_sha256": _question_sha256(jobs, question),
        "assumptions": as_json(assumptions(jobs, drawn)),
        "briefing": saved(briefing),
    }
