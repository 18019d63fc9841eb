"""What an experiment is: immutable data, and no finite elements.

A `case` says it as a file does, with `materials` and one of the `kinds` of cell. `lowering` turns
that into a `problem`, which is all that geometry and solvers see.
"""
