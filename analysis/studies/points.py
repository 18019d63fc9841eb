"""The budgets of many points: shared out, kept on disk as they finish, and never solved twice."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from heatcell.analysis.budget.results import Calibrated, Cause, Quantity
from heatcell.analysis.budget.shared_models import SharedModels
from heatcell.analysis.budget.shares import budget
from heatcell.analysis.case import Case, measurement
from heatcell.analysis.simulation import refinement
from heatcell.analysis.studies.journal import Journal, digest, fingerprint
from heatcell.analysis.studies.results import Row
from heatcell.analysis.studies.space import Point, Space
from heatcell.calls import quiet
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import Comm, on_root
from heatcell.solvers.parallel.workers import Failure


@dataclass(frozen=True)
class Job:
    """What is to be found at each point."""

    space: Space
    dimension: int | str
    tolerance: float | None
    journal: Journal
    causes: bool = True
    rise: bool = True
    region: Any = None  # if the points share models: all that these depend on
    shared_models: SharedModels | None = None

    def keys(self, points: Sequence[Point]) -> list[str]:
        space = self.space
        shared = digest(
            fingerprint(space.table),
            space.table,
            [(axis.paths, axis.unit) for axis in space.axes],
            [(tie.path, tie.text) for tie in space.ties],
            [str(self.dimension), self.tolerance, self.causes, self.rise, self.region],
        )
        return [digest(shared, point) for point in points]

    def __call__(self, task: tuple[Point, str], comm: Comm) -> Row:
        point, key = task
        case = self.space.case(point)
        # Even with no model prepared, steady cells share their responses to unit sources.
        shared = self.shared_models or SharedModels((self.tolerance or 5e-4) / 10)
        found = budget(case, self.dimension, self.tolerance, comm, quiet, shared, self.causes)
        whole = unread_part(case) if self.rise else None
        row = Row(
            self.space.parameters(point),
            found.quantities,
            (self._rise(whole, comm) if whole else found.rise) if self.rise else None,
            found.dimension,
            found.unknowns,
            found.tolerance_met,
            found.warnings,
        )
        on_root(comm, lambda: self.journal.write(key, asdict(row)))
        return row

    def _rise(self, start: Discretisation, comm: Comm) -> float:
        from heatcell.solvers.solution import solve

        tolerance = refinement.CURVE_TOLERANCE[start.dimension]
        solution = self.shared_models and self.shared_models.solve(start, comm)
        curves = (solution or solve(start, tolerance, comm)).curves
        return max(run.largest_rise for run in curves)


def unread_part(case: Case) -> Discretisation | None:
    """Return the whole case's discretisation if the method leaves out sensors or runs."""
    experiment, _ = measurement(case)
    if len(experiment.sensors) == len(case.sensors) and len(experiment.runs) == len(case.runs):
        return None
    problem = lower(case)
    return Discretisation(problem, choose_dimension(problem, "auto"))


def solve_points(
    job: Job,
    points: Sequence[Point],
    farm: Farm,
    counted: Callable[[int], None] = lambda _: None,
    group: int | None = None,
    prepare: Callable[[], SharedModels] | None = None,
) -> tuple[list[Row], int]:
    """Return a row for each point, and how many were on disk already. Collective."""

    def recall() -> tuple[list[str], list[Row | None]]:
        keys = job.keys(points)
        return keys, [_restored(job.journal.read(key)) for key in keys]

    keys, kept = on_root(farm.comm, recall)
    missing = [(point, key) for point, key, row in zip(points, keys, kept, strict=True) if not row]
    reused = len(points) - len(missing)
    if missing and prepare:
        job = replace(job, shared_models=prepare())
    if group is None:
        group = _group(job, [point for point, _ in missing], farm.comm.size)
    results = iter(farm.map(job, missing, lambda done: counted(reused + done), group))
    pairs = zip(points, kept, strict=True)
    return [row or _row(job.space, point, next(results)) for point, row in pairs], reused


def _group(job: Job, points: Sequence[Point], ranks: int) -> int:
    """Return the ranks for each point: one, unless some would be idle beside 3-D points."""
    if not points or ranks < 2 * len(points):
        return 1
    try:
        dimension = choose_dimension(lower(job.space.case(points[0])), job.dimension)
    except InputError:
        return 1
    return ranks // len(points) if dimension == 3 else 1


def _row(space: Space, point: Point, result: Row | Failure) -> Row:
    if isinstance(result, Row):
        return result
    try:
        return Row(space.parameters(point), error=result.reason)
    except InputError:
        return Row(space.varied(point), error=result.reason)


def _restored(kept: Any) -> Row | None:
    if kept is None:
        return None
    quantities = {name: _quantity(**one) for name, one in kept["quantities"].items()}
    return Row(**kept | {"quantities": quantities, "warnings": tuple(kept["warnings"])})


def _quantity(causes: Any, calibration: Any, **numbers: float) -> Quantity:
    return Quantity(
        **numbers,
        causes={name: Cause(**one) for name, one in causes.items()},
        calibration=calibration and Calibrated(**calibration),
    )
