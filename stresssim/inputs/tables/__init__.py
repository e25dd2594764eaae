"""The one table reader: from a user's file to the columns that a model asks for.

Start with `reader.read_table`. It takes a `TableSource` (source.py), returns a `Table` (table.py),
and goes through these steps:

    formats/      open the file as worksheets of cells
    layout/       find the header and the rows of data
    values/       parse each column, in its unit
    stacking.py   join the files of a `path` that is a list
    checks/       refuse repeated keys and hidden totals, and warn of what may not be meant
    market_data/  for dated quotes: drop days with none, and warn of odd values and dates
"""
