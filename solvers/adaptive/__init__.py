"""A degree for each tetrahedron, from what the sensors need.

Most cells of a free mesh are small only to follow a surface, and a few make nearly all the error.
A `pilot` solve finds out which, from its `roughness`, and the `allotment` spends unknowns on those.
"""
