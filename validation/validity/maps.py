"""Validity maps, and the design rules that follow from them."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from heatcell.cells.errors import NoSolutionError
from heatcell.validation.results import BIAS_LIMIT, Finding, Rule, Side, ValidityMap
from heatcell.validation.runner import Runner
from heatcell.validation.solving import measure
from heatcell.validation.validity.atlas import CHARTS, MapDefinition
from heatcell.validation.validity.methods import agreement

_GRID = 11, 8  # points along x and y
_PRECISION = 1.02  # of a rule's x, as a ratio


def run(runner: Runner) -> list[Finding]:
    return runner.perform({chart.name: partial(mapped, chart, _GRID) for chart in CHARTS})


def mapped(chart: MapDefinition, grid: tuple[int, int]) -> Iterator[Finding]:
    """Yield a map, and the check in 3-D of the point that its first rule gives."""

    def bias(x: float, y: float) -> float | None:
        try:
            return measure(chart.case(x, y)).bias[chart.quantity]
        except NoSolutionError:
            return None

    xs, ys = (
        np.geomspace(axis.safe, axis.unsafe, count).tolist()
        for axis, count in zip((chart.x, chart.y), grid, strict=True)
    )
    rules = tuple(rule(partial(bias, y=y), xs, y) for y in chart.rules)
    point = rules[0].x or chart.x.safe, rules[0].y
    case = chart.case(*point)
    assert case.method is not None
    xs, ys = sorted(xs), sorted(ys)
    yield ValidityMap(
        name=chart.name,
        method=case.method.name,
        quantity=chart.quantity,
        cell=chart.cell,
        x_label=chart.x.label,
        y_label=chart.y.label,
        x=tuple(xs),
        y=tuple(ys),
        bias=tuple(tuple(bias(x, y) for x in xs) for y in ys),
        rules=rules,
        confirmed_at=point,
    )
    name = f"{chart.name}, at {chart.x.label} {point[0]:g} and {chart.y.label} {point[1]:g}"
    yield agreement(name, chart.quantity, measure(case), measure(case, dimension=3))


def rule(bias: Callable[[float], float | None], xs: Sequence[float], y: float) -> Rule:
    """Walk from the safe end of x, the first, until the bias leaves 1 %; then bisect.

    A bias can pass through zero where two causes cancel. A rule never counts on that.
    """

    def is_good(x: float) -> bool:
        value = bias(x)
        return value is not None and abs(value) <= BIAS_LIMIT

    is_least = xs[0] > xs[-1]
    side: Side = "at least" if is_least else "at most"
    count = next((i for i, x in enumerate(xs) if not is_good(x)), len(xs))
    if count in (0, len(xs)):
        return Rule(y, side, xs[-1] if count else None, everywhere=count > 0)
    good, bad = xs[count - 1], xs[count]
    while max(good / bad, bad / good) > _PRECISION:
        middle = math.sqrt(good * bad)
        good, bad = (middle, bad) if is_good(middle) else (good, middle)
    digit = 10.0 ** (math.floor(math.log10(good)) - 1)
    safe = (math.ceil if is_least else math.floor)(good / digit) * digit
    return Rule(y, side, float(f"{safe:.2g}"), everywhere=False)
