"""Comparing two scenarios or two results folders: what moved, what differs, and why.

plan.py          decide which of the two was asked for, and validate it
changes.py       the table of metrics before and after, and what every comparison returns
gate.py          conditions on a change

Two scenarios:

causes.py        the inputs that differ, and the scenario that mixes them
grouping.py      joining causes that are too many, or that cannot be separated
batches.py       evaluating the mixes together
shapley.py       each cause's share of a change
breakdowns.py    where a change falls: by holder, firm or bond
scenarios.py     run every mix, and split each change

Two folders:

saved.py         reading a results folder
saved_inputs.py  the inputs that differ, from two manifests
folders.py       matching the rows of two folders
"""
