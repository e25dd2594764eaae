"""One scenario through every sector and both bond markets, day by day.

Arrays are laid out with the point last, as in (investor, point). Amounts are billions.
"""
