description: The risk-free rate rises by 60 bp
shock:
  type: rate
  size: 60
