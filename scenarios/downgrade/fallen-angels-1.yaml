description: The ESRB's first scenario, in which a quarter of the EU's BBB bonds fall to high yield
model: downgrade
shock:
  type: downgrade
  size: 1
