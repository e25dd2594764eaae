description: Liquidity risk premia rise by 60 bp
shock:
  type: liquidity
  size: 60
