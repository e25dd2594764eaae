"""The keys that scenario and calibration files may have. Values are parsed later, for a model."""

from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args, get_origin

from pandas import DataFrame, Series
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from stresssim.errors import Diagnostic, Errors, InputError, quoted
from stresssim.inputs.scenarios.yaml_reader import Document, Keys
from stresssim.names import canonical, suggestion

FORMAT_VERSION = 1
Basis = Literal["printed", "derived", "reading", "assumed", "fitted", "synthetic"]
BASES: tuple[str, ...] = get_args(Basis)


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


def _path_alone(value: Any) -> Any:
    is_path = isinstance(value, str | PathLike | list | tuple | DataFrame | Series)
    return {"path": value} if is_path else value


def _one_or_many(item: Any) -> BeforeValidator:
    return BeforeValidator(_listed, json_schema_input_type=item | list[item])


class Shape(BaseModel):
    """A mapping with known keys, in any case or spacing. A key with no value counts as absent."""

    model_config: ClassVar[ConfigDict] = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, coerce_numbers_to_str=True
    )

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _known_spelling(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = cls.known_keys()
        keys = {key: canonical(key) if canonical(key) in known else key for key in data}
        return {
            keys[key]: value
            for key, value in data.items()
            if value is not None or keys[key] not in known
        }


class LinkShape(Shape):
    """A shock's size, taken from another scenario's result."""

    source: str = Field(alias="from", description="A bundled scenario, or a relative path")
    metric: str = Field(description="Its summary column, in the same unit as the shock")
    scale: Any = Field(1, description="Multiplies it")
    exchange_rate: Any = Field(None, description="This currency per unit of that scenario's")


class ShockShape(Shape):
    type: str = Field(description="One of the model's shock types")
    size: Any = Field(description="In the type's unit, or with a unit of its own: 60, 60bp, 0.6%")


class PivotShape(Shape):
    names: str = Field(description="The heading of the items, each of which becomes a column")
    values: str = Field(description="The heading of their values")


class TableShape(Shape):
    path: Annotated[list[Any], _one_or_many(str)] = Field(
        description="A CSV, TSV, workbook or Parquet file, relative to this file; or a list"
    )
    sheet: str | None = Field(None, description="The workbook's sheet")
    rows: str | None = Field(None, description="FIRST:LAST, for one of several tables in a sheet")
    columns: dict[str, str] = Field({}, description="Our column name: the file's heading")
    values: dict[str, Any] = Field({}, description="Our column name: one value for every row")
    scale: Any = Field(1, description="Multiplies amounts to give billions: 0.001 for millions")
    where: Annotated[list[Any], _one_or_many(str | dict[str, Any])] = Field(
        [], description="Rows to keep: {heading: value or list}, or a comparison: `capital > 0`"
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, if unclear")
    dates: Literal["dmy", "mdy"] | None = Field(None, description="Day or month first, if unclear")
    labels: list[str] = Field([], description="Names for a grid's rows and columns, in order")
    ignore: Annotated[list[str], _one_or_many(str)] = Field(
        [], description="Headings that are meant to be left unread, or `rest`"
    )
    units: dict[str, str] = Field(
        {}, description="Our column name: its unit, such as m or fraction"
    )
    recode: dict[str, dict[Any, Any]] = Field(
        {}, description='Our column name: {their word: ours}, with "*" for any other'
    )
    pivot: PivotShape | None = Field(None, description="Turns a long table's items into columns")
    encoding: str | None = Field(None, description="A text file's code page, such as cp932")
    basis: Annotated[Basis, BeforeValidator(canonical)] | None = None
    source: str | None = None


TableEntry = Annotated[
    TableShape, BeforeValidator(_path_alone, json_schema_input_type=str | list[str] | TableShape)
]


def _of_the_level(value: Any) -> Any:
    return {"level": value} if isinstance(value, str) else value


class SeriesShape(TableShape):
    """A dated market series: a table, of which one column is read."""

    column: str | None = Field(None, description="The heading of the levels, if several could be")
    less: str | None = Field(None, description="A column to subtract, which makes a spread")
    units: Annotated[
        dict[str, str], BeforeValidator(_of_the_level, json_schema_input_type=str | dict[str, str])
    ] = Field({}, description="The unit of a yield's levels: % (the default), bp or fraction")


SeriesEntry = Annotated[
    SeriesShape, BeforeValidator(_path_alone, json_schema_input_type=str | list[str] | SeriesShape)
]


class _FileShape(Shape):
    format_version: int = Field(FORMAT_VERSION, ge=1, description="The version of the file format")
    description: str = ""
    model: str | None = Field(None, description="The model; by default the calibration's")
    tables: dict[str, TableEntry] = Field({}, description="Tables of data, by name")


class ScenarioShape(_FileShape):
    name: str | None = Field(None, description="Names the results; by default the file's stem")
    calibration: str | None = Field(None, description="A bundled name, or a relative path")
    shock: Annotated[list[ShockShape], _one_or_many(ShockShape)] = Field(
        [], description="One shock, or a list for a multi-factor shock"
    )
    series: dict[str, SeriesEntry] = Field(
        {}, description="Dated market series by shock type, for `between` and `history`"
    )
    between: Annotated[list[Any], BeforeValidator(_listed)] = Field(
        [], description="Two dates, months or quarters. Each series' move between them is a shock"
    )
    moves: Annotated[Literal["observed", "outside"], BeforeValidator(canonical)] | None = Field(
        None, description="Whether the moves include amplification (observed) or not (outside)"
    )
    regime: Annotated[list[str], _one_or_many(str)] = Field([], description="One name or a list")
    set: dict[str, Any] = Field({}, description="Calibration values, by dotted path")
    checks: Annotated[list[str], _one_or_many(str)] = Field(
        [], description="Conditions that must hold, as `metric operator value`"
    )
    seed: Any = Field(None, description="A whole number that fixes any random draws")


class CalibrationShape(_FileShape):
    """A calibration file. Any key not listed here is one of the model's parameters."""

    model_config: ClassVar[ConfigDict] = ConfigDict(extra="allow")

    extends: str | None = Field(None, description="The calibration that this one amends")
    currency: str | None = Field(None, description="The currency of all amounts, such as GBP")
    exchange_rate: Any = Field(
        None, description="Units of `currency` for one of the extended calibration's"
    )
    regimes: dict[str, dict[str, Any] | None] = Field({}, description="Named sets of overrides")


S = TypeVar("S", bound=Shape)
_WANTED = {
    "dict_type": "`key: value` pairs",
    "model_type": "`key: value` pairs",
    "list_type": "a list",
    "string_type": "one piece of text",
}


def _keys_of(shape: type[Shape], location: tuple[str | int, ...]) -> list[str]:
    """The keys of the shape that holds `location`."""
    awaits_name = False
    for key in location[:-1]:
        if awaits_name or key not in shape.model_fields:
            awaits_name = False
            continue
        hint: Any = shape.model_fields[str(key)].annotation
        awaits_name = get_origin(hint) is dict  # The next key is the user's, as a table's name is.
        while not (isinstance(hint, type) and issubclass(hint, Shape)):
            hint = next(part for part in get_args(hint) if part is not str)
        shape = hint
    return shape.known_keys()


def _explain(error: ErrorDetails, shape: type[Shape]) -> tuple[str, str]:
    """Reword one of pydantic's errors as a message and a remedy."""
    key, kind = error["loc"][-1], error["type"]
    if kind == "extra_forbidden":
        return f"Unknown key {quoted(key)}.", suggestion(key, _keys_of(shape, error["loc"]))
    if kind == "missing":
        return f"`{key}` is missing or empty.", "Add it."
    if error["input"] is None:
        return "No value is given.", "Write one, or remove the # from a suggestion under it."
    if kind == "model_type":
        keys = ", ".join(_keys_of(shape, (*error["loc"], "")))
        return f"{quoted(error['input'])} is not a set of keys.", f"Write `key: value` for: {keys}."
    remedy = f"Write {_WANTED[kind]}." if kind in _WANTED else error["msg"] + "."
    return f"{quoted(error['input'])} does not fit here.", remedy.replace("Input", "It")


def shaped_part(document: Document, keys: Keys, data: Mapping[str, Any], shape: type[S]) -> S:
    """Validate the mapping found under `keys` in a document, and return it as a `shape`."""
    try:
        return shape.model_validate(data)
    except ValidationError as failure:
        raise InputError(
            Diagnostic(document.place(*keys, *error["loc"]), *_explain(error, shape))
            for error in failure.errors()
        ) from None


def shaped(document: Document, shape: type[S], errors: Errors) -> S:
    """Validate a document and return it as a `shape`.

    A key with an error is added to `errors` and left out, so that the rest can still be validated.
    """
    try:
        result = shape.model_validate(document.data)
    except ValidationError as failure:
        for error in failure.errors():
            errors.add(document.place(*error["loc"]), *_explain(error, shape))
        refused = {canonical(error["loc"][0]) for error in failure.errors()}
        rest = {key: value for key, value in document.data.items() if canonical(key) not in refused}
        result = shape.model_validate(rest)
    if (version := getattr(result, "format_version", FORMAT_VERSION)) > FORMAT_VERSION:
        errors.add(
            document.place("format_version"),
            f"This file is in format {version}, and this stresssim reads up to {FORMAT_VERSION}.",
            "Upgrade stresssim.",
        )
    return result
