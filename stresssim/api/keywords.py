"""Each function's keywords besides `table`, so that its two overloads need not list them.

The first overload of each overlaps the second on purpose: `"all"` is a string that gives a dict.
"""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Required, TypedDict


class _ScenarioKeywords(TypedDict, total=False):
    regime: str | Sequence[str] | None
    calibration: str | PathLike[str] | None
    set: Mapping[str, Any] | None
    moves: str | None
    seed: int | None
    strict: bool
    workers: int
    scheduler: str | None


class RunKeywords(_ScenarioKeywords, total=False):
    bands: bool


class SweepKeywords(_ScenarioKeywords, total=False):
    shock: str | Mapping[str, str | Iterable[float]] | None
    range: str | Iterable[float] | None
    vary: Mapping[str, str | Iterable[Any]] | None
    model: str | None


class SensitivityKeywords(_ScenarioKeywords, total=False):
    samples: int | None
    vary: Mapping[str, str | Sequence[float]] | None


class ReverseKeywords(_ScenarioKeywords, total=False):
    until: Required[str]
    shock: str | Sequence[str] | Mapping[str, str | Sequence[float]] | None
    range: str | Sequence[float] | None
    vary: Mapping[str, str | Sequence[float]] | None
    precision: float | str | None
    volatility: Mapping[str, float | str] | None
    correlation: Mapping[tuple[str, str], float] | None
    series: Mapping[str, Any] | None
    window: int | None
    model: str | None


class HistoryKeywords(_ScenarioKeywords, total=False):
    series: Mapping[str, Any] | None
    window: Required[int]
    until: str | None
    model: str | None


class FitKeywords(_ScenarioKeywords, total=False):
    vary: Required[Mapping[str, str | Sequence[float]]]
    target: Required[Mapping[str, float | str | Sequence[float]]]
    starts: int | None


class CompareKeywords(_ScenarioKeywords, total=False):
    check: str | Sequence[str] | None
    max_causes: int | None
