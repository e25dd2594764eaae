"""Margin calls, fund flows and dealers' capacity, on one set of balance sheets and one clock.

The rules are ours. They join the margin calls of Alfaro et al. (2024) to the fund flows and dealer
capacity of Baranova et al. (2019), by the chain that the Bank of England's system-wide exploratory
scenario (2024) found. Orders are placed at one day's close and filled on the next, so no price has
to be solved for. docs/models/systemwide.md has the equations together.

In reading order:

    days     one day's seven steps, repeated along a path; start here
    system   the tables as arrays, and what the opening holdings are worth at any prices
    markets  the path of the shocks, the pressure on dealers, and prices
    buffers  what a further move in yields would cost an institution, and its headroom

An *investor* is any institution but an open fund. Every order is for a share of all that an
investor holds in one role, or of a whole fund. So the state is the share of the opening holdings
that is left, and every value is a sparse product of those holdings with the day's prices.
"""
