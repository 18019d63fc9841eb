"""The tagged mesh that every way of meshing ends in, and the Gmsh session that makes it."""

__all__ = [
    "child",
    "gmsh_session",
    "legend",
    "msh",
    "reference_cell",
    "subdivision",
    "tagged",
    "unfolding",
    "wedges",
]
