"""Evaluating shocks that are given as market moves, and what must be said with the results.

Under `observed`, a batch holds the moves as given. The outside shock behind each is found here,
point by point, so it is a result like any other and changes with the parameters.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stresssim.analysis.execution.evaluator import PointEvaluator, blanked
from stresssim.analysis.execution.outside import (
    INSIDE_JUMP,
    MOVE_STATUS,
    OUT_OF_REACH,
    PAST_BREAK,
    RAN,
    REFUSED,
    Reaction,
    back_out,
    blank_unless_ran,
    reactions_in,
)
from stresssim.errors import BadValueError, InputError, located
from stresssim.inputs.scenarios.moves import level_caveats
from stresssim.inputs.scenarios.resolved import ResolvedScenario
from stresssim.models.briefing import Briefing, Figure, KeyFigure, Panel, listed
from stresssim.models.contract import (
    STATE,
    UNSOLVED,
    Batch,
    Columns,
    Evaluation,
    Inputs,
    Model,
    Row,
)
from stresssim.models.kinds import Array, Index, value_with_unit
from stresssim.models.series import OBSERVED

_LEAST_END_OVER_PEAK = 0.25
"""A path that ends nearer to its start than this is not scaled: its peak would grow too fast."""
_WARNINGS = {
    REFUSED: f"{OUT_OF_REACH} There is no result for it. Check its unit.",
    UNSOLVED: "A solver failed while backing out an outside shock. Try `moves: outside`.",
}


@dataclass(frozen=True)
class ObservedMoves:
    """The shocks of a batch that are observed moves, and what the model adds to them."""

    shocks: Sequence[str]
    reactions: Sequence[Reaction]
    place: str

    @classmethod
    def of(cls, resolved: ResolvedScenario, batch: Batch) -> "ObservedMoves | None":
        """Return None if the shocks are outside. Refuse moves that the model cannot take."""
        model, moves = resolved.scenario.model, resolved.scenario.moves
        if moves.kind != OBSERVED:
            return None
        given = moves.given(model, batch.shocks)
        if model.takes_observed(resolved.inputs):
            return cls(given, [], moves.place)
        with located(moves.place):
            if batch.shocks and not given:
                raise BadValueError(
                    f"No market's move is given, only {listed(list(batch.shocks))}. So there is "
                    "nothing to take amplification out of.",
                    "Leave out `moves`.",
                )
            return cls(given, reactions_in(model, given), moves.place)

    def evaluate(
        self, model: Model[Any], inputs: Inputs[Any], batch: Batch, details: bool
    ) -> Evaluation:
        """Evaluate a block at its outside shocks, which join the metrics with `move_status`."""
        if not self.reactions:
            result = model.evaluate(inputs, batch, details)
            status = np.full(batch.size, RAN, object)
            return replace(result, metrics={**result.metrics, MOVE_STATUS: status})
        amplified = [name for reaction in self.reactions for name in reaction.shocks]
        names = list(dict.fromkeys([*batch.shocks, *self.shocks, *amplified]))
        observed = np.column_stack([*map(batch.shock, names), *batch.varied.values()])

        def to_batch(points: Array) -> Batch:
            shocks = dict(zip(names, points.T, strict=False))
            varied = dict(zip(batch.varied, points.T[len(names) :], strict=True))
            return Batch(len(points), shocks, varied, batch.only)

        def evaluate(trial: Batch, details: bool = False) -> Evaluation:
            return Evaluation.joined(
                [model.evaluate(*b, details) for b in model.blocks(inputs, trial)]
            )

        evaluator = PointEvaluator(model, inputs, names, observed[0], to_batch, evaluate)
        with located(self.place):
            outside = back_out(evaluator, self.reactions, observed)
        refused = evaluator.refusals(outside.shocks) != ""
        result = evaluate(to_batch(np.where(refused[:, None], observed, outside.shocks)), details)
        status = outside.status(result.metrics, refused)
        unmatched = np.isin(status, [PAST_BREAK, INSIDE_JUMP])
        metrics = blank_unless_ran(result.metrics, status)
        for name in dict.fromkeys([*self.shocks, *amplified]):
            metrics[f"shock_{name}"] = blanked(outside.shocks[:, names.index(name)], status != RAN)
        metrics[MOVE_STATUS] = status
        for reaction in self.reactions:
            name, short = reaction.shocks[0], outside.just_short
            sizes = np.where(unmatched, short[:, names.index(name)], np.nan)
            totals = sizes.copy()
            if unmatched.any():
                there = evaluator.metrics(short[unmatched], reaction.metric)
                totals[unmatched] = reaction.total(there, sizes[unmatched])
            metrics |= {f"last_shock_{name}": sizes, f"last_move_{name}": totals}
        tables = {
            name: {key: values[status[table["point"]] == RAN] for key, values in table.items()}
            for name, table in result.details.items()
            if RAN in status  # An empty table would read as if nobody held anything.
        }
        at_prices = _at_observed_prices(model, inputs, batch, np.flatnonzero(unmatched), details)
        warnings = [*result.warnings, *at_prices.warnings]
        warnings += [text for failure, text in _WARNINGS.items() if failure in status]
        return Evaluation(
            {**metrics, **at_prices.metrics}, {**tables, **at_prices.details}, warnings
        )


def _at_observed_prices(
    model: Model[Any], inputs: Inputs[Any], batch: Batch, rows: Index, details: bool
) -> Evaluation:
    """Return who would trade at the observed prices of some rows. The other rows are empty."""
    own = Evaluation({})
    if rows.size:
        own = model.evaluate_observed(inputs, batch.take(rows), details)
    metrics = {}
    for name, metric in model.observed_metrics.items():
        metrics[name] = np.full(batch.size, None if metric.is_text else np.nan)
        metrics[name][rows] = own.metrics.get(name, [])
    tables = {name: {**table, "point": rows[table["point"]]} for name, table in own.details.items()}
    return Evaluation(metrics, tables, own.warnings)


def check_path_can_be_scaled(resolved: ResolvedScenario, batch: Batch) -> None:
    """Refuse to change the size of a daily path that ends near where it began."""
    if (path := resolved.inputs.path) is None:
        return
    for name, route in path.moves.items():
        peak = route[np.abs(route).argmax()]
        is_scaled = not np.allclose(batch.shock(name), route[-1])
        if is_scaled and abs(route[-1]) <= _LEAST_END_OVER_PEAK * abs(peak):
            raise InputError.at(
                resolved.scenario.shock_places.get(name, resolved.scenario.place),
                f"The {name} path reaches {peak:g} and ends at {route[-1]:g}, so it cannot be "
                "scaled to end at another size.",
                f"End `between` at its peak, {path.dates[np.abs(route).argmax() + 1]}.",
            )


def _calendar_caveats(resolved: ResolvedScenario) -> Iterator[str]:
    scenario, inputs = resolved.scenario, resolved.inputs
    if not (between := scenario.moves.between):
        return
    yield from scenario.moves.caveats
    yield from level_caveats(scenario.model, scenario.series, between[1])
    if inputs.path or not scenario.moves.from_series:
        return
    length = np.diff(np.array(between, "datetime64[D]")).astype(int)[0]
    move = "A quarter's move" if 88 <= length <= 94 else f"A move over {length:,} days"
    if days := scenario.model.profile_days(inputs):
        within = "one day" if days == 1 else f"{days:,} days"
        yield f"{move} was fitted into {within}, which leaves holders less time than they had."
    elif length > 1:
        yield f"{move} is taken as one shock, which holders must meet at once."


def move_caveats(resolved: ResolvedScenario, batch: Batch) -> Iterator[str]:
    """Yield what a reader must know of how market moves became shocks."""
    model, moves = resolved.scenario.model, resolved.scenario.moves
    yield from _calendar_caveats(resolved)
    if carried := moves.carried(model):
        yield (
            f"With no series of their own, {listed(list(carried))} move as the tenors that have "
            "one: in a straight line between them, and flat beyond them."
        )
    observed = ObservedMoves.of(resolved, batch)
    if observed is None and moves.from_series:
        yield (
            "The moves are taken as outside shocks. If they are market history they already "
            "include amplification, which is then counted twice."
        )
    if observed is None or model.takes_observed(resolved.inputs):
        return
    amplified = [name for reaction in observed.reactions for name in reaction.shocks]
    if plain := [name for name in observed.shocks if name not in amplified]:
        yield f"The model does not amplify the {listed(plain)} move, so nothing is taken out of it."
    others = [name for name, sizes in batch.shocks.items() if name not in amplified and sizes.any()]
    if amplified and others:
        yield (
            f"All amplification is taken out of the {amplified[0]} move, including what comes "
            f"from {listed(others)}. That can leave a smaller {amplified[0]} shock, and a milder "
            f"state, than the {amplified[0]} move alone would."
        )
    if outside := [name for name in others if name not in observed.shocks]:
        yield f"Not taken as observed, but as outside shocks: {listed(outside)}."


def _sizes_in_words(model: Model[Any], summary: Row, prefix: str) -> str:
    """Return the columns with some prefix, as in `credit 80 bp and rate 20 bp`."""
    sizes = {name: summary.get(prefix + name, np.nan) for name in model.shocks}
    known = (name for name, size in sizes.items() if not np.isnan(size))
    words = [
        f"{name} {value_with_unit(round(sizes[name], 1), model.shocks[name])}" for name in known
    ]
    return listed(words or ["zero"])


def brief_on_moves(
    model: Model[Any],
    inputs: Inputs[Any],
    batch: Batch,
    summary: Row,
    details: Mapping[str, Columns],
) -> Briefing:
    """Return the briefing on one point whose outside shock was searched for, found or not."""
    move, status = _sizes_in_words(model, summary, "observed_"), summary[MOVE_STATUS]
    if status == RAN:
        own = model.brief(inputs, summary, details)
        behind = f"This is the shock behind an observed move of {move}."
        return replace(own, explanation=f"{own.explanation} {behind}".strip())
    if status not in (PAST_BREAK, INSIDE_JUMP):
        why = f"No outside shock was found that gives an observed move of {move}."
        return Briefing(model.scope.verdict("no result for the observed move"), explanation=why)
    state = str(summary.get(STATE) or "stressed").replace("_", " ")
    verdict = f"The {model.scope.market} breaks short of the observed move."
    finding, ending = "is past the market's break", "breaks"
    if status == INSIDE_JUMP:
        verdict = model.scope.verdict(f"{state}, as prices jump past the move")
        finding, ending = f"falls in a jump of prices, to the state {state}", "jumps past this move"
    notes = [
        "No outside shock gives this move. The model's market gets as far as "
        f"{_sizes_in_words(model, summary, 'last_move_')}, from an outside shock of "
        f"{_sizes_in_words(model, summary, 'last_shock_')}, and then {ending}."
    ]
    if status == PAST_BREAK and (at_prices := model.brief_observed(inputs, batch)):
        return replace(at_prices, notes=[*notes, *at_prices.notes])
    rows = [
        [one.label, summary[name] if one.is_text else Figure(summary[name], one.decimals)]
        for name, one in model.observed_metrics.items()
    ]
    if not rows:
        notes.append(
            "This model cannot say who would sell at the observed prices, since that depends on "
            "the outside shock and on prices that were not given. To see who sells on either "
            "side, sweep around that shock with `--moves outside`."
        )
    panel = Panel("At the observed prices", ["", ""], rows)
    figures = []
    for name, kind in model.shocks.items():
        sizes = {
            f"observed {name} move": summary.get(f"observed_{name}", np.nan),
            f"{name} move it can bear": summary.get(f"last_move_{name}", np.nan),
        }
        for label, size in sizes.items():
            if not np.isnan(size):
                figures.append(KeyFigure(label, value_with_unit(round(size, 1), kind)))
    why = f"An observed move of {move} {finding}. {notes.pop(0)}"
    return Briefing(verdict, [panel], notes, [], why, figures[:4])
