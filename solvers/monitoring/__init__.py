"""The time, the work and the memory that a solve takes."""
