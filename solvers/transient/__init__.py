"""A linear run in time: by Krylov reduction, and by time stepping as a cross-check."""

__all__ = ["modes", "reduced_run", "reduction", "stepping"]
