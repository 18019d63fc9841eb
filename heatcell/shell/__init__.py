"""What all commands share: their options, and how they start, stop, fail and deliver."""
