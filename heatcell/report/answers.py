"""A design and a best window in words and rounded numbers, for the terminal and the report."""

from collections.abc import Mapping

from heatcell import wording
from heatcell.analysis.results import Quantity
from heatcell.analysis.studies.results import Candidate, Design, Window
from heatcell.report import parameters
from heatcell.report.page import Table

_GOALS = {
    "smallest": "The smallest value that meets the limits is",
    "largest": "The largest value that meets the limits is",
    "sample": "The smallest sample that meets the limits has",
    "duration": "The shortest run that meets the limits has",
}


def of_design(design: Design) -> list[str]:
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
    return sentences


def subject(name: str) -> str:
    if name == "rise":
        return "the temperature rise"
    return f"the {name}'s bias" if name in wording.UNITS else f"the share of {name}"


def amount(name: str, value: float, sign: bool = True) -> str:
    return f"{value:.4g} K" if name == "rise" else wording.percent(value, 3, sign)


def checks(design: Design) -> Table:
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
    return Table(heads, [row[: len(heads)] for row in rows], numbers=(1, 2))


def causes(quantities: Mapping[str, Quantity]) -> Table:
    """Return the shares of each quantity's bias."""
    found = list(quantities.values())
    rows = [
        (cause, *(wording.percent(one.causes[cause].share, 3) for one in found))
        for cause in found[0].causes
    ]
    rows.append(("bias", *(wording.percent(one.bias, 3) for one in found)))
    errors = (f"± {wording.error_percent(one.numerical_error)}" for one in found)
    return Table(("cause", *quantities), [*rows, ("numerical error", *errors)])


def of_window(result: Window) -> list[str]:
    best = result.best
    sentences = [
        f"The best window is {result.path} = {setting(result, best)}. "
        f"There the {result.quantity} has a bias of {wording.percent(best.bias)} and a standard "
        f"uncertainty from noise of {wording.percent(best.noise or 0.0, sign=False)}."
    ]
    if result.ranges:
        sentences.append(
            f"Both are the worst for {' and '.join(map(parameters.span, result.ranges))}."
        )
    return sentences


def setting(result: Window, candidate: Candidate) -> str:
    """Return a window as a case file has it."""
    ends = (
        f'"{end:.10g} {result.unit}"' if result.unit else f"{end:g}" for end in candidate.window
    )
    return f"[{', '.join(ends)}]"


def windows(result: Window) -> Table:
    rows = [
        (
            name,
            f"{one.window[0]:g} to {one.window[1]:g} {result.unit}".strip(),
            wording.percent(one.bias, 3),
            *(wording.percent(part or 0.0, 3, sign=False) for part in (one.noise, one.total)),
        )
        for name, one in (("best", result.best), ("the case's", result.stated))
        if one
    ]
    return Table(("", "window", "bias", "noise", "together"), rows)
