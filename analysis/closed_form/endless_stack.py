"""The one-dimensional stack that a real cell would be, were it endless."""

from dataclasses import replace
from itertools import pairwise

from heatcell.analysis.closed_form.stack import Slab, Stack
from heatcell.cells.kinds.base import Cell, Shape
from heatcell.cells.problem.problem import INSULATED, Condition, Problem, Step
from heatcell.cells.problem.signals import Signal

ENDS = {
    Shape.PLANE: ("bottom", "top"),
    Shape.CYLINDER: ("inner", "side"),
    Shape.SPHERE: ("inner", "outer"),
}


def end_conditions(shape: Shape, problem: Problem, step: Step) -> tuple[Condition, Condition]:
    """Return a step's laws at the two faces that the layers lie between.

    A spot covers its whole face. Where that also loses heat, its flux q adds q/h to the ambient.
    """

    def with_spots(law: Condition, flux: Signal) -> Condition:
        if flux.is_zero:
            return law
        return replace(law, drive=law.drive.plus(flux.scaled(1 / (law.conductance or 1.0))))

    near, far = (with_spots(*_at(face, problem, step)) for face in ENDS[shape])
    return near, far


def end_fluxes(shape: Shape, problem: Problem, step: Step) -> tuple[Signal, Signal]:
    """Return the stated flux into each of those faces."""
    laws = (_at(face, problem, step) for face in ENDS[shape])
    near, far = (flux if law.conductance or not flux.is_zero else law.drive for law, flux in laws)
    return near, far


def _at(face: str, problem: Problem, step: Step) -> tuple[Condition, Signal]:
    """Return a face's law, and the flux of its spot."""
    faces, fluxes = problem.assembly.faces, step.heating[len(problem.assembly.bodies) :]
    spots = zip(problem.spots, fluxes, strict=True)
    lit = (flux for spot, flux in spots if faces[spot.face or 0] == face and not flux.is_zero)
    law = step.conditions[faces.index(face)] if face in faces else INSULATED
    return law, next(lit, INSULATED.drive)


def endless_stack(cell: Cell, problem: Problem, step: Step) -> Stack:
    """Return the stack with its true properties and contacts, and a step's conductances."""
    assembly, strata = problem.assembly, cell.strata()
    bodies = [assembly.index(layer.name) for layer in strata]
    resistances = [*(assembly.resistance(*pair) for pair in pairwise(bodies)), 0.0]
    slabs = []
    for layer, body, resistance in zip(strata, bodies, resistances, strict=True):
        properties = assembly.bodies[body].properties
        assert properties is not None
        slabs.append(
            Slab(
                layer.start, layer.end, properties.isotropic(cell.shape is Shape.PLANE), resistance
            )
        )
    near, far = end_conditions(cell.shape, problem, step)
    return Stack(cell.shape, tuple(slabs), (near.conductance, far.conductance))
