"""What an analyst is told.

run            one point
warnings       what results call for
interventions  the comparison of injections
landmarks      what to mark on a sweep
words          the names of sectors and constraints, in prose
"""
