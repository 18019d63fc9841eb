"""A design in words and rounded numbers, for the terminal and the report."""

import operator

from heatcell.analysis.studies.limits import excess
from heatcell.analysis.studies.results import Design
from heatcell.reporting import parameters, wording
from heatcell.reporting.page import PageTable

_AMPLE = 0.1  # of a limit: a user will wonder why so much is left unused
_GOALS = {
    "smallest": "The smallest value that meets the limits is",
    "largest": "The largest value that meets the limits is",
    "sample": "The smallest sample that meets the limits has",
    "duration": "The shortest run that meets the limits has",
}


def answer(design: Design) -> list[str]:
    values = parameters.listed(design.parameters, design.units)
    if not design.met:
        missed = (
            f"{subject(name)} is {amount(name, check.value)} "
            f"against {amount(name, check.limit, False)}"
            for name, check in design.checks.items()
            if not check.met
        )
        there = " and ".join(missed) or "the limits are met, but not beyond"
        sentences = [f"Nothing in range meets the limits. The nearest is {values}, where {there}."]
        if design.obstacle in wording.CAUSES:
            cause = f"{wording.CAUSES[design.obstacle]} ({design.obstacle})"
            sentences.append(f"What stands in the way is {cause}.")
        return sentences
    sentences = [f"{_GOALS[design.goal]} {values}."]
    if design.goal == "sample" and design.sample_volume:
        sentences.append(f"It takes {parameters.written(design.sample_volume, 'm^3')} of sample.")
    if design.goal == "duration":
        sentences.append(f"It takes {parameters.written(design.duration, 's')}.")
    if design.ranges:
        sentences.append(f"That holds for {' and '.join(map(parameters.span, design.ranges))}.")
    if design.margin > _AMPLE and design.goal != "largest" and _smaller_passes(design):
        sentences.append("Some smaller cells pass too, but only because causes cancel.")
    return [*sentences, _margin(design)]


def _smaller_passes(design: Design) -> bool:
    own = [design.parameters[axis.paths[0]] for axis in design.axes]
    passing = (list(trial.parameters.values()) for trial in design.trials if trial.met)
    return any(one != own and all(map(operator.le, one, own)) for one in passing)


def _margin(design: Design) -> str:
    name = max(design.checks, key=lambda name: excess(design.checks[name]))
    left = design.margin * design.checks[name].limit
    return (
        f"The tightest limit is that on {subject(name)}: the design uses "
        f"{100 * (1 - design.margin):.1f} % of it, and has {amount(name, left, False)} to spare."
    )


def subject(name: str) -> str:
    if name == "rise":
        return "the temperature rise"
    return f"the {name}'s bias" if name in wording.UNITS else f"the share of {name}"


def amount(name: str, value: float, sign: bool = True) -> str:
    return f"{value:.4g} K" if name == "rise" else wording.percent(value, 3, sign)


def checks(design: Design) -> PageTable:
    rows = [
        (
            subject(name).removeprefix("the "),
            amount(name, check.limit, sign=False),
            amount(name, check.value),
            "yes" if check.met else "no",
            parameters.listed(check.where, design.units),
        )
        for name, check in design.checks.items()
    ]
    heads = ("limit on", "limit", "value", "met", "worst at")[: 5 if design.ranges else 4]
    return PageTable(heads, [row[: len(heads)] for row in rows], numbers=(1, 2))
