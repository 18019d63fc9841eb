"""The smallest cell, or the shortest run, that is good enough."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from heatcell.analysis.budget.shares import listed_causes
from heatcell.analysis.case import Case, measurement
from heatcell.analysis.simulation import refinement
from heatcell.analysis.studies import axes, search
from heatcell.analysis.studies.acceptance import Evaluator, Place, Verdict, corners, lattice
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
    """The options of a design, as the user gave them."""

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
    evaluator = _evaluator(case, request, dimension, tolerance, folder, farm, progress)
    goal, costs = request.seek, None
    if evaluator.count > 1:
        goal, costs = _goal(evaluator, request.minimise)
    closer = lattice(evaluator.space.axes[evaluator.count :])
    for _ in range(_ROUNDS):
        found = search.among_several(evaluator, *costs) if costs else search.along_one(evaluator)
        place = found or _nearest(evaluator)
        wider = evaluator.evaluate([place], closer, evaluator.job)[0]
        if found and wider.excess > 1:
            evaluator.scenarios.append(_worst(evaluator, place, closer))
            evaluator.try_out(evaluator.verdicts)
            continue
        verdict = _confirmed(evaluator, place, closer)
        if not found or verdict.excess <= 1:
            break
        evaluator.reject(place, verdict)
    else:
        raise HeatcellError("the search does not settle; lower the tolerance, or narrow --over")
    return outcome(case, evaluator, goal, place, verdict, met=bool(found))


def _evaluator(
    case: Case,
    request: Request,
    dimension: int | str,
    tolerance: float | None,
    folder: Path | None,
    farm: Farm,
    progress: refinement.Progress,
) -> Evaluator:
    table = table_of(case)
    varied = axes.ranges(table, "--vary", request.vary)
    ranges = axes.ranges(table, "--over", request.over)
    _check(request)
    space, scenarios = Space.of(table, (*varied, *ranges), request.tie), corners(ranges)
    first, cell = _first_cell(space, varied, scenarios[0], request.seek)

    def limits(read: list[str]) -> Limits:
        causes = listed_causes(cell)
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
    evaluator = Evaluator(
        job, bounds, len(varied), request.seek == "largest", farm, progress, scenarios
    )
    evaluator.limits = limits(_quantities(evaluator, first))
    return evaluator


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
    """Return a valid case to start from: at the far end of the ranges, or else at a corner."""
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


def _quantities(evaluator: Evaluator, first: Point) -> list[str]:
    """Return what the method reads, from the first cell that it can read."""
    middle = (*evaluator.values((0.5,) * evaluator.count), *first[evaluator.count :])
    near = (*evaluator.values((0.0,) * evaluator.count), *first[evaluator.count :])
    rows = []
    for point in (first, middle, near):
        rows += solve_points(replace(evaluator.job, causes=False), [point], evaluator.farm)[0]
        if not rows[-1].error:
            return list(rows[-1].quantities)
    raise HeatcellError(f"at {evaluator.space.label(first)}: {rows[0].error}")


def _goal(evaluator: Evaluator, wanted: str | None) -> tuple[str, tuple[search.Cost, search.Cost]]:
    """Return what is minimised; and its cost, with the other one that decides among equals."""

    def cost_of(measure: Callable[[Case], float | None]) -> Callable[[Place], float]:
        @cache
        def cost(place: Place) -> float:
            try:
                return (
                    measure(
                        evaluator.space.case((*evaluator.values(place), *evaluator.scenarios[0]))
                    )
                    or math.inf
                )
            except InputError:
                return math.inf

        return cost

    costs = {"sample": cost_of(sample_volume), "duration": cost_of(duration)}
    places = [
        tuple(float(u) for u in one)
        for one in lattice([axes.Axis((), "", (0.0, 1.0))] * evaluator.count)
    ]
    for name in [wanted] if wanted else costs:
        if len({f"{costs[name](place):.9g}" for place in places} - {"inf"}) > 1:
            return name, (costs[name], costs["duration" if name == "sample" else "sample"])
    raise InputError(
        f"no use of --vary changes the {wanted or 'sample or the duration'}, so there is nothing "
        "to minimise; vary one value at a time, or choose another --minimise"
    )


def _nearest(evaluator: Evaluator) -> Place:
    """Return the place that misses the limits least, counting the biases of larger cells too."""
    solved = {place: one for place, one in evaluator.verdicts.items() if not one.error}
    if not solved:
        raise HeatcellError(next(one.error for one in evaluator.verdicts.values()))
    if all(one.excess > 1 for one in solved.values()):
        return min(solved, key=lambda place: solved[place].excess)

    def worst(place: Place) -> float:
        above = (p for p in solved if all(a >= b for a, b in zip(p, place, strict=True)))
        return max(solved[place].excess, *(solved[p].bias_excess for p in above))

    failing = [place for place, one in solved.items() if one.excess > 1] or list(solved)
    return min(failing, key=lambda place: (worst(place), -sum(place)))


def _worst(evaluator: Evaluator, place: Place, scenarios: list[Point]) -> Point:
    return max(
        scenarios, key=lambda one: evaluator.evaluate([place], [one], evaluator.job)[0].excess
    )


def _confirmed(evaluator: Evaluator, place: Place, scenarios: list[Point]) -> Verdict:
    """Return the verdict of whole budgets, at each scenario that is the worst for some limit."""
    single = {one: evaluator.evaluate([place], [one], evaluator.job)[0] for one in scenarios}
    solved = {one: verdict.checks for one, verdict in single.items() if not verdict.error}
    worst = (
        max(solved, key=lambda one: excess(solved[one][name])) for name in evaluator.limits.bounds
    )
    whole = replace(evaluator.job, causes=True, rise=True)
    return evaluator.evaluate([place], list(dict.fromkeys(worst)), whole)[0]
