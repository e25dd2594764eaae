description: The ESRB's second scenario, in which 45% of the EU's BBB bonds fall to high yield
model: downgrade
shock:
  type: downgrade
  size: 2
