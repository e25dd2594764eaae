"""Looking at a scenario or a calibration without running it."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from stresssim.analysis.chains import validated_job
from stresssim.analysis.execution.jobs import Job
from stresssim.errors import Diagnostic, InputError, located
from stresssim.inputs import bundled
from stresssim.inputs.scenarios.calibration import find_calibration, is_calibration
from stresssim.inputs.scenarios.scenario import Overrides, load_scenario
from stresssim.inputs.scenarios.shapes import CalibrationShape
from stresssim.inputs.scenarios.yaml_reader import Document, read_yaml
from stresssim.models.registry import MODEL_NAMES, get_model
from stresssim.names import canonical


def _as_calibration(document: Document, overrides: Overrides) -> Job:
    path = Path(document.source)
    try:
        scenario = Document(str(path), {"name": path.stem, "calibration": str(path)})
        return validated_job(load_scenario(scenario, overrides, needs_shock=False))
    except InputError as error:
        if {"extends", "currency"} & {canonical(key) for key in document.data}:
            raise
        reason = Diagnostic(
            str(path),
            "This was read as a calibration, because it has `regimes`.",
            "If it is a scenario, write `regime`.",
        )
        raise InputError([reason, *error.problems]) from None


def _may_be_a_mistyped_scenario(document: Document) -> bool:
    """Whether a file that was taken for a calibration has anything that a calibration lacks."""
    data = {canonical(key): value for key, value in document.data.items()}
    paths = (path for name in MODEL_NAMES for path in get_model(name).parameter_kinds)
    values = {key.partition(".")[0] for key in data.keys() - CalibrationShape.known_keys()}
    if values - {path.partition(".")[0] for path in paths}:
        return True
    with suppress(InputError):
        parent = find_calibration(str(data.get("extends")), document.folder, document.source)
        if not is_calibration(read_yaml(parent)):
            return True
    only_tables = "tables" in data and not values and not {"extends", "regimes"} & data.keys()
    return only_tables or not isinstance(data.get("regimes") or {}, Mapping)


def review_calibration(document: Document, overrides: Overrides) -> None:
    """Refuse a faulty calibration that nothing uses, but only if it may be meant as a scenario."""
    try:
        _as_calibration(document, overrides)
    except InputError:
        if _may_be_a_mistyped_scenario(document):
            raise


def review(given: str | None, overrides: Overrides) -> Job:
    """Load and validate a scenario or a calibration; given None, the default calibration."""
    if given is None:
        empty = Document("the calibration", {})
        return validated_job(load_scenario(empty, overrides, needs_shock=False))
    with located(given):
        known = bundled.scenarios() | bundled.calibrations()
        path = bundled.locate(given, known, "scenario or calibration")
    if is_calibration(document := read_yaml(path)):
        return _as_calibration(document, overrides)
    has_series = "series" in map(canonical, document.data)
    return validated_job(load_scenario(document, overrides, needs_shock=not has_series))
