"""Bodies in, tagged mesh out. `choice` picks one of three ways.

Layered cells: `sizes` derives cell sizes from the physics, `plan` turns them into a chart of boxes,
and `transfinite` has Gmsh mesh those. Cells with free solids: `density` and `unstructured`.
A user's own geometry: `files` and `imported`.
"""
