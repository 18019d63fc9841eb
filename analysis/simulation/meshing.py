"""A case's mesh, without a solve."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.plottable import Spatial
from heatcell.analysis.simulation.export import exported
from heatcell.analysis.simulation.scene import Scene
from heatcell.cells.case.experiment import as_built
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.bodies import labels
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.geometry.choice import generate
from heatcell.geometry.imported import user_mesh
from heatcell.geometry.mesh.subdivision import lattice_of_mesh
from heatcell.solvers.discretisation import Discretisation


@dataclass(frozen=True, eq=False)
class Mesh(Spatial):
    """The first mesh that a solve would use.

    Attributes:
        case: The case that was meshed.
        dimension: The mesh's dimension: 1, 2 or 3.
        cell_type: The shape of its elements, such as "quadrilateral".
        cells: The number of elements.
        mirrors: The axes, of "x", "y" and "z", of which only the positive half is meshed.
        bodies: The number of elements in each body, by its name.
        faces: The faces that boundaries can name. A face of a geometry file has the position of its
            middle, in m, and any other has None.
        warnings: What the user should know about this result, as text.
    """

    _command: ClassVar = "mesh"

    case: Case = field(repr=False)
    dimension: int
    cell_type: str
    cells: int
    mirrors: tuple[str, ...]
    bodies: dict[str, int]
    faces: dict[str, tuple[float, ...] | None]
    warnings: tuple[str, ...]
    _scene: Scene | None = field(repr=False)
    _exported: dict[str, bytes] = field(repr=False)


def mesh(case: Case, dimension: int | str, export: bool) -> Mesh:
    """Return the mesh; for export, that of the whole cell in 3-D."""
    problem = lower(case)
    chosen = choose_dimension(problem, 3 if export else dimension)
    start = Discretisation(problem, chosen, mirror_z=not export, mirror_xy=not export)
    start.require_within_limit()
    tagged, legend = generate(start.plan), start.plan.legend
    counts = np.bincount(
        np.array(legend.region_body)[tagged.cells.tags], minlength=len(problem.assembly.bodies)
    )
    files, warnings = exported(as_built(case), problem, tagged, legend) if export else ({}, ())
    return Mesh(
        case=case,
        dimension=chosen,
        cell_type=tagged.cells.shape,
        cells=len(tagged.cells.tags),
        mirrors=tuple(
            name for name, mirror in zip("xyz", legend.frame.mirrors, strict=True) if mirror
        ),
        bodies={
            label: int(count)
            for label, count in zip(labels(problem.assembly), counts, strict=True)
            if count
        },
        faces=_faces(problem),
        warnings=warnings,
        _scene=Scene(problem, lattice_of_mesh(tagged, legend)),
        _exported=files,
    )


def _faces(problem: Problem) -> dict[str, tuple[float, ...] | None]:
    if problem.assembly.is_imported:
        return {**user_mesh.face_middles(problem), "outer": None}
    return dict.fromkeys(problem.assembly.faces)
