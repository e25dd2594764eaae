"""Completing a briefing's front page: what was modelled, and what qualifies the verdict."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

from stresssim.analysis.domain import Caveats
from stresssim.analysis.execution.jobs import Job, with_sources
from stresssim.errors import first_few
from stresssim.inputs.scenarios.calibration import BASELINE
from stresssim.inputs.tables.table import Table
from stresssim.models.briefing import Briefing, billions, capitalised, listed, marked
from stresssim.models.charts import Chart
from stresssim.models.kinds import value_with_unit
from stresssim.outputs.briefings.assumptions import shocks_in_words
from stresssim.outputs.briefings.quantities import amount

_MADE_UP = ("synthetic", "stylised")
_BARE_BILLIONS = re.compile(r"(?:^|(?<=, ))bn\b")
_MOST_SETTINGS = 3
_POINT_ESTIMATES = "These are point estimates."


def _bases(jobs: Sequence[Job]) -> dict[str | None, str]:
    """Return each `data_basis` that the results rest on, in words such as `synthetic funds`."""
    bases: dict[str | None, str] = {}
    for job in with_sources(jobs):
        scenario = job.scenario
        for basis in job.data_bases:
            what = scenario.model.scope.made_up
            words = f"{basis} {what}" if basis in _MADE_UP else (basis or "").replace("_", " ")
            bases[basis] = words if bases.get(basis, words) == words else f"{basis} data"
        if any(table.source.basis == "synthetic" for table in scenario.tables.values()):
            bases.setdefault("synthetic", "synthetic data")
    return bases


def labelled(charts: Iterable[Chart], jobs: Sequence[Job]) -> list[Chart]:
    """Give charts what they must carry when pasted elsewhere: a currency and the data's basis."""
    currencies = {job.inputs.currency for job in jobs}
    money = billions(currencies.pop()) if len(currencies) == 1 else "bn of each one's currency"
    bases = _bases(jobs)
    named = ", ".join(sorted(words.removesuffix(" data") for words in bases.values() if words))
    basis = f" ({'some data' if len(bases) > 1 else 'data'}: {named})" if named else ""

    def with_labels(chart: Chart) -> Chart:
        labels: dict[str, Any] = {
            field.name: _BARE_BILLIONS.sub(lambda _: money, getattr(chart, field.name))
            for field in fields(chart)
            if field.name.endswith("_label")
        }
        return replace(chart, title=chart.title + basis, **labels)

    return [*map(with_labels, charts)]


def _provenance(table: Table) -> str:
    """Return what the user says of a table's source, and the dates that are in it."""
    dates = table.columns.dates if "date" in table.columns else ()
    ends = " to ".join(dict.fromkeys(map(str, [*dates[:1], *dates[-1:]])))
    return ", ".join(filter(None, [table.source.source, ends and f"dated {ends}"])) or "undated"


def _data(job: Job) -> str:
    """Say where the data come from. With a user's tables, give their dates and not ours."""
    scenario = job.scenario
    calibration = scenario.calibration
    ancestors = (f", which extends {file.path.stem}" for file in reversed(calibration.files[:-1]))
    named = f"calibration {calibration.name}{''.join(ancestors)}, in {calibration.currency}"
    files: dict[str, list[str]] = {}
    for table in (table for table in scenario.tables.values() if not table.columns.bundled):
        files.setdefault(_provenance(table), []).append(table.name)
    if not files:
        return f"{calibration.data_description or 'As given'} ({named})."
    own = "; ".join(
        f"{first_few(dict.fromkeys(names), len(set(names)))} ({remark})"
        for remark, names in sorted(files.items())
    )
    if "synthetic" in job.data_bases:
        named += f", with synthetic {scenario.model.scope.made_up}"
    return f"From {own}. Other inputs are from the {named}."


def _shock(job: Job) -> str:
    scenario, shocks = job.scenario, job.batch.shocks
    text = capitalised(shocks_in_words(job))
    meanings = [scenario.model.shocks[name].description.replace("`", "") for name in shocks]
    if any(meanings) and len(shocks) <= 2 and not (job.chain or scenario.moves.description):
        text += f" ({'; '.join(one[:1].lower() + one[1:] for one in meanings)})"
    if scenario.moves.between:
        files = (file.path.name for one in scenario.series.values() for file in one.table.files)
        text += f", in {listed(list(dict.fromkeys(files)))}"
    for chained in job.chain:
        source, metric = chained.link.source, chained.link.metric
        size = amount(source.model, metric, chained.value, source.calibration.currency)
        text += f". The {chained.shock} shock comes from {metric} of {source.name}, which is {size}"
    return f"{text}."


def _settings(job: Job) -> str:
    scenario = job.scenario
    chosen = [
        f"{path} = {value_with_unit(setting.value, scenario.model.parameter_kinds[path])}"
        for path, setting in scenario.settings.items()
        if path not in job.varied and path not in job.batch.varied
    ]
    if len(chosen) > _MOST_SETTINGS:
        chosen[_MOST_SETTINGS - 1 :] = [f"{len(chosen) - _MOST_SETTINGS + 1} more"]
    regime = [] if job.resolved.regime == BASELINE else [f"regime {job.resolved.regime}"]
    return "; ".join([*regime, *chosen])


def _of_each(jobs: Sequence[Job], describe: Callable[[Job], str]) -> str:
    """Describe the jobs: once if alike, each in turn if there are two kinds, or else not here."""
    names = {describe(job): job.scenario.name for job in jobs}
    if len(names) == 1:
        return next(iter(names))
    if len(names) > 2:
        return "This varies from one scenario to another: see the report's appendix."
    (first, name), (second, its_name) = names.items()
    # A last sentence that both have is said once.
    shared = first.rpartition(". ")[2]
    shared = f". {shared}" if second.endswith(f". {shared}") else "."
    first, second = (text.removesuffix(shared) or "none" for text in (first, second))
    if len(jobs) > 2 or name == its_name:
        return f"{first}; or {second}{shared}"
    return f"{name}: {first}. {its_name}: {second}{shared}"


def _modelled(jobs: Sequence[Job]) -> Iterator[tuple[str, str]]:
    models = list(dict.fromkeys(job.model for job in jobs))
    for model in models:
        own = [job for job in jobs if job.model is model]
        covers = model.scope.covers or f"{model.question}."
        if len(models) > 1:
            yield f"Model {model.name}", f"{covers} {_of_each(own, _data)}"
            continue
        yield "Market", covers
        yield "Data", _of_each(jobs, _data)
        yield "Shock", _of_each(jobs, _shock)
        yield "Settings", _of_each(jobs, _settings)
        yield "Paper", f"{model.citation} (model {model.name})."


def _qualifier(briefing: Briefing, jobs: Sequence[Job], caveats: Caveats) -> str:
    """Return what the verdict must add, as in `synthetic funds` or `an extrapolation`."""
    bases = _bases(jobs) or {basis: f"{basis} data" for basis in caveats.saved_bases}
    made_up = [one for one in _MADE_UP if one in bases and one not in briefing.answer.lower()]
    extrapolation = "" if briefing.within_domain else caveats.extrapolation
    if not made_up:
        return extrapolation
    is_mixed = len({job.data_bases.isdisjoint(_MADE_UP) for job in jobs}) > 1
    some = "some " if is_mixed else ""
    if extrapolation:
        return f"{some}{made_up[0]}; {extrapolation}"
    return some + bases[made_up[0]]


def with_front_page(briefing: Briefing, jobs: Sequence[Job], caveats: Caveats) -> Briefing:
    """Fill in the parts of a briefing's front page that the model or the analysis left out."""
    briefing = briefing.with_a_short_verdict()
    modelled = {**dict(_modelled(jobs)), **briefing.modelled}
    modelled["Paper"] = modelled.pop("Paper", "")  # It comes last.
    series = (
        f"The {name} series is {one.description}."
        for job in jobs
        for name, one in job.scenario.series.items()
        if job.scenario.moves.between or job.scenario.moves.by_window
    )
    one_model = len({job.model for job in jobs}) == 1
    mark = _qualifier(briefing, jobs, caveats)
    front, others = caveats.ranked(briefing.caveats)
    return replace(
        briefing,
        answer=marked(briefing.answer, mark) if mark else briefing.answer,
        modelled={label: text for label, text in modelled.items() if text},
        caveats=front,
        other_caveats=others,
        uncertainty=briefing.uncertainty or (_POINT_ESTIMATES if briefing.figures else ""),
        notes=[*filter(None, [*briefing.notes, " ".join(dict.fromkeys(series))])],
        # Among several models, each chart has been labelled with its own model's data.
        charts=labelled(briefing.charts, jobs) if one_model else briefing.charts,
    )


def failed_checks(checks: Sequence[tuple[str, bool]]) -> list[str]:
    """Return an alert if any failed, given each check and whether it passed."""
    failed = [check for check, passed in checks if not passed]
    named = first_few(dict.fromkeys(failed), len(set(failed)))
    return [f"{len(failed)} of {len(checks)} checks failed: {named}."] if failed else []
