"""Working on MPI ranks: failing together, and sharing out independent tasks."""

__all__ = ["farm", "ranks", "workers"]
