"""The tagged mesh that every way of meshing ends in, and the Gmsh session that makes it."""
