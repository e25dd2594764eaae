format_version: 1
model: lash
calibration: whole.yaml
shock: {type: rate, size: 150}
set: {valuation_date: 2022-09-22}
tables:
  bonds: bonds.csv
  repos: repos.csv
  swaps: swaps.csv
  curve: curve.csv
  institutions: institutions.csv
