"""Margin calls on hedges, after Alfaro, Bahaj, Czech, Hazell and Neamțu (2024).

Equation numbers in this folder are that paper's; the spiral is not in it. A call is positive and
a receipt negative. Arrays are laid out (contract or institution, point).
"""
