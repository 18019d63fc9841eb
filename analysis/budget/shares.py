"""The error budget: a method's bias, split among its causes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from heatcell.analysis.budget import shapley
from heatcell.analysis.budget.idealised import IdealisedCells
from heatcell.analysis.budget.results import Budget, Calibrated, Cause, Quantity
from heatcell.analysis.budget.shapley import Subset
from heatcell.analysis.budget.shared_models import SharedModels
from heatcell.analysis.budget.variants import Reading, Variant, VariantSolver, rises_of
from heatcell.analysis.case import Case, as_read, measurement, standard_of, true_temperature
from heatcell.analysis.causes.removal import SEPARATE, causes_of
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.sense import properties
from heatcell.analysis.sense.readings import doubts_of_readings, inapplicable
from heatcell.analysis.simulation import refinement
from heatcell.analysis.simulation.powers import cooling_warnings
from heatcell.analysis.simulation.scene import scene_of
from heatcell.cells.case.experiment import (
    as_built,
    material_warnings,
    stated_properties,
    true_properties,
)
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.materials.material import Properties
from heatcell.solvers.parallel.ranks import Comm, failing_together
from heatcell.solvers.parallel.workers import Worker

_BALANCED = 2e-3  # a share of the bias from which an imbalance is warned of

type _Truths = Mapping[Subset, Properties]  # by variant, for [actual] may change the sample


def budget(
    case: Case,
    dimension: int | str,
    tolerance: float | None,
    comm: Comm,
    progress: refinement.Progress,
    shared_models: SharedModels | None = None,
    split: bool = True,
    workers: Sequence[Worker] = (),
) -> Budget:
    """Return the bias of the case's method, and if it is to be split, each cause's share."""
    method = measurement(case)[1]
    whole, standard = Variant.whole(case, dimension), standard_of(case)
    limit = refinement.tolerance_or(tolerance, refinement.BIAS_TOLERANCE[whole.dimension])
    solver = VariantSolver(method, limit, comm, progress, shared_models, workers)

    def cells_of(source: Case, whose: str) -> IdealisedCells:
        causes, subsets = (
            (own_causes(source), solved_subsets(source)) if split else ((), [frozenset()])
        )
        return IdealisedCells(source, causes, subsets, whose, dimension, solver)

    cells = cells_of(case, "")
    solver.expect(chain([whole], cells.foreseen()))
    solver.read(whole)

    each = limit / (2 if standard else 1)
    quantities, warnings = _shares(cells, each, split)
    if standard is not None:
        known, more = _shares(cells_of(standard, " of the calibration"), each, split)
        quantities = {name: calibrated(one, known[name]) for name, one in quantities.items()}
        warnings += more

    worst = max(quantity.numerical_error for quantity in quantities.values())
    warnings += refinement.remarks_on(worst, limit, whole.starts[0])
    estimate = solver.read(whole).estimate
    true = {f"true_{name}": one for name, one in method.true_details(whole.experiments[0]).items()}
    solutions = [attempt.result for attempt in solver.attempts(whole)]
    seen = tuple(map(Observation.with_rises, whole.stated(), rises_of(solutions)))
    others = {} if shared_models else method.comparisons(seen[0])  # a study shows no details
    estimate = replace(estimate, details={**estimate.details, **others, **true})
    problem = whole.starts[0].problem
    warnings += [*cooling_warnings(problem, solutions[0]), *_imbalance(case, quantities)]
    doubts = (
        *properties.doubts(case),
        *doubts_of_readings(whole.experiments[0], problem, solutions[0], method),
        *inapplicable(method, {name: one.bias for name, one in quantities.items()}),
    )
    return Budget(
        case=case,
        method=method.name,
        dimension=whole.dimension,
        unknowns=solver.unknowns(whole),
        tolerance=limit,
        tolerance_met=worst <= limit,
        quantities=quantities,
        details={name: float(value) for name, (value, _) in estimate.details.items()},
        warnings=(*doubts, *estimate.warnings, *material_warnings(case), *warnings),
        true_temperature=None if problem.is_linear else true_temperature(case),
        equations=estimate.equations,
        detail_units={name: unit for name, (_, unit) in estimate.details.items()},
        _estimate=estimate,
        _seen=seen,
        _scene=scene_of(problem, solutions[0]),
        rise=max(run.largest_rise for run in solutions[0].curves),
    )


def own_causes(case: Case) -> tuple[str, ...]:
    """Return the causes that have variants: those of the cell as stated, and of the real one."""
    cells = (case, as_built(case)) if case.actual else (case,)
    found = [cause for one in cells for cause in causes_of(as_read(one))]
    return tuple(dict.fromkeys([*found, *["as_built"] * bool(case.actual)]))


def listed_causes(case: Case) -> tuple[str, ...]:
    """Return every cause that a case's budget has, beside `formula`."""
    return (*own_causes(case), *["calibration"] * bool(case.calibration))


def solved_subsets(case: Case) -> list[Subset]:
    """Return the sets of causes whose variants are solved, from all of them down to none.

    A guard's fixed power balances only the cell that it was chosen for. So its imbalance is found
    in the real cell alone, and is taken to add as much to every other variant.
    """
    causes = own_causes(case)
    real, separate = frozenset(causes), SEPARATE & set(causes)
    guarding = case.method and case.method.guarding(case)
    last = "imbalance" if guarding and guarding.has_fixed_guard(as_read(case)) else None
    subsets = (one for one in shapley.subsets(causes) if last not in one or one == real)
    return [one for one in subsets if not one or separate <= one]


def _shares(
    cells: IdealisedCells, tolerance: float, split: bool
) -> tuple[dict[str, Quantity], list[str]]:
    """Return a case's biases without any calibration, and a warning if they cannot be split."""
    solver, stated, warnings = cells.solver, stated_properties(cells.case), []
    # A standard is taken at its word.
    truth = stated if cells.whose else true_properties(cells.case)
    if split:
        try:
            with failing_together(solver.comm):  # no rank may give up the split alone
                variants = cells.solved()
                truths = {one: truth if "as_built" in one else stated for one in variants}
                return _refined(solver, tolerance, variants, cells.causes, truths), []
        except (InputError, NoSolutionError) as error:
            warnings.append(f"the bias{cells.whose} is not split into causes, because {error}")
    quantities = _refined(solver, tolerance, {frozenset(): cells.real}, (), {frozenset(): truth})
    return {name: replace(one, causes={}) for name, one in quantities.items()}, warnings


def _imbalance(case: Case, quantities: Mapping[str, Quantity]) -> Iterator[str]:
    """Warn where a formula for an endless stack is used on a guard that is out of balance."""
    cause = quantities[next(iter(quantities))].causes.get("imbalance")
    if cause and abs(cause.share) > _BALANCED and case.method and case.method.name == "steady":
        yield (
            f"the guard is out of balance, which makes {100 * cause.share:+.2g} % of the bias; let "
            "it follow the meter, with power = { control = SENSOR, follow = SENSOR }, and use the "
            "guarded-plate method"
        )


def _refined(
    solver: VariantSolver,
    tolerance: float,
    variants: Mapping[Subset, Variant],
    causes: Sequence[str],
    truths: _Truths,
) -> dict[str, Quantity]:
    """Refine one variant at a time, the cheapest first, until bias and shares are good enough."""
    refinable = set(variants)
    while True:
        readings = {present: solver.read(variant) for present, variant in variants.items()}
        names = readings[frozenset(causes)].estimate.values
        quantities = {name: _quantity(name, truths, readings, causes) for name in names}
        truth = truths[frozenset(causes)]
        # A share is a mean of differences of two biases, so half the tolerance for each is enough.
        excess = {
            present: max(error / getattr(truth, name) for name, error in reading.errors.items())
            / (tolerance / 2)
            for present, reading in readings.items()
        }
        coarse = [present for present in variants if present in refinable and excess[present] > 1]
        if not coarse or all(one.numerical_error <= tolerance for one in quantities.values()):
            return quantities
        coarse.sort(key=lambda present: (variants[present].dimension, -excess[present]))
        chosen = coarse[0]
        alike = (one for one in coarse if variants[one].dimension == variants[chosen].dimension)
        solver.expect_to_refine((variants[one], excess[one]) for one in alike)
        if not solver.refine(variants[chosen], excess[chosen]):
            refinable.remove(chosen)


def _quantity(
    name: str, truths: _Truths, readings: Mapping[Subset, Reading], causes: Sequence[str]
) -> Quantity:
    true = {present: getattr(one, name) for present, one in truths.items()}
    bias = {key: float(one.estimate.values[name]) / true[key] - 1 for key, one in readings.items()}
    error = {key: float(one.errors[name]) / true[key] for key, one in readings.items()}
    real, ideal = frozenset(causes), frozenset[str]()
    shares = {"formula": Cause(bias[ideal], bias[ideal])}
    errors = [error[real], error[ideal]]
    if separate := SEPARATE & real:
        factor = (1 + bias[ideal]) / (1 + bias[separate])
        errors.append(error[separate] + error[ideal])
        for present in [one for one in readings if one > separate]:
            bias[present - separate] = (1 + bias[present]) * factor - 1
            error[present - separate] = error[present]
    if len(bias) < 2 ** len(causes):  # see `solved_subsets`
        last = frozenset(["imbalance"])
        added, doubt = bias[real] - bias[real - last], error[real]
        for present in [one for one in bias if not one & last]:
            bias[present | last], error[present | last] = (
                bias[present] + added,
                max(error[present], doubt),
            )
    for cause in causes:
        steps = shapley.steps(cause, causes)
        share = sum(weight * (bias[after] - bias[before]) for weight, before, after in steps)
        shares[cause] = Cause(share, bias[frozenset([cause])] - bias[ideal])
        errors.append(
            sum(weight * (error[after] + error[before]) for weight, before, after in steps)
        )
    apparent = float(readings[real].estimate.values[name])
    return Quantity(true[real], apparent, bias[real], max(errors), shares)


def calibrated(own: Quantity, known: Quantity) -> Quantity:
    """Return a quantity with the factor that another, of a known material, gives.

    The calibration's share is (1 + b)/(1 + bₖ) − (1 + b) = −bₖ (1 + b)/(1 + bₖ). It divides among
    the causes as bₖ does.
    """
    factor = known.true / known.apparent
    weight = (1 + own.bias) * factor
    changes = {name: -weight * one.share for name, one in known.causes.items() if own.causes}
    added = {"calibration": Cause(-weight * known.bias, factor - 1)} if own.causes else {}
    return Quantity(
        own.true,
        own.apparent * factor,
        weight - 1,
        max(factor, 1.0) * own.numerical_error + weight * factor * known.numerical_error,
        {**own.causes, **added},
        Calibrated(factor, own.bias, changes),
    )
