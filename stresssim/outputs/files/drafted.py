"""`init --from`: a draft written as a scenario, in which each suggestion is a commented line.

An open decision must stop the scenario or raise a warning. Most do by themselves, as a missing
column does. The rest are written as a key with no value, which is refused, above their suggestions.
"""

import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from stresssim.analysis.drafting.decisions import FILL_IN, Decision, Entry, Written
from stresssim.analysis.drafting.draft import Draft
from stresssim.errors import quoted
from stresssim.models.kinds import with_unit
from stresssim.outputs.files.starter import scenario_name, scenario_path, write_new_files
from stresssim.outputs.formatting import visible

_TABLE_KEYS = (
    *("sheet", "encoding", "labels", "columns", "values", "units", "recode"),
    *("dates", "decimal", "where", "ignore"),
)
_PLAIN = re.compile(r"(?!(?:null|Null|NULL)$|\d{4}-)(?:\w|/|\.\./)[\w ./()£€%&+-]*(?<! )")
_WIDTH = 96
_HOW_TO_USE = (
    "Make each decision marked DECIDE, by removing the # from the line that is right and replacing "
    f"any {FILL_IN}. Until then the scenario is refused, or warns. Lines with ## only explain."
)


def _yaml(value: Written) -> str:
    """Return a value as one line of YAML, whatever characters it has."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(v)}" for key, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if _PLAIN.fullmatch(value):
        return value
    return yaml.safe_dump(str(value), default_style='"', allow_unicode=True, width=10**6).strip()


def _prose(text: str, depth: int = 0) -> list[str]:
    start = "  " * depth + "## "
    one_line = visible(" ".join(text.split()))
    return textwrap.wrap(one_line, _WIDTH, initial_indent=start, subsequent_indent=start)


def _line(text: str, note: str, depth: int) -> str:
    return "  " * depth + text + (f"  # {visible(note)}" if note else "")


def _entry(entry: Entry) -> str:
    if entry.key == "ignore":
        return f"- {_yaml(entry.value)}"
    return f"{entry.column or entry.key}: {_yaml(entry.value)}"


def _unit_lines(decision: Decision) -> Iterator[str]:
    """Leave a unit empty, since with no entry at all the numbers would be read in our own."""
    first, *others = decision.shared_by
    yield _line(f"{first}: &unit" if others else f"{first}:", "", 3)
    for answer in decision.answers:
        yield _line(f"# {_yaml(answer.value)}", answer.note, 4)
    if others:
        yield from _prose("These take the same unit, unless you write another for *unit.", 3)
    yield from (_line(f"{name}: *unit", "", 3) for name in others)


def _key_lines(key: str, sure: Sequence[Entry], decisions: Sequence[Decision]) -> Iterator[str]:
    """Yield one of a table's keys, with what is sure and then what is suggested."""
    suggested = [answer for decision in decisions for answer in decision.answers]
    entries = [entry for entry in (*sure, *suggested) if entry.key == key]
    is_section = any(entry.column or key == "ignore" for entry in entries)
    depth = 3 if is_section else 2
    if is_section:
        yield _line(f"{key}:", "", 2)
    yield from (_line(_entry(entry), entry.note, depth) for entry in sure if entry.key == key)
    for decision in decisions:
        keys = [one for one in _TABLE_KEYS if any(a.key == one for a in decision.answers)]
        if key not in keys:
            continue
        if key == keys[0]:
            more = f" See also `{'` and `'.join(keys[1:])}`." if keys[1:] else ""
            yield from _prose(f"DECIDE {decision.title}. {decision.question}{more}", depth)
        else:
            yield from _prose(f"{decision.title}, another answer:", depth)
        if decision.shared_by:
            yield from _unit_lines(decision)
        else:
            answers = (answer for answer in decision.answers if answer.key == key)
            yield from (_line(f"# {_entry(answer)}", answer.note, depth) for answer in answers)


def _path_from(folder: Path, file: Path) -> str:
    """Return a file's path from the scenario's folder, or in full if the two are far apart."""
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    near = file.is_relative_to(folder.parent) or file.is_relative_to(Path.cwd())
    return Path(os.path.relpath(file, folder) if near else file).as_posix()


def _table_lines(draft: Draft, folder: Path) -> Iterator[str]:
    decisions = list(draft.decisions)
    if draft.currency and draft.currency.decision.answers:
        decisions.append(draft.currency.decision)
    yield from _prose(f"{draft.model.tables[draft.table].description}.", 1)
    yield f"  {draft.table}:"
    path = _yaml(_path_from(folder, draft.path))
    if doubt := next((d for d in decisions if any(a.key == "path" for a in d.answers)), None):
        yield from _prose(f"DECIDE {doubt.title}. {doubt.question}", 2)
        yield _line("path:", "", 2)
        yield _line(f"# {path}", doubt.answers[0].note, 3)
    else:
        yield _line(f"path: {path}", "", 2)
    if draft.found:
        found = ", ".join(f"`{name}` is {quoted(text)}" for name, text in draft.found.items())
        yield from _prose(f"By their headings, {found}. `validate` shows the unit of each.", 2)
    for key in _TABLE_KEYS:
        yield from _key_lines(key, draft.sure, decisions)


def _related_table_lines(draft: Draft) -> Iterator[str]:
    for other in draft.related:
        if other.is_required:
            question = f"DECIDE The table `{other.name}`. {other.description}."
            yield from _prose(f"{question} Name your file, so that ours is not mixed in.", 1)
            yield f"  {other.name}:"
    if optional := [other for other in draft.related if not other.is_required]:
        yield from _prose(
            "Other tables that you can give. `validate` says if one is needed. For a file of "
            "yours, `init --from` drafts the entry to copy here.",
            1,
        )
    for other in optional:
        yield _line(f"# {other.name}: {FILL_IN}", other.description, 1)


def _calibration_lines(draft: Draft, own_file: str | None) -> Iterator[str]:
    calibration, other = draft.calibration, draft.currency
    if other is None or (other.is_warned_of and other.decision.answers and not own_file):
        note = f"amounts are taken as {calibration.currency}" if draft.has_amounts else ""
        yield _line(f"calibration: {calibration.name}", note, 0)
        return
    question = f"DECIDE {other.decision.title}. {other.decision.question}"
    if own_file:
        question += f" To work in {other.code}, use {own_file} and give it the exchange rate."
    else:
        question += " Name a calibration of your own, with their `currency`."
    if other.is_warned_of:
        yield from _prose(question)
        yield f"# calibration: {_yaml(own_file or FILL_IN)}"
    else:
        yield from _prose(f"{question} If they are in {calibration.currency}: {calibration.name}.")
        yield f"calibration: {FILL_IN}"


def _setting_lines(draft: Draft) -> Iterator[str]:
    model = draft.model
    if draft.own_settings:
        yield "set:"
    for path in draft.own_settings:
        yield from _prose(f"DECIDE `{path}`. {model.parameter_kinds[path].description}.", 1)
        yield f"  # {path}: {FILL_IN}"
    if model.market_values:
        yield from _prose(
            "The table replaces a whole market. For one of another size, also give these under "
            f"`set`: {', '.join(model.market_values)}."
        )


def _scenario_text(path: Path, draft: Draft, own_calibration: str | None) -> str:
    model, shock = draft.model, draft.model.starter["shock"]
    types = (f"{name}: {with_unit(k.description, k)}." for name, k in model.shocks.items())
    sections = [
        _prose(_HOW_TO_USE),
        [
            f"name: {_yaml(scenario_name(path))}",
            f"model: {model.name}",
            *_calibration_lines(draft, own_calibration),
        ],
        [
            *_prose("An example of a shock, to replace with your own. The types:"),
            *(line for text in types for line in _prose(text)),
            f"shock: {_yaml({key: str(value) for key, value in shock.items()})}",
        ],
        ["tables:", *_table_lines(draft, path.parent), *_related_table_lines(draft)],
        list(_setting_lines(draft)),
        [line for text in draft.remarks for line in _prose(f"CHECK {text}")],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _calibration_text(draft: Draft, code: str) -> str:
    parent = draft.calibration
    return (
        f"extends: {parent.name}\ncurrency: {code}\n"
        f"exchange_rate: {FILL_IN}  # the {code} that one {parent.currency} buys\n"
    )


def write_draft(target: Path, draft: Draft) -> list[Path]:
    """Write the scenario, and a calibration if the file has another currency. Replace nothing."""
    scenario = scenario_path(target)
    calibrations = {}
    if draft.currency and (code := draft.currency.code):
        calibrations[f"{scenario.stem}-{code.lower()}.yaml"] = _calibration_text(draft, code)
    text = _scenario_text(scenario, draft, next(iter(calibrations), None))
    texts = {scenario.name: text, **calibrations}
    return write_new_files(scenario.parent, {name: text.encode() for name, text in texts.items()})
