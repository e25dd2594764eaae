"""A model whose answers are known in closed form: a loss linear in three shocks, and Ishigami's
function of three parameters."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from stresssim.models.briefing import Briefing
from stresssim.models.contract import Evaluation, Metric, Model
from stresssim.models.kinds import BP, Number, Value
from stresssim.models.parameters import with_values

WEIGHTS = {"a": 2.0, "b": -1.0, "c": 0.5}
CALIBRATION = """
model: toy
currency: EUR
x1: {value: 0, range: [-3.141592653589793, 3.141592653589793]}
x2: {value: 0, range: [-3.141592653589793, 3.141592653589793]}
x3: {value: 0, range: [-3.141592653589793, 3.141592653589793]}
"""


@dataclass(frozen=True)
class Parameters:
    x1: Annotated[Value, Number("")]
    x2: Annotated[Value, Number("")]
    x3: Annotated[Value, Number("")]


class Toy(Model[Parameters]):
    name = question = citation = default_calibration = "toy"
    parameters = Parameters
    shocks = dict.fromkeys(WEIGHTS, Number("", BP))
    search_limits = dict.fromkeys(WEIGHTS, 1000)
    metrics = {name: Metric("", name) for name in ("ishigami", "loss_bn", "ripple_bp")}  # noqa: RUF012
    sweep_metrics = ("loss_bn",)
    needs_shock = False
    vectorises_parameters = True

    def evaluate(self, inputs, batch, details):
        p = with_values(inputs.parameters, batch.varied)
        ishigami = np.sin(p.x1) * (1 + 0.1 * p.x3**4) + 7 * np.sin(p.x2) ** 2
        return Evaluation(
            {
                "ishigami": ishigami + np.zeros(batch.size),
                "loss_bn": sum(weight * batch.shock(name) for name, weight in WEIGHTS.items()),
                "ripple_bp": np.sin(batch.shock("a") / 50),
            }
        )

    def brief(self, inputs, summary, details):
        return Briefing("A toy.")


MODEL = Toy()
