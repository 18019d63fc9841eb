"""Singular corners and edges on any mesh: finding them, and cutting layers of cells there."""

__all__ = ["depths", "ends", "finding", "layers", "remarks"]
