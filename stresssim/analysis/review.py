"""Looking at a scenario or a calibration without running it."""

from stresssim.analysis.chains import checked_only
from stresssim.analysis.jobs import Job
from stresssim.errors import located
from stresssim.inputs import bundled
from stresssim.inputs.calibration import is_calibration
from stresssim.inputs.scenario import Overrides, load_scenario
from stresssim.inputs.yaml_reader import Document, read_yaml


def review(given: str | None, overrides: Overrides) -> Job:
    """Load and check either kind of file; with none, the model's default calibration."""
    scenario = Document("the calibration", {})
    if given is not None:
        with located(given):
            known = bundled.scenarios() | bundled.calibrations()
            path = bundled.locate(given, known, "scenario or calibration")
        if not is_calibration(document := read_yaml(path)):
            return checked_only(load_scenario(document, overrides))
        scenario = Document(str(path), {"name": path.stem, "calibration": str(path)})
    return checked_only(load_scenario(scenario, overrides, needs_shock=False))
