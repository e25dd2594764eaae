"""The models, by name. Each is imported only when it is used."""

from functools import cache
from importlib import import_module
from typing import Any

from stresssim.models.contract import Model
from stresssim.names import match

# A name here is a folder beside this file, whose `model.py` defines `MODEL`.
MODEL_NAMES = [
    "dealer",
    "equilibrium",
    "downgrade",
    "lash",
    "deleveraging",
    "network",
    "systemwide",
]
DEFAULT_MODEL = "dealer"


def get_model(name: str) -> Model[Any]:
    return _load(match(name, MODEL_NAMES, "model"))


@cache
def _load(name: str) -> Model[Any]:
    model: Model[Any] = import_module(f"stresssim.models.{name}.model").MODEL
    return model
