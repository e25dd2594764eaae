# Layer 2 of the scenario in Aikman et al. (2019), section 5.3.
description: The corporate outlook worsens while the dealer is at its leverage limit
model: equilibrium
shock:
  - {type: credit, size: 50}
  - {type: dividend, size: -50}
regime: dealer_constrained
