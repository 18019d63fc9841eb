"""Tetrahedra of different degrees: a `hierarchy` of functions, `unknowns` and `matrices`."""
