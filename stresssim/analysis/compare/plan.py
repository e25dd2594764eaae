"""Reading the question that `compare` is asked."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from stresssim.analysis.compare.folders import FolderComparison, plan_folders
from stresssim.analysis.compare.grouping import FEWEST_CAUSES
from stresssim.analysis.compare.scenarios import ScenarioComparison, plan_scenarios
from stresssim.analysis.run import is_folder
from stresssim.errors import Errors, InputError, located
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.scenarios.scenario import Overrides, ScenarioLike, open_scenario
from stresssim.models.kinds import count

_MOST_CAUSES = count("Causes", FEWEST_CAUSES, 12)
_DEFAULT_MOST_CAUSES = 10


def plan_compare(
    before: ScenarioLike,
    after: ScenarioLike,
    overrides: Overrides,
    conditions: Sequence[str] = (),
    most_causes: Any = None,
) -> ScenarioComparison | FolderComparison:
    """Validate two scenarios or two results folders, and return the plan for comparing them."""
    folders = [Path(given) for given in (before, after) if is_folder(given)]
    if len(folders) == 1:
        other = after if is_folder(before) else before
        open_scenario(other)  # It may be a mistyped folder, which this says is not there.
        message = "This is a folder, and the other is a scenario."
        remedy = "Give two scenarios, or run the scenario and give two results folders."
        raise InputError.at(str(folders[0]), message, remedy)
    most_causes_flag = "max-causes" if overrides.flag_prefix else "max_causes"
    if not folders:
        with located(overrides.place(most_causes_flag)):
            given = _DEFAULT_MOST_CAUSES if most_causes is None else most_causes
            most = int(parse_value(given, _MOST_CAUSES) or _DEFAULT_MOST_CAUSES)
        return plan_scenarios([before, after], overrides, conditions, most)
    for_scenarios = {
        "regime": overrides.regimes or None,
        "calibration": overrides.calibration,
        "set": overrides.settings or None,
        "seed": overrides.seed,
        most_causes_flag: most_causes,
    }
    with Errors() as errors:
        for flag in (flag for flag, value in for_scenarios.items() if value is not None):
            message = "This applies to scenarios, and saved results are not run again."
            errors.add(overrides.place(flag), message, "Remove it, or compare two scenarios.")
    return plan_folders(folders, overrides, conditions)
