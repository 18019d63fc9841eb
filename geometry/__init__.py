"""Bodies in, tagged mesh out.

`sizes` derives cell sizes from the physics. `plan` turns them into a chart: boxes with whole-number
corners, and a map from those to space. `transfinite` has Gmsh mesh the boxes.
"""
