"""The mesh of a user's own Gmsh script, STEP file or finished mesh."""

__all__ = ["sources", "surface", "user_mesh"]
