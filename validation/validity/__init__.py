"""Where each method holds: its built-in cells in 3-D, and maps of its bias."""
