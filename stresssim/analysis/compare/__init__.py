"""Comparing two scenarios or two results folders: what moved, what differs, and why.

plan.py          decide which of the two was asked for, and validate it
changes.py       the table of metrics before and after, and what every comparison returns
gate.py          conditions on a change

Two scenarios:

causes.py        the inputs that differ, and building and running their mixes
grouping.py      joining causes that are too many, or that cannot be separated
shapley.py       each cause's share of a change
cells.py         the rows and cells in which two versions of a table differ
rows.py          each changed row's share of its table's contribution
breakdowns.py    where a change falls: by holder, firm or bond
scenarios.py     run every mix, and split each change

Two folders:

saved.py         reading a results folder
saved_inputs.py  the inputs that differ, from two manifests
folders.py       matching the rows of two folders
"""
