"""The bias and the noise of a window. The readings do not depend on it, so one solve serves all."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatcell.analysis.budget.uncertainty import noise
from heatcell.analysis.budget.variants import Rises, Variant, VariantSolver, read, rises_of
from heatcell.analysis.case import measurement
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.simulation import refinement
from heatcell.analysis.studies.results import Candidate
from heatcell.analysis.studies.space import Point, Space
from heatcell.calls import quiet
from heatcell.cells.case.experiment import true_properties
from heatcell.cells.errors import HeatcellError, NoSolutionError
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import changed
from heatcell.solvers.parallel.ranks import Comm

type Ends = tuple[float, float]

_COPIES = 3
_FAINT = 0.05  # of the noise, to stay where the method is linear
_PRECISION = 3e-3  # of the noise's variance


@dataclass(frozen=True)
class SimulatedReadings:
    """One cell's readings, and what is needed to judge a window on them."""

    stated: Sequence[Observation]
    rises: Rises
    truth: Mapping[str, float]
    noise: Sequence[float]  # by channel


def readings_at(
    space: Space, dimension: int | str, tolerance: float | None, point: Point, comm: Comm
) -> SimulatedReadings:
    try:
        case = space.case(point)
        experiment, method = measurement(case)
        real = Variant.whole(case, dimension)
        limit = refinement.tolerance_or(tolerance, refinement.BIAS_TOLERANCE[real.dimension])
        solver, true = VariantSolver(method, limit, comm, quiet), true_properties(case)
        truth = {name: getattr(true, name) for name in solver.read(real).estimate.values}
        solver.converge(real, truth)
    except HeatcellError as error:
        raise type(error)(f"at {space.label(point)}: {error}" if point else str(error)) from None
    rises = rises_of([attempt.result for attempt in solver.attempts(real)])
    levels = noise.levels(experiment)
    return SimulatedReadings(real.stated(), rises, truth, levels)


@dataclass(frozen=True)
class WindowScorer:
    """Finds a window's errors in its worst scenario. It raises if any scenario cannot be read."""

    method: Method
    key: str
    quantity: str
    scenarios: Sequence[SimulatedReadings]

    def score(self, ends: Ends, _: Comm) -> Candidate:
        method = changed(self.method, **{self.key: ends})
        errors = [(self._bias(method, one), self._noise(method, one)) for one in self.scenarios]
        bias, spread = max(errors, key=lambda pair: math.hypot(*pair))
        return Candidate(ends, bias, spread, math.hypot(bias, spread))

    def rough_score(self, ends: Ends, _: Comm) -> tuple[float, float]:
        """Return the worst bias, and a rough noise from a few noisy copies of those readings."""
        method = changed(self.method, **{self.key: ends})
        biases = [self._bias(method, one) for one in self.scenarios]
        bias, readings = max(
            zip(biases, self.scenarios, strict=True), key=lambda pair: abs(pair[0])
        )
        random, levels = np.random.default_rng(0), _FAINT * np.array(readings.noise)[:, None]

        def noisy() -> SimulatedReadings:
            rises = [
                [run + levels * random.standard_normal(run.shape) for run in cell]
                for cell in readings.rises
            ]
            return replace(readings, rises=rises)

        # A median, because a reading that leaves the window makes a jump.
        moves = [abs(self._bias(method, noisy()) - bias) for _ in range(_COPIES)]
        return bias, float(np.median(moves)) / _FAINT

    def _bias(self, method: Method, readings: SimulatedReadings) -> float:
        method.check(readings.stated[0])
        estimate = read(method, readings.stated, readings.rises)
        if any(f"method.{self.key}" in warning for warning in estimate.warnings):
            raise NoSolutionError(estimate.warnings[0])
        return float(estimate.values[self.quantity]) / readings.truth[self.quantity] - 1

    def _noise(self, method: Method, readings: SimulatedReadings) -> float:
        def relative(values: Mapping[str, float]) -> Array:
            return np.array([values[self.quantity] / readings.truth[self.quantity]])

        parts = (
            level
            * noise.sensitivity(method, readings.stated, readings.rises, k, relative, _PRECISION)[0]
            for k, level in enumerate(readings.noise)
            if level
        )
        return math.hypot(*parts)
