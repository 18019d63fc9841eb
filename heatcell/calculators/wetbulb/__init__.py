"""A psychrometer's wet bulb: its constant, and its radiation and stem errors."""
