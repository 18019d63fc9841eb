"""One reduced model for many values of the properties, for sweeps and fits."""
