format_version: 1
model: deleveraging
calibration: whole.yaml
shock: {type: price, size: 6}
