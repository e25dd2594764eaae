"""Fire sales in rounds, after Cont and Schaanning (2017).

The models of Greenwood, Landier and Thesmar (2015) and of Breuer, Summer and Urošević (2023) are
settings of the same steps. The papers are cited for their ideas: the equations have not been
compared with them line by line. docs/evidence.md says what they were checked against.

In reading order:

    timing        the steps below, repeated in rounds or to a fixed point; start here
    system        the firms, their holdings and their claims, as arrays
    price_impact  market depth, and how far sales move prices
    stress        what each point of a batch holds fixed: shocked prices, depths, leverage limits
    books         the balance sheets, and how the shock and each sale change them
    solvency      who fails, and what their creditors lose
    selling       redemptions, and who sells how much of what
    results       who is stuck, and who caused the losses

A unit of a security is the amount that was worth 1 before the shock, so units are billions too.
Shares, ratios and falls are fractions. A loss is positive.
"""
