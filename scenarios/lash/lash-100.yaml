description: The paper's measure, a parallel 100 bp rise with no feedback
model: lash
shock:
  type: rate
  size: 100
regime: no_feedback
