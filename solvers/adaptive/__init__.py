"""A degree for each tetrahedron, from what the sensors need.

Most cells of a free mesh are small only to follow a surface, and a few make most of the error. A
`pilot` solve finds them by their `roughness`, and the `allotment` spends the unknowns on those. The
choice affects only the cost: the check is of a lower degree than the answer in every cell.
"""

__all__ = ["allotment", "pilot", "singular"]
