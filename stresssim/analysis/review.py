"""Looking at a scenario or a calibration without running it."""

from stresssim.analysis.results import Job
from stresssim.analysis.run import job_for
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
            return job_for(load_scenario(document, overrides))
        scenario = Document(str(path), {"name": path.stem, "calibration": str(path)})
    return job_for(load_scenario(scenario, overrides, needs_shock=False))
