# The largest monthly rise in sterling investment-grade spreads, in the month to 13 October 2008
# (Baranova, Douglas and Silvestri 2019, footnotes 12 and 48). All of it is treated as credit
# risk, and as the initial shock, although the move observed already included its amplification.
description: Spreads widen by 122 bp, as in October 2008, on 2015 balance sheets
shock:
  type: credit
  size: 122
