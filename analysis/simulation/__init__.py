"""What one case gives by itself: its curves, fields, decay rates and mesh."""

__all__ = ["curves", "meshing", "noise", "rates", "powers", "refinement", "results", "scene"]
