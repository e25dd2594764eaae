# The model of Alfaro and others (2024), Appendix A. Its result is the `hedging` table, which does
# not depend on the shock or on any positions.
description: Whether a fund hedges more when rates are low
model: lash
shock:
  type: rate
  size: 0
regime: no_feedback
set:
  hedging.solve: true
