"""A case's sensor curves, refined to a tolerance."""

from collections.abc import Sequence

from heatcell.analysis.case import Case
from heatcell.analysis.sense import properties
from heatcell.analysis.sense.readings import doubts_of_readings
from heatcell.analysis.simulation import refinement
from heatcell.analysis.simulation.powers import cooling_warnings, powers_of
from heatcell.analysis.simulation.results import Readings, Simulation
from heatcell.analysis.simulation.scene import moments, scene_of
from heatcell.cells.case.experiment import material_warnings
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.ranks import Comm


def simulate(
    case: Case,
    dimension: int | str,
    tolerance: float | None,
    comm: Comm,
    progress: refinement.Progress,
    fields: Sequence[object] = (),
) -> Simulation:
    """Return the readings of every run."""
    problem = lower(case)
    start = Discretisation(
        problem, choose_dimension(problem, dimension), is_for_fields=bool(fields)
    )
    limit = refinement.tolerance_or(tolerance, refinement.CURVE_TOLERANCE[start.dimension])
    keep = moments(problem, fields) or None
    start.require_within_limit()
    from heatcell.solvers.solution import Solution, solve  # bad input need not wait for DOLFINx

    def solved(discretisation: Discretisation) -> Solution:
        refinement.announce(progress, "the cell", discretisation)
        return solve(discretisation, limit, comm, keep)

    def excess(solution: Solution) -> float:
        return max(run.excess(limit) for run in solution.curves)

    solution = refinement.converge(start, solved, excess)
    runs = {}
    heated = list({name: 0 for run in case.runs for stage in run.stages for name in stage.heaters})
    for index, (schedule, curves) in enumerate(
        zip(problem.schedules, solution.curves, strict=True)
    ):
        runs[schedule.name] = Readings(
            *schedule.clock(),
            dict(zip(case.sensors, problem.levels(schedule) + curves.rise, strict=False)),
            curves.span,
            curves.error,
            powers_of(problem, solution, index, heated),
            curves.error_in("W/m^2"),
            curves.error_in("W"),
        )
    met = excess(solution) <= 1
    unmet = refinement.remarks_on(excess(solution) * limit, limit, start)
    doubts = *properties.doubts(case), *doubts_of_readings(case, problem, solution)
    return Simulation(
        case=case,
        dimension=start.dimension,
        unknowns=solution.unknowns,
        numerical_error=max(run.numerical_error for run in runs.values()),
        tolerance=limit,
        tolerance_met=met,
        runs=runs,
        _scene=scene_of(problem, solution),
        _fields_wanted=keep is not None,
        warnings=(*doubts, *material_warnings(case), *cooling_warnings(problem, solution), *unmet),
    )
