"""The check of the linear result: JCGM 101, with every trial solved and read in full.

The inputs' draws are a Latin hypercube, turned to have exactly the stated means and variances and
no correlation. A linear model then gives the linear result exactly, so a few hundred trials are
enough to show a curved one.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from heatcell.analysis.budget.shared_models import SharedModels, share_a_mesh
from heatcell.analysis.budget.uncertainty.model import Errors, MeasurementModel
from heatcell.analysis.budget.uncertainty_results import MonteCarlo
from heatcell.analysis.simulation import refinement
from heatcell.cells.case.parameters import Stated
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.parallel.workers import Failure

_AGREEMENT = 0.05  # of the standard uncertainty, beyond what the sampling of the noise explains
_LEAST_SHIFT = 0.25  # of the standard uncertainty: a mean that moves more shows a curved model
_EXACT = Sensor.model_construct()


@dataclass(frozen=True)
class _Trial:
    model: MeasurementModel
    sensors: Mapping[str, Sensor]
    inverse: Array  # J⁻¹
    seed: int

    def __call__(self, task: tuple[int, Errors], comm: Comm) -> Array:
        """Return ln(true value / corrected result) for one trial, up to a constant."""
        number, errors = task
        random = np.random.default_rng([self.seed, 1, number])
        outcome = self.model.outcome(errors, comm)
        rises = [[self._noisy(run, random) for run in cell] for cell in outcome.rises]
        reading = self.model.reading(replace(outcome, rises=rises))
        return np.asarray(outcome.truth - self.inverse @ reading)

    def _noisy(self, rise: Array, random: "np.random.Generator") -> Array:
        rows = []
        for name, row in zip(self.model.sensors, rise, strict=True):
            sensor = self.sensors.get(name, _EXACT)
            row = row + (sensor.noise or 0.0) * random.standard_normal(len(row))
            if step := sensor.resolution:
                phase = random.uniform()  # where the steps lie is not known
                row = step * (np.round(row / step + phase) - phase)
            rows.append(row)
        return np.array(rows)


def ratios(
    model: MeasurementModel,
    inputs: Sequence[Stated],
    sensors: Mapping[str, Sensor],
    inverse: Array,
    trials: int,
    seed: int,
    farm: Farm,
    progress: refinement.Progress,
) -> Array:
    """Return the true value over the corrected result, by trial that succeeded and quantity."""
    draws = _draws(trials, len(inputs), seed) * [entry.uncertainty for entry in inputs]
    tasks: list[tuple[int, Errors]] = [
        (number, list(zip(inputs, row, strict=True))) for number, row in enumerate(draws.tolist())
    ]
    model = replace(
        model, shared_models=_shared_models(model, [errors for _, errors in tasks], farm)
    )
    exact = _Trial(model, {}, inverse, seed)
    (centre,) = farm.all(exact, [(0, [])])
    counted = refinement.counter(progress, trials, "Monte Carlo trials")
    results = farm.map(_Trial(model, sensors, inverse, seed), tasks, counted)
    found = [one - centre for one in results if not isinstance(one, Failure)]
    return np.exp(np.reshape(found, (-1, len(centre))))


def summary(
    values: Array, trials: int, seed: int, linear: tuple[float, float, float]
) -> MonteCarlo:
    """Compare trials with the linear result: its value, uncertainty, and the part from noise."""
    value, standard, noise = linear
    mean, spread = float(values.mean()), float(values.std(ddof=1))
    low, high = np.quantile(values, [0.025, 0.975]).tolist()
    sampling = 3 * noise / math.sqrt(len(values)) + 1e-7 * value
    agrees = (
        abs(spread - standard) <= _AGREEMENT * standard + sampling
        and abs(mean - value) <= _LEAST_SHIFT * standard + sampling
    )
    return MonteCarlo(len(values), trials - len(values), seed, mean, spread, (low, high), agrees)


def _draws(trials: int, inputs: int, seed: int) -> Array:
    strata = np.tile(scipy.special.ndtri((np.arange(trials) + 0.5) / trials), (inputs, 1))
    draws: Array = np.random.default_rng([seed, 0]).permuted(strata, axis=1).T
    if not 0 < 2 * inputs < trials:
        return draws
    left, _, right = np.linalg.svd(draws - draws.mean(axis=0), full_matrices=False)
    return np.asarray(math.sqrt(trials - 1) * left @ right)


def _shared_models(
    model: MeasurementModel, trials: Sequence[Errors], farm: Farm
) -> SharedModels | None:
    """Return models for the trials, unless their cells differ in shape."""
    starts = list(model.cell([])[1].starts)
    for errors in trials:
        with suppress(InputError):
            own = model.cell(errors)[1].starts
            if not share_a_mesh([starts[0].problem, own[0].problem]):
                return None
            starts += own
    shared_models = SharedModels(model.tolerance)
    shared_models.prepare(starts, farm, model.solved[1])
    return shared_models
