"""Seven sectors clearing three asset markets and repo together, after Aikman et al. (2019).

Equation numbers in this folder are that paper's. Amounts are billions at current prices, and
every price starts at 1. Arrays are laid out (asset, point), or (point,) for a single amount.
"""
