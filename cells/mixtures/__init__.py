"""The conductivity of a mixture from those of its phases, by formula.

SciPy is slow to load and every case needs this package, so the functions that use it import it.
"""

__all__ = ["blend", "fields", "lookup", "mixing", "models", "recipe", "soil"]
