"""What all commands share: their common options, and how they fail and deliver."""
