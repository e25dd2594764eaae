"""From a column's cells to values in the model's units.

headings.py      split a heading, such as `Cash (£m)`, into its name, unit and currency
units.py         settle the unit in which each column is read
number_style.py  work out the table's decimal mark and currency symbol
columns.py       apply `recode`, and parse each cell as its column's kind
"""
