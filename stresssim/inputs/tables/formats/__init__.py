"""Reading each file format into worksheets of cells, before anything is known about headings.

opening.py         the entry point: tells the format from the file's content
worksheet.py       `Worksheet`, which every format gives, and the limits on size
cells.py           a cell, a column of cells, and the body of a table
text.py            CSV, and text split by semicolons, tabs or bars
parquet.py         Parquet
frames.py          a DataFrame given from Python
workbooks.py       xlsx, xlsb, ods and xls
workbook_cells.py  errors, percentages and hidden rows in xlsx and ods
xls.py             the same for xls, with its values
"""
