"""What one case gives by itself: its curves, fields, decay rates and mesh."""
