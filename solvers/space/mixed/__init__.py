"""A space of tetrahedra whose degrees differ: its `hierarchy` of functions, `unknowns`, `matrices`."""
