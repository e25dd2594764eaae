"""A scenario with its regimes applied: the values a model is given, and where each came from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from stresssim.errors import Diagnostic, Errors, InputError, Notice, located
from stresssim.inputs.scenarios.calibration import BASELINE
from stresssim.inputs.scenarios.scenario import Scenario
from stresssim.inputs.scenarios.settings import Setting
from stresssim.inputs.scenarios.tables import without_unused_rows
from stresssim.inputs.tables.market_data.anomalies import anomalies
from stresssim.inputs.tables.table import Account
from stresssim.models.briefing import CURRENCY_SYMBOLS
from stresssim.models.contract import Batch, Check, Finding, Inputs
from stresssim.models.kinds import BILLIONS, has_unit, shown
from stresssim.models.parameters import build

_SUSPECT_RATIO = 200


@dataclass(frozen=True)
class ResolvedScenario:
    """A scenario in which every parameter has its final value. `inputs` goes to the model."""

    scenario: Scenario
    regime: str
    settings: Mapping[str, Setting]
    inputs: Inputs[Any]

    @cached_property
    def accounts(self) -> dict[str, Account]:
        """Each table's account, with the rows that the model leaves out. Validate it first."""
        tables = self.scenario.tables
        left_out = list(self.scenario.model.rows_left_out(self.inputs))
        return {
            name: table.account_after(entry for entry in left_out if entry.table == name)
            for name, table in tables.items()
        }

    def without_unused_rows(self, error: InputError) -> "ResolvedScenario | None":
        """Return the scenario without the unused rows that `error` may be about, if it has any."""
        scenario = self.scenario
        if not (trimmed := without_unused_rows(scenario.tables, scenario.model, error)):
            return None
        tables = {**scenario.tables, **trimmed}
        columns = {name: table.columns for name, table in tables.items()}
        inputs = replace(self.inputs, tables=columns, memo={})
        return replace(self, scenario=replace(scenario, tables=tables), inputs=inputs)

    def _place(self, finding: Finding) -> str:
        """Return the file and the line, or the row and column, that a model's finding is about."""
        if finding.table:
            return self.scenario.tables[finding.table].place(finding.row, finding.name)
        if finding.name and finding.name in self.settings:
            return self.settings[finding.name].place
        return self.scenario.shock_places.get(finding.name or "", self.scenario.place)

    def _amount_warnings(self, batch: Batch) -> Iterator[str]:
        """Warn of amounts that seem to be in another currency, or not in billions."""
        calibration, currency = self.scenario.calibration, self.inputs.currency
        for table in self.scenario.tables.values():
            if table.currency not in ("", CURRENCY_SYMBOLS.get(currency, table.currency)):
                yield (
                    f"{table.place()}: amounts in {table.currency} are taken as {currency}, "
                    "unconverted. For another currency, name a calibration of your own with "
                    f"`extends: {self.scenario.model.default_calibration}`, `currency` and "
                    "`exchange_rate`."
                )
        for path, kind in self.scenario.model.parameter_kinds.items():
            now = self.settings[path]
            usual = now if now.states_unit else calibration.original.get(path)
            if not (has_unit(kind, BILLIONS) and usual and usual.value):
                continue
            place = f"the varied `{path}`" if path in batch.varied else now.place
            amounts = np.asarray(batch.varied.get(path, [now.value or 0]), float)
            amounts = amounts[amounts != 0]
            times = np.abs(amounts / float(usual.value))
            times = np.maximum(times, 1 / times)
            if (times >= _SUSPECT_RATIO).any():
                change = f"{amounts[times.argmax()]:g} bn was {usual.value:g} bn in the calibration"
                yield f"{place}: {change}. Is it in billions? If so, set it with `bn` after it."

    @cached_property
    def _market_data_warnings(self) -> list[str]:
        """The warnings about the market data that the model uses. Validate it first."""
        model, found = self.scenario.model, []
        for name, table in self.scenario.tables.items():
            if model.tables[name].quote:
                used = np.ones(len(table.row_numbers), bool)
                for entry in (one for one in model.rows_left_out(self.inputs) if one.table == name):
                    used[entry.rows] = False
                found += anomalies(table, model.tables[name], used)
        return found

    def validate(self, batch: Batch) -> list[str]:
        """Return the warnings about these inputs, or raise if the model cannot evaluate them."""
        model = self.scenario.model
        warnings = [*self.scenario.calibration.warnings, *self._amount_warnings(batch)]
        with Errors() as errors:
            for inputs, block in model.blocks(self.inputs, batch):
                for finding in model.check(inputs, block):
                    place = self._place(finding)
                    if finding.fatal:
                        errors.add(place, finding.message, finding.remedy)
                    else:
                        text = str(Diagnostic(place, finding.message, finding.remedy))
                        warnings.append(
                            Notice(text) if isinstance(finding.message, Notice) else text
                        )
                errors.raise_any()
        return list(dict.fromkeys([*warnings, *self._market_data_warnings]))


def _regime_settings(scenario: Scenario, names: list[str]) -> dict[str, Setting]:
    """Combine the values of several regimes. Refuse two that disagree on a parameter."""
    settings: dict[str, Setting] = {}
    set_by: dict[str, str] = {}
    with Errors() as errors:
        for name in names:
            for path, setting in scenario.calibration.regimes[name].settings.items():
                if path in settings and settings[path].value != setting.value:
                    kind = scenario.model.parameter_kinds[path]
                    errors.add(
                        scenario.regimes_place,
                        f"The regimes `{set_by[path]}` and `{name}` disagree on `{path}`: "
                        f"{shown(settings[path].value, kind)} and {shown(setting.value, kind)}.",
                        "Use one of them, or write a regime with the values you want.",
                    )
                settings[path], set_by[path] = setting, name
    return settings


def resolve(scenario: Scenario) -> ResolvedScenario:
    """Apply, in order: the calibration, the regimes, then `set` and the overrides."""
    calibration = scenario.calibration
    with located(scenario.place):
        for check in scenario.checks:
            check.check_currency(calibration.currency)
    regimes = list(dict.fromkeys(scenario.regimes)) or [BASELINE]
    layered = {**calibration.settings, **_regime_settings(scenario, regimes), **scenario.settings}
    settings = {path: layered[path] for path in scenario.model.parameter_kinds}
    inputs = Inputs(
        build(scenario.model.parameters, {path: found.value for path, found in settings.items()}),
        {name: table.columns for name, table in scenario.tables.items()},
        calibration.currency,
        scenario.seed,
        untouched=frozenset(path for path, setting in settings.items() if setting.bundled),
        moves=scenario.moves.kind,
        checks=tuple(
            Check(check.metric, check.operator, check.value)
            for check in scenario.checks
            if isinstance(check.value, int | float)
        ),
    )
    if scenario.moves.path and scenario.model.profile_days(inputs):
        inputs = replace(inputs, path=scenario.moves.path)
    return ResolvedScenario(scenario, "+".join(regimes), settings, inputs)
