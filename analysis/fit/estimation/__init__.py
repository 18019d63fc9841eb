"""Finds the values that fit best, and tests whether the model fits at all."""
