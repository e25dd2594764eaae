# The UK's Financial Policy Committee and Pensions Regulator ask a leveraged LDI fund to withstand a
# rise in yields of at least 250 bp. `stresssim run` exits with code 3 if any institution cannot, so
# a copy of this file can gate a build.
description: The regulator's test, that every fund withstands 250 bp without selling gilts
model: lash
shock:
  type: rate
  size: 250

# The buffer must be there before any new capital is, and the test leaves out the spiral.
regime: [no_recapitalisation, no_feedback]

set:
  # Repo counts only where your table states a `repo_capacity`, as for a committed line.
  liquidity.repo_capacity_bp: 0
  # These two give the synthetic funds enough cash to pass.
  synthetic.cash_bp: 250
  synthetic.buffer_dispersion: 0
  # valuation_date: 2025-12-31

# To test your own funds, delete the two `synthetic` lines above and give their tables.
# `stresssim init my-funds --model lash` writes examples.
# tables:
#   bonds: bonds.csv
#   repos: repos.csv
#   swaps: swaps.csv
#   curve: curve.csv
#   institutions: institutions.csv

checks:
  - least_headroom_bp >= 250
