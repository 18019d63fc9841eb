"""A cell's slowest decay rates: by finite elements, and by the layered Sturm–Liouville problem."""

from dataclasses import replace

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.closed_form.eigen import decay_rates
from heatcell.analysis.closed_form.endless_stack import ENDS, endless_stack
from heatcell.analysis.sense.properties import doubts
from heatcell.analysis.simulation import refinement
from heatcell.analysis.simulation.results import Rates, Spectrum
from heatcell.cells.case.experiment import as_built
from heatcell.cells.case.nominal import as_nominal
from heatcell.cells.case.nonlinear import require_linear
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.problem import Condition, Problem, Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.cells.tables import changed
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.ranks import Comm

_MOST_RATES = 20


def rates(
    case: Case,
    count: int,
    dimension: int | str,
    tolerance: float | None,
    comm: Comm,
    progress: refinement.Progress,
) -> Rates:
    """Return the slowest rates under the boundaries of each run's last stage."""
    if not isinstance(count, int) or not 1 <= count <= _MOST_RATES:
        raise InputError(f"the count of rates cannot be {count!r}; give 1 to {_MOST_RATES}")
    require_linear(case, "a decay rate")
    if controlled := [run.name for run in case.runs if run.stages[-1].controlled]:
        raise InputError(
            f"the last stage of runs.{controlled[0]} has a controlled power, which changes how the "
            "cell settles; give it a stated power, or simulate it with a duration"
        )
    problem = lower(case)
    lasts = [schedule.steps[-1] for schedule in problem.schedules]
    nominal = as_nominal(as_built(case))
    stated = lower(changed(nominal, strata=()))
    layered = [
        decay_rates(endless_stack(nominal.cell, stated, run.steps[-1]), count + 1)
        for run in stated.schedules
    ]
    fastest = max(row[-1] for row in layered)
    # Without mirroring z, a stack's odd modes appear too, as they do in the layered problem.
    chosen = choose_dimension(problem, dimension)
    start = Discretisation(_resolving(case, problem, chosen, 1 / fastest), chosen, mirror_z=False)
    limit = refinement.tolerance_or(tolerance, refinement.CURVE_TOLERANCE[chosen])
    from heatcell.solvers.linear import spectrum  # bad input need not wait for DOLFINx
    from heatcell.solvers.solution import BothDegrees, in_both_degrees
    from heatcell.solvers.space.operators import Operators

    def slowest(operators: Operators, _is_answer: bool) -> Array:
        pairs = zip(lasts, layered, strict=True)
        found = np.array(
            [
                spectrum.decay_rates(operators, step.conductances, count, row[1])
                for step, row in pairs
            ]
        )
        # An insulated cell keeps its heat, so its slowest rate is 0.
        found[[not any(step.conductances) for step in lasts], 0] = 0.0
        return found

    def solved(discretisation: Discretisation) -> BothDegrees[Array]:
        refinement.announce(progress, "for the decay rates", discretisation)
        return in_both_degrees(discretisation, slowest, comm)

    def errors(both: BothDegrees[Array]) -> Array:
        return both.margin * np.abs(both.answer - both.check) + both.shared_error * both.answer

    def excess(both: BothDegrees[Array]) -> float:
        if not np.isfinite([both.answer, both.check]).all():
            return 1e3  # too few unknowns for so many modes
        return float(np.max(errors(both) / np.where(both.answer, both.answer, 1.0))) / limit

    both = refinement.converge(start, solved, excess)
    if not np.isfinite([both.answer, both.check]).all():
        raise HeatcellError(f"the mesh does not hold {count} modes; ask for fewer")
    runs = {
        schedule.name: Spectrum(tuple(found.tolist()), tuple(error.tolist()), tuple(row[:count]))
        for schedule, found, error, row in zip(
            problem.schedules, both.answer, errors(both), layered, strict=True
        )
    }
    met = excess(both) <= 1
    warnings = refinement.remarks_on(excess(both) * limit, limit, start)
    return Rates(case, chosen, both.unknowns, limit, met, runs, (*doubts(case), *warnings))


def _resolving(case: Case, problem: Problem, dimension: int, time: float) -> Problem:
    """Return a problem heated everywhere for `time`, so that its mesh resolves modes that fast."""
    on, faces = Signal.constant(1.0), problem.assembly.faces
    crossed = faces if dimension > 1 else ENDS[(case.nominal or case.cell).shape]

    def disturbed(step: Step) -> Step:
        laws = zip(faces, step.conditions, strict=True)
        conditions = (
            Condition(law.conductance, on) if face in crossed else law for face, law in laws
        )
        return Step(time, (on,) * len(step.heating), tuple(conditions))

    schedules = (
        replace(run, interval=time, steps=(disturbed(run.steps[-1]),)) for run in problem.schedules
    )
    return Problem(problem.assembly, problem.probes, tuple(schedules), spots=problem.spots)
