format_version: 1
extends: whole.yaml
dealer:
  basis: derived
  source: A test
  desk_share: {value: 2.5%, basis: assumed, range: [2%, 4%]}
regimes:
  thin_market: {description: Half the depth, market.daily_depth_bn: 0.15}
