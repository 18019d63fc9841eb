"""Closed-form theory of one-dimensional layered plates, cylinders and spheres."""
