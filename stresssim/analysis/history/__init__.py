"""Replaying history: each date's change in some market series, as a shock to a model.

windows.py     align the series, and take their change over each window
replay.py      run every date, judge it against the condition, and join dates into episodes
thresholds.py  find the breaking points, for the chart
plan.py        validate the question, and put the steps together

`execution/outside.py` backs out the outside shock that gives an observed move.
"""
