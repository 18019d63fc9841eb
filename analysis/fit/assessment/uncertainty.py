"""The covariance of the estimates, by source: readings, model, mesh, and each stated value."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.analysis.fit.assessment.refits import Refit
from heatcell.analysis.fit.estimation.covariance import of_readings
from heatcell.analysis.fit.estimation.squares import FitTask, Optimum
from heatcell.analysis.fit.estimation.unknowns import Unknown
from heatcell.analysis.fit.results import Measured
from heatcell.cells.problem.signals import Array

_BEYOND_CHANCE = 2.0  # standard deviations, for another answer to count as different


@dataclass(frozen=True)
class Covariance:
    """Of the free unknowns' x, and then of the sensors' terms."""

    white: Array  # from the readings, were their noise independent
    readings: Array
    numerical: Array  # the estimates' shift for one standard uncertainty
    stated: Mapping[str, Array]  # the same, by input
    others: Sequence[tuple[Array, Array]] = ()  # each other answer's shift, and its covariance
    faint: Sequence[Array] = ()  # the shift for each drift that is too faint to prove

    @property
    def total(self) -> Array:
        shifts = (self.numerical, *self.stated.values(), *self.faint)
        total = self.readings + sum(np.outer(one, one) for one in shifts)
        if self.others:
            count = len(self.others[0][0])
            sizes = np.array([self.of_model(row) for row in np.eye(len(total))[:count]])
            together = np.sum([np.outer(shift, shift) for shift, _ in self.others], axis=0)
            total[:count, :count] += correlations(together) * np.outer(sizes, sizes)
        return np.asarray(total)

    def of_model(self, gradient: Array) -> float:
        """Return the distance to the farthest other answer, as a rectangular bound."""
        bound = 0.0
        for shift, covariance in self.others:
            own = gradient[: len(shift)]
            away, spread = (
                abs(float(own @ shift)),
                math.sqrt(max(float(own @ covariance @ own), 0.0)),
            )
            if away > _BEYOND_CHANCE * spread:
                bound = max(bound, away + spread)
        return bound / math.sqrt(3)

    def measured(
        self, value: float, unit: str, gradient: Array, direct: Mapping[str, float] | None = None
    ) -> Measured:
        """Return a function of the estimates. `direct` is how stated values move it themselves."""
        gradient = np.pad(gradient, (0, len(self.numerical) - len(gradient)))
        parts = {
            "readings": math.sqrt(max(float(gradient @ self.readings @ gradient), 0.0)),
            "numerical": abs(float(gradient @ self.numerical)),
        }
        parts["model"] = math.hypot(
            self.of_model(gradient), *(gradient @ one for one in self.faint)
        )
        for path, shift in self.stated.items():
            parts[path] = abs(float(gradient @ shift) + (direct or {}).get(path, 0.0))
        return Measured(float(value), math.hypot(*parts.values()), unit, parts)


def covariance_of(task: FitTask, best: Optimum, inputs: Sequence[str]) -> Covariance:
    """Propagate to first order. `inputs` names the columns of the task's effects."""
    return Covariance(
        *of_readings(task, best),
        numerical=best.gains @ task.doubt / math.sqrt(3),  # a bound, so rectangular
        stated=dict(zip(inputs, (-best.gains @ task.effects).T, strict=True)),
    )


def other_answer(refit: Refit, x: Array, free: Sequence[Unknown]) -> tuple[Array, Array]:
    """Return a refit's shift and covariance, in units of x at the optimum."""
    slopes = np.array([one.slope(at) for one, at in zip(free, x, strict=False)])
    moves = [one.value(new) - one.value(at) for one, new, at in zip(free, refit.x, x, strict=False)]
    factors = [one.slope(at) for one, at in zip(free, refit.x, strict=True)] / slopes
    return moves / slopes, refit.covariance * np.outer(factors, factors)


def correlations(covariance: Array) -> Array:
    sizes = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    return np.asarray(np.clip(covariance / np.outer(sizes, sizes), -1.0, 1.0))
