"""Both answers from a case's records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from heatcell.analysis.case import Case
from heatcell.analysis.fit.alignment.levels import APART
from heatcell.analysis.fit.alignment.series import Indices, TimeSeries, spikes_of_long, thinned
from heatcell.analysis.fit.assessment import (
    diagnosis,
    identifiability,
    refits,
    summary,
    suspects,
    traces,
)
from heatcell.analysis.fit.assessment.formula import formula
from heatcell.analysis.fit.assessment.handover import for_formula
from heatcell.analysis.fit.assessment.refits import Refit
from heatcell.analysis.fit.assessment.standard import SimulatedStandard, simulated_standard
from heatcell.analysis.fit.assessment.uncertainty import covariance_of, other_answer
from heatcell.analysis.fit.estimation.model import TrialSolver
from heatcell.analysis.fit.estimation.readings import readings_of
from heatcell.analysis.fit.estimation.search import Found, search
from heatcell.analysis.fit.estimation.stated import Inputs, inputs_of
from heatcell.analysis.fit.estimation.terms import Freedom, states, terms_of
from heatcell.analysis.fit.estimation.unknowns import Trials, Unknown, hidden_unknowns
from heatcell.analysis.fit.options import Options
from heatcell.analysis.fit.results import Fit
from heatcell.analysis.simulation import refinement
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.problem import Schedule
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.cells.tables import as_table
from heatcell.solvers.parallel.ranks import Comm, on_root


@dataclass(frozen=True)
class _Setup:
    stated: Case
    case: Case  # as it was run
    records: Mapping[str, TimeSeries]  # whole
    sizes: Mapping[str, Indices]  # by run: the rows of a record in each reading of the model
    inputs: Inputs
    solver: TrialSolver
    standard: SimulatedStandard | None


@dataclass(frozen=True)
class _Review:
    windows: Sequence[Refit]
    explained: Sequence[Refit]  # with a suspect free
    offsets: Mapping[str, float]  # by run, those that nothing confirms
    fits: bool


def fit(
    stated: Case,
    case: Case,
    records: Mapping[str, TimeSeries],
    paths: Sequence[Unknown],
    options: Options,
    dimension: int | str,
    tolerance: float | None,
    comm: Comm,
    progress: refinement.Progress,
) -> Fit:
    """Fit the case as it was run, which has the logged powers and durations of the stated one."""
    schedules = {run.name: run for run in lower(case).schedules}
    records = {name: _despiked(one, schedules[name]) for name, one in records.items()}
    means = {name: thinned(one, schedules[name]) for name, one in records.items()}
    series = [one for one, _ in means.values()]
    readings = readings_of(case, series, records, schedules, options.windows)
    free = [*paths, *(unknown for one in series for unknown in hidden_unknowns(one))]
    inputs = inputs_of(case, free, series, readings)
    freedom = Freedom(options, inputs.calibrated)
    if (count := readings.is_wanted.sum()) < (
        needed := len(free) + len(terms_of(readings, freedom))
    ):
        raise InputError(
            f"{count} readings cannot give {needed} unknowns, with the offsets; free fewer values, "
            "or use more readings"
        )
    trials = Trials(as_table(case) | {"uncertainty": {}}, series, [*free, *inputs.unknowns])
    first = trials(np.zeros(len(trials.unknowns))).problem
    default = refinement.CURVE_TOLERANCE[choose_dimension(first, dimension)]
    solver = TrialSolver(
        trials, dimension, refinement.tolerance_or(tolerance, default), comm, progress
    )
    sizes = {name: own for name, (_, own) in means.items()}
    with threadpool_limits(1):  # threads only slow such small matrices down
        found = search(solver, readings, inputs, freedom)
        progress("estimating the uncertainty")
        review = _reviewed(solver, found, inputs)
        setup = _Setup(
            stated, case, records, sizes, inputs, solver, simulated_standard(stated, comm, progress)
        )
        return on_root(comm, lambda: _result(setup, found, review))


def _reviewed(solver: TrialSolver, found: Found, inputs: Inputs) -> _Review:
    """Test the optimum in the ways that need further fits. It is collective."""
    free = solver.trials.unknowns[: len(found.task.free)]

    def local() -> tuple[list[Refit], bool, dict[str, float]]:
        covariance = covariance_of(found.task, found.optimum, inputs.names)
        windows = refits.windows(found.treatment, free)
        moves = any(diagnosis.moving(windows, found.optimum.x, covariance, free))
        return windows, moves, diagnosis.unconfirmed(found.treatment, covariance)

    windows, moves, offsets = on_root(solver.comm, local)
    is_misfit = moves or bool(found.treatment.misfit)
    explained = suspects.explanations(solver, found, inputs, is_misfit)
    if is_misfit or explained:
        return _Review(windows, explained, {}, fits=False)
    instead = suspects.instead_of_offsets(solver, found, inputs) if offsets else []
    return _Review(windows, instead, offsets, fits=True)


def _despiked(series: TimeSeries, schedule: Schedule) -> TimeSeries:
    spikes = {name: one for name, one in spikes_of_long(series, schedule).items() if one.any()}
    warnings = (
        diagnosis.set_aside_warning(
            f"{name} in run {series.name}",
            [f"at {time:.8g} s" for time in series.time[rows]],
            "far off its curve",
        )
        for name, rows in spikes.items()
    )
    return replace(series.without(spikes), warnings=(*series.warnings, *warnings))


def _result(setup: _Setup, found: Found, review: _Review) -> Fit:
    windows, explained, fits = review.windows, review.explained, review.fits
    case, trials, inputs = setup.case, setup.solver.trials, setup.inputs
    chosen, best, full = found.treatment, found.optimum, found.full
    free = trials.unknowns[: len(found.task.free)]
    covariance = covariance_of(found.task, best, inputs.names)
    rivals = [*refits.rivals(chosen, free, is_misfit=not fits), *explained]
    others = rivals if fits else [*windows, *rivals]
    windows = [*windows, *(one for one in rivals if one.is_window)]
    moving = [] if fits else list(diagnosis.moving(windows, best.x, covariance, free))
    covariance = replace(
        covariance,
        others=[other_answer(one, best.x, free) for one in others],
        faint=refits.faint_drifts(chosen) if fits else (),
    )

    loose = identifiability.loose(found, free)
    model = summary.by_path(found, covariance, free, loose)
    # Their differences are what an experimenter would read off the record.
    levels = [
        one
        for one in free
        if one.first.unit == "K" and one.path in model and model[one.path].determined
    ]
    cleaned = for_formula(found, covariance, trials, setup.records, setup.sizes)
    outcome = formula(summary.with_values(case, levels, model), cleaned, fits, setup.standard)
    sample = summary.sample(found, covariance, trials, inputs, loose)
    covariances, correlations = summary.matrices(found, covariance, free)
    widening = np.sqrt(np.diag(covariance.readings) / np.maximum(np.diag(covariance.white), 1e-300))
    warnings = (
        *dict.fromkeys(warning for one in setup.records.values() for warning in one.warnings),
        *outcome.warnings,
        *diagnosis.misfits(chosen, inputs.names),
        *moving,
        *(diagnosis.faint(explained) if not (fits or chosen.misfit or moving) else ()),
        *diagnosis.cures(explained if fits else others, free),
        *diagnosis.of_offsets(chosen, review.offsets),
        *diagnosis.set_aside(chosen),
        *identifiability.ambiguities(found, covariance, free),
        *identifiability.limits_reached(found, free),
        *_shortcomings(setup, found),
    )
    return Fit(
        case=setup.stated,
        method=case.method.name if case.method else None,
        formula=outcome.values,
        model=model,
        sample=sample,
        covariance=covariances,
        correlations=correlations,
        widening=float(widening[: len(model)].max(initial=1.0)),
        windows=summary.refitted(windows, free),
        runs=traces.runs(found, covariance, trials, outcome.notes),
        fitted_case=summary.fitted_case(setup.stated, case, free, model),
        dimension=full.dimension,
        unknowns=full.unknowns,
        numerical_error=full.error,
        tolerance=setup.solver.tolerance,
        tolerance_met=full.excess <= 1,
        converged=found.converged,
        warnings=warnings,
        _estimate=outcome.estimate,
        equations=outcome.estimate.equations if outcome.estimate else (),
        model_fits=fits,
        caveats=tuple(
            diagnosis.caveats(chosen, review.offsets, covariance, free[0], inputs.calibrated)
        ),
        bias=summary.biases(outcome.values, sample, fits)
        if found.converged and not moving and not explained
        else {},
        alternatives=summary.refitted([one for one in rivals if not one.is_window], free),
    )


def _shortcomings(setup: _Setup, found: Found) -> Iterator[str]:
    readings, best, solver = found.task.readings, found.optimum, setup.solver
    recorded = {curve.run for curve in readings.curves}
    if missing := [run.name for run in setup.case.runs if run.name not in recorded]:
        yield f"there is no record of run {' or '.join(missing)}, so the fit goes without it"
    if best.spare.sum() < 0.5 and not all(curve.stated_noise for curve in readings.curves):
        yield (
            "the readings are too few to show their own noise, so the uncertainties leave it out; "
            f"state sensors.{readings.curves[0].sensor}.noise"
        )
    for curve in (one for one in readings.curves if one.conversion):
        logged, simulated = (
            one[curve.rows] - readings.initial[curve.rows]
            for one in (readings.values, found.full.readings)
        )
        if logged @ simulated < -0.5 * np.linalg.norm(logged) * np.linalg.norm(simulated):
            yield f"{curve} has the opposite sign to the model's; negate that column"
    pairs = zip(found.task.terms, best.sizes, strict=True)
    offsets = {one: size for term, size in pairs if term.kind == "offset" for one in term.curves}
    for curve in readings.curves:
        is_vouched = curve.is_driven or curve.conversion or curve.sensor in setup.inputs.calibrated
        is_open = found.treatment.freedom.options.offsets[curve.sensor] == "auto" and not is_vouched
        if is_open and curve not in offsets and states(readings, curve) == 1:
            yield (
                f"{curve} has only one steady reading, so its offset is taken as zero; add a "
                f"reading before heating or a second sensor, or state the uncertainty of "
                f"sensors.{curve.sensor}.offset"
            )
    worst = max((size for one, size in offsets.items() if not one.is_unscaled), key=abs, default=0)
    if abs(worst) > APART and not solver.trials.stated.is_linear:
        yield (
            f"the record lies {worst:+.2g} K from the case's temperatures, at which the model "
            "takes its properties and radiation; correct the case's temperatures"
        )
    if not found.converged and not found.blocked:
        yield "the fit did not settle; start nearer the truth with --set, or free fewer values"
    if (excess := found.full.excess) > 1:
        yield refinement.unmet(excess * solver.tolerance, solver.tolerance, solver.trials.stated)
