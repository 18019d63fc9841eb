"""Fitting the model to measured records, beside the formula.

`pipeline` goes through three steps: `alignment`, `estimation` and `assessment`.
"""

__all__ = ["alignment", "free_values", "options", "pipeline", "results"]
