"""What a design's search has found, and what the user should know about it."""

import math
from collections.abc import Iterator, Mapping

from heatcell.analysis.budget.results import Quantity
from heatcell.analysis.case import Case
from heatcell.analysis.sense import changes
from heatcell.analysis.studies.acceptance import Evaluator, Place, Verdict
from heatcell.analysis.studies.limits import RISE, excess
from heatcell.analysis.studies.results import Design, Row, Trial
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.case.runs import clock_time
from heatcell.cells.errors import HeatcellError
from heatcell.cells.lowering.experiment import assembly_of
from heatcell.cells.problem.blocks import volumes
from heatcell.cells.tables import as_table


def sample_volume(case: Case) -> float | None:
    assembly = assembly_of(case)
    if assembly.is_imported:
        return None
    names = (part.name for part in case.cell.sample_parts() if part.material == case.sample)
    return sum(volumes(assembly)[body] for name in names for body in assembly.members(name))


def duration(case: Case) -> float:
    return math.fsum(map(clock_time, case.runs))


def outcome(
    case: Case, evaluator: Evaluator, goal: str, place: Place, verdict: Verdict, met: bool
) -> Design:
    """Return the design at a place, whose verdict is that of whole budgets."""
    if verdict.error:
        raise HeatcellError(verdict.error)
    space, checks = evaluator.space, verdict.checks
    varied, ranges = space.axes[: evaluator.count], space.axes[evaluator.count :]
    tightest = max(checks, key=lambda name: excess(checks[name]))
    where = checks[tightest].where
    row = next(row for row in verdict.rows if where.items() <= row.parameters.items())
    own = {path: value for path, value in row.parameters.items() if path not in where}
    designed = Case(**with_overrides(as_table(case), space.overrides(own)))
    trials = (
        Trial(
            {
                axis.paths[0]: value
                for axis, value in zip(varied, evaluator.values(one), strict=True)
            },
            {name: check.value for name, check in found.checks.items()},
            found.excess <= 1,
        )
        for one, found in sorted(evaluator.verdicts.items())
    )
    idle = space.idle_axes(
        ["--vary"] * len(varied) + ["--over"] * len(ranges),
        changes.temperatures if RISE in checks else changes.reading,
    )
    return Design(
        case=designed,
        met=met,
        goal=goal,
        parameters=own,
        units=space.units,
        quantities=row.quantities,
        worst_case=where,
        checks=checks,
        obstacle=None if met else _obstacle(tightest, row.quantities),
        sample_volume=sample_volume(designed),
        duration=duration(designed),
        axes=varied,
        ranges=ranges,
        trials=tuple(trials),
        warnings=(*idle, *row.warnings, *_warnings(evaluator, place, row, met)),
        margin=1 - excess(checks[tightest]),
    )


def _obstacle(tightest: str, quantities: Mapping[str, Quantity]) -> str | None:
    if tightest not in quantities:
        return tightest
    one = quantities[tightest]
    return max(one.causes, key=lambda cause: one.causes[cause].share * one.bias, default=None)


def _warnings(evaluator: Evaluator, place: Place, row: Row, met: bool) -> Iterator[str]:
    name, tried = evaluator.limits.quantity, evaluator.verdicts
    shares = {cause: part.share for cause, part in row.quantities[name].causes.items()}
    limit = evaluator.limits.bounds.get(name, math.inf)
    if met and max(map(abs, shares.values()), default=0.0) > 2 * limit:
        up, down = (end(shares, key=shares.__getitem__) for end in (max, min))
        yield (
            f"the bias is small because {up} ({100 * shares[up]:+.2g} %) and {down} "
            f"({100 * shares[down]:+.2g} %) cancel; give the samples that you expect by --over"
        )
    if met and not any(place):
        yield "the whole range passes, so a value beyond its end may pass too"
    below = max((one for one in tried if one < place), default=None)
    if met and evaluator.count == 1 and below and tried[below].error:
        yield f"the search stopped short of the limit, because {tried[below].error}"
    if not met and (passing := [one for one, verdict in tried.items() if verdict.excess <= 1]):
        cure = (
            "narrow --vary"
            if evaluator.mirrored or evaluator.count > 1
            else "narrow --vary, or try --seek largest"
        )
        yield (
            f"the limits are met at {evaluator.label(max(passing))}, but not from there to the "
            f"end of the range, as happens where causes cancel; if that is meant, {cure}"
        )
    if not met and (errors := [one.error for one in tried.values() if one.error and one.exists]):
        yield f"{len(errors)} of the cells tried have no budget; {errors[0]}"
