"""The conductivity of a mixture from those of its phases, by formula.

SciPy is imported where it is used, because every case file passes through this package.
"""

__all__ = ["blend", "fields", "lookup", "mixing", "models", "recipe", "soil"]
