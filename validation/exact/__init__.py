"""Exact solutions. None uses a mesh, and each returns rises in kelvin by sensor and reading."""
