"""The budget at every point of a grid."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

from heatcell.analysis.budget.shared_models import SharedModels, farthest_wall, share_a_mesh
from heatcell.analysis.budget.shares import own_causes, solved_subsets
from heatcell.analysis.budget.variants import Variant
from heatcell.analysis.case import Case, measurement, standard_of
from heatcell.analysis.sense import changes
from heatcell.analysis.simulation import refinement
from heatcell.analysis.studies import axes
from heatcell.analysis.studies.journal import Journal, spare_folder
from heatcell.analysis.studies.points import Job, solve_points, unread_part
from heatcell.analysis.studies.results import Row, Sweep
from heatcell.analysis.studies.space import Point, Space, table_of
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.cells.storage import require_writable
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import on_root

_MOST_EXTREMES = 256
# Points: fewer are solved sooner than a model is built. On tetrahedra it has no mixed degrees, and
# must often be refined.
_FEWEST_TO_SHARE, _FEWEST_ON_TETRAHEDRA = 8, 100


def sweep(
    case: Case,
    vary: Mapping[str, axes.Values],
    tie: Mapping[str, str],
    dimension: int | str,
    tolerance: float | None,
    folder: Path | None,
    group: int | None,
    farm: Farm,
    progress: refinement.Progress,
) -> Sweep:
    """Return the sweep. Without a folder, its points are kept in the cache until it is complete."""
    table = table_of(case)
    space = Space.of(table, axes.grid(table, vary), tie)
    refinement.tolerance_or(tolerance, 0.0)
    if group is not None and (not isinstance(group, int) or not 1 <= group <= farm.comm.size):
        raise InputError(
            f"--ranks-per-point cannot be {group!r}; "
            f"give 1 to {farm.comm.size}, the number of ranks"
        )
    points = list(product(*(axis.values for axis in space.axes)))
    problem, chosen = _first_cell(space, points, dimension)
    has_tetrahedra = chosen == 3 and not (
        problem.assembly.is_layered or problem.assembly.is_imported
    )
    fewest = _FEWEST_ON_TETRAHEDRA if has_tetrahedra else _FEWEST_TO_SHARE
    extremes = _extremes(space) if len(points) >= fewest else {}
    job = Job(space, dimension, tolerance, Journal(None), region=list(extremes))
    job = replace(job, journal=on_root(farm.comm, lambda: _journal(folder, job, points)))

    def prepare() -> SharedModels:
        progress("meshing each variant of the cell once, for all points")
        return _shared_models(job, list(extremes.values()), farm)

    counted = refinement.counter(progress, len(points), "points")
    rows, reused = solve_points(job, points, farm, counted, group, prepare if extremes else None)
    if folder is None and job.journal.folder is not None and farm.comm.rank == 0:
        shutil.rmtree(job.journal.folder, ignore_errors=True)
    idle = space.idle_axes(["--vary"] * len(space.axes), changes.reading)
    warnings = *idle, *_warnings(space, points, rows)
    return Sweep(case, space.axes, dict(tie), space.units, tuple(rows), reused, warnings)


def _first_cell(space: Space, points: Sequence[Point], dimension: int | str) -> tuple[Problem, int]:
    """Return a cell and its dimension. Refuse a grid with none among a hundred points over it."""
    complaints = []
    for point in [*points[:: 1 + len(points) // 100], points[-1]]:
        try:
            problem = lower(measurement(space.case(point))[0])
            return problem, choose_dimension(problem, dimension)
        except InputError as error:
            complaints.append(f"at {space.label(point)}: {error}")
    raise InputError(complaints[0])


def _journal(folder: Path | None, job: Job, points: Sequence[Point]) -> Journal:
    if folder is not None:
        require_writable(folder)
        return Journal(folder)
    spare = spare_folder(job.keys(points))
    with suppress(OSError):
        spare.mkdir(parents=True, exist_ok=True)
        return Journal(spare)
    return Journal(None)  # a home that cannot be written is no reason not to sweep


def _extremes(space: Space) -> dict[Point, Case]:
    """Return the corners of a grid if they all have one geometry, and otherwise none."""

    def ends(axis: axes.Axis) -> Sequence[axes.Value]:
        if axis.unit is None:
            return axis.values
        values = sorted(axis.values)  # a contact or an h of zero is another kind of problem
        return sorted({*values[: 2 if values[0] == 0 else 1], values[-1]})

    corners = list(product(*map(ends, space.axes)))
    if len(corners) > _MOST_EXTREMES:
        return {}
    try:
        cases = {point: space.case(point) for point in corners}
        for case in cases.values():
            measurement(case)
    except InputError:
        return {}
    return cases if share_a_mesh(list(map(lower, cases.values()))) else {}


def _shared_models(job: Job, cases: Sequence[Case], farm: Farm) -> SharedModels:
    dimension = max(choose_dimension(lower(case), "auto") for case in cases)
    tolerance = refinement.tolerance_or(job.tolerance, refinement.BIAS_TOLERANCE[dimension])
    shared_models = SharedModels(
        tolerance / 10, farthest_wall(measurement(case)[0] for case in cases)
    )

    def starts(case: Case) -> Iterator[Discretisation]:
        causes = own_causes(case)
        for present in solved_subsets(case):
            absent = set(causes) - present
            with suppress(InputError):  # its points will say so
                dimension = "auto" if absent else job.dimension
                yield from Variant.of("", case, absent, dimension, shared_models.without).starts
        if standard := standard_of(case):
            yield from starts(standard)
        if whole := unread_part(case):
            yield whole

    shared_models.prepare((start for case in cases for start in starts(case)), farm)
    return shared_models


def _warnings(space: Space, points: Sequence[Point], rows: Sequence[Row]) -> Iterator[str]:
    pairs = list(zip(points, rows, strict=True))
    for what, found in (
        ("failed", [(point, row.error) for point, row in pairs if row.error]),
        ("have warnings", [(point, row.warnings[0]) for point, row in pairs if row.warnings]),
    ):
        if found:
            point, message = found[0]
            yield f"{len(found)} of {len(rows)} points {what}; at {space.label(point)}: {message}"
