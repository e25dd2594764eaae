"""What is said of results that lie outside what a model's paper covers (`Model.domain`).

The verdict is marked as an extrapolation, and a caveat gives the details. The same goes for a
result in one of the model's `blind_spots`. Both are made from the summary rows, where results are
delivered, as are the model's `result_caveats`, so every analysis has them.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.execution.jobs import Job, caveats_of, with_sources
from stresssim.analysis.idle_settings import idle_settings
from stresssim.analysis.results import Results
from stresssim.errors import first_few
from stresssim.models.briefing import EXTRAPOLATION, MOST_FRONT_CAVEATS
from stresssim.models.contract import STATE, BlindSpot, Columns, Covered, Model
from stresssim.models.kinds import Array, Mask, unit_in_name, unit_label

_ROUNDING = 1e-9
_FIGURES = 4
_MOST_RANGES_NAMED = 2
OUTSIDE_THE_DOMAIN = "Outside the domain of the model, so an extrapolation:"


def _figure(value: float, figures: int = 10) -> str:
    return f"{float(f'{value:.{figures}g}'):z,.10g}"


def _unit(model: Model[Any], column: str) -> str:
    shock = model.shocks.get(column.removeprefix("shock_"))
    label = unit_label(shock) if shock else unit_in_name(column).label
    return {"": "", "fraction": "", "%": "%"}.get(label, f" {label}")


def covered_in_words(model: Model[Any], column: str) -> str:
    """Return the range covered, as in `0 to 100 bp` or `up to 5%`."""
    covered, unit = model.domain[column], _unit(model, column)
    if covered.least == -math.inf:
        return f"up to {_figure(covered.most)}{unit}"
    if covered.most == math.inf:
        return f"{_figure(covered.least)}{unit} or more"
    ends = dict.fromkeys([_figure(covered.least), _figure(covered.most)])
    return f"{' to '.join(ends)}{unit}"


@dataclass
class _RangeCheck:
    """Counts the rows in which one summary column is outside the range that a model covers."""

    model: Model[Any]
    column: str
    as_observed: bool = False
    """Whether to check the observed move, in the rows for which no outside shock was found."""
    points: int = 0
    outside: int = 0
    favourable: int = 0
    """Calm dates on which the market moved opposite to the paper's shocks. They get no caveat."""
    least: float = math.inf
    most: float = -math.inf
    scenarios: dict[str, None] = field(default_factory=dict)
    """The names of the scenarios with a point outside."""

    @property
    def covered(self) -> Covered:
        return self.model.domain[self.column]

    @property
    def name(self) -> str:
        """The summary column that it reads."""
        return self.column.replace("shock_", "observed_") if self.as_observed else self.column

    def _is_outside(self, values: Array) -> Mask:
        least, most = self.covered.least, self.covered.most
        margin = _ROUNDING * np.maximum(np.abs(np.nan_to_num(values)), 1)
        return np.asarray((values < least - margin) | (values > most + margin))

    def _is_favourable(self, values: Array) -> Mask:
        """Return where values are on the other side of zero from a range that starts there."""
        least, most = self.covered.least, self.covered.most
        if least == 0 < most:
            return values < 0
        return values > 0 if least < most == 0 else np.zeros(len(values), bool)

    def add(self, rows: pd.DataFrame, calm: Mask | None = None) -> Mask:
        """Count some more summary rows, and return which of them are outside."""
        values = rows[self.name].to_numpy(float, na_value=np.nan)
        if self.as_observed:
            has_verdict = rows[STATE].notna() if STATE in rows else False
            values = np.where(rows[self.column].isna() & has_verdict, values, np.nan)
        outside = self._is_outside(values)
        if calm is not None:
            # Half of any history moves the other way. A caveat on that alone would always be there.
            favourable = outside & calm & self._is_favourable(values)
            self.favourable += int(favourable.sum())
            outside &= ~favourable
        self.points += len(rows)
        if outside.any():
            self.outside += int(outside.sum())
            self.least = min(self.least, values[outside].min())
            self.most = max(self.most, values[outside].max())
            if "scenario" in rows:
                self.scenarios.update(dict.fromkeys(rows["scenario"][outside].unique()))
        return outside

    def _extreme(self, value: float) -> str:
        """Return a value in few figures, unless rounding would bring it inside the domain."""
        rounded = np.array([float(f"{value:.{_FIGURES}g}")])
        return _figure(value, _FIGURES) if self._is_outside(rounded).all() else _figure(value)

    @property
    def _size(self) -> str:
        ends = []
        if self.least < self.covered.least:
            ends.append(self.least)
        if self.most > self.covered.most:
            ends.append(self.most)
        unit = _unit(self.model, self.column)
        size = " and ".join(self._extreme(end) + unit for end in ends)
        return f"{'is' if self.outside == 1 else 'reaches'} {size}"

    def short_clause(self) -> str:
        """`the credit shock is 270 bp, against 0 to 150 bp`."""
        what = f"the {self.column.removeprefix('shock_')} {'move' if self.as_observed else 'shock'}"
        if metric := self.model.metrics.get(self.column):
            what = f"the result for {metric.quantity}"
        return f"{what} {self._size}, against {covered_in_words(self.model, self.column)}"

    def sentence(self, names_scenarios: bool) -> str:
        text = f"{self.name} {self._size}"
        if names_scenarios:
            text += f" in {first_few(self.scenarios, len(self.scenarios))}"
        elif self.points > 1:
            count = f"{self.outside:,} of {self.points:,} points are outside"
            if self.favourable:
                count += f", besides {self.favourable:,} with a favourable move and no episode"
            text += f" ({count})"
        covered = covered_in_words(self.model, self.column)
        return f"{text}, and the range covered is {covered} ({self.covered.source.rstrip('.')})."


def _columns(rows: pd.DataFrame, model: Model[Any]) -> Columns:
    """Return those of a model's shocks and metrics that some summary rows have, as arrays."""
    texts = [name for name, metric in model.metrics.items() if metric.is_text]
    own = rows.filter([*(f"shock_{name}" for name in model.shocks), *model.metrics])
    return {
        str(name): column.fillna("").to_numpy(object)
        if name in texts
        else column.to_numpy(float, na_value=np.nan)
        for name, column in own.items()
    }


class Caveats:
    """The caveats on some jobs' results. Give it each block, then read `sentences`.

    `ranked` orders them for a front page, whose verdict is marked with `extrapolation`.
    """

    def __init__(self, jobs: Sequence[Job]) -> None:
        self._jobs = jobs
        self._models = list(dict.fromkeys(job.model for job in jobs))
        self._ranges = [
            _RangeCheck(model, column, as_observed)
            for model in self._models
            for column in model.domain
            for as_observed in ((False, True) if column.startswith("shock_") else (False,))
        ]
        self._several_models = len(self._models) > 1
        self._from_analysis: dict[str, None] = {}
        self._any_row_inside = False
        self.saved_bases: set[str] = set()
        """Each `data_basis` of results that were read from a folder, and so have no jobs."""
        self._scenarios = {job.scenario.name: job for job in jobs}
        self._points: Counter[str] = Counter()
        self._in_blind_spots: Counter[tuple[str, BlindSpot]] = Counter()
        self._from_models: dict[tuple[str, str], None] = {}
        """The models' `result_caveats`, each with the name of its scenario."""

    def _ask_models(self, rows: pd.DataFrame) -> Mask:
        """Let each scenario's model judge its rows. Return those that are in a blind spot."""
        blind = np.zeros(len(rows), bool)
        for name, job in self._scenarios.items():
            model = job.model
            has_rules = model.blind_spots or type(model).result_caveats is not Model.result_caveats
            if not (has_rules and model.headline in rows):
                continue
            own = (rows["scenario"] == name).to_numpy()
            columns = _columns(rows[own], model)
            self._points[name] += int(own.sum())
            for caveat in model.result_caveats(job.inputs, columns):
                self._from_models[name, caveat] = None
            for spot in model.blind_spots:
                if (applies := spot.applies(columns)).any():
                    self._in_blind_spots[name, spot] += int(applies.sum())
                    blind[own] |= applies
        return blind

    def _where(self, name: str, points: str) -> str:
        """Return which of the results a remark is about, as in ` (at 3 of 8 points in swes)`."""
        places = [f"at {points} points"] if self._points[name] > 1 else []
        if len(self._scenarios) > 1:
            places.append(f"in {name}")
        return f" ({' '.join(places)})" if places else ""

    def add(self, results: Results) -> None:
        self._from_analysis.update(dict.fromkeys(results.caveats))
        rows = results.summary if results.model_rows is None else results.model_rows
        if not self._jobs and "data_basis" in rows:
            self.saved_bases.update(rows["data_basis"].iloc[0].split("+"))
        outside = self._ask_models(rows)
        for check in self._ranges:
            if check.column in rows and check.name in rows:
                own = rows["model"] == check.model.name if self._several_models else slice(None)
                outside[own] |= check.add(rows[own], results.calm)
        self._any_row_inside |= not outside.all()

    def _sources_outside(self) -> Iterator[str]:
        """Yield a sentence for each range that the source of a chained shock is outside."""
        shocks = [chained for job in with_sources(self._jobs) for chained in job.chain]
        for chained in {id(one.link.source): one for one in shocks}.values():
            model = chained.link.source.model
            row = pd.DataFrame({**chained.source.keys(), **chained.source_metrics})
            for check in (_RangeCheck(model, column) for column in model.domain if column in row):
                check.add(row)
                if check.outside:
                    yield check.sentence(names_scenarios=True)

    @property
    def extrapolation(self) -> str:
        """What a verdict on these results must say of itself, if anything."""
        if any(self._sources_outside()):
            partly = len(self._scenarios) > 1
        elif self._in_blind_spots or any(check.outside for check in self._ranges):
            partly = self._any_row_inside
        elif any(OUTSIDE_THE_DOMAIN in text for text in self._from_analysis):  # Of saved results.
            partly = True
        else:
            return ""
        return f"partly {EXTRAPOLATION}" if partly else EXTRAPOLATION

    @cached_property
    def _by_kind(self) -> tuple[list[str], list[str], list[str], list[str]]:
        """The caveats on the inputs, the results, idle settings and (at most one) the domain."""
        own = [check.sentence(len(self._scenarios) > 1) for check in self._ranges if check.outside]
        for (name, spot), count in self._in_blind_spots.items():
            where = self._where(name, f"{count:,} of {self._points[name]:,}")
            own.append(f"{spot.what}{where} cannot be relied on: {spot.why}.")
        of_rows = (
            f"{text.rstrip('.')}{self._where(name, 'some')}." for name, text in self._from_models
        )
        sentences = list(dict.fromkeys([*own, *self._sources_outside()]))
        return (
            caveats_of(self._jobs),
            [*of_rows, *self._from_analysis],
            list(idle_settings(self._jobs)),
            [" ".join([OUTSIDE_THE_DOMAIN, *sentences])] if sentences else [],
        )

    def sentences(self) -> list[str]:
        return [caveat for kind in self._by_kind for caveat in kind]

    def _short_domain_caveat(self) -> list[str]:
        """Return the caveat on the domain without its sources and counts, or nothing."""
        beyond = [check.short_clause() for check in self._ranges if check.outside]
        if len(beyond) > _MOST_RANGES_NAMED:
            beyond[_MOST_RANGES_NAMED:] = [f"and {len(beyond) - _MOST_RANGES_NAMED} more"]
        spots = dict.fromkeys(spot for _, spot in self._in_blind_spots)
        sentences = [f"{spot.what} cannot be relied on: {spot.why}." for spot in spots]
        if beyond:
            sentences.insert(0, f"This is beyond the range studied: {'; '.join(beyond)}.")
        return [" ".join(sentences)] if sentences else []

    def ranked(self, on_the_verdict: Sequence[str]) -> tuple[list[str], list[str]]:
        """Return the few caveats that are likeliest to change a verdict, and all the others.

        A model gives its own in that order. Two come before its `limit`, and the rest after.
        """
        of_inputs, of_results, idle, outside = self._by_kind
        limits = [
            f"{model.name}: {model.scope.limit}" if self._several_models else model.scope.limit
            for model in self._models
            if model.scope.limit
        ]
        saved = [text for text in of_results if OUTSIDE_THE_DOMAIN in text]
        domain = self._short_domain_caveat() or outside or saved
        first = [*domain, *on_the_verdict, *of_results, *of_inputs[:2], *idle]
        ranked = list(dict.fromkeys([*first, *limits, *of_inputs]))
        front = ranked[:MOST_FRONT_CAVEATS]
        return front, [text for text in dict.fromkeys([*outside, *ranked]) if text not in front]
