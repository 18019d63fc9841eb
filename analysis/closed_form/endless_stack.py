"""The one-dimensional stack that a real cell would be, were it endless."""

from itertools import pairwise

from heatcell.analysis.closed_form.stack import Slab, Stack
from heatcell.cells.kinds.base import Cell, Shape
from heatcell.cells.problem.problem import INSULATED, Condition, Problem, Step

ENDS = {
    Shape.PLANE: ("bottom", "top"),
    Shape.CYLINDER: ("inner", "side"),
    Shape.SPHERE: ("inner", "outer"),
}


def end_conditions(shape: Shape, problem: Problem, step: Step) -> tuple[Condition, Condition]:
    """Return a step's laws at the two faces that the layers lie between."""
    laws = dict(zip(problem.assembly.faces, step.conditions, strict=True))
    near, far = (laws.get(face, INSULATED) for face in ENDS[shape])
    return near, far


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
