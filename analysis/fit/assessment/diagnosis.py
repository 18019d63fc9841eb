"""Warnings that a model does not fit its records, each with what may cure it."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from heatcell.analysis.fit.alignment.levels import APART
from heatcell.analysis.fit.alignment.scatter import scatter
from heatcell.analysis.fit.assessment.refits import Refit, offset_spread
from heatcell.analysis.fit.assessment.uncertainty import Covariance
from heatcell.analysis.fit.estimation.readings import SensorCurve
from heatcell.analysis.fit.estimation.terms import SensorTerm
from heatcell.analysis.fit.estimation.treatment import Treatment
from heatcell.analysis.fit.estimation.unknowns import Unknown
from heatcell.cells.problem.signals import Array

VAGUE = 0.1  # an uncertainty from the readings, as a fraction of the value
_NEGLIGIBLE = 2e-3  # a move, as a fraction of the value
_MISMATCH = 0.1  # K, by which thermometers commonly differ
_SHOWN = 3.0  # standard errors, for an offset to be real


def misfits(chosen: Treatment, inputs: Sequence[str]) -> Iterator[str]:
    """Yield a warning for each curve whose residuals are not noise, and each value they refute."""
    readings, best = chosen.task.readings, chosen.optimum
    for curve in chosen.misfit.curves:
        used = best.weights.used[curve.rows]
        own, counts = best.residuals[curve.rows][used], readings.counts[curve.rows]
        size, noise = (
            float(np.sqrt(np.mean(own**2))),
            curve.stated_noise * (counts.max() == 1) or scatter(own),
        )
        beside = f", which is about {_millikelvin(noise)}" if size > 1.3 * noise > 0 else ""
        yield (
            f"the model does not fit {curve}: its residuals of {_millikelvin(size)} are not "
            f"noise{beside}{_held(chosen, curve)}; unless the rig has slow noise, check the case "
            "and the start, free more values with --free, such as a heat capacity, a contact "
            "resistance or an h, or fit a part of the run with --window"
        )
    for index in chosen.misfit.inputs:
        yield (
            f"the model does not fit within the uncertainty of {inputs[index]}; check that, and "
            "the rest of the case"
        )


def faint(explained: Sequence[Refit]) -> Iterator[str]:
    """Yield the warning for a misfit that only a suspect's own shape brings out."""
    if explained:
        yield (
            "the model does not fit: its residuals look like noise, but hold more of one fault's "
            "shape than chance explains"
        )


def moving(
    windows: Sequence[Refit], x: Array, covariance: Covariance, free: Sequence[Unknown]
) -> Iterator[str]:
    """Yield a warning for each value that parts of the records disagree on beyond chance."""
    for index, unknown in enumerate(free):
        sure = [one for one in windows if is_sure(one, index)]
        floor = np.clip(np.sqrt(covariance.readings[index, index]), _NEGLIGIBLE, VAGUE)
        moves = (abs(one.x[index] - x[index]) > max(one.allowed[index], floor) for one in sure)
        if unknown.run or not any(moves):
            continue
        seen = [unknown.value(at) for at in (x[index], *(one.x[index] for one in sure))]
        yield (
            f"{unknown.path} moves with the window: parts of the record give {min(seen):.4g} to "
            f"{max(seen):.4g} {unknown.first.unit}".rstrip()
            + ", so the model does not fit; check the case"
        )


def is_sure(refit: Refit, index: int) -> bool:
    return bool(refit.covariance[index, index] < VAGUE**2)


def cures(refits: Sequence[Refit], free: Sequence[Unknown]) -> Iterator[str]:
    """Yield a hint for each suspect, and for the best window and treatments that leave noise."""
    for refit in sorted((one for one in refits if one.left != 1), key=lambda one: one.left):
        left = "are noise" if refit.fits else f"fall to {100 * refit.left:.2g} % of their size"
        yield f"{refit.name} the residuals {left}{_gives(refit, free[0])}; check whether that is so"
    good = [one for one in refits if one.fits and one.option and is_sure(one, 0)]
    windows = sorted((one for one in good if one.is_window), key=lambda one: one.covariance[0, 0])
    for refit in (*windows[:1], *(one for one in good if not one.is_window)):
        caution = "a shorter stretch hides more" if refit.is_window else "it can hide a wrong model"
        yield (
            f"with {refit.option} the residuals are noise{_gives(refit, free[0])}; use that only "
            f"if you know it to be right, as {caution}"
        )


def _gives(refit: Refit, unknown: Unknown) -> str:
    return f", and {unknown.path} is {unknown.written(refit.x[0])}" if is_sure(refit, 0) else ""


def unconfirmed(chosen: Treatment, covariance: Covariance) -> dict[str, float]:
    """Return the offset that a run needs for the model to fit, where no baseline confirms it."""
    task, best = chosen.task, chosen.optimum
    spreads = np.sqrt(np.diag(covariance.total))[len(task.free) :]
    return {
        term.curves[0].run: float(size)
        for term, size, spread in zip(task.terms, best.sizes, spreads, strict=True)
        if term.is_unconfirmed and abs(size) > max(_SHOWN * spread, 3 * task.error)
    }


def caveats(
    chosen: Treatment,
    offsets: Mapping[str, float],
    covariance: Covariance,
    first: Unknown,
    calibrated: Collection[str],
) -> Iterator[str]:
    """Yield what the answer rests on that no baseline confirms. `first` is the first free value."""
    for run, size in offsets.items():
        yield (
            f"Run {run} has no baseline and lies {size:+.3g} K off the model, so the answer holds "
            "only if the sensors or the case's temperatures can be that far off."
        )
    task, gains = chosen.task, chosen.optimum.gains[0]
    shared = (one.curves for one in task.terms if one.kind == "offset" and len(one.curves) > 1)
    driven = [one for one in task.readings.curves if one.is_driven]
    curves = (one for group in (*shared, driven) for one in group if not one.has_baseline)
    effects = (abs(float(gains[one.rows].sum())) for one in curves if one.sensor not in calibrated)
    moved = _MISMATCH * max(effects, default=0.0)
    if not first.scale and moved > 2 * np.sqrt(covariance.total[0, 0]):
        effect = f"move it by {100 * moved:.2g} %" if moved < 0.995 else "change it altogether"
        yield (
            f"Without a baseline, the answer rests on the thermometers agreeing: {_MISMATCH:g} K "
            f"between them would {effect}."
        )


def of_offsets(chosen: Treatment, offsets: Mapping[str, float]) -> Iterator[str]:
    """Yield a warning for each unconfirmed offset, and for offsets that lie far apart."""
    for run, size in offsets.items():
        yield (
            f"run {run} has no baseline, and needs an offset of {size:+.3g} K. If the case's "
            "temperatures and the sensors are right, the model does not fit (--offsets hold shows "
            "how); if they may be that far off, give --offsets share"
        )
    task, best = chosen.task, chosen.optimum
    gap, run = offset_spread(task, best)
    if gap > APART:
        yield (
            f"the sensors of run {run} need offsets {gap:.3g} K apart, which no baseline shows; "
            "unless they really differ so, the model does not fit: try --offsets share"
        )


def set_aside(chosen: Treatment) -> Iterator[str]:
    task, best, readings = chosen.task, chosen.optimum, chosen.task.readings
    for curve in readings.curves:
        aside = (task.kept & ~best.weights.used)[curve.rows]
        if aside.any():
            rows, away = np.flatnonzero(aside) + curve.rows.start, best.residuals[curve.rows][aside]
            places = [
                f"at {readings.time[row]:.8g} s"
                if readings.is_timed[row]
                else f"in stage {readings.stage[row]}"
                for row in rows
            ]
            size = f"{'up to ' * (len(away) > 1)}{np.abs(away).max():.3g} K off the model"
            yield set_aside_warning(str(curve), places, size)


def set_aside_warning(owner: str, places: Sequence[str], how: str) -> str:
    count = "a reading" if len(places) == 1 else f"{len(places):,} readings"
    distinct = list(dict.fromkeys(places))
    listed = ", ".join(distinct[:6]).replace(", at ", ", ") + ", …" * (len(distinct) > 6)
    return f"{owner} has {count} {how}, {listed}, which the fit and the formula set aside"


def _held(chosen: Treatment, curve: SensorCurve) -> str:
    """Return what the fit does about a misfit that an offset or a drift would have hidden."""
    if not (chosen.freedom.is_pinned and curve.has_baseline):
        return ""
    if chosen.freedom.options.offsets[curve.sensor] != "auto":
        return ""
    if SensorTerm("drift", (curve,)) in chosen.task.terms and curve.run in chosen.freedom.carried:
        return ". Its offset and drift are held to its baseline (--no-drift takes the drift away)"
    if chosen.freedom.options.drifts[curve.sensor] in ("auto", "hold"):
        return ". Its offset is held to its baseline, and it has no drift, as with --no-drift"
    return ". Its offset is held to its baseline"


def _millikelvin(size: float) -> str:
    return f"{size:.3g} K" if size >= 1 else f"{1e3 * size:.3g} mK"
