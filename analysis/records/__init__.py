"""Loggers' files to readings: bytes, then a grid of text, then columns in SI units, then runs."""
