"""Warnings of what is solved correctly, but cannot be what the user meant."""

__all__ = ["changes", "properties", "readings"]
