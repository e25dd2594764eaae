"""The rows of the `holdings` table as arrays, in one group for each kind of holder."""

from dataclasses import dataclass

import numpy as np

from stresssim.models.contract import Columns, Inputs
from stresssim.models.dealer.parameters import Parameters
from stresssim.models.dealer.tables import ASSETS, HolderKind
from stresssim.models.kinds import Array, Index

# Positions on the asset axis, in the order of `ASSETS`.
UK_IG, OTHER_IG, HIGH_YIELD, EQUITY, GOVERNMENT, CASH, OTHER = range(len(ASSETS))
CORPORATE = [UK_IG, OTHER_IG, HIGH_YIELD]
BONDS = [*CORPORATE, GOVERNMENT]


@dataclass(frozen=True)
class Holders:
    """All holders of one kind.

    Attributes:
        kind: How they behave.
        rows: Their positions in the table, from zero; (holder,).
        table: The whole `holdings` table.
        held_bn: Their assets before the shock; (asset, holder, 1).
    """

    kind: HolderKind
    rows: Index
    table: Columns
    held_bn: Array

    def column(self, name: str) -> Array:
        """Return these holders' cells in a column of the table; (holder, 1)."""
        values: Array = self.table[name][self.rows, np.newaxis]
        return values


def group_by_kind(table: Columns) -> list[Holders]:
    """Return a group for each kind of holder that the `holdings` table has."""
    table = dict(table)
    held_bn = np.stack([table[asset] for asset in ASSETS])
    rows = {kind: np.flatnonzero(table["kind"] == kind.value) for kind in HolderKind}
    return [
        Holders(kind, rows[kind], table, held_bn[:, rows[kind], np.newaxis])
        for kind in HolderKind
        if rows[kind].size
    ]


def holder_groups(inputs: Inputs[Parameters]) -> list[Holders]:
    """Return the groups of a run's `holdings` table, made once for all the blocks of a sweep."""
    return inputs.cached("holders", lambda: group_by_kind(inputs.tables["holdings"]))
