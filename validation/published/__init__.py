"""What the sources claim and print, beside our figures, one module to a source.

Only what an author asserts is a claim. A value that a source does not print is varied over a
plausible range, stated in the claim's note. A figure that an author worked out is in `printed`.
"""
