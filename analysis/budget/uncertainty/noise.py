"""How the noise of independent readings reaches a method's result, for any method.

The result's standard deviation is σ‖g‖, where g is its gradient with respect to the readings.
Shifting a block of n readings gives the sum G of g over them, and ‖g‖² ≥ Σ G²/n, with equality
where g is even within each block. So blocks are split for as long as that raises the sum.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from heatcell.analysis.budget.variants import Rises, read
from heatcell.analysis.methods.base import Estimate, Method
from heatcell.analysis.methods.observation import Observation
from heatcell.cells.case.experiment import Experiment, channels
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.signals import Array

type _Block = tuple[int, int, int, int]  # cell, run, first reading, and the one after the last

_SHIFT = 3e-5  # of the span
_GOLDEN = 0.382  # halves could both hold whole periods of a wave, and so hide it
_MOST_SPLITS = 400


def deviations(sensor: Sensor) -> dict[str, float]:
    """Return a reading's standard uncertainties. A step of q gives q/√12: GUM F.2.2.1."""
    found = {"noise": sensor.noise or 0.0, "resolution": (sensor.resolution or 0.0) / math.sqrt(12)}
    return {name: value for name, value in found.items() if value}


def level(sensor: Sensor) -> float:
    return math.hypot(*deviations(sensor).values())


def levels(experiment: Experiment) -> list[float]:
    """Return the noise of each channel. A controlled power is read without any."""
    sensors = experiment.sensors
    return [level(sensors[name]) if name in sensors else 0.0 for name in channels(experiment)]


def sensitivity(
    method: Method,
    stated: Sequence[Observation],
    rises: Rises,
    sensor: int,
    outputs: Callable[[Mapping[str, float]], Array],
    precision: float = 2e-4,
) -> Array:
    """Return ‖g‖ in 1/K for one sensor's readings, for each output of what the method reads."""
    base = read(method, stated, rises)
    units = [one.unit for one in stated[0].cell.sensors.values()]
    alike = [row for row, unit in enumerate(units) if unit == units[sensor]]
    size = _SHIFT * max(float(np.ptp(run[alike])) for cell in rises for run in cell)

    def total(block: _Block) -> Array:
        cell, run, first, end = block
        for shift in size * np.array([1, -1, 0.03, -0.03]):  # until no reading leaves the window
            moved = [[one.copy() for one in runs] for runs in rises]
            moved[cell][run][sensor, first:end] += shift
            with suppress(HeatcellError):
                if _same_windows(found := read(method, stated, moved), base):
                    return np.asarray((outputs(found.values) - outputs(base.values)) / shift)
        return 0 * outputs(base.values)  # a reading on the very edge of a window has no derivative

    sums = {block: total(block) for block in _first_blocks(stated)}

    def squares(*blocks: _Block) -> Array:
        return np.asarray(sum(sums[block] ** 2 / (block[3] - block[2]) for block in blocks))

    norm, queue = squares(*sums), [(-math.inf, block) for block in sums]
    heapq.heapify(queue)
    for _ in range(len(sums) + _MOST_SPLITS):
        if not queue:
            break
        block = heapq.heappop(queue)[1]
        cell, run, first, end = block
        if end - first == 1 or not sums[block].any():  # the method does not read these
            continue
        middle = first + max(1, round(_GOLDEN * (end - first)))
        left, right = (cell, run, first, middle), (cell, run, middle, end)
        sums[left] = total(left)
        sums[right] = sums[block] - sums[left]
        gain = squares(left, right) - squares(block)
        norm = norm + gain
        if (share := float(np.max(gain / np.maximum(norm, 1e-300)))) > precision:
            heapq.heappush(queue, (-share, left))
            heapq.heappush(queue, (-share, right))
    return np.sqrt(norm)


def _first_blocks(stated: Sequence[Observation]) -> Iterator[_Block]:
    """Yield each stage's first reading, its last, and those between in a few blocks."""
    for cell, seen in enumerate(stated):
        for run, record in enumerate(seen.records):
            ends = [0, *(1 + np.flatnonzero(np.diff(record.stage))).tolist(), len(record.stage)]
            for first, end in pairwise(ends):
                inside = np.geomspace(1, end - first, 2 + int(math.log(end - first))).round()
                edges = sorted({first, end - 1, end, *(first + inside.astype(int)).tolist()})
                yield from ((cell, run, a, b) for a, b in pairwise(edges))


def _same_windows(first: Estimate, second: Estimate) -> bool:
    pairs = zip(first.fits, second.fits, strict=True)
    return all(a.inside.sum() == b.inside.sum() for a, b in pairs)
