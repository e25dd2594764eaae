# From 23 September to 14 October 2022 the 30-year gilt yield rose by 103 bp, of which Alfaro and
# others (2024, section 7.3) put 66 bp down to forced selling. The shock is the remainder. The
# calibration is fitted to those figures, so that this scenario returns them is no evidence.
description: The autumn 2022 LDI crisis, to which the calibration is fitted
model: lash
shock:
  type: rate
  size: 37
