"""The reduced transient against adaptive time stepping, on the same matrices."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from mpi4py import MPI

from heatcell.analysis.case import Case
from heatcell.cells.lowering.experiment import lower
from heatcell.geometry.choice import generate
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.space.domain import distribute
from heatcell.solvers.space.operators import assembled
from heatcell.solvers.transient import reduced_run, stepping
from heatcell.validation.results import Check, Finding
from heatcell.validation.runner import Runner, Task
from heatcell.validation.solving import builtin, point
from heatcell.validation.verdicts import about, check
from heatcell.validation.verification import cells

_TOLERANCE = 1e-7  # of each integrator
_AGREEMENT = 2e-5  # a tenth of the default tolerance of a simulation


def run(runner: Runner) -> list[Finding]:
    return runner.perform(tasks(dimensions=(1, 2, 3)))


def tasks(dimensions: Sequence[int]) -> dict[str, Task]:
    trials = [
        ("every kind of drive and stage", eventful(), 1),
        *((name, builtin(name), 2) for name in ("needle-in-sand", "platinum-hot-wire")),
        ("plate-temperature-wave", builtin("plate-temperature-wave"), 2),
        ("sphere with contact resistance", cells.endless("sphere", contact=True), 3),
    ]
    named = {f"{what}, {dimension}-D": (case, dimension) for what, case, dimension in trials}
    return {
        name: partial(_compared, name, *trial)
        for name, trial in named.items()
        if trial[1] in dimensions
    }


def eventful() -> Case:
    """Return a plate that goes through a steady state, a held jump, a table, a sine and a flux."""
    table = {"table": [["0 s", "0 W/m^2"], ["22 s", "900 W/m^2"], ["47 s", "200 W/m^2"]]}
    sine = {"sine": {"mean": "303 K", "amplitude": "4 K", "period": "45 s"}}
    return cells.case(
        cells.layered_cell("plate", (2e-3, 6e-3), True, 0.02),
        {"steel": {"layer": "steel"}, "sand": point(0, 0, 2e-3)},
        {"top": {"h": "60 W/(m^2 K)", "ambient": "298 K"}},
        {"duration": "steady", "power": {"steel": "100 W/m^2"}},
        {"duration": "62 s", "boundary": {"top": {"temperature": "310 K"}}},
        {"duration": "100 s", "power": {"steel": table}},
        {"duration": "100 s", "boundary": {"top": {"temperature": sine}}},
        {"duration": "58 s", "boundary": {"bottom": {"flux": {"ramp": ["0 W/m^2", "400 W/m^2"]}}}},
    )


def _compared(name: str, case: Case, dimension: int) -> Iterator[Check]:
    problem = lower(case)
    discretisation, schedule = Discretisation(problem, dimension), problem.schedules[0]
    plan = discretisation.plan
    domain = distribute(generate(plan), plan.legend, MPI.COMM_SELF)
    with assembled(domain, problem.assembly, discretisation.degrees[0]) as operators:
        reduced = reduced_run.run(operators, schedule, _TOLERANCE).rise
        stepped = stepping.run(operators, schedule, _TOLERANCE).rise
    difference = np.abs(reduced - stepped).max() / np.ptp(stepped, axis=1).max()
    yield check(name, about(0.0, _AGREEMENT), difference, "PETSc TS, ARK4(3)6L")
