"""References for a needle beside rods or beads, by NGSolve on Netgen's own tetrahedra.

It shares the `Problem` with heatcell, and no mesh, element or matrix with it or with a timed peer.
The cell must be insulated and mirrored in y and z, with one pulse of heat and one point sensor.
"""

import math
from typing import Any

import ngsolve
import numpy as np
from netgen import occ

from heatcell.benchmarks.peers.tuned_lanczos import Lanczos, step_response
from heatcell.cells.problem.free_solids import Bead, Rod
from heatcell.cells.problem.layered_solids import Prism
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array

_MM = 1e-3  # the mesh's unit, because OpenCASCADE's tolerances are absolute
_VECTORS = 40


def rises(problem: Problem, order: int) -> Array:
    """Return the sensor's rises, in one row."""
    ngsolve.SetNumThreads(1)
    (run,), (probe,), assembly = problem.schedules, problem.probes, problem.assembly
    assert probe.point
    mesh = _mesh(problem)
    mesh.Curve(order + 1)
    # Where there are contacts, the sample has a space of its own.
    (sample,) = (k for k, one in enumerate(assembly.bodies) if one.solid == problem.layout.hull)
    sides = [int(k == sample and bool(assembly.contacts)) for k in range(len(assembly.bodies))]
    names = ("|".join(str(k) for k, own in enumerate(sides) if own == side) for side in {*sides})
    space = ngsolve.FESpace([ngsolve.H1(mesh, order=order, definedon=one) for one in names])
    trials, tests = space.TnT()
    method = Lanczos(_VECTORS, math.sqrt(run.interval * run.starts()[-1]) / 3)
    capacity, system = (
        ngsolve.BilinearForm(space, symmetric=True, symmetric_storage=True) for _ in range(2)
    )
    load, sensor = ngsolve.LinearForm(space), ngsolve.LinearForm(space)
    for k, (body, side) in enumerate(zip(assembly.bodies, sides, strict=True)):
        assert body.properties
        u, v, dx = trials[side], tests[side], ngsolve.dx(str(k), bonus_intorder=2)
        stored = body.properties.heat_capacity * u * v
        flow = body.properties.conductivity / _MM**2 * ngsolve.grad(u) * ngsolve.grad(v)
        capacity += stored * dx
        system += (stored + method.tau * flow) * dx
        if heating := run.steps[0].heating[k].values[0]:
            load += heating * v * dx
        if k != sample and assembly.contacts:
            conductance = method.tau / (assembly.resistance(k, sample) * _MM)
            jump = (trials[0] - trials[1]) * (tests[0] - tests[1])
            system += conductance * jump * ngsolve.ds(f"round{k}", bonus_intorder=2)
    sensor += tests[0](*(x / _MM + 1e-9 for x in probe.point))
    inverse = system.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    time, weights = run.clock()[0], sensor.Assemble().vec.FV().NumPy()
    ages = np.append(time, (time - run.starts()[1]).clip(min=0))
    both = step_response(
        capacity.Assemble().mat, inverse, load.Assemble().vec, weights, method, ages
    )
    return -np.diff(both.reshape(2, -1), axis=0)


def _mesh(problem: Problem) -> Any:
    """Return a quarter, with materials named by body and the surface of body 0 as `round0`."""
    far, pieces = 1 / _MM, list[Any]()
    quarter = occ.Box((-far, 0, 0), (far, far, far))
    solids = [one.solid for one in problem.assembly.bodies]
    for k, solid in sorted(enumerate(solids), key=lambda pair: pair[1] == problem.layout.hull):
        whole = _drawn(solid)
        if solid != problem.layout.hull:
            whole.faces.name = f"round{k}"
        piece = whole * quarter
        for earlier in pieces:
            piece = piece - earlier
        piece.solids.name = str(k)
        pieces.append(piece)
    shape = occ.OCCGeometry(occ.Glue(pieces))
    return ngsolve.Mesh(shape.GenerateMesh(curvaturesafety=1.0, grading=0.5))


def _drawn(solid: object) -> Any:
    if isinstance(solid, Bead):
        return occ.Sphere(tuple(x / _MM for x in solid.centre), solid.radius / _MM)
    if isinstance(solid, Prism):
        solid = Rod((0, 0, solid.bottom), (0, 0, solid.top), solid.outline.size)
    assert isinstance(solid, Rod)
    start = tuple(x / _MM for x in solid.start)
    return occ.Cylinder(start, occ.Z, solid.radius / _MM, solid.length / _MM)
