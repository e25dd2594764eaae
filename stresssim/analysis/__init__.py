"""The questions that can be asked of any model, each written once against the model contract."""
