# For a path of yields. Under uk-2022 some institution sells after almost any rise, because its
# spread of buffers was fitted so that one step of 37 bp starts the spiral.
#
# The four values here were chosen together, from about 310 settings tried on the gilt curve since
# 2016, so neither the sales of 2022 nor the quiet years are evidence for them. They miss the timing
# of 2022 (nothing is sold in October) and who sold (pooled funds sell no more than others). Cash is
# as in uk-2022, and sales depend steeply on it. docs/evidence.md has the figures.
format_version: 1
extends: uk-2022
description: Synthetic UK pension funds, LDI funds and insurers in 2022, with buffers fitted to daily gilt yields

synthetic:
  <<: &fitted
    basis: fitted
    source: >-
      To sell nothing in the weeks before 23 September 2022, and from then to 14 October about the
      30bn of ABCHN (2024), section 7.1
  buffer_dispersion: 0
  recapitalisation_bp: 10000

liquidity:
  <<: *fitted
  repo_capacity_bp: 0

daily:
  <<: *fitted
  target_bp: 45
