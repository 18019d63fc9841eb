"""Triangles and tetrahedra, for cells with inclusions that may lie anywhere."""
