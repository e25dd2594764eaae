"""Reading a results folder, and finding the inputs in which two folders differ."""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from pyarrow import csv
from pydantic import TypeAdapter
from python_calamine import CalamineError, CalamineWorkbook

from stresssim.analysis.compare.changes import NOT_GIVEN, table_in_words
from stresssim.analysis.results import FORMAT_VERSION, MANIFEST, SUMMARY, WORKBOOK
from stresssim.errors import InputError, located
from stresssim.models.contract import Model
from stresssim.models.kinds import Index, Kind, Scalar, value_with_unit
from stresssim.models.parameters import defaults_by_path
from stresssim.models.registry import get_model

T = TypeVar("T")
_ANALYSES = ("run", "sweep", "history")
_TEXT_KEYS = ("scenario", "model", "regime", "date", "data_basis")
_FORMULA_ESCAPE = r"^'([=+\-@\t\r])"
"""The apostrophe that keeps a spreadsheet from running text as a formula."""
_RUN_AGAIN = "Run the analysis again."
_VARIED = "varied"
_DESCRIPTIVE = ("file", "files", "rows", "account", "basis", "source")
"""The keys of a table's record that do not say how it was read."""
_FACTORS = ("scale", "exchange_rate")


@dataclass(frozen=True)
class SavedValue:
    value: Scalar


@dataclass(frozen=True)
class SavedLink:
    shock: str
    inputs: "SavedInputs"


@dataclass(frozen=True)
class SavedInputs:
    """An entry of `resolved_inputs`: the inputs behind some consecutive summary rows."""

    scenario: str
    first_point: int
    model: str
    calibration: str
    currency: str
    regime: str
    seed: int
    shocks: dict[str, float]
    swept: list[str]
    parameters: dict[str, SavedValue]
    tables: dict[str, dict[str, Any]]
    chain: list[SavedLink]
    series: dict[str, dict[str, Any]] = field(default_factory=dict)
    moves: str | None = None
    between: list[str] | None = None


@dataclass(frozen=True)
class _Format:
    format_version: int


@dataclass(frozen=True)
class SavedManifest:
    """The part of a manifest that a comparison reads."""

    stresssim_version: str
    question: dict[str, Any]
    warnings: list[str]
    caveats: list[str]
    refused: list[dict[str, str]]
    input_sha256: dict[str, str]
    resolved_inputs: list[SavedInputs]
    files: list[str]
    file_sha256: dict[str, str] = field(default_factory=dict)
    briefing: dict[str, Any] = field(default_factory=dict)

    @property
    def modelled(self) -> dict[str, str]:
        """What its front page says was modelled. Of a release's results, only the calibration."""
        names = ", ".join(dict.fromkeys(one.calibration for one in self.resolved_inputs))
        return dict(self.briefing.get("modelled") or {"Data": f"Calibration {names}."})


@dataclass(frozen=True)
class SavedResults:
    folder: Path
    manifest: SavedManifest
    models: Mapping[str, Model[Any]]
    summary: pd.DataFrame
    summary_file: Path
    summary_sha256: str

    @property
    def name(self) -> str:
        return self.folder.as_posix()

    @property
    def analysis(self) -> str:
        return str(self.manifest.question["analysis"])

    @property
    def is_edited(self) -> bool:
        recorded = self.manifest.file_sha256.get(self.summary_file.name)
        return recorded not in (None, self.summary_sha256)

    @property
    def inputs_of_row(self) -> Index:
        """For each summary row, its position in `resolved_inputs`."""
        starts = [entry.first_point for entry in self.manifest.resolved_inputs]
        return np.searchsorted(starts, self.summary["point"].to_numpy(), side="right") - 1


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        message = f"This cannot be read: {error.strerror}."
        raise InputError.at(str(path), message, "Check its permissions.") from None


def _parsed(shape: type[T], content: bytes, path: Path) -> T:
    try:
        return TypeAdapter(shape).validate_json(content)
    except ValueError:
        message = "This manifest is damaged or is not ours."
        raise InputError.at(str(path), message, _RUN_AGAIN) from None


def _manifest(folder: Path) -> SavedManifest:
    path = folder / MANIFEST
    if not path.is_file():
        remedy = "Name two folders that `run` wrote, or two scenario files."
        raise InputError.at(str(folder), f"There is no {MANIFEST} here.", remedy)
    content = _read(path)
    if _parsed(_Format, content, path).format_version > FORMAT_VERSION:
        raise InputError.at(str(path), "These results are in a later format.", "Upgrade stresssim.")
    manifest = _parsed(SavedManifest, content, path)
    if (analysis := manifest.question.get("analysis")) not in _ANALYSES:
        message = f"These are results of `{analysis}`, whose rows are not runs that can be matched."
        raise InputError.at(str(folder), message, f"Compare results of {', '.join(_ANALYSES)}.")
    if not manifest.resolved_inputs:
        raise InputError.at(str(folder), "No scenario ran, so there are no results.", _RUN_AGAIN)
    return manifest


def _summary_file(folder: Path, manifest: SavedManifest) -> Path:
    for name in (f"{SUMMARY}.parquet", f"{SUMMARY}.csv", WORKBOOK):
        if name in manifest.files and (folder / name).is_file():
            return folder / name
    message = f"There is no {SUMMARY}.csv, {SUMMARY}.parquet or {WORKBOOK} that the manifest lists."
    raise InputError.at(str(folder), message, "Run it again, adding --format csv.")


def _summary_sheet(content: bytes) -> pd.DataFrame:
    """Return a workbook's summary as the other formats give it, with dates as ISO text."""

    def value(cell: Any) -> Any:
        if isinstance(cell, date):
            return cell.isoformat()
        return np.nan if cell == "" else cell

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    header, *rows = book.get_sheet_by_name(SUMMARY).to_python()
    return pd.DataFrame([[value(cell) for cell in row] for row in rows], columns=header)


def _summary(content: bytes, suffix: str, models: Mapping[str, Model[Any]]) -> pd.DataFrame:
    metrics = {name: metric for one in models.values() for name, metric in one.metrics.items()}
    texts = [*_TEXT_KEYS, *(name for name, metric in metrics.items() if metric.is_text)]
    if suffix == ".parquet":
        table = pd.read_parquet(io.BytesIO(content))
    elif suffix == ".xlsx":
        table = _summary_sheet(content)
    else:
        # Arrow reads every digit of a number, which older releases of pandas do not by default.
        options = csv.ConvertOptions(
            column_types=dict.fromkeys(texts, "string"), null_values=[""], strings_can_be_null=True
        )
        table = csv.read_csv(io.BytesIO(content), convert_options=options).to_pandas()
        for name in table.columns.intersection(texts):
            table[name] = (
                table[name].astype("string").str.replace(_FORMULA_ESCAPE, r"\1", regex=True)
            )
    types = dict.fromkeys(metrics, "float") | dict.fromkeys(texts, "string")
    table = table.astype({name: kind for name, kind in types.items() if name in table})
    if table.empty or not table["model"].isin(list(models)).all() or "scenario" not in table:
        raise ValueError("The rows are not those of the manifest.")
    return table.astype({"point": int})


def read_results(folder: Path) -> SavedResults:
    manifest = _manifest(folder)
    with located(str(folder / MANIFEST)):
        models = {entry.model: get_model(entry.model) for entry in manifest.resolved_inputs}
    path = _summary_file(folder, manifest)
    content = _read(path)
    try:
        summary = _summary(content, path.suffix, models)
    except (ValueError, KeyError, OSError, CalamineError):
        raise InputError.at(str(path), "This table is damaged.", _RUN_AGAIN) from None
    return SavedResults(
        folder, manifest, models, summary, path, hashlib.sha256(content).hexdigest()
    )


class Difference(NamedTuple):
    """An input that differs, with its two values in words."""

    input: str
    before: str
    after: str


@dataclass(frozen=True)
class _Recorded:
    """An input as a manifest records it: the value to compare, and the words to show."""

    value: object
    words: str


def _plain(value: object) -> _Recorded:
    return _Recorded(value, value if isinstance(value, str) else json.dumps(value))


def _quantity(value: Scalar, kind: Kind | None) -> _Recorded:
    return _Recorded(value, value_with_unit(value, kind)) if kind else _plain(value)


def _table(name: str, record: Mapping[str, Any], hashes: Mapping[str, str]) -> dict[str, _Recorded]:
    """Return a table's contents, and each key for reading it that is not at its default."""
    files = [str(file) for file in record.get("files") or [record.get("file")]]
    sha256s = [hashes.get(file, "") for file in files]
    file_names = " + ".join(PurePosixPath(file).name for file in files)
    found = {name: _Recorded(sha256s, table_in_words(file_names, record.get("rows", 0), sha256s))}
    for key, value in record.items():
        is_default = value == 1 if key in _FACTORS else not value
        if key not in _DESCRIPTIVE and not is_default:
            found[f"{name}: {key}"] = _plain(value)
    return found


def _recorded(inputs: SavedInputs, hashes: Mapping[str, str]) -> dict[str, _Recorded]:
    model = get_model(inputs.model)
    found = {
        f"shock {name}": _quantity(size, model.shocks.get(name))
        for name, size in inputs.shocks.items()
    }
    found |= {"regime": _plain(inputs.regime), "calibration": _plain(inputs.calibration)}
    # A parameter that is newer than a manifest has a default, which gives the results of old.
    values = dict(defaults_by_path(model.parameters))
    values |= {path: saved.value for path, saved in inputs.parameters.items()}
    kinds = model.parameter_kinds
    found |= {path: _quantity(value, kinds.get(path)) for path, value in values.items()}
    for column in inputs.swept:
        is_shock = column.startswith("shock_") and column not in kinds
        found[column.replace("_", " ", 1) if is_shock else column] = _plain(_VARIED)
    for section, records in (("table", inputs.tables), ("series", inputs.series)):
        for name, record in records.items():
            found |= _table(f"{section} {name}", record, hashes)
    said = {"moves": inputs.moves, "between": " and ".join(inputs.between or ())}
    found |= {key: _plain(value) for key, value in said.items() if value}
    found["seed"] = _plain(inputs.seed)
    return found


def _differences(
    old: Mapping[str, _Recorded], new: Mapping[str, _Recorded]
) -> Iterator[Difference]:
    absent = _Recorded(NOT_GIVEN, NOT_GIVEN)
    for name in {**old, **new}:
        before, after = old.get(name, absent), new.get(name, absent)
        if before.value != after.value:
            yield Difference(name, before.words, after.words)


def differing_inputs(
    before: SavedInputs, after: SavedInputs, manifests: tuple[SavedManifest, SavedManifest]
) -> Iterator[Difference]:
    """Yield the inputs that differ, then those of the scenarios that shocks come from."""
    old_hashes, new_hashes = (manifest.input_sha256 for manifest in manifests)
    yield from _differences(_recorded(before, old_hashes), _recorded(after, new_hashes))
    sources = {chained.shock: chained.inputs for chained in before.chain}
    for chained in after.chain:
        if (source := sources.get(chained.shock)) and source.model == chained.inputs.model:
            for one in differing_inputs(source, chained.inputs, manifests):
                yield one._replace(input=f"source of shock {chained.shock}: {one.input}")


def differing_commands(before: SavedManifest, after: SavedManifest) -> Iterator[Difference]:
    """Yield what differs besides the scenarios: the release, and what `history` was asked."""

    def recorded(manifest: SavedManifest) -> dict[str, _Recorded]:
        asked = manifest.question.items()
        found = {key: _plain(value) for key, value in asked if isinstance(value, str | int | float)}
        return {"stresssim version": _plain(manifest.stresssim_version), **found}

    return _differences(recorded(before), recorded(after))
