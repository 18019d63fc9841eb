"""Closed-form theory of one-dimensional layered plates, cylinders and spheres."""

__all__ = ["eigen", "endless_stack", "profile", "stack"]
