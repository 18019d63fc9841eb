"""A user's own formula: a Python function, in the place of a built-in method."""
