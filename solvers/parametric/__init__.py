"""One reduced model for many values of the properties, for sweeps and fits."""

__all__ = ["affine", "parametric_model", "superposition"]
