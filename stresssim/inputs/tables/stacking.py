"""Joining the tables read from several files, where `path` is a list."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import InputError
from stresssim.inputs.tables.source import Topic
from stresssim.inputs.tables.table import Account, Table
from stresssim.models.tables import Coded


def _joined(parts: Sequence[Any]) -> NDArray[Any] | Coded:
    if not isinstance(parts[0], Coded):
        return np.concatenate(parts)
    code_of: dict[object, int] = {}
    codes = []
    for part in parts:
        shared = [code_of.setdefault(label, len(code_of)) for label in part.labels]
        codes.append(np.array(shared, np.intp)[part.codes])
    return Coded(np.array(list(code_of), object), np.concatenate(codes))


def _account(parts: Sequence[Account]) -> Account:
    left_out: Counter[str] = Counter()
    for part in parts:
        left_out.update(part.rows_left_out)
    unread = {column.heading: column for part in parts for column in part.columns_not_read}
    return Account(
        sum(part.rows_used for part in parts),
        dict(left_out),
        list(dict.fromkeys(column for part in parts for column in part.columns_read)),
        list(unread.values()),
    )


def _refuse_copies(parts: Sequence[Table]) -> None:
    first: dict[str, Table] = {}
    for part in parts:
        if (earlier := first.setdefault(part.file.sha256, part)) is not part:
            message = f"This is the same as {earlier.file.path}, so its rows would count twice."
            raise InputError.at(str(part.file.path), message, "List it once under `path`.")


def _missing_columns(parts: Sequence[Table]) -> list[str]:
    every = dict.fromkeys(name for part in parts for name in part.origins[0].headings)
    warnings = []
    for part in parts:
        if missing := [f"`{name}`" for name in every if name not in part.origins[0].headings]:
            warnings += part.source.warn(
                Topic.SHAPES,
                f"{part.place()}: another of the table's files has {', '.join(missing)}, which "
                "this lacks. Here that is read as blank.",
            )
    return warnings


def stacked(parts: Sequence[Table]) -> Table:
    """Return one table with the rows of each file in turn. A file may have no rows left."""
    if len(parts) == 1:
        return parts[0]
    _refuse_copies(parts)
    filled = [part for part in parts if part.account.rows_used]
    symbols = sorted({part.currency for part in filled} - {""})
    if len(symbols) > 1:
        message = f"The table's files have amounts in {' and '.join(symbols)}."
        raise InputError.at(parts[0].place(), message, "Convert them to one currency.")
    first = filled[0].columns
    columns = {name: _joined([part.columns.columns[name] for part in filled]) for name in first}
    return Table(
        parts[0].source,
        [part.origins[0] for part in parts],
        replace(first, columns=columns, bundled=all(part.columns.bundled for part in filled)),
        _account([part.account for part in parts]),
        [*(warning for part in parts for warning in part.warnings), *_missing_columns(filled)],
        "".join(symbols),
        {code: place for part in parts for code, place in part.currency_codes.items()},
        [label for part in filled for label in part.labels],
    )
