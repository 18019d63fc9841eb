"""The time, the work and the memory that a solve takes."""

__all__ = ["memory", "meter"]
