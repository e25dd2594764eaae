"""Corporate bond amplification, after Baranova, Douglas and Silvestri (2019).

Equation numbers in this folder are that paper's. A sale is positive and a purchase negative.
Arrays are laid out (asset, holder, point), so a value for each point broadcasts against all.
"""
