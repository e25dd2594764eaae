# The claims are in a calibration of their own, so that they never join a user's firms unasked.
format_version: 1
model: deleveraging
extends: synthetic-system
description: Eleven made-up banks, insurers and funds, with claims on one another

tables:
  interfirm: {path: synthetic-interfirm.csv, basis: synthetic, source: Made up to show a cascade}

contagion:
  rule: {value: linear_debtrank, basis: assumed, source: So that losses spread before any failure}
