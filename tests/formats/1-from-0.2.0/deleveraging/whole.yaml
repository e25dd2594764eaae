# The baseline is after Cont and Schaanning (2017), Fire sales, indirect contagion and systemic
# stress testing. No value here has been checked against a paper, so each is `assumed`.
# Every `range` is our judgement of what is plausible, for `sensitivity`.
format_version: 1
model: deleveraging
description: Eleven made-up banks, insurers and funds that hold five kinds of security
currency: GBP

tables:
  firms: {path: synthetic-firms.csv, basis: synthetic, source: Made up to show a cascade}
  holdings: {path: synthetic-holdings.csv, basis: synthetic, source: Made up to show a cascade}
  securities: {path: synthetic-securities.csv, basis: synthetic, source: Made up to show a cascade}

selling:
  basis: assumed
  source: After Cont and Schaanning (2017); not checked against the paper
  banks: threshold
  trigger: {value: 33, range: [31.5, 36]}
  target: {value: 31.35, range: [28, 31.35]}
  opening_breach: {value: keep, basis: assumed, source: So that nothing is sold without a shock}
  speed: 100%
  order: pro_rata
  proceeds: repay
  flow: {value: 0.5, range: [0.2, 1], basis: assumed, source: Our judgement}
  fail_ratio: 0%
  on_failure: liquidate
  timing: rounds
  max_rounds: null
  max_iterations: {value: 1000, basis: assumed, source: A limit on the solver}

impact:
  basis: assumed
  source: After Cont and Schaanning (2017); not checked against the paper
  form: exponential
  max_fall: 50%
  depth_scale: {value: 1, range: [0.5, 2]}
  uniform_depth_bn: null
  depth_factor: 0.4
  selling_days: 20
  kappa:
    value: 1.5
    basis: assumed
    source: After Breuer, Summer and Urošević (2023); not checked against the paper
  execution: {value: 50%, range: [0%, 100%]}
  revalue: true

contagion:
  basis: assumed
  source: Our judgement
  rule: none
  loss_given_default: 60%
  max_iterations: {value: 10000, basis: assumed, source: A limit on the solver}

accept:
  basis: assumed
  source: A choice of warning, not of the model
  opening_breach: false
  high_volatility: false

broken_share: {value: 25%, basis: assumed, source: Our definition of a broken market}

regimes:
  baseline:
    description: Banks sell past a leverage limit, in rounds, after Cont and Schaanning (2017)
  breuer:
    description: The least fixed point, with square-root impact, as in the package syslosseval
    basis: assumed
    source: After Breuer, Summer and Urošević (2023); checked against syslosseval 1.0.0
    selling.timing: least
    selling.trigger: 33
    selling.target: 33
    selling.opening_breach: sell
    impact.form: sqrt
    impact.max_fall: 100%
  farmer:
    description: Five rounds, with failure at 3% capital, as in the package firesale_stresstest
    basis: assumed
    source: Checked against ox-inet-resilience/firesale_stresstest at dd861c6
    selling.trigger: 25
    selling.target: 20
    selling.fail_ratio: 3%
    selling.proceeds: hold
    selling.opening_breach: sell
    selling.max_rounds: 5
    impact.max_fall: 100%
  greenwood:
    description: One round in which banks return to their opening leverage, with linear impact
    basis: assumed
    source: After Greenwood, Landier and Thesmar (2015); checked against its closed form
    selling.banks: target
    selling.max_rounds: 1
    impact.form: linear
    impact.max_fall: 100%
    impact.uniform_depth_bn: 10000
    impact.execution: 100%
    impact.revalue: false
