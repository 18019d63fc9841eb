"""Singular corners and edges on any mesh: finding them, and cutting layers of cells towards them."""

__all__ = ["depths", "finding", "layers", "remarks"]
