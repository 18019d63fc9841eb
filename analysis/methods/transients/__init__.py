"""Transient methods for flat specimens: the laser flash, and the plane source."""
