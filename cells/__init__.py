"""What an experiment is: units, materials, cell kinds, runs and the built-in cases.

Immutable data in SI units, and no finite elements.
"""
