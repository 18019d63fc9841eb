"""Measured records: the formula's answer, and the finite-element model fitted to them."""
