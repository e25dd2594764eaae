"""The economics of Covi and Huser (2024). Its equations have no numbers, so we cite its sections.

In reading order:

    system          the firms, their borrowers and their securities, as arrays
    maximum_entropy an estimate of the claims between firms, from their totals
    simulation      the steps below, run one after another; start here for the whole picture
    factors         how the borrowers' systematic factors move together
    defaults        who defaults, and what each firm loses by it (section 2.1.1)
    screening       running only some draws, mostly those that may be in the tail
    sample          the simulations' weights, and means, ranks and errors that allow for them
    balance_sheets  profits (2.1.2), and assets, capital and ratios after each step (2.4)
    fire_sales      who sells, and how much (2.2.1)
    price_impact    how far prices fall (2.2.1)
    results         what the simulations leave, and its sum by channel and sector (2.3)
    tails           means over the worst simulations, and their standard error (4.2)
    risk_measures   those means for the system, each channel, each firm and the sales (4.2 to 4.7)
    dependence      correlations, and how often firms' tails coincide (4.5, 4.6)
    concentration   how lending is spread over obligors, and how far portfolios overlap (3.1)
    kernels         the inner loops of `defaults` and `price_impact`, compiled
    shortcuts       threads, and reuse of earlier work

What firms lose on their claims on one another is in `stresssim.mechanisms.contagion`.

A name that ends in `_bn` is in billions. Probabilities, shares and ratios are fractions unless the
name ends in `_pct`. A loss is positive; in a `pnl`, which is profit and loss, it is negative.
"""
