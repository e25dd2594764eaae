"""JSON Schema for scenario and calibration files, so that editors can complete and check them."""

from collections.abc import Mapping
from typing import Any

from stresssim.inputs.parsing.values import limits_in_words
from stresssim.inputs.scenarios.shapes import BASES, CalibrationShape, LinkShape, ScenarioShape
from stresssim.models.contract import Model
from stresssim.models.kinds import Choice, Flag, Kind, Number

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_PROVENANCE = {"basis": {"enum": list(BASES)}, "source": {"type": "string"}}
_NUMBER = {"type": ["number", "string"]}


def _closed(properties: Mapping[str, Any]) -> dict[str, Any]:
    """Return the schema of a mapping that allows these keys and no others."""
    return {"type": "object", "properties": dict(properties), "additionalProperties": False}


def _parameter(kind: Kind) -> dict[str, Any]:
    value: dict[str, Any] = {"type": "string"}
    description = kind.description
    if isinstance(kind, Number):
        value, description = _NUMBER, f"{description} ({limits_in_words(kind)})"
    elif isinstance(kind, Choice):
        value = {"enum": list(kind.options)}
    elif isinstance(kind, Flag):
        value = {"enum": [True, False, "yes", "no"]}
    value = {"anyOf": [value, {"type": "null"}]} if kind.optional else value
    entry = _closed({"value": value, "range": {"type": ["array", "string"]}, **_PROVENANCE})
    return {"description": description, "anyOf": [value, entry | {"required": ["value"]}]}


def _parameters(kinds: Mapping[str, Kind]) -> dict[str, Any]:
    """Return the schema of each key: every dotted path, and every section as a nested mapping."""
    sections: dict[str, dict[str, Kind]] = {}
    for path, kind in kinds.items():
        section, dot, rest = path.partition(".")
        if dot:
            sections.setdefault(section, {})[rest] = kind
    return (
        {name: _closed(_parameters(inner)) for name, inner in sections.items()}
        | {path: _parameter(kind) for path, kind in kinds.items()}
        | _PROVENANCE
    )


def _for_model(schema: dict[str, Any], model: Model[Any], what: str) -> dict[str, Any]:
    schema["properties"]["tables"]["propertyNames"] = {"enum": list(model.tables)}
    return _DIALECT | schema | {"title": f"stresssim {what}", "description": model.question}


def scenario_schema(model: Model[Any]) -> dict[str, Any]:
    schema = ScenarioShape.model_json_schema()
    shock = schema["$defs"]["ShockShape"]["properties"]
    shock["type"]["enum"] = list(model.shocks)
    shock["size"]["anyOf"] = [_NUMBER, LinkShape.model_json_schema()]
    schema["properties"]["set"] |= _closed(_parameters(model.parameter_kinds))
    # With `between`, a file that serves several models may have series that this one leaves out.
    own_series = {"series": {"propertyNames": {"enum": [*model.shocks, *model.levels]}}}
    schema |= {"if": {"required": ["between"]}, "else": {"properties": own_series}}
    schema["dependentRequired"] = {"between": ["series", "moves"]}
    if model.needs_shock:
        schema["anyOf"] = [{"required": ["shock"]}, {"required": ["series"]}]
    return _for_model(schema, model, "scenario")


def calibration_schema(model: Model[Any]) -> dict[str, Any]:
    schema = CalibrationShape.model_json_schema()
    parameters = _parameters(model.parameter_kinds)
    regime = _closed(parameters | {"description": {"type": "string"}})
    regime["type"] = ["object", "null"]
    schema["properties"]["regimes"]["additionalProperties"] = regime
    return _for_model(schema | _closed(schema["properties"] | parameters), model, "calibration")
