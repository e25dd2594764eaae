"""Fallen angels and fire sales, after the ESRB's technical note of July 2020.

Table, section and footnote numbers in this folder are ESRB (2020)'s. A loss is positive.
A case is one way that the downgrades turn out: the expected one, or a draw. It is the last axis.
"""
