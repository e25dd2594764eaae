# A gate for a scheduled job. Copy this file, point it at your data and run
#
#   stresssim run ci-gate.yaml --junit junit.xml
#
# The exit code is 0 if every check holds, 3 if one fails and 2 if an input is bad.
description: A 50 bp credit shock with limits to hold, for use in CI
shock:
  type: credit
  size: 50

# This quarter's balance sheets; `stresssim init` writes a table to start from.
# tables:
#   holdings: holdings.xlsx

# Each check compares a summary column with a value. These limits are examples, not advice.
checks:
  - market_state == orderly
  - amplification_bp < 25          # also fails if the market breaks, since it is then empty
  - desk_utilisation_pct < 80
  - market_breaking_point_bp > 90  # also fails if no break is found within the search limit
