"""The user's tables at one reporting date, and the joins between them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.models.arrays import fill_blanks
from stresssim.models.kinds import Array, Index, Mask, Number
from stresssim.models.network.parameters import Parameters
from stresssim.models.network.tables import FIRM, FUND, TABLES
from stresssim.models.tables import MISSING, InputTable

UNDATED = ""


def reporting_dates(tables: Mapping[str, InputTable]) -> list[str]:
    """Return every date that any table has, in order, or UNDATED alone if there are none."""
    return sorted({str(date) for table in tables.values() for date in table.dates}) or [UNDATED]


def chosen_date(tables: Mapping[str, InputTable], p: Parameters) -> str:
    """Return the date that the summary describes."""
    return p.reporting_date or reporting_dates(tables)[-1]


@dataclass(frozen=True)
class Snapshot:
    """The tables' rows at one date, leaving out funds. A table that was not given has no rows."""

    tables: Mapping[str, InputTable]
    date: str
    rows: Mapping[str, Index]

    @classmethod
    def at(cls, tables: Mapping[str, InputTable], date: str) -> "Snapshot":
        day = np.datetime64(date or "NaT", "D")
        rows = {name: table.rows_on(day) for name, table in tables.items()}
        return cls(tables, date, rows)._without_funds()

    def _without_funds(self) -> "Snapshot":
        funds = self.column("firms", "firm")[self.column("firms", "kind") == FUND]
        if not funds.size:
            return self
        rows = dict(self.rows)
        # Funds' totals help to estimate the other firms' claims, so they are left out afterwards.
        for table in self.tables.keys() - {"interfirm_totals"}:
            references = {"firm": FIRM} if table == "firms" else TABLES[table].references
            kept = np.ones(len(rows[table]), bool)
            for name, target in references.items():
                if target == FIRM:
                    kept &= self.positions(table, name, funds) == MISSING
            rows[table] = rows[table][kept]
        return replace(self, rows=rows)

    def column(self, table: str, name: str) -> NDArray[Any]:
        if table not in self.tables:
            return np.empty(0, float if isinstance(TABLES[table].columns[name], Number) else object)
        return self.tables[table][name][self.rows[table]]

    def given(self, table: str, name: str) -> Mask:
        """Return whether each cell of a text column is filled in."""
        return np.asarray(self.positions(table, name, [None]) == MISSING)

    def names(self, table: str, name: str) -> list[str]:
        """Return a text column's distinct values, sorted."""
        return sorted(set(self.column(table, name).tolist()) - {None})

    def positions(self, table: str, name: str, among: Any) -> Index:
        """Return the position of each cell of a text column in `among`, or MISSING."""
        if table not in self.tables:
            return np.empty(0, np.intp)
        return self.tables[table].positions(name, among, self.rows[table])

    def options(self, table: str, name: str) -> Index:
        """Return the position of each cell among its column's options, or MISSING."""
        kind: Any = TABLES[table].columns[name]
        return self.positions(table, name, kind.options)

    def link(self, table: str, name: str) -> Index:
        """Return the row that each cell refers to, counting that table's rows at this date."""
        return self.positions(table, name, self.column(*TABLES[table].references[name]))

    def risk(self, table: str, name: str) -> Array:
        """Return an obligor's or pool's own value, else its segment's, else NaN."""
        # A row with no segment links to MISSING, which is -1, and so picks the NaN at the end.
        of_segment = np.r_[self.column("segments", name), np.nan]
        return fill_blanks(self.column(table, name), of_segment[self.link(table, "segment")])
