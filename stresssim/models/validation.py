"""The tools with which every model reports errors and warnings about its input."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from stresssim.errors import MAX_ERRORS_SHOWN
from stresssim.models.contract import Finding
from stresssim.models.kinds import Index, Mask
from stresssim.models.tables import InputTable


def flag_rows(
    table: str,
    column: str | None,
    rows: Mask | Index,
    message: str,
    remedy: str,
    *,
    fatal: bool = True,
) -> Iterator[Finding]:
    """Yield one error or, if not `fatal`, one warning that counts some rows and names the first.

    Args:
        rows: A mask over the whole table, or positions in it from zero.
    """
    positions = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.intp)
    return Finding(message, remedy, table, None, column, fatal).at_rows(positions)


def rows_to_report(flagged: Mask) -> list[int]:
    """Return the flagged rows that there is room to report, for a message that quotes each row."""
    return [int(row) for row in np.flatnonzero(flagged)[: MAX_ERRORS_SHOWN + 1]]


def in_stages(*stages: Sequence[Iterable[Finding]]) -> list[Finding]:
    """Run groups of validations in order, and stop after the first group that finds an error.

    A later stage may therefore assume that the earlier ones passed. Each validation must be a
    generator, so that it does nothing until its stage is reached.
    """
    found: list[Finding] = []
    for stage in stages:
        found += [finding for validation in stage for finding in validation]
        if any(finding.fatal for finding in found):
            break
    return list(dict.fromkeys(found))


def dated_throughout(name: str, table: InputTable) -> Iterator[Finding]:
    """Refuse a table in which some rows have a `date` and others do not."""
    if table.is_dated:
        message = "Other rows have a `date`, and this has none."
        remedy = "Date every row, or none if the table holds at every date."
        yield from flag_rows(name, "date", np.isnat(table["date"]), message, remedy)
