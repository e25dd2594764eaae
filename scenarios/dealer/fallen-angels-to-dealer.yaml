# The dealer model has one round, and the ESRB's sales take a month: this treats them as immediate.
description: A share of Europe's fallen-angel sales lands on the dealer
shock:
  type: sale
  size:
    from: fallen-angels-1
    metric: sales_bn
    scale: 7.9%          # assumed: the UK's share of the global market, as in uk-2015
    exchange_rate: 0.85  # assumed: pounds to the euro, roughly as at end-2019
