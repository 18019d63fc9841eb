"""The error budget: a method's bias, split among its causes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from heatcell.analysis.budget import shapley
from heatcell.analysis.budget.results import Budget, Cause, Quantity
from heatcell.analysis.budget.shapley import Subset
from heatcell.analysis.budget.shared_models import SharedModels
from heatcell.analysis.budget.variants import Reading, Variant, VariantSolver, rises_of
from heatcell.analysis.case import Case, measurement, true_temperature
from heatcell.analysis.causes.removal import causes_of, without
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.observation import observe
from heatcell.analysis.sense import properties
from heatcell.analysis.sense.readings import doubts_of_readings, inapplicable
from heatcell.analysis.simulation import refinement
from heatcell.analysis.simulation.scene import scene_of
from heatcell.cells.case.experiment import Experiment, material_warnings, true_properties
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.materials.material import Properties
from heatcell.solvers.parallel.ranks import Comm, failing_together


def budget(
    case: Case,
    dimension: int | str,
    tolerance: float | None,
    comm: Comm,
    progress: refinement.Progress,
    shared_models: SharedModels | None = None,
    split: bool = True,
) -> Budget:
    """Return the bias of the case's method, and if it is to be split, each cause's share."""
    experiment, method = measurement(case)
    causes = causes_of(experiment) if split else ()
    real = Variant.of("the real cell", without(experiment, ()), method, dimension)
    limit = refinement.tolerance_or(tolerance, refinement.BIAS_TOLERANCE[real.dimension])
    solver = VariantSolver(method, limit, comm, progress, shared_models)
    truth = true_properties(case)
    solver.read(real)

    warnings = list(material_warnings(case))
    try:
        with failing_together(comm):  # no rank may give up the split alone
            variants = _variants(experiment, method, causes, solver, shared_models)
            variants |= {frozenset(causes): real}
            quantities = _refined(solver, variants, causes, truth, limit)
    except (InputError, NoSolutionError) as error:
        warnings.append(f"the bias is not split into causes, because {error}")
        quantities = _refined(solver, {frozenset(): real}, (), truth, limit)
        split = False
    if not split:
        quantities = {name: replace(one, causes={}) for name, one in quantities.items()}

    worst = max(quantity.numerical_error for quantity in quantities.values())
    if worst > limit:
        warnings.append(refinement.unmet(worst, limit))
    estimate = solver.read(real).estimate
    true = {f"true_{name}": one for name, one in method.true_details(experiment).items()}
    estimate = replace(estimate, details={**estimate.details, **true})
    solutions = [attempt.result for attempt in solver.attempts(real)]
    doubts = (
        *properties.doubts(case),
        *doubts_of_readings(real.experiments[0], real.starts[0].problem, solutions[0], method),
        *inapplicable(method, {name: one.bias for name, one in quantities.items()}),
    )
    return Budget(
        case=case,
        method=method.name,
        dimension=real.dimension,
        unknowns=solver.unknowns(real),
        tolerance=limit,
        tolerance_met=worst <= limit,
        quantities=quantities,
        details={name: float(value) for name, (value, _) in estimate.details.items()},
        warnings=(*doubts, *estimate.warnings, *warnings),
        true_temperature=None if real.starts[0].problem.is_linear else true_temperature(case),
        _estimate=estimate,
        _seen=tuple(map(observe, real.experiments, rises_of(solutions))),
        _scene=scene_of(real.starts[0].problem, solutions[0]),
        rise=max(float(abs(run.rise).max()) for run in solver.attempts(real)[0].result.curves),
    )


def _variants(
    experiment: Experiment,
    method: Method,
    causes: Sequence[str],
    solver: VariantSolver,
    shared_models: SharedModels | None,
) -> dict[Subset, Variant]:
    """Return the variants, each solved and read, by the set of causes that it still has."""
    variants, take_away = {}, shared_models.without if shared_models else without
    subsets = shapley.subsets(causes)
    for number, present in enumerate(subsets[1:], start=2):
        absent = [cause for cause in causes if cause not in present]
        label = f"the cell without {', '.join(absent)}"
        try:
            counted = f"{label} ({number} of {len(subsets)})"
            variants[present] = Variant.of(counted, take_away(experiment, absent), method, "auto")
            solver.read(variants[present])
        except (InputError, NoSolutionError) as error:
            raise type(error)(f"in {label}: {error}") from None
    return variants


def _refined(
    solver: VariantSolver,
    variants: Mapping[Subset, Variant],
    causes: Sequence[str],
    truth: Properties,
    tolerance: float,
) -> dict[str, Quantity]:
    """Refine one variant at a time, the cheapest first, until bias and shares are good enough."""
    refinable = set(variants)
    while True:
        readings = {present: solver.read(variant) for present, variant in variants.items()}
        names = readings[frozenset(causes)].estimate.values
        quantities = {
            name: _quantity(name, getattr(truth, name), readings, causes) for name in names
        }
        # A share is a mean of differences of two biases, so half the tolerance for each is enough.
        excess = {
            present: max(error / getattr(truth, name) for name, error in reading.errors.items())
            / (tolerance / 2)
            for present, reading in readings.items()
        }
        coarse = [present for present in variants if present in refinable and excess[present] > 1]
        if not coarse or all(one.numerical_error <= tolerance for one in quantities.values()):
            return quantities
        chosen = min(coarse, key=lambda present: (variants[present].dimension, -excess[present]))
        if not solver.refine(variants[chosen], excess[chosen]):
            refinable.remove(chosen)


def _quantity(
    name: str, true: float, readings: Mapping[Subset, Reading], causes: Sequence[str]
) -> Quantity:
    bias = {
        present: float(one.estimate.values[name]) / true - 1 for present, one in readings.items()
    }
    error = {present: float(one.errors[name]) / true for present, one in readings.items()}
    real, ideal = frozenset(causes), frozenset[str]()
    shares = {"formula": Cause(bias[ideal], bias[ideal])}
    errors = [error[real], error[ideal]]
    for cause in causes:
        steps = shapley.steps(cause, causes)
        share = sum(weight * (bias[after] - bias[before]) for weight, before, after in steps)
        shares[cause] = Cause(share, bias[frozenset([cause])] - bias[ideal])
        errors.append(
            sum(weight * (error[after] + error[before]) for weight, before, after in steps)
        )
    apparent = float(readings[real].estimate.values[name])
    return Quantity(true, apparent, bias[real], max(errors), shares)
