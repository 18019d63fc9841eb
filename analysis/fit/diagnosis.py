"""Reasons to doubt a fit, each as a warning with its cure."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.fit.correlation import has_pattern
from heatcell.analysis.fit.model import REGION
from heatcell.analysis.fit.readings import Curve, Readings
from heatcell.analysis.fit.search import Found
from heatcell.analysis.fit.series import scatter
from heatcell.analysis.fit.squares import fitted, gain
from heatcell.analysis.fit.trials import Unknown
from heatcell.analysis.fit.uncertainty import Covariance, correlations
from heatcell.cells.signals import Array

_VAGUE = 0.1  # an uncertainty from the readings, as a fraction of the value
_ALIKE = 1e-3  # the part of an unknown's effect that the others cannot mimic
_LINEAR = 0.1  # a move that one Gauss–Newton step gets right
_WINDOWS = {  # as fractions of each run
    "first half": (0.0, 0.5),
    "first quarter": (0.0, 0.25),
    "all but the first tenth": (0.1, 1.0),
    "second half": (0.5, 1.0),
}


def misfits(found: Found, readings: Readings) -> list[str]:
    """Return a warning for each curve whose residuals are not noise."""
    warnings = []
    for curve in readings.curves:
        residuals = found.optimum.residuals[curve.rows]
        single = residuals * np.sqrt(readings.counts[curve.rows])
        size = float(np.sqrt(np.mean(single**2)))
        if np.sqrt(np.mean(residuals**2)) <= found.full.error or _is_rounding(
            curve, readings, size
        ):
            continue
        allowed = curve.stated_noise * (1.3 + 3 / np.sqrt(len(single)))
        if has_pattern(single) or 0 < allowed < size:
            noise = curve.stated_noise or scatter(single)
            beside = f", which is about {1e3 * noise:.2g} mK" if size > 1.3 * noise else ""
            warnings.append(
                f"the model does not fit {curve}: its residuals of {1e3 * size:.4g} mK are not "
                f"noise{beside}, so the answer may be off by more than its uncertainty; check the "
                "case and the start, or free more values with --free, such as a heat capacity, "
                "a contact resistance or a temperature"
            )
    return warnings


def outliers(found: Found, readings: Readings) -> Iterator[str]:
    for curve in readings.curves:
        away = np.abs(found.optimum.residuals / found.optimum.noise)[curve.rows]
        worst = curve.rows.start + int(away.argmax())
        size = abs(float(found.optimum.residuals[worst]))
        neighbours = np.pad(away, 1)[away.argmax() + np.array([0, 2])]
        if away.max() > 6 and size > 2 * found.full.error and neighbours.max() < away.max() / 3:
            yield (
                f"{curve} has a reading {size:.3g} K off the model, at "
                f"{readings.time[worst]:.8g} s; if it is a fault, remove it from the record"
            )


def ambiguities(
    found: Found, readings: Readings, covariance: Covariance, free: Sequence[Unknown]
) -> Iterator[str]:
    """Yield a warning for each unknown that the readings barely determine."""
    best = found.optimum
    names = [*(one.path for one in free), *readings.names]
    alone = 1 / np.maximum(np.linalg.norm(best.design / best.noise[:, None], axis=0), 1e-30)
    links, named = correlations(covariance.white), set()
    for index, unknown in enumerate(free):
        if unknown.run or unknown.path in named:
            continue
        is_stuck = _is_at_bound(found, unknown, index)
        if _has_no_effect(found, index):
            if not is_stuck:
                yield f"the readings do not depend on {unknown.path}; hold it fixed"
            continue
        spread = np.sqrt(covariance.white[index, index])
        is_alike = alone[index] < _ALIKE * spread
        if not is_alike and (is_stuck or spread < _VAGUE or unknown.first.unit == "K"):
            continue
        others = [i for i in np.argsort(-np.abs(links[index])) if i != index]
        partners = [i for i in others if abs(links[index, i]) > 0.95] or others[: int(is_alike)]
        named |= {names[i] for i in partners}
        if partners:
            yield (
                f"{unknown.path} cannot be told apart from "
                f"{' and '.join(names[i] for i in partners[:3])} (correlation "
                f"{links[index, partners[0]]:+.4f}); hold one fixed, or add a sensor or a run"
            )
        else:
            yield (f"the readings barely determine {unknown.path}; hold it fixed, or add a sensor")


def limits_reached(found: Found, free: Sequence[Unknown]) -> Iterator[str]:
    for index, unknown in enumerate(free):
        x = float(found.optimum.x[index])
        value = f"{unknown.value(x):.4g} {unknown.first.unit}".strip()
        if index in found.blocked:
            yield f"{unknown.path} reached a bound at {value}, beyond which no such cell exists"
        elif not unknown.run and _is_at_bound(found, unknown, index):
            yield (
                f"{unknown.path} reached a bound at {value}, so its value and uncertainty mean "
                "little; hold it fixed, or start it nearer the truth"
            )


def by_window(
    found: Found, readings: Readings, covariance: Covariance, free: Sequence[Unknown]
) -> tuple[dict[str, Mapping[str, float]], list[str]]:
    """Fit parts of the records. Return the values, and warn of those that move beyond chance."""
    best, indices = found.optimum, list(range(len(free)))
    limits = np.array([one.bounds for one in free])
    bounds = np.clip(best.x[indices, None] + [-REGION, REGION], *np.hsplit(limits, 2))
    values: dict[str, Mapping[str, float]] = {}
    moved: set[int] = set()
    for name, part in _WINDOWS.items():
        kept = _window(readings, *part)
        design, noise = best.design[kept], best.noise[kept]
        if kept.all() or kept.sum() < 2 * design.shape[1] + 10:
            continue
        gains = gain(design, noise)[indices]
        spread = np.linalg.norm(gains * noise, axis=1)
        if not (sure := spread < 2 * _VAGUE).any():
            continue
        x = best.x.copy()
        x[indices] += gains @ best.residuals[kept]
        if np.abs(x - best.x).max() > _LINEAR:
            x = fitted(found.model, readings.only(kept), best.x, indices, bounds, best.noise)
        shown = [index for index in indices if sure[index] and not free[index].run]
        values[name] = {free[index].path: free[index].value(x[index]) for index in shown}
        # The whole record's estimate is the better one, so the variances subtract.
        chance = np.sqrt(np.maximum(spread**2 - np.diag(covariance.white)[indices], 0.0))
        numerical = np.abs(gains @ found.full.doubt[kept])
        allowed = np.maximum(
            4.5 * chance + 3 * numerical, np.sqrt(np.diag(covariance.total))[indices]
        )
        moved |= {i for i in shown if abs(x[i] - best.x[i]) > max(allowed[i], 2e-3)}
    warnings = []
    for index in sorted(moved):
        unknown = free[index]
        seen = [one[unknown.path] for one in values.values() if unknown.path in one]
        seen.append(unknown.value(best.x[index]))
        warnings.append(
            f"{unknown.path} moves with the window: parts of the record give {min(seen):.4g} to "
            f"{max(seen):.4g} {unknown.first.unit}, so the model does not fit; check the case"
        )
    return {name: one for name, one in values.items() if one}, warnings


def _has_no_effect(found: Found, index: int) -> bool:
    least = max(found.full.error, 1e-6 * float(np.ptp(found.full.readings)))
    return bool(np.abs(found.optimum.design[:, index]).max() < least)


def _is_at_bound(found: Found, unknown: Unknown, index: int) -> bool:
    """Return whether a value is at its limit, or ran towards it until it ceased to matter."""
    x = float(found.optimum.x[index])
    effect = float(np.linalg.norm(found.optimum.design[:, index] / found.optimum.noise))
    has_run_off = not unknown.scale and abs(x) > 3 and (effect < 1 or _has_no_effect(found, index))
    return has_run_off or min(abs(x - bound) for bound in unknown.bounds) < 0.01


def _window(readings: Readings, low: float, high: float) -> NDArray[np.bool_]:
    """Return a part of each run's readings, with the baseline and the steady ones."""
    kept = ~readings.is_timed | (readings.time <= 0)
    for curve in readings.curves:
        time: Array = readings.time[curve.rows]
        first = max(time[0], 0.0)
        share = (time - first) / max(time[-1] - first, 1e-300)
        kept[curve.rows] |= (share >= low) & (share <= high)
    return kept


def _is_rounding(curve: Curve, readings: Readings, size: float) -> bool:
    """Return whether the last digit explains the residuals: a slow curve rounds to a sawtooth."""
    steps = np.diff(np.unique(np.round(readings.values[curve.rows], 9)))
    if len(steps) < 5 or np.abs((ratio := steps / steps.min()) - np.round(ratio)).max() > 0.01:
        return False
    return bool(size < 0.35 * steps.min())
