# Given losses, so that the stored results do not depend on a random number generator.
format_version: 1
model: network
calibration: whole.yaml
tables:
  firms: firms.csv
  segments: segments.csv
  obligors: obligors.csv
  exposures: exposures.csv
  pools: pools.csv
  securities: securities.csv
  holdings: holdings.csv
  interfirm: interfirm.csv
  factors: factors.csv
  price_impact: price_impact.csv
  losses: losses.csv
