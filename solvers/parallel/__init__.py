"""Working on MPI ranks: failing together, and sharing out independent tasks."""
