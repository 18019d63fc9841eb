"""Published claims beside our figures, one module to a source.

A value that a source does not print is varied over a plausible range, stated in the claim's note.
"""
