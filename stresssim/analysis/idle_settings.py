"""The caveat on a setting or a regime that changes nothing.

Each one is taken out in turn and the scenario is run again, so no model has to know which of its
parameters matter to which shocks. Most settings move the headline at the first point tried, and
only the others are compared in full.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stresssim.analysis.execution.jobs import Job
from stresssim.errors import InputError
from stresssim.inputs.bundled import DATA
from stresssim.inputs.scenarios.calibration import BASELINE
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Scenario
from stresssim.models.briefing import capitalised, listed
from stresssim.models.contract import Batch
from stresssim.models.kinds import Date, Number
from stresssim.models.parameters import with_values

# The points of a batch that are compared: as many as the model takes at once, within these limits.
_POINTS_COMPARED = (3, 50)
_BUNDLED = str(DATA / "scenarios")  # What a bundled scenario sets is not the user's choice.


def _without_each(job: Job) -> Iterator[tuple[str, Scenario]]:
    """Yield words for each thing that the user chose, and the scenario without it."""
    scenario = job.scenario
    for path, setting in scenario.settings.items():
        kind = scenario.model.parameter_kinds[path]
        # A count, such as of simulations, is set to save the very time that this would spend.
        is_count = isinstance(kind, Number) and kind.whole
        is_varied = path in job.varied or path in job.batch.varied
        is_bundled = setting.place.startswith(_BUNDLED)
        # A date or an acceptance states a fact about the tables, and is worth stating anyway.
        is_fact = isinstance(kind, Date) or path.startswith("accept.")
        if not (is_count or is_varied or is_bundled or is_fact):
            others = {name: value for name, value in scenario.settings.items() if name != path}
            yield f"setting `{path}`", replace(scenario, settings=others)
    for regime in scenario.regimes:
        if regime != BASELINE and not scenario.regimes_place.startswith(_BUNDLED):
            rest = tuple(name for name in scenario.regimes if name != regime)
            yield f"the regime `{regime}`", replace(scenario, regimes=rest)


def _tables(job: Job, parameters: object, batch: Batch) -> list[pd.DataFrame]:
    """Return the job's results with other parameters and points; none if they are refused."""
    resolved = replace(job.resolved, inputs=job.inputs.with_parameters(parameters))
    try:
        resolved.validate(batch)
        other = Job(resolved, batch)
        result = other.evaluate(details=not batch.only)
    except InputError:
        return []
    metrics = {batch.only: result.metrics[batch.only]} if batch.only else result.metrics
    labels = {"data_basis": sorted(map(str, other.data_bases))}
    return [pd.DataFrame(dict(table)) for table in (metrics, labels, *result.details.values())]


def _unchanged(job: Job, others: dict[str, object]) -> dict[str, object]:
    """Return the entries of `others`, each a set of parameters, that change none of the results."""
    model, inputs = job.model, job.inputs
    most = int(np.clip(model.block_size(inputs), *_POINTS_COMPARED))
    last = job.batch.take(np.array([job.batch.size - 1]))
    # The first trial is cheap: it uses a slow model's quick values, or else reads one metric.
    trials = [
        (replace(last, only=None if model.quick_values else model.headline), model.quick_values)
    ]
    for batch in filter(None, (job.batch, job.also_tried)):
        points = np.unique(np.linspace(0, batch.size - 1, most).round().astype(int))
        trials.append((replace(batch.take(points), only=None), {}))
    for batch, values in trials:
        own = _tables(job, with_values(inputs.parameters, values), batch) if others else []
        if not own:
            return {}
        results = {
            words: _tables(job, with_values(other, values), batch)
            for words, other in others.items()
        }
        others = {
            words: others[words]
            for words, tables in results.items()
            if len(tables) == len(own) and all(map(pd.DataFrame.equals, own, tables))
        }
    return others


def idle_settings(jobs: Sequence[Job]) -> Iterator[str]:
    """Yield a caveat for each scenario with settings or regimes that change no result."""
    by_scenario: dict[str, dict[str, bool]] = {}  # Whether each setting has been idle in every job.
    for job in jobs:
        is_idle, others = by_scenario.setdefault(job.scenario.name, {}), {}
        for words, scenario in _without_each(job):
            parameters = resolve(scenario).inputs.parameters
            # Stating the value that it has anyway is no mistake.
            if is_idle.get(words, True) and parameters != job.inputs.parameters:
                others[words] = parameters
        unchanged = _unchanged(job, others)
        is_idle |= {words: words in unchanged for words in others}
    sampled = any(job.batch.size > 1 or job.also_tried for job in jobs)
    for name, is_idle in by_scenario.items():
        if idle := [words for words in is_idle if is_idle[words]]:
            verb, it = ("changes", "it") if len(idle) == 1 else ("change", "any one of them")
            where = f"in {name}" if len(by_scenario) > 1 else "here"
            yield (
                f"{capitalised(listed(idle))} {verb} nothing {where}: the results are the same "
                f"without {it}{', at the points that were compared' if sampled else ''}."
            )
