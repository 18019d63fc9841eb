"""The methods for layered plates, cylinders and spheres, and what they share."""
