"""Triangles and tetrahedra, for cells with inclusions that may lie anywhere."""

__all__ = ["arcs", "unstructured"]
