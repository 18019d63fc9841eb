"""From a problem's bodies to a tagged `mesh`, by Gmsh.

`choice` picks one of three ways: `layered` cells, cells with `free` solids, and a user's `imported`
file. All three take the sizes of their elements from `sizing`. Then `meshes` cuts layers into
the elements at singular `corners`.
"""
