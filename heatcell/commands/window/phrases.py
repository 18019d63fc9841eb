"""A best window in words and rounded numbers, for the terminal and the report."""

from heatcell.analysis.studies.results import Candidate, Window
from heatcell.reporting import parameters, wording
from heatcell.reporting.page import PageTable


def answer(result: Window) -> list[str]:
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


def windows(result: Window) -> PageTable:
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
    return PageTable(("", "window", "bias", "noise", "together"), rows)
