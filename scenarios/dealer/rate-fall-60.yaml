description: The risk-free rate falls by 60 bp
shock:
  type: rate
  size: -60
