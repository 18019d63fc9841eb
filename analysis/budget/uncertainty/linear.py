"""Sensitivities by differences of whole solves.

The corrected result y is the property for which the stated cell would read what was read. With A
the logarithm of the reading and J = ∂A/∂ln y, an input that is really δ above its stated value
makes ln y err by J⁻¹ δA, less what it does to the true property itself. The sensitivity
coefficient is minus that error per δ: what the result would gain, were δ known.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from heatcell.analysis.budget.uncertainty.model import MeasurementModel
from heatcell.analysis.simulation import refinement
from heatcell.cells.case.parameters import Stated
from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.signals import Array
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.parallel.workers import Failure

_STEP = 0.01  # of the value: the mesh moves with a dimension, which must not drown the difference


@dataclass(frozen=True)
class Slope:
    """Derivatives with respect to one input."""

    reading: Array  # of the logarithms of what the method reads
    truth: Array  # of those of the true properties
    curves: Array  # of the rises, by sensor and reading over all runs


def slopes(
    model: MeasurementModel, inputs: Sequence[Stated], farm: Farm, progress: refinement.Progress
) -> list[Slope]:
    """Return central differences; one-sided ones where a value is at a bound."""
    tasks = [[], *([(entry, step)] for entry in inputs for step in _steps(entry))]
    counted = refinement.counter(progress, len(tasks), "solves for the sensitivities")
    base, *results = farm.map(partial(_state, model), tasks, counted)
    if isinstance(base, Failure):
        raise HeatcellError(base.reason)
    found, remaining = [], iter(results)
    for entry in inputs:
        tried = {step: next(remaining) for step in _steps(entry)}
        states = {step: one for step, one in tried.items() if not isinstance(one, Failure)}
        if not states:
            reason = next(one.reason for one in tried.values() if isinstance(one, Failure))
            raise HeatcellError(f"{entry.name} can be neither raised nor lowered: {reason}")
        states[0.0] = base
        low, high = min(states), max(states)
        parts = zip(states[high], states[low], strict=True)
        found.append(Slope(*((after - before) / (high - low) for after, before in parts)))
    return found


def inverse_response(of_sample: Sequence[Slope]) -> Array:
    """Return J⁻¹, from one property of the sample, or from two if the method reads more."""
    readings = np.array([slope.reading for slope in of_sample]).T
    truths = np.array([slope.truth for slope in of_sample]).T
    if (
        np.linalg.svd(readings @ np.linalg.pinv(truths), compute_uv=False)[len(of_sample) - 1]
        < 1e-3
    ):
        raise HeatcellError("what the method reads hardly depends on the sample")
    return np.asarray(truths @ np.linalg.pinv(readings))


def _steps(entry: Stated) -> tuple[float, ...]:
    number = entry.parameters[0]
    step = _STEP * abs(number.value) if number.value and number.unit != "K" else entry.uncertainty
    # The other way, a stage's last reading would fall in the next stage.
    if entry.name.endswith(".duration"):
        return (step,)
    return (-step / 10,) if entry.name.endswith(".interval") else (step, -step)


def _state(
    model: MeasurementModel, errors: list[tuple[Stated, float]], comm: Comm
) -> tuple[Array, Array, Array]:
    outcome = model.outcome(errors, comm)
    return model.reading(outcome), outcome.truth, np.hstack(outcome.rises[0])
