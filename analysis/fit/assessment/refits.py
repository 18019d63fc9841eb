"""The fit repeated in other reasonable ways. A model that is right gives the same answer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from heatcell.analysis.fit.alignment.levels import APART
from heatcell.analysis.fit.alignment.scatter import Mask
from heatcell.analysis.fit.estimation.covariance import of_readings
from heatcell.analysis.fit.estimation.misfit import is_rounding, misfit_of
from heatcell.analysis.fit.estimation.model import REGION, tangent
from heatcell.analysis.fit.estimation.readings import ReadingVector
from heatcell.analysis.fit.estimation.squares import FitTask, Optimum, basis_of, optimum
from heatcell.analysis.fit.estimation.terms import SensorTerm, columns_of
from heatcell.analysis.fit.estimation.treatment import Treatment, drift_choices, treated
from heatcell.analysis.fit.estimation.unknowns import Unknown
from heatcell.cells.problem.signals import Array

_LINEAR = 0.1  # a move that the tangent gets right
_MOVED = 4.5  # standard errors, for an answer to differ from another
_WORST_GAIN = 0.15  # of a sensor, or of the power, which acts alike
_SOUND = 0.02  # the most that a sound rig drifts by in a run, as a fraction of the run's span
_UNSEEN = 0.57  # of the first unknown's uncertainty, which widens that by 15 %
_WINDOWS = {  # as fractions of each run
    "first half": (0.0, 0.5),
    "first quarter": (0.0, 0.25),
    "all but the first tenth": (0.1, 1.0),
    "second half": (0.5, 1.0),
}


@dataclass(frozen=True)
class Refit:
    """Another answer. Its arrays are by free unknown."""

    name: str
    option: str  # what makes a fit do the same; empty if nothing does
    x: Array
    covariance: Array  # of x, from its own residuals
    allowed: Array  # how far from the answer chance and the numerical error may put it
    fits: bool  # whether it leaves plain noise
    is_window: bool = False
    left: float = 1.0  # with another value free: its residuals over the answer's


def windows(chosen: Treatment, free: Sequence[Unknown]) -> list[Refit]:
    """Return the fits to parts of the records."""
    task, result = _widened(chosen, free), []
    for name, part in _WINDOWS.items():
        kept, option = _window(task.readings, *part)
        if not _is_part(kept, chosen):
            continue
        refit, _ = _refit(replace(task, kept=kept), chosen, name, option)
        result.append(replace(refit, is_window=True))
    return result


def rivals(chosen: Treatment, free: Sequence[Unknown], is_misfit: bool) -> Iterator[Refit]:
    """Yield the fits with other offsets and drifts that the record leaves open."""
    task, freedom = _widened(chosen, free), chosen.freedom
    near = drift_choices(task, freedom)[0]
    for carried in (one for one in drift_choices(task, freedom) if one != set(freedom.carried)):
        is_more = len(carried) > len(freedom.carried)
        name = f"with the baseline's drift {'carried on' if is_more else 'ended at the start'}"
        own = treated(task, replace(freedom, carried=carried))
        refit, _ = _refit(own, chosen, name, "--drifts free" if is_more else "--no-drift")
        if refit.fits or (is_misfit and carried <= near):
            yield refit
    if not is_misfit:
        return

    # A resistance that the case lacks lifts a late part of the curve, and leaves its slope alone.
    late, option = _window(task.readings, 0.5, 1.0)
    lifted = tuple(_lifts(task))
    if lifted and _is_part(late, chosen):
        # With several sensors, free offsets would lose their differences too.
        option = f"{option} --offsets free" * all(len(term.curves) == 1 for term in lifted)
        own = replace(task, kept=late, terms=(*task.terms, *lifted))
        yield replace(_refit(own, chosen, "second half, at any level", option)[0], is_window=True)

    # These can mimic almost anything, so they count only if they explain everything.
    stated = freedom.options
    for kind, options in (
        ("offsets", replace(stated, offsets=_freed(stated.offsets))),
        ("drifts", replace(stated, drifts=_freed(stated.drifts))),
        ("gains", replace(stated, gains=_freed(stated.gains))),
    ):
        own = treated(task, replace(freedom, options=options, is_doubted=False, is_pinned=False))
        if set(own.terms) != set(task.terms):
            refit, best = _refit(own, chosen, f"with free {kind}", f"--{kind} free")
            if refit.fits and _is_plausible(own, best):
                yield refit


def _is_plausible(task: FitTask, best: Optimum) -> bool:
    """Return whether real thermometers could be as far off as a fit needs."""
    pairs = zip(task.terms, best.sizes, strict=True)
    gains = (size for one, size in pairs if one.kind == "gain" and not one.curves[0].is_unscaled)
    return offset_spread(task, best)[0] < APART and all(abs(size) < _WORST_GAIN for size in gains)


def _freed(modes: Mapping[str, str]) -> dict[str, str]:
    return {name: "free" if mode == "auto" else mode for name, mode in modes.items()}


def offset_spread(task: FitTask, best: Optimum) -> tuple[float, str]:
    """Return the most that offsets which no baseline measures differ within a run, and its name."""
    pairs = zip(task.terms, best.sizes, strict=True)
    sizes: dict[str, list[float]] = {}
    for term, size in ((one, size) for one, size in pairs if one.kind == "offset"):
        first = term.curves[0]
        before = task.readings.is_baseline[first.rows]
        level = (task.readings.values - task.readings.initial)[first.rows][before]
        if not first.is_unscaled:
            sizes.setdefault(first.run, []).append(size - (np.median(level) if len(level) else 0))
    return max(((float(np.ptp(own)), run) for run, own in sizes.items()), default=(0.0, ""))


def _widened(chosen: Treatment, free: Sequence[Unknown]) -> FitTask:
    """Return the task with room around its optimum, less the errors that stated inputs explain."""
    task, best = chosen.task, chosen.optimum
    limits = np.array([one.bounds for one in free])
    reach = np.array([[-1, 1]]) * [[100.0 if one.scale else 2 * REGION] for one in free]
    bounds = np.clip(best.x[task.free, None] + reach, *np.hsplit(limits, 2))
    values = task.readings.values - best.residuals + best.unexplained
    return replace(task, bounds=bounds, readings=replace(task.readings, values=values))


def _refit(task: FitTask, chosen: Treatment, name: str, option: str) -> tuple[Refit, Optimum]:
    x, weights = chosen.optimum.x, chosen.optimum.weights
    best = optimum(replace(task, model=tangent(task.model, x, task.free)), x, weights)
    if np.abs(best.x - x).max() > _LINEAR:
        best = optimum(task, x, weights)
    gains = best.gains[task.free]
    count = len(task.free)
    noise = np.hypot(weights.noise, task.readings.driven)
    covariance = of_readings(task, best)[1][:count, :count]
    chance = _MOVED * np.linalg.norm((gains - chosen.optimum.gains[task.free]) * noise, axis=1)
    if chosen.misfit:  # then the answer's residuals are no measure of the noise
        chance = np.minimum(chance, 3 * np.sqrt(np.diag(covariance)))
    elif is_rounding(task, chosen.optimum):  # a sawtooth does not average out as noise does
        steps = np.zeros(len(noise))
        for curve in task.readings.curves:
            steps[curve.rows] = curve.resolution * curve.is_rounded / 12**0.5
        chance = np.maximum(chance, np.abs(gains - chosen.optimum.gains[task.free]) @ steps)
    allowed = chance + 3 * np.abs(gains @ task.doubt)
    return Refit(
        name, option, best.x[task.free], covariance, allowed, not misfit_of(task, best)
    ), best


def _is_part(kept: Mask, chosen: Treatment) -> bool:
    """Return whether some readings are fewer than were used, and still enough for a fit."""
    left = kept & ~chosen.task.readings.is_baseline
    return bool(
        (kept != chosen.task.kept).any() and left.sum() >= chosen.optimum.design.shape[1] + 6
    )


def _lifts(task: FitTask) -> Iterator[SensorTerm]:
    """Yield a term for each run that frees its level from its baselines."""
    untied = {term.curves[0] for term in task.terms if term.kind == "baseline level"}
    tied = [one for one in task.readings.curves if one.has_baseline and one not in untied]
    offsets = {curve for term in task.terms if term.kind == "offset" for curve in term.curves}
    for _, group in groupby(task.readings.curves, lambda curve: curve.run):
        curves = tuple(group)
        if own := tuple(curve for curve in curves if curve in tied and curve in offsets):
            yield SensorTerm("baseline level", own)
        elif not offsets & set(curves):
            yield SensorTerm("offset", curves)


def _window(readings: ReadingVector, low: float, high: float) -> tuple[Mask, str]:
    """Return a part of each run's readings with its baseline and steady ones, and its option."""
    timed = readings.is_timed & readings.is_wanted & (readings.time > 0)
    kept, spans = readings.is_wanted & ~timed, {}
    for curve in readings.curves:
        time, own = readings.time[curve.rows], timed[curve.rows]
        if own.any():
            ends = time[own][0] + np.ptp(time[own]) * np.array([low, high])
            first, last = (float(f"{end:.3g}") for end in ends)
            first, last = (first if low else ends[0]), (last if high < 1 else ends[1])
            kept[curve.rows] |= own & (time >= first) & (time <= last)
            spans[curve.run] = f"{first:.8g} s:{last:.8g} s"
    if len(spans) == 1:
        return kept, f"--window '{next(iter(spans.values()))}'"
    return kept, " ".join(f"--window '{run}={text}'" for run, text in spans.items())


def faint_drifts(chosen: Treatment) -> list[Array]:
    """Return, for each run, the estimates' shift for a drift that is too faint to prove.

    The estimate of a drift d has a standard error s, and d² − s² estimates its square without bias.
    This is limited to about what fitting the drift would cost, and to what a sound rig may have.
    No record excludes a drift of s, so a part of that always counts.
    """
    task, best, readings = chosen.task, chosen.optimum, chosen.task.readings
    weights, modes = best.weights.used / best.weights.noise, chosen.freedom.options.drifts
    basis, shifts = basis_of(best.design * weights[:, None]), []
    spread = float(np.linalg.norm(best.gains[0] * best.weights.noise))
    runs = len({curve.run for curve in readings.curves})
    fitted = {curve for term in task.terms if term.kind == "drift" for curve in term.curves}
    open_ = (one for one in readings.curves if modes[one.sensor] == "auto" and one not in fitted)
    for _, group in groupby(open_, lambda curve: curve.run):
        curves = tuple(group)
        drift = columns_of([SensorTerm("drift", curves)], readings, readings.values)[:, 0]
        left = weights * drift - basis @ (basis.T @ (weights * drift))
        size = float(left @ left)
        if size > 1e-18 * float(np.sum((weights * drift) ** 2)):
            square = (float(left @ (weights * best.unexplained)) / size) ** 2 - 1 / size
            span = max(float(np.ptp(readings.values[curve.rows])) for curve in curves)
            most = min(1.5 / size, (_SOUND * span / float(np.abs(drift).max())) ** 2)
            pull = max(abs(float(best.gains[0] @ drift)), 1e-100)
            least = min(1 / size, (_UNSEEN * spread / pull) ** 2 / runs)
            shifts.append(best.gains @ drift * np.sqrt(min(max(square, least), most)))
    return shifts
