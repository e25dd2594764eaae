"""Putting a draft together: the table chosen, what is sure, and what is left to decide."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from stresssim.analysis.chains import shocks_of, validated_job
from stresssim.analysis.drafting import columns, notation
from stresssim.analysis.drafting.choosing import Candidate, choose_table
from stresssim.analysis.drafting.columns import PartialTable
from stresssim.analysis.drafting.decisions import Decision, Entry, examples
from stresssim.analysis.drafting.notation import OtherCurrency, other_currency
from stresssim.errors import InputError, Notice, quoted
from stresssim.inputs import bundled
from stresssim.inputs.files import InputFile
from stresssim.inputs.scenarios.calibration import Calibration, load_calibration
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Overrides, load_scenario
from stresssim.inputs.scenarios.yaml_reader import Document
from stresssim.inputs.tables.formats.cells import as_text
from stresssim.inputs.tables.formats.opening import read_sheets
from stresssim.inputs.tables.formats.worksheet import Worksheet
from stresssim.inputs.tables.layout.wide import wide_header
from stresssim.inputs.tables.market_data.series_layout import SeriesLayout
from stresssim.inputs.tables.source import REST, TableSource, Topic
from stresssim.models.contract import Model


@dataclass(frozen=True)
class RelatedTable:
    """A table that goes with the user's. It is never filled with the starter's rows."""

    name: str
    description: str
    is_required: bool
    """Whether the scenario is refused without it, since bundled positions would take its place."""


def _related_tables(table: str, calibration: Calibration) -> list[RelatedTable]:
    """Return the tables that this one refers to, then the others that a user would give.

    A model's starter tables are the ones that describe the user's own firms and positions.
    """
    schemas = calibration.model.tables
    own_data = bundled.starter_tables(calibration.model.name)
    named = [target for target, _ in schemas[table].references.values()]
    names = dict.fromkeys([*named, *(name for name in schemas if name in own_data)])
    return [
        RelatedTable(
            name, schemas[name].description, name in own_data and name in calibration.tables
        )
        for name in names
        if name != table
    ]


@dataclass(frozen=True)
class Draft:
    """All that goes into a scenario for one file."""

    path: Path
    calibration: Calibration
    table: str
    sure: Sequence[Entry]
    decisions: Sequence[Decision]
    currency: OtherCurrency | None
    has_amounts: bool
    related: Sequence[RelatedTable]
    found: Mapping[str, str]
    """The columns that need no entry, since the reader knows their headings."""
    alternatives: Sequence[str] = ()
    """The flags that would choose each other table that fits as well."""
    remarks: Sequence[str] = ()
    """What validation has to say besides."""

    @property
    def model(self) -> Model[Any]:
        return self.calibration.model

    @property
    def own_settings(self) -> list[str]:
        """The parameters that go with a set of tables, such as the day on which they are valued."""
        return list(self.model.starter["set"]) if self.model.starter.get("needs_set") else []


def _rows_and_text(partial: PartialTable, file: InputFile) -> Iterator[Decision]:
    """Offer the line that settles each warning about skipped rows, or about the code page."""
    extract, sheet = partial.extract, partial.extract.header.sheet
    warnings = list(extract.rows.warnings)
    for topic, text in sheet.warnings:
        warnings += [f"{text} {topic.remedy}"] if topic else []
    for topic in Topic:
        for warning in (text for text in warnings if text.endswith(topic.remedy)):
            found = warning.removeprefix(f"{sheet.place}: ").removesuffix(topic.remedy).strip()
            question = f"{found[:1].upper()}{found[1:]} Is that right?"
            yield Decision(f"The {topic}", question, [Entry("ignore", None, topic.value)])
    if file.warnings:
        question = "The file is not UTF-8. Check that its names read correctly, or name another."
        yield Decision("The code page", question, [Entry("encoding", None, "cp1252")])


def _for_sheet(candidate: Candidate, file: InputFile, calibration: Calibration) -> Draft:
    partial = columns.read_so_far(candidate, file)
    if not len(partial.extract.origin.row_numbers):
        message = "There are no rows of data under the header."
        raise InputError.at(partial.extract.header.place, message, "Name a file that has some.")
    matches = candidate.matches
    mapping = [
        Entry("columns", name, heading, examples(matches.samples[heading]))
        for name, heading in matches.mapped.items()
    ]
    proved_units, open_units = notation.units(partial)
    decisions = [
        *columns.columns_not_found(partial),
        *columns.names_for_grid(partial),
        *columns.kind_of_curve(partial),
        *open_units,
        *columns.words_to_recode(partial),
        *notation.order_of_dates(partial),
        *notation.decimal_mark(partial),
        *_rows_and_text(partial, file),
        *columns.columns_not_read(partial),
    ]
    return Draft(
        file.path,
        calibration,
        candidate.table,
        [*mapping, *proved_units],
        decisions,
        other_currency(partial, calibration.currency),
        partial.has_amounts,
        _related_tables(candidate.table, calibration),
        matches.named,
    )


def _layout_key(draft: Draft) -> tuple[object, ...]:
    """Return what two sheets must agree in for one scenario to read either correctly."""
    sure = [(entry.key, entry.column, entry.value) for entry in draft.sure]
    units = [decision.shared_by for decision in draft.decisions if decision.shared_by]
    answers = (answer for decision in draft.decisions for answer in decision.answers)
    missing = {answer.column for answer in answers if answer.key in ("columns", "values")}
    return sure, units, missing, draft.currency and draft.currency.decision.title


def _with_sheet(drafts: Sequence[Draft], sheets: Sequence[Worksheet]) -> Draft:
    """Name a workbook's one fitting sheet, or leave a choice among those laid out alike."""
    first = drafts[0]
    answers = [
        Entry("sheet", None, sheet.name, examples(map(as_text, next(filter(any, sheet.top)))))
        for sheet in sheets
        if sheet.name
    ]
    if len(drafts) == 1:
        return replace(first, sure=[*answers, *first.sure])
    # The reader insists on a choice only if the same required headings are on every sheet.
    needed = (a for d in first.decisions if d.needed_to_read for a in d.answers)
    is_incomplete = any(answer.key == "columns" for answer in needed)
    if is_incomplete or any(_layout_key(draft) != _layout_key(first) for draft in drafts):
        listed = ", ".join(quoted(sheet.name) for sheet in sheets)
        message = f"Several sheets could hold `{first.table}`: {listed}."
        raise InputError.at(str(first.path), message, "Name one with --sheet.")
    question = "Each of these could hold the table. The examples are from the first."
    decision = Decision("The sheet", question, answers, needed_to_read=True)
    return replace(first, decisions=[decision, *first.decisions])


def _trial_scenario(draft: Draft) -> Document:
    """Return the scenario with a first answer wherever one is needed, and warnings settled."""
    entries = list(draft.sure)
    ignore = [REST, Topic.CURRENCY.value]
    for decision in draft.decisions:
        if not decision.needed_to_read:
            ignore += [str(answer.value) for answer in decision.answers if answer.key == "ignore"]
        for answer in decision.answers[:1]:
            if decision.needed_to_read or answer.key == "encoding":
                entries += [replace(answer, column=name) for name in decision.shared_by] or [answer]
    chosen = [entry.value for entry in entries if entry.key == "columns"]
    ignore = [heading for heading in ignore if heading not in chosen]
    table: dict[str, Any] = {"path": str(draft.path), "ignore": ignore}
    for entry in entries:
        if entry.column:
            table.setdefault(entry.key, {})[entry.column] = entry.value
        else:
            table[entry.key] = entry.value
    model = draft.model
    data = {"model": model.name, "shock": model.starter["shock"], "tables": {draft.table: table}}
    return Document("the scenario", data)


def _remarks(draft: Draft) -> list[str]:
    """Validate a trial of the scenario, and return what the decisions do not cover.

    While a decision is open, only what the model says of whole tables is sure to hold.
    """
    if any(other.is_required for other in draft.related):
        return []
    is_settled = not any(decision.needed_to_read for decision in draft.decisions)
    try:
        scenario = load_scenario(_trial_scenario(draft), Overrides())
        if is_settled:
            warnings = validated_job(scenario).warnings
            return [text for text in warnings if not isinstance(text, Notice)]
    except InputError as error:
        return str(error).splitlines() if is_settled else []
    batch = shocks_of(scenario).point()
    return [
        f"{finding.table}: {finding.message} {finding.remedy}"
        for finding in draft.model.check(resolve(scenario).inputs, batch)
        if finding.table and finding.row is None and finding.name is None
    ]


def _refuse_a_series(path: Path, sheets: Sequence[Worksheet], models: Sequence[Model[Any]]) -> None:
    """Point to `history` for a file that has only dates and levels, and is not a curve."""
    schemas = (schema for model in models for schema in model.tables.values())
    curve = next((schema for schema in schemas if schema.wide), None)
    for layout in filter(None, map(SeriesLayout.from_sheet, sheets)):
        header = None
        if curve and curve.wide:
            header = wide_header([layout.sheet], curve, curve.wide, TableSource(path))
        tenors = [text for text in header.headings if text] if header else []
        is_curve = bool(tenors) and len(set(tenors)) == len(tenors)
        if layout.is_only_series and not is_curve:
            raise InputError.at(
                str(path),
                "This is a dated market series, and not one of a model's tables.",
                f"Replay it with `stresssim history --series TYPE={path} --window 20 --moves "
                "observed`, where TYPE is `credit` for a spread or `rate` for a yield, or name it "
                "under `series` in a scenario. If it is a table, say which with --table.",
            )


def draft_for(
    path: Path, models: Sequence[Model[Any]], table: str | None = None, sheet: str | None = None
) -> Draft:
    """Draft a scenario that reads a file as the table it fits best, of any of these models."""
    sheets, file = read_sheets(path, sheet)
    if table is None:
        _refuse_a_series(path, sheets, models)
    candidates, alternatives = choose_table(path, sheets, models, table)
    model = candidates[0].model
    calibration = load_calibration(bundled.calibrations()[model.default_calibration], model.name)
    drafts = [_for_sheet(candidate, file, calibration) for candidate in candidates]
    draft = _with_sheet(drafts, [candidate.header.sheet for candidate in candidates])
    return replace(draft, alternatives=alternatives, remarks=_remarks(draft))
