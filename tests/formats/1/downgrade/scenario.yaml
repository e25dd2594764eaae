format_version: 1
model: downgrade
calibration: whole.yaml
shock: {type: downgrade, size: 1}
regime: [severe, high_impact]
tables: {holdings: holdings.csv}
