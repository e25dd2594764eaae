"""The economics of Alfaro, Bahaj, Czech, Hazell and Neamțu (2024), and our extensions of it.

In reading order:

    dates        payment schedules and bank holidays
    terms        what each repo and swap is, and whether it is in force
    gilts        gilt prices, yields and durations
    repos        the LASH of a repo (eq. C.1), and its call
    swaps        swap values, and the LASH of a swap (eq. C.3)
    payments     single payments, fixed or linked to inflation (our extension)
    swap_holdings
                 forward, zero-coupon and inflation swaps, from those two (our extension)
    quotes       the bond yields and the curves of each date
    contracts    contracts as holdings of a few priced units, netted by institution (eq. 2)
    positions    every repo and swap in the tables, on any date
    liquidity    how an institution meets a call (our extension)
    headroom     the rise at which it must first sell, and the cash to raise that (our extension)
    spiral       gilt sales raise yields, which call more margin (our extension)
    margin       the margin calls that a run reports
    solvency     the funding ratio before and after (our extension)
    stress       the totals where yields end; it joins the steps above
    path         the table of yields as a move for each business day (our extension)
    fund_day     what each institution does in a day (our extension)
    daily        the spiral from one day to the next (our extension)
    episode      the totals and peaks of a whole path (our extension)
    attribution  why LASH changed (eq. 4), and which bonds it bears on (eqs. 9 and 10)
    panel        repos by institution, bond and date, for the regressions (eqs. 5 to 10)
    hedging      the model of hedging demand (Appendix A), which stands apart from the rest

"Alfaro et al. (2024)" in a docstring is that paper. A call is positive and a receipt negative.
A `shocks.Move` holds the rise in yields, in bp and shaped (tenor, point). A point is one of the
shocks that are evaluated together.

To add an instrument, write a class that satisfies `contracts.PricedUnits`, and build its
`Contracts` in `Positions.contracts`. The calls, the spiral and the totals then include it.
"""
