"""Joining causes that are too many to split exactly, or that cannot be separated.

No step depends on which scenario is the earlier, so swapping the two gives the same causes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from stresssim.analysis.compare.causes import ChangedInput, Layer
from stresssim.errors import Diagnostic
from stresssim.models.kinds import Mask

Applied = frozenset[ChangedInput]
"""A mix, as the inputs that it takes from the later scenario."""

_WHOLE_LAYER = {
    Layer.SHOCK: "shocks",
    Layer.MOVES: "shocks",
    Layer.REGIME: "regimes",
    Layer.SET: "set",
    Layer.CALIBRATION: "calibration",
    Layer.TABLE: "tables",
    Layer.SEED: "seed",
}
FEWEST_CAUSES = len(set(_WHOLE_LAYER.values()))


@dataclass(frozen=True)
class Cause:
    """Inputs that change together, and get one contribution."""

    name: str
    inputs: tuple[ChangedInput, ...]
    inseparable_because: Diagnostic | None = None
    """The error in a mix that takes only some of them."""

    @property
    def has_table(self) -> bool:
        return any(one.layer == Layer.TABLE for one in self.inputs)


def mixes_of(causes: Sequence[Cause]) -> list[Applied]:
    """Return all 2**n mixes. Mix m applies cause i if bit i of m is set.

    Shocks are the first causes, so mixes that differ only in their shocks are neighbours.
    """
    mixes: list[Applied] = [frozenset()]
    for cause in causes:
        mixes += [mix.union(cause.inputs) for mix in mixes]
    return mixes


def _joined(
    causes: Sequence[Cause], parts: Sequence[Cause], name: str, error: Diagnostic | None = None
) -> list[Cause]:
    """Return the causes, with one in place of `parts`."""
    whole = Cause(name, tuple(one for part in parts for one in part.inputs), error)
    return [whole if cause is parts[0] else cause for cause in causes if cause not in parts[1:]]


def _section(one: ChangedInput) -> str:
    section, dot, _ = one.key.partition(".")
    return f"{one.layer} {section}.*" if dot else one.name


def _layer(one: ChangedInput) -> str:
    return _WHOLE_LAYER[one.layer]


def at_most(inputs: Sequence[ChangedInput], most: int) -> list[Cause]:
    """Return no more than `most` causes, which must be enough for one in each layer.

    Values are joined by section, as `dealer.*`, and then inputs by layer; the largest family first.
    """
    causes = [Cause(one.name, (one,)) for one in inputs]
    for family_of in (_section, _layer):
        families: dict[str, list[Cause]] = {}
        for cause in causes:
            families.setdefault(family_of(cause.inputs[0]), []).append(cause)
        for name, family in sorted(families.items(), key=lambda entry: -len(entry[1])):
            if len(causes) > most and len(family) > 1:
                causes = _joined(causes, family, name)
    return causes


def _pair_to_join(invalid: Mask) -> tuple[int, int]:
    """Return the two causes which, if they moved together, would leave the fewest invalid mixes."""
    mixes = np.arange(len(invalid))
    involved = [
        cause
        for cause in range(len(invalid).bit_length() - 1)
        if (invalid != invalid[mixes ^ (1 << cause)]).any()
    ]

    def left_invalid(pair: tuple[int, int]) -> int:
        first, second = ((mixes >> cause) & 1 for cause in pair)
        return int(invalid[first == second].sum())

    # The two scenarios themselves are valid, so no one cause can be all that is involved.
    return min(combinations(involved, 2), key=left_invalid)


def separable(
    causes: Sequence[Cause], error_in: Callable[[Applied], Diagnostic | None]
) -> list[Cause]:
    """Join causes, two at a time, until every mix of them is valid."""
    while any(errors := [error_in(mix) for mix in mixes_of(causes)]):
        invalid = np.array([error is not None for error in errors])
        first, second = _pair_to_join(invalid)
        # The reason to give is an error that moving just one of the pair would put right.
        reason = next(
            (
                error
                for mix, error in enumerate(errors)
                if error and not (invalid[mix ^ (1 << first)] and invalid[mix ^ (1 << second)])
                if (mix >> first) & 1 != (mix >> second) & 1
            ),
            next(filter(None, errors)),
        )
        parts = [causes[first], causes[second]]
        causes = _joined(causes, parts, " + ".join(part.name for part in parts), reason)
    return list(causes)
