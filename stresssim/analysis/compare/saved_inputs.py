"""The inputs that differ between two sets of results, as their manifests record them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any

from stresssim.analysis.compare.changes import NOT_GIVEN, Difference, table_in_words
from stresssim.analysis.compare.saved import SavedInputs, SavedManifest
from stresssim.models.kinds import Kind, Scalar, value_with_unit
from stresssim.models.parameters import defaults_by_path
from stresssim.models.registry import get_model

_VARIED = "varied"
_DESCRIPTIVE = ("file", "files", "rows", "account", "basis", "source")
"""The keys of a table's record that do not say how it was read."""
_FACTORS = ("scale", "exchange_rate")


@dataclass(frozen=True)
class _Recorded:
    """An input: what is compared, and what is shown."""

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
    sources = {feed.shock: feed.inputs for feed in before.chain}
    for feed in after.chain:
        if (source := sources.get(feed.shock)) and source.model == feed.inputs.model:
            for one in differing_inputs(source, feed.inputs, manifests):
                yield replace(one, input=f"source of shock {feed.shock}: {one.input}")


def differing_commands(before: SavedManifest, after: SavedManifest) -> Iterator[Difference]:
    """Yield what differs besides the scenarios: the release, and what `history` was asked."""

    def recorded(manifest: SavedManifest) -> dict[str, _Recorded]:
        asked = manifest.question.items()
        found = {key: _plain(value) for key, value in asked if isinstance(value, str | int | float)}
        return {"stresssim version": _plain(manifest.stresssim_version), **found}

    return _differences(recorded(before), recorded(after))
