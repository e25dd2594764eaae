format_version: 1
name: Every key
description: A scenario that uses the whole format
model: dealer
calibration: amended.yaml
shock: [{type: credit, size: 30bp}, {type: rate, size: 0.1%}, {type: sale, size: 100m}]
regime: [thin_market, slow_insurers]
set: {dealer.min_leverage_ratio: 3.5%}
tables:
  holdings:
    path: uk-2015-holdings.csv
    columns: {cash: other, other: cash}
    values: {flow_sensitivity: null}
    where: [kind != equity_fund]
    scale: 1.1
    decimal: "."
checks: [market_state != broken]
seed: 7
