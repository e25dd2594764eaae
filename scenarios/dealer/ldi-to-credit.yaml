# The gilt market's whole move, spiral included, taken as a parallel rise in the risk-free rate.
# It is measured at 30 years and on 2022 positions; the bond market here is that of 2015.
description: The LDI spiral's rise in yields reaches the corporate bond market
shock:
  type: rate
  size: {from: ldi-2022, metric: total_move_bp}
