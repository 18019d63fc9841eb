"""Says how far to trust the optimum, and sets the formula's answer beside it."""
