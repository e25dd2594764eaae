"""What each contract is worth, before and after a move in yields. In reading order:

dates          payment schedules and bank holidays
terms          what each repo and swap is, and whether it is in force
gilts          gilt prices, yields and durations
repos          the LASH of a repo (eq. C.1), and its call
swaps          swap values, and the LASH of a swap (eq. C.3)
payments       single payments, fixed or linked to inflation (our extension)
swap_holdings  forward, zero-coupon and inflation swaps, from those two (our extension)
quotes         the bond yields and the curves of each date
contracts      contracts as holdings of a few priced units, netted by institution (eq. 2)
positions      every repo and swap in the tables, on any date

To add an instrument, write a class that satisfies `contracts.PricedUnits`, and build its
`Contracts` in `Positions.contracts`. The calls, the spiral and the totals then include it.
"""
