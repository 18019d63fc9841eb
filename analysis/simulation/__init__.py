"""What one case gives by itself: its curves, fields, decay rates and mesh."""

__all__ = ["curves", "meshing", "noise", "powers", "rates", "refinement", "results", "scene"]
