"""The model contract, and a folder a model. Pure functions on arrays."""
