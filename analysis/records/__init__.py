"""From a logger's file to readings: `formats` gives a grid of text, and `columns` SI values."""

__all__ = ["columns", "formats", "hints", "reading"]
