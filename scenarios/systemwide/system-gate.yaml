# A gate for a scheduled job. Copy this file, point it at your data and run
#
#   stresssim run system-gate.yaml --junit junit.xml
#
# The exit code is 0 if every check holds, 3 if one fails and 2 if an input is bad.
description: A ten-day rise in yields and spreads with limits to hold, for use in CI
model: systemwide
moves: outside  # the sales that these shocks cause move prices further
shock:
  - {type: rate, size: 100}
  - {type: credit, size: 50}

# This quarter's balance sheets; `stresssim init --model systemwide` writes tables to start from.
# tables:
#   assets: assets.csv
#   institutions: institutions.csv
#   holdings: holdings.csv

# Each check compares a summary column with a value. These limits are examples, not advice.
checks:
  - market_state != broken               # every margin call is met
  - forced_government_sales_bn < 5       # by all but open funds
  - government_capacity_used_pct < 100   # dealers in government bonds never fill
  - corporate_amplification_bp < 60
