format_version: 1
model: equilibrium
calibration: whole.yaml
shock: [{type: credit, size: 50}, {type: dividend, size: -50}]
regime: dealer_constrained
