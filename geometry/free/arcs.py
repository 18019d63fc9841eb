"""How well a finished mesh of tetrahedra follows its round surfaces.

Gmsh takes a size only as a wish. On a short cylinder, one triangle can span almost twice the angle
that was asked for, and that error is the same in the check and in the answer.
"""

import numpy as np

from heatcell.cells.problem.free_solids import Bead
from heatcell.geometry.free import cells
from heatcell.geometry.free.scenery import Scenery
from heatcell.geometry.free.sheets import sheets_of
from heatcell.geometry.mesh import reference_cell
from heatcell.geometry.mesh.gmsh_session import arc_error
from heatcell.geometry.mesh.tagged import TaggedMesh

_ON = 1e-3  # of the radius
_OF_AREAS = 2.0  # a surface's area is off by more than its radius


def shape_error(mesh: TaggedMesh, scenery: Scenery) -> float:
    """Return the largest error of any round surface, as a mean over its triangles.

    Spherical inclusions are left to the plan, which weighs them by their heat.
    """
    _, alone, pairs = reference_cell.paired_sides(mesh.cells)
    sides = np.append(alone, pairs[np.ptp(mesh.cells.tags[pairs // 4], axis=1) > 0, 0])
    places = mesh.points[mesh.cells.nodes[sides[:, None] // 4, cells.side_nodes(3)[sides % 4]]]
    a, b, c = np.moveaxis(places[:, cells.corners(2)], 1, 0)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    sheets, worst = sheets_of(one for one in scenery.bodies if not isinstance(one, Bead)), 0.0
    for k in np.flatnonzero(sheets.radius):
        spokes = (places - sheets.origin[k]) @ sheets.across[k] / sheets.radius[k]
        is_on = np.all(np.abs(np.linalg.norm(spokes, axis=2) - 1) < _ON, axis=1)
        if is_on.any():
            ends = spokes[is_on][:, cells.corners(2)]
            cosines = np.sum(ends * np.roll(ends, 1, axis=1), axis=2).min(axis=1)
            errors = list(map(arc_error, np.arccos(cosines.clip(-1, 1)).tolist()))
            worst = max(worst, float(np.average(errors, weights=areas[is_on])))
    return _OF_AREAS * worst
