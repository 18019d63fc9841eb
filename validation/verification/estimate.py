"""The stated numerical error against the true one, over random cells."""

from collections.abc import Callable, Iterator

import numpy as np

from heatcell.validation import random_cells
from heatcell.validation.random_cells import RandomCell
from heatcell.validation.results import FRACTION, Finding, Plot, PlotSeries
from heatcell.validation.runner import Runner
from heatcell.validation.solving import rises, simulate
from heatcell.validation.verdicts import WORST_RATIO, at_least, at_most, check
from heatcell.validation.verification.solutions import spread

type _Draw = tuple[Callable[[int, int], RandomCell], int, int]  # the family, its seed and dimension

# How many cells of each family and dimension: by default, and in the full selection.
_COUNTS = {
    (random_cells.layered, 1): (54, 54),
    (random_cells.layered, 2): (24, 24),
    (random_cells.layered, 3): (9, 18),
    (random_cells.endless_needle, 1): (36, 36),
    (random_cells.endless_needle, 2): (16, 16),
    (random_cells.endless_needle, 3): (4, 6),
    (random_cells.finite_body, 2): (32, 32),
    (random_cells.finite_body, 3): (5, 8),
    (random_cells.rod_in_box, 2): (30, 30),
    (random_cells.rod_in_box, 3): (0, 2),
}
_FIRST_SEED = 7000  # apart from the seeds that the unit tests use
_SOURCE = "heatcell's promise for its numerical error"


def run(runner: Runner) -> Iterator[Finding]:
    draws: list[_Draw] = [
        (family, _FIRST_SEED + 100 * dimension + index, dimension)
        for (family, dimension), counts in _COUNTS.items()
        for index in range(counts[runner.full])
    ]

    def solved(draw: _Draw) -> tuple[float, float]:
        if (done := draws.index(draw)) % 30 == 0:
            runner.progress(f"cell {done + 1} of {len(draws)}")
        return errors(draw[0](*draw[1:]))

    stated, true = np.transpose(runner.map(solved, draws))
    dimensions, ratio = np.array([draw[2] for draw in draws]), true / stated
    counts = ", ".join(f"{np.sum(dimensions == d)} in {d}-D" for d in (1, 2, 3))
    family, seed, dimension = draws[int(np.argmax(ratio))]
    yield check(
        f"share of {len(draws)} cells whose true error is within the stated one",
        at_least(0.95, FRACTION),
        float(np.mean(ratio <= 1)),
        _SOURCE,
        f"The cells: {counts}.",
    )
    yield check(
        "largest ratio of the true error to the stated one",
        at_most(WORST_RATIO),
        ratio.max(),
        _SOURCE,
        f"The median is {np.median(ratio):.2g}. The worst cell is "
        f"random_cells.{family.__name__}({seed}, {dimension}).",
    )

    def dots(d: int) -> PlotSeries:
        x, y = (tuple(np.maximum(one[dimensions == d], 1e-12).tolist()) for one in (stated, true))
        return PlotSeries(f"{d}-D", x, y, "points")

    ends = float(stated.min()), float(stated.max())
    yield Plot(
        "Each dot is a random cell. Below the line, the stated error bounds the true one.",
        "stated error over the largest rise",
        "true error over the largest rise",
        (*map(dots, (1, 2, 3)), PlotSeries("true = stated", ends, ends, "limit")),
        "xy",
    )


def errors(trial: RandomCell) -> tuple[float, float]:
    """Return the stated and the true error, each over the largest rise."""
    result = simulate(trial.case, trial.dimension)
    time, computed = rises(result)
    # Errors peak just after a change, so the first reading of each stage is among those compared.
    firsts = np.flatnonzero(np.diff(result.runs["main"].stage)) + 1
    picks = sorted({*spread(len(time), 10), *firsts.tolist()})
    exact = trial.exact(trial.case, time[picks].tolist())
    true, scale = np.abs(computed[:, picks] - exact).max(), np.abs(exact).max()
    return float(result.numerical_error / scale), float(true / scale)
