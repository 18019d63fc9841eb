"""A budget with its uncertainty: the law of propagation, GUM 5.1, for the corrected result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from heatcell.analysis.budget.results import Budget
from heatcell.analysis.budget.shared_models import share_a_mesh
from heatcell.analysis.budget.uncertainty import linear, monte_carlo, noise
from heatcell.analysis.budget.uncertainty.model import MeasurementModel, last_rises
from heatcell.analysis.budget.uncertainty.separation import separation
from heatcell.analysis.budget.uncertainty_results import Contribution, Uncertainty
from heatcell.analysis.budget.variants import Rises, Variant, VariantSolver, rises_of
from heatcell.analysis.case import Case, measurement
from heatcell.analysis.simulation import refinement
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.nonlinear import as_one
from heatcell.cells.case.parameters import Stated, numbers, stated_uncertainties
from heatcell.cells.case.paths import value_at
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.kinds.base import Shape
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import as_table
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import Comm

COVERAGE_FACTOR = 2.0  # about 95 %, for a normal distribution
_TRIALS, _FEWEST_TRIALS, _MOST_TRIALS = 200, 20, 100_000
_NUMERICAL = "numerical_error"

type _Term = tuple[Contribution, Array]  # an input, and ∂ ln(results)/∂input


def check_options(trials: int | None, seed: int) -> None:
    if trials is not None and trials != 0 and trials not in range(_FEWEST_TRIALS, _MOST_TRIALS + 1):
        raise InputError(
            f"--trials cannot be {trials!r}; "
            f"give {_FEWEST_TRIALS} to {_MOST_TRIALS:,}, or 0 for none"
        )
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"--seed cannot be {seed!r}; give a whole number from 0")


def with_uncertainty(
    budget: Budget,
    dimension: int | str,
    trials: int | None,
    seed: int,
    farm: Farm,
    progress: refinement.Progress,
) -> Budget:
    """Return the budget with its uncertainty, if its case states any."""
    sensors = measurement(budget.case)[0].sensors
    if not budget.case.uncertainty and not any(map(noise.deviations, sensors.values())):
        return budget
    try:
        return _propagated(budget, dimension, trials, seed, farm, progress)
    except HeatcellError as error:
        return replace(
            budget, warnings=(*budget.warnings, f"there is no uncertainty, because {error}")
        )


def _propagated(
    budget: Budget,
    dimension: int | str,
    trials: int | None,
    seed: int,
    farm: Farm,
    progress: refinement.Progress,
) -> Budget:
    case = budget.case
    experiment, method = measurement(case)
    model, rises = _model(budget, dimension, farm.comm, progress)
    inputs = [entry for entry in stated_uncertainties(as_table(case)) if entry.uncertainty]
    free = _unknowns(case, model.table)
    every = {entry.name: entry for entry in (*free, *inputs)}
    slopes = dict(
        zip(every, linear.slopes(model, list(every.values()), farm, progress), strict=True)
    )
    read = model.quantities
    measured = free[:2] if len(read) > 1 else [free[read != ("conductivity",)]]
    inverse = linear.inverse_response([slopes[entry.name] for entry in measured])

    terms: dict[str, _Term] = {}
    for entry in inputs:
        number, slope = entry.parameters[0], slopes[entry.name]
        term = Contribution(number.value, number.unit, entry.uncertainty, "normal", 0.0, 0.0)
        terms[entry.name] = term, slope.truth - inverse @ slope.reading
    for index, (name, sensor) in enumerate(experiment.sensors.items()):
        if deviations := noise.deviations(sensor):
            progress(f"following the noise of {name} through the method")
            norm = noise.sensitivity(
                method, model.stated, rises, index, lambda read: inverse @ model.logarithms(read)
            )
            for key, deviation in deviations.items():
                shape = "normal" if key == "noise" else "rectangular"
                terms[f"sensors.{name}.{key}"] = (
                    Contribution(0.0, sensor.unit, deviation, shape, 0.0, 0.0),
                    norm,
                )
    results = {
        name: _combined(budget, name, k, terms, inverse) for k, name in enumerate(model.quantities)
    }

    warnings: list[str] = []
    if trials is None and _is_slow(model, inputs):
        warnings.append("in 3-D, the Monte Carlo check is run only on request; add --trials 100")
    elif trials := _TRIALS if trials is None else trials:
        ratios = monte_carlo.ratios(
            model, inputs, experiment.sensors, inverse, trials, seed, farm, progress
        )
        if len(ratios) > 1:
            results = {
                name: _checked(one, ratios[:, k], trials, seed)
                for k, (name, one) in enumerate(results.items())
            }
        warnings += _doubts(results, trials, trials - len(ratios))

    curves = {
        name: slope.curves for name, slope in slopes.items() if not name.startswith("method.")
    }
    levels = np.array(noise.levels(experiment))
    apart = separation(curves, [entry.name for entry in free], levels if levels.all() else None)
    warnings += _unpropagated_gains(experiment, inputs)
    if (guarding := method.guarding(experiment)) and guarding.has_fixed_guard(experiment):
        warnings.append(
            "the guard runs at a fixed power, so this uncertainty is not that of a real plate, "
            "whose guard follows the meter; give it power = { control = SENSOR, follow = SENSOR }"
        )
    return replace(
        budget, uncertainty=results, separation=apart, warnings=(*budget.warnings, *warnings)
    )


def _model(
    budget: Budget, dimension: int | str, comm: Comm, progress: refinement.Progress
) -> tuple[MeasurementModel, Rises]:
    method, real = measurement(budget.case)[1], Variant.whole(budget.case, dimension)
    solver = VariantSolver(method, budget.tolerance, comm, progress)
    solver.converge(real, {name: one.true for name, one in budget.quantities.items()})
    attempts = solver.attempts(real)
    stated, rises = real.stated(), rises_of([attempt.result for attempt in attempts])
    model = MeasurementModel(
        as_table(budget.case) | {"uncertainty": {}},
        stated,
        tuple(budget.quantities),
        dimension,
        (real.dimension, attempts[0].discretisation.level),
        budget.tolerance / 10,
        last_rises(stated[0], rises[0]),
    )
    return model, rises


def _unpropagated_gains(experiment: Experiment, inputs: Sequence[Stated]) -> Iterator[str]:
    stages = (stage for run in experiment.runs for stage in run.stages)
    followers = {
        (one.control, one.follow) for s in stages for one in s.controlled.values() if one.follow
    }
    for entry in (one for one in inputs if one.is_gain):
        if any(own in entry.sensors and other not in entry.sensors for own, other in followers):
            yield (
                f"{entry.name} does not act on the controller that reads it; state the imbalance "
                "that it makes as the uncertainty of that controller's offset"
            )


def _unknowns(case: Case, table: Mapping[str, Any]) -> list[Stated]:
    """Return what a fit would free: the sample's conductivity and heat capacity, and contacts."""
    material = f"materials.{case.sample}"

    def stated(*keys: str) -> Iterator[Stated]:
        for key in keys:
            if value_at(table, f"{material}.{key}") is not None:
                yield as_one(table, f"{material}.{key}")

    is_plate = (case.nominal or case.cell).shape is Shape.PLANE
    conductivity = next(stated(*["axial_conductivity"] * is_plate, "conductivity"))
    capacity = next(stated("heat_capacity", "diffusivity", "specific_heat"))
    contacts = (one for one in numbers(table) if one.path.endswith("resistance") and one.value)
    contacts = (one for one in contacts if not one.path.startswith("calibration."))
    return [conductivity, capacity, *(Stated(one.path, (one,), 0.0) for one in contacts)]


def _is_slow(model: MeasurementModel, inputs: Sequence[Stated]) -> bool:
    """Return whether each trial would need a mesh of its own in 3-D."""
    stated = model.cell([])[1]
    for entry in inputs:
        with suppress(InputError):
            real = model.cell([(entry, entry.uncertainty)])[1]
            problems = [one.starts[0].problem for one in (stated, real)]
            if real.dimension == 3 and not (problems[0].is_affine and share_a_mesh(problems)):
                return True
    return False


def _combined(
    budget: Budget, name: str, index: int, terms: Mapping[str, _Term], inverse: Array
) -> Uncertainty:
    quantity = budget.quantities[name]
    value = quantity.apparent / (1 + quantity.bias)
    contributions = {}
    for key, (term, slope) in terms.items():
        sensitivity = value * float(slope[index])
        contributions[key] = replace(
            term, sensitivity=sensitivity, contribution=abs(sensitivity) * term.uncertainty
        )
    bound = quantity.numerical_error / math.sqrt(3)
    sensitivity = -value * float(inverse[index, index]) / (1 + quantity.bias)
    contributions[_NUMERICAL] = Contribution(
        quantity.bias, "", bound, "rectangular", sensitivity, abs(sensitivity) * bound
    )
    standard = math.hypot(*(one.contribution for one in contributions.values()))
    expanded = COVERAGE_FACTOR * standard
    return Uncertainty(
        value, value - quantity.apparent, standard, COVERAGE_FACTOR, expanded, contributions, None
    )


def _checked(result: Uncertainty, ratios: Array, trials: int, seed: int) -> Uncertainty:
    """Return the result with its Monte Carlo check. Each trial gets a random numerical error."""
    parts = {name: one.contribution for name, one in result.contributions.items()}
    spread = np.random.default_rng([seed, 2]).uniform(-1, 1, len(ratios))
    values = result.value * ratios + math.sqrt(3) * parts[_NUMERICAL] * spread
    sampled = (
        size for name, size in parts.items() if name.endswith((".noise", ".resolution", _NUMERICAL))
    )
    linear = result.value, result.standard, math.hypot(*sampled)
    return replace(result, monte_carlo=monte_carlo.summary(values, trials, seed, linear))


def _doubts(results: Mapping[str, Uncertainty], trials: int, failed: int) -> Iterator[str]:
    if failed:
        yield (
            f"{failed} of {trials} Monte Carlo trials are left out, because they make an "
            "impossible cell or readings that the method cannot use"
        )
    for name, one in results.items():
        if (check := one.monte_carlo) and not check.agrees:
            yield (
                f"Monte Carlo does not confirm the {name}'s linear uncertainty: it gives "
                f"{check.mean:.4g} ± {check.standard:.2g} against {one.value:.4g} ± "
                f"{one.standard:.2g}; quote its interval, from more --trials"
            )
