"""The one table reader: from a user's file to the columns that a model asks for.

Start with `reader.read_table`. It takes a `TableSource` (source.py), returns a `Table` (table.py)
with its `Account` (account.py), and goes through these steps:

    formats/         open the file as worksheets of cells
    blocks.py        keep the rows that `rows` names
    header.py        find the header, and match its headings to our columns
    suggestions.py   propose a heading for a column that is missing
    rows.py          skip titles, blanks, totals and footers
    where.py         apply `where`
    layouts.py       take each of our columns' cells from a plain table, or from
      matrices.py      a grid, such as a transition matrix (with corners.py and grid_rows.py),
      wide.py          a table with tenors across and dates down,
      pivots.py        or a long table of items
    quotes.py        in market data, drop days with no quote, and footnote marks
    headings.py      split a heading, such as `Cash (£m)`, into its name, unit and currency
    units.py         settle the unit in which each column is read
    number_style.py  work out the table's decimal mark and currency symbol
    columns.py       apply `recode`, and parse each column's cells as its kind
    currencies.py    note the currencies that headings and a currency column name
    stacking.py      join the files of a `path` that is a list
    ids.py           find placeholders, and ids that differ only in how they are written
    repeats.py       point out rows that a model adds up, and rows that may be copies
    validation.py    refuse repeated keys, hidden totals and unknown ids
    warnings.py      warn of what was not read, or may not be what the user meant
    doubts.py        warn of odd values, dates and kinds of rate in market data

series.py and series_layout.py find a market series in its file, and then read it by the same steps.
"""
