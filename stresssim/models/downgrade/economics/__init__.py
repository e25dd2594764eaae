"""The economics of ESRB (2020), and our extensions, each labelled as such. In reading order:

    ratings             The rating scale.
    bond_holdings       Who holds which bonds, and what a profile and a line are.
    transitions         The chance of each move between ratings (sections 3.1 and 5.2).
    repricing           The rise in yield and the loss that go with each move (section 3.1).
    migrations          Which moves happen: the expected ones, or a random draw.
    price_impact        A bond's depth, and how far a sale lowers its price (section 5.4).
    fire_sales          Who sells, and the fall in every bond's price (sections 3.2 and 5.4).
    money_market_funds  The short-term paper that is not rolled over (section 3.2).
    draws               The losses in each of many draws, and their mean.
    effects             All the steps above, in order, for one shock.
    losses              Those effects in billions: for the system, and by sector, holder and bond.
    overlap             How much two portfolios have in common (section 4.2).

Shapes are written as (holder, line). An axis of migrations, where there is one, comes last.
"""
