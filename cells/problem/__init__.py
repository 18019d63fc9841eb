"""What a solver sees: bodies, contacts, faces, probes and schedules, free of any file's syntax."""

__all__ = ["blocks", "bodies", "free_solids", "layered_solids", "problem", "signals", "symmetry"]
