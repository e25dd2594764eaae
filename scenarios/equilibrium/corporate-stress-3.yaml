# Layer 3 of the scenario in Aikman et al. (2019), section 5.3.
description: The corporate outlook worsens while both the dealer and the bank are at their limits
model: equilibrium
shock:
  - {type: credit, size: 50}
  - {type: dividend, size: -50}
regime: [dealer_constrained, bank_constrained]
