description: Credit risk premia rise by 60 bp
shock:
  type: credit
  size: 60
