"""Rows that a model adds up, such as two loans to one borrower, and rows that may be copies."""

import math

import numpy as np
import pandas as pd

from stresssim.errors import Notice, and_the_rest
from stresssim.inputs.tables.source import Topic
from stresssim.inputs.tables.table import Table
from stresssim.models.kinds import Index
from stresssim.models.tables import Coded, InputTable, TableSchema


def _rows_that_share_names(columns: InputTable, names: tuple[str, ...]) -> Index:
    """Return the rows that agree with some other row in these text columns."""
    texts = [columns.coded(name) for name in names]
    # The narrowest type, since sorting is most of the cost of checking a large table.
    narrow = np.min_scalar_type(math.prod(len(text.labels) for text in texts))
    group = np.zeros(len(texts[0].codes), narrow)
    for text in texts:
        group *= len(text.labels)
        group += text.codes.astype(narrow)
    ordered = np.sort(group)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    return np.flatnonzero(np.isin(group, repeated)) if repeated.size else np.empty(0, np.intp)


def repeated_rows(table: Table, schema: TableSchema) -> list[str]:
    """Say which rows are added up, and warn of any that is the same as another in every column."""
    if not schema.added_by:
        return []
    rows = _rows_that_share_names(table.columns, schema.added_by)
    if not rows.size:
        return []
    values = pd.DataFrame(
        {
            name: (column.codes if isinstance(column, Coded) else column)[rows]
            for name, column in table.columns.columns.items()
        }
    )
    together = [*schema.added_by, *(["date"] if "date" in schema.columns else [])]
    found: list[str] = []
    if (added := rows[values.duplicated(together)]).size:
        text = f"An earlier row has the same {' and '.join(schema.added_by)}."
        place = table.place(int(added[0]), schema.added_by[-1])
        found.append(Notice(f"{place}: {and_the_rest(text, len(added))} They are added up."))
    has_amount = values[schema.required_amounts].any(axis="columns")
    if (copies := rows[values.duplicated() & has_amount]).size:
        text = and_the_rest("This may be a copy of an earlier row.", len(copies))
        found += table.source.warn(
            Topic.COPIES,
            f"{table.place(int(copies[0]))}: {text} They agree in every column that is read, and "
            "both are counted.",
        )
    return found
