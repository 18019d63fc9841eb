"""Steady conduction through the unit cell of a lattice of grains."""

import math
from dataclasses import dataclass

from heatcell.calculators.unit_cells.cell_mesh import GRAIN, HOT, MATRIX
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.bodies import Assembly, Body, Contact
from heatcell.cells.problem.layered_solids import Ball
from heatcell.geometry.mesh.tagged import Legend, TaggedMesh
from heatcell.solvers.linear.resolvent import factored
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.space.domain import Domain, distribute
from heatcell.solvers.space.operators import assembled
from heatcell.solvers.space.sparse import multiply


@dataclass(frozen=True)
class Conduction:
    conductivity: float  # over the matrix's
    fraction: float  # of the grains, as meshed
    unknowns: int


def spread(mesh: TaggedMesh | None, comm: Comm) -> Domain:
    """Spread the unit cell that rank 0 holds over the ranks."""
    return distribute(mesh, Legend(0, (GRAIN, MATRIX), (), 0.0), comm)


def conduction(domain: Domain, ratio: float, resistance: float, degree: int) -> Conduction:
    """Return the mean conductivity, with the matrix's and the cell's side as units.

    Under a unit gradient it is uᵀKu per volume, whose error is the square of the gradient's.
    """
    bodies = tuple(
        Body(name, Ball(1.0), Properties(conductivity, 1.0), name)  # the mesh has the shapes
        for name, conductivity in (("grain", ratio), ("matrix", 1.0))
    )
    contacts = (Contact(GRAIN, MATRIX, resistance),) if resistance else ()
    with (
        assembled(domain, Assembly(bodies, contacts), degree) as operators,
        factored(operators, (math.inf, math.inf), 0.0) as resolvent,
    ):
        temperature = resolvent.response((), (HOT,))
        energy, grains, matrix = map(
            operators.comm.allreduce,
            (
                temperature @ multiply(operators.conduction, temperature),
                operators.body_load(GRAIN).sum(),
                operators.body_load(MATRIX).sum(),
            ),
        )
        volume = grains + matrix
        return Conduction(float(energy / volume), float(grains / volume), operators.unknowns)
