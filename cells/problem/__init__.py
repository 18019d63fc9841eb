"""What a solver sees: bodies, contacts, faces, probes and schedules, free of any file's syntax."""
