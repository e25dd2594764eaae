"""Tail losses of banks and insurers, after Covi and Huser (2024). Sections cited are theirs.

Arrays of results are laid out (simulation, firm). Amounts are billions, and a loss is positive
until it is reported as profit and loss.
"""
