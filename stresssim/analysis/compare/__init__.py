"""Comparing two scenarios or two results folders: what moved, what differs, and why.

plan.py          decide which of the two was asked for, and validate it
changes.py       the metrics before and after, and where a change falls, such as by holder
gate.py          conditions on a change

Two scenarios:

causes.py        the inputs that differ, and building and running their mixes
grouping.py      joining causes that are too many, or that cannot be separated
shapley.py       each cause's share of a change
cells.py         the rows and cells in which two versions of a table differ
rows.py          each changed row's share of its table's contribution
scenarios.py     run every mix, and split each change

Two folders:

saved.py         reading a results folder, and the inputs that differ between two
folders.py       matching the rows of two folders
"""
