"""What a case file says: its sensors, runs and boundaries, and the paths that name its values."""
