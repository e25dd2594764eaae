"""Finding a table in a worksheet, and taking each of our columns' cells from it.

blocks.py       keep the rows that `rows` names
header.py       find the header, and match its headings to our columns
suggestions.py  propose a heading for a column that is missing
rows.py         skip titles, blanks, totals and footers, and notice a second table
where.py        apply `where`
extract.py      take the cells from a plain table, or from
grids.py        a grid, such as a transition matrix (with grid_rows.py),
wide.py         a table with tenors across and dates down,
pivots.py       or a long table of items
"""
