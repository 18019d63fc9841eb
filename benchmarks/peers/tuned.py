"""The NGSolve peer: high order on a graded structured mesh, and a few long implicit steps."""

import math
from functools import partial

import ngsolve

from heatcell.benchmarks.peers import tuned_forms, tuned_mesh
from heatcell.benchmarks.peers.cells import Answer, PeerRun, describe
from heatcell.benchmarks.peers.tuned_ladders import LADDERS, TunedSetting
from heatcell.benchmarks.peers.tuned_stepping import System, TimeSteps, march
from heatcell.cells.problem.signals import Array

__all__ = ["LADDERS", "TunedSetting", "solve"]


def solve(case: str, dimension: int, setting: TunedSetting) -> Answer:
    """Mesh the case's cell, and step through its runs. Leaves NGSolve set to one thread."""
    ngsolve.SetNumThreads(1)  # sparsecholesky starts threads even without a TaskManager
    cell = describe(case)
    mesh = tuned_mesh.build(cell, dimension, setting.grading)
    model = tuned_forms.assemble(cell, mesh, setting.order)
    rises = tuple(_rises(model, *pair) for pair in zip(cell.runs, setting.schedules, strict=True))
    return Answer(rises, model.space.FreeDofs().NumSet())


def _rises(model: tuned_forms.TunedModel, run: PeerRun, schedule: TimeSteps) -> Array:
    """Return a run's rises. The unknown is the temperature above the ambient."""
    space, free = model.space, model.space.FreeDofs()
    if run.h == math.inf:
        free = free & ~space.GetDofs(space.mesh.Boundaries("outer"))
    state = model.core.CreateVector()
    state.FV().NumPy()[:] = run.excess * model.uniform
    load = (run.source * model.core).Evaluate() if run.source else None
    system = System(model.capacity, partial(model.inverses, free), load, model.sensor)
    rises = march(system, state, schedule, run.times) - run.excess
    if run.source:  # switching off is switching on an equal sink
        rises[run.heated :] -= rises[: len(rises) - run.heated].copy()
    return rises
