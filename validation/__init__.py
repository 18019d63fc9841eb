"""The evidence: exact solutions, and what the solver makes of the same cells."""
