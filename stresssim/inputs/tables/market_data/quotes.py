"""What is ordinary in market data: days with no quote, footnote marks, and a day given twice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stresssim.errors import Notice, and_the_rest
from stresssim.inputs.parsing.blanks import NO_QUOTE_PATTERN
from stresssim.inputs.parsing.numbers import without_footnotes
from stresssim.inputs.tables.layout.extract import Extract
from stresssim.inputs.tables.table import Table
from stresssim.models.kinds import Number
from stresssim.models.tables import Coded, TableSchema

NO_QUOTE = "no values"
_ENDS_IN_A_MARK = r"[*†‡¹²³\])]$"
_PROVISIONAL = r"\d ?[pre]$"  # As statisticians mark a figure provisional, revised or estimated.


def only_quoted(extract: Extract, schema: TableSchema) -> Extract:
    """Leave out the rows with no quote, and take footnote marks off the rest.

    A row that gives something else, such as a day's purchases, is kept for the reader to refuse.
    """
    if schema.quote not in extract.cells:
        return extract
    keep = ~extract.cells[schema.quote].matching(NO_QUOTE_PATTERN)
    numbers = extract.origin.row_numbers
    unquoted = ~np.isin(numbers, numbers[keep])
    for name, cells in extract.cells.items():
        if isinstance(schema.columns[name], Number) and name not in (*schema.key, schema.quote):
            keep |= unquoted & cells.matching("[1-9]")
    extract = extract.keeping(np.flatnonzero(keep), NO_QUOTE)
    unmarked = {
        name: cells.rewritten(cells.matching(_ENDS_IN_A_MARK), without_footnotes)
        for name, cells in extract.cells.items()
        if name in (*schema.key, schema.quote) and len(cells)
    }
    if quotes := unmarked.get(schema.quote):
        unmarked[schema.quote] = quotes.rewritten(quotes.matching(_PROVISIONAL), lambda t: t[:-1])
    return replace(extract, cells={**extract.cells, **unmarked})


def without_copies(table: Table, schema: TableSchema) -> Table:
    """Keep one of any rows that agree in every column, as where two downloads overlap."""
    columns = table.columns.columns.items()
    values = {name: one.codes if isinstance(one, Coded) else one for name, one in columns}
    is_copy = pd.DataFrame(values).duplicated().to_numpy()
    if not is_copy.any():
        return table
    text = and_the_rest("This repeats an earlier quote, and is left out.", int(is_copy.sum()))
    notice = Notice(f"{table.place(int(is_copy.argmax()), schema.quote)}: {text}")
    return replace(table.keeping(~is_copy, "repeated"), warnings=[*table.warnings, notice])
