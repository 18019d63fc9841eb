"""A run whose properties depend on temperature, or whose faces radiate."""

__all__ = ["nonlinear_run"]
