"""The smallest cell, or the shortest run, that is good enough."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from heatcell.analysis.case import Case, measurement
from heatcell.analysis.causes.removal import causes_of
from heatcell.analysis.simulation import refinement
from heatcell.analysis.studies import axes, search
from heatcell.analysis.studies.acceptance import Judge, Place, Verdict, corners, lattice
from heatcell.analysis.studies.design_result import duration, outcome, sample_volume
from heatcell.analysis.studies.journal import Journal
from heatcell.analysis.studies.limits import RISE, Limit, Limits, excess, limits_of
from heatcell.analysis.studies.points import Job, solve_points
from heatcell.analysis.studies.results import Design
from heatcell.analysis.studies.space import Point, Space, table_of
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.solvers.parallel.farm import Farm

_MOST_PARAMETERS = 4
_MOST_RANGES = 4
_ROUNDS = 8  # of searching again, after a closer look has found a worse case


@dataclass(frozen=True)
class Request:
    """A design as the user words it."""

    vary: Mapping[str, axes.Values]
    over: Mapping[str, axes.Values]
    tie: Mapping[str, str]
    max_bias: Limit | None
    max_cause: Mapping[str, Limit]
    max_rise: str | None
    max_diffusivity_bias: Limit | None
    seek: str
    minimise: str | None


def design(
    case: Case,
    request: Request,
    dimension: int | str,
    tolerance: float | None,
    folder: Path | None,
    farm: Farm,
    progress: refinement.Progress,
) -> Design:
    """Return the design. The search solves the real cell only, unless a cause has a limit."""
    judge = _judge(case, request, dimension, tolerance, folder, farm, progress)
    goal, cost = (request.seek, None) if judge.count == 1 else _goal(judge, request.minimise)
    closer = lattice(judge.space.axes[judge.count :])
    for _ in range(_ROUNDS):
        found = search.among_several(judge, cost) if cost else search.along_one(judge)
        place = found or _nearest(judge)
        wider = judge.judge([place], closer, judge.job)[0]
        if found and wider.excess > 1:
            judge.scenarios.append(_worst(judge, place, closer))
            judge.try_out(judge.verdicts)
            continue
        verdict = _confirmed(judge, place, closer)
        if not found or verdict.excess <= 1:
            break
        judge.reject(place, verdict)
    else:
        raise HeatcellError("the search does not settle; lower the tolerance, or narrow --over")
    return outcome(case, judge, goal, place, verdict, met=bool(found))


def _judge(
    case: Case,
    request: Request,
    dimension: int | str,
    tolerance: float | None,
    folder: Path | None,
    farm: Farm,
    progress: refinement.Progress,
) -> Judge:
    table = table_of(case)
    varied, ranges = (
        axes.ranges(table, "--vary", request.vary),
        axes.ranges(table, "--over", request.over),
    )
    _check(request)
    space, scenarios = Space.of(table, (*varied, *ranges), request.tie), corners(ranges)
    first, cell = _first_cell(space, varied, scenarios[0], request.seek)

    def limits(read: list[str]) -> Limits:
        causes = causes_of(measurement(cell)[0])
        bounds = request.max_bias, request.max_cause, request.max_rise, request.max_diffusivity_bias
        return limits_of(read, causes, *bounds)

    bounds = limits(["conductivity", "diffusivity"])  # so that bad input need not wait for a solve
    default = refinement.BIAS_TOLERANCE[choose_dimension(lower(cell), dimension)]
    least = min((limit for name, limit in bounds.bounds.items() if name != RISE), default=1.0)
    tolerance = refinement.tolerance_or(
        tolerance, min(default, least / (10 if default > 1e-3 else 25))
    )
    job = Job(
        space, dimension, tolerance, Journal(folder), bounds.need_causes, RISE in bounds.bounds
    )
    judge = Judge(job, bounds, len(varied), request.seek == "largest", farm, progress, scenarios)
    judge.limits = limits(_quantities(judge, first))
    return judge


def _check(request: Request) -> None:
    if not 1 <= len(request.vary) <= _MOST_PARAMETERS:
        raise InputError(
            f"a design needs 1 to {_MOST_PARAMETERS} uses of --vary, such as cell.length=20mm:300mm"
        )
    if len(request.over) > _MOST_RANGES:
        raise InputError(f"a design takes at most {_MOST_RANGES} uses of --over; fix the others")
    if request.seek not in ("smallest", "largest"):
        raise InputError(f"--seek cannot be '{request.seek}'; choose from smallest, largest")
    if request.minimise not in (None, "sample", "duration"):
        raise InputError(f"--minimise cannot be '{request.minimise}'; choose from sample, duration")
    if request.minimise and len(request.vary) == 1:
        raise InputError("--minimise is for several uses of --vary; with one, use --seek")
    if request.seek == "largest" and len(request.vary) > 1:
        raise InputError("--seek largest is for one use of --vary; with several, use --minimise")


def _first_cell(
    space: Space, varied: tuple[axes.Axis, ...], scenario: Point, seek: str
) -> tuple[Point, Case]:
    """Return the cell at the far end; with several parameters, at any corner that makes one."""
    far = tuple(axis.values[0 if seek == "largest" else -1] for axis in varied)
    complaints = []
    for values in (far, *(corners(varied) if len(varied) > 1 else ())):
        try:
            cell = space.case(point := (*values, *scenario))
            measurement(cell)
        except InputError as error:
            complaints.append(f"at {space.label(point)}: {error}")
        else:
            return point, cell
    raise InputError(f"{complaints[0]}; or narrow --vary, or let other values follow by --tie")


def _quantities(judge: Judge, first: Point) -> list[str]:
    """Return what the method reads, from the first cell that it can read."""
    middle = (*judge.values((0.5,) * judge.count), *first[judge.count :])
    near = (*judge.values((0.0,) * judge.count), *first[judge.count :])
    rows = []
    for point in (first, middle, near):
        rows += solve_points(replace(judge.job, causes=False), [point], judge.farm)[0]
        if not rows[-1].error:
            return list(rows[-1].quantities)
    raise HeatcellError(f"at {judge.space.label(first)}: {rows[0].error}")


def _goal(judge: Judge, wanted: str | None) -> tuple[str, Callable[[Place], float]]:
    def cost_of(measure: Callable[[Case], float | None]) -> Callable[[Place], float]:
        @cache
        def cost(place: Place) -> float:
            try:
                return (
                    measure(judge.space.case((*judge.values(place), *judge.scenarios[0])))
                    or math.inf
                )
            except InputError:
                return math.inf

        return cost

    costs = {"sample": cost_of(sample_volume), "duration": cost_of(duration)}
    places = [
        tuple(float(u) for u in one)
        for one in lattice([axes.Axis((), "", (0.0, 1.0))] * judge.count)
    ]
    for name in [wanted] if wanted else costs:
        if len({f"{costs[name](place):.9g}" for place in places} - {"inf"}) > 1:
            return name, costs[name]
    raise InputError(
        f"no use of --vary changes the {wanted or 'sample or the duration'}, so there is nothing "
        "to minimise; vary one value at a time, or choose another --minimise"
    )


def _nearest(judge: Judge) -> Place:
    """Return the place that comes nearest, counting the bias of those above it against it."""
    solved = {place: one for place, one in judge.verdicts.items() if not one.error}
    if not solved:
        raise HeatcellError(next(one.error for one in judge.verdicts.values()))
    if all(one.excess > 1 for one in solved.values()):
        return min(solved, key=lambda place: solved[place].excess)

    def worst(place: Place) -> float:
        above = (p for p in solved if all(a >= b for a, b in zip(p, place, strict=True)))
        return max(solved[place].excess, *(solved[p].bias_excess for p in above))

    failing = [place for place, one in solved.items() if one.excess > 1] or list(solved)
    return min(failing, key=lambda place: (worst(place), -sum(place)))


def _worst(judge: Judge, place: Place, scenarios: list[Point]) -> Point:
    return max(scenarios, key=lambda one: judge.judge([place], [one], judge.job)[0].excess)


def _confirmed(judge: Judge, place: Place, scenarios: list[Point]) -> Verdict:
    """Return the verdict of whole budgets, at each scenario that is the worst for some limit."""
    single = {one: judge.judge([place], [one], judge.job)[0] for one in scenarios}
    solved = {one: verdict.checks for one, verdict in single.items() if not verdict.error}
    worst = (max(solved, key=lambda one: excess(solved[one][name])) for name in judge.limits.bounds)
    whole = replace(judge.job, causes=True, rise=True)
    return judge.judge([place], list(dict.fromkeys(worst)), whole)[0]
