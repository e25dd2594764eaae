"""`init --from`: a draft of the scenario that reads a user's file.

Start with `draft.draft_for`. What the file proves goes into the draft. Everything else becomes a
`Decision` (decisions.py), and the scenario is refused, or warns, until the user has made it.

    headings.py     which heading is, or could be, each of a table's columns
    choosing.py     which model's table the file fits, and on which sheets
    columns.py      decisions on columns: those not found, those not read, and words to recode
    notation.py     decisions on how cells are written: units, currency, dates and decimal marks
"""
