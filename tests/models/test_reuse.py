"""Work that a model keeps from one setting of its parameters to the next changes no result."""

from dataclasses import replace

import numpy as np
import pytest

from stresssim.models.kinds import Choice, Flag, Number
from stresssim.models.parameters import with_values
from tests.samples import job_of

FEW_INSTITUTIONS = {f"synthetic.{sector}.institutions": 6 for sector in ("pension_fund", "ldi")}
CASES = {
    "synthetic bonds": ("downgrade", {"universe.bonds": 100}),
    "own bonds": ("downgrade", None),
    "synthetic contracts": ("lash", FEW_INSTITUTIONS),
    "own contracts": ("lash", None),
}
NOT_KEPT = ("yields.", "hedging.", "daily.", "draws.", "synthetic.insurer.", "synthetic.pension")


def other_value(kind, value):
    if isinstance(kind, Flag):
        return not value
    if isinstance(kind, Choice):
        return next(option for option in reversed(kind.options) if option != value)
    if isinstance(kind, Number):
        return int(value) // 2 + 1 if kind.whole else 0.8 * value + 0.01
    return "2022-09-21"


def outcome(model, inputs, batch):
    findings = list(model.check(inputs, batch))
    if any(finding.fatal for finding in findings):
        return findings
    return findings, model.caveats(inputs), model.evaluate(inputs, batch, details=False).metrics


@pytest.mark.parametrize("case", CASES)
def test_after_a_change_in_any_parameter_the_result_is_that_of_a_fresh_start(cli, case):
    name, small = CASES[case]
    if small is None:
        assert cli(f"init --model {name}").code == 0
        job = job_of("scenario.yaml")
    else:
        shock = {
            "downgrade": {"type": "downgrade", "size": 2},
            "lash": {"type": "rate", "size": 37},
        }
        job = job_of({"model": name, "shock": shock[name], "set": small})
    model, inputs = job.resolved.scenario.model, job.resolved.inputs
    for path, setting in job.resolved.settings.items():
        if path.startswith(NOT_KEPT) or (small is None and path.startswith("synthetic.")):
            continue
        outcome(model, inputs, job.batch)  # So that what is kept is from the first parameters.
        change = {path: other_value(model.parameter_kinds[path], setting.value)}
        changed = inputs.with_parameters(with_values(inputs.parameters, change))
        reused = outcome(model, changed, job.batch)
        np.testing.assert_equal(reused, outcome(model, replace(changed, memo={}), job.batch), path)
        inputs = changed.with_parameters(inputs.parameters)
