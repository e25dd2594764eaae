# A path of yields, and the table keys that release 0.2.0 added.
format_version: 1
model: lash
shock: {type: replay, size: 1}
set: {valuation_date: 2022-09-22, daily.moves: outside}
tables:
  repos:
    path: [repos-a.csv, repos-b.csv]
    units: {amount: m}
    ignore: [Desk]
    encoding: utf-8
  bonds: bonds.csv
  swaps: swaps.csv
  curve: curve.csv
  institutions: institutions.csv
  yields: yields.csv
