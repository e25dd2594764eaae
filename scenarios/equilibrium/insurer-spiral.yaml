# The spiral of Aikman et al. (2019), section 5.4.3. They give no figures for it: the 150% is ours.
description: The corporate outlook worsens while the insurer defends a 150% solvency ratio
model: equilibrium
shock:
  - {type: credit, size: 50}
  - {type: dividend, size: -50}
set:
  insurer.min_solvency_ratio: 150%
