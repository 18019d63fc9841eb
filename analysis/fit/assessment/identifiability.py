"""Which free values the readings do not determine, and why."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatcell.analysis.fit.assessment.diagnosis import VAGUE
from heatcell.analysis.fit.assessment.uncertainty import Covariance, correlations
from heatcell.analysis.fit.estimation.search import Found
from heatcell.analysis.fit.estimation.unknowns import Unknown
from heatcell.cells.problem.signals import Array

_ALIKE = 1e-3  # the part of an unknown's effect that the others cannot mimic


def ambiguities(found: Found, covariance: Covariance, free: Sequence[Unknown]) -> Iterator[str]:
    """Yield a warning for each unknown that the readings barely determine."""
    names = [*(one.path for one in free), *map(str, found.task.terms)]
    alone = 1 / np.maximum(_effects(found), 1e-30)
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
        if not is_alike and (is_stuck or spread < VAGUE or unknown.first.unit == "K"):
            continue
        others = [i for i in np.argsort(-np.abs(links[index])) if i != index]
        partners = [i for i in others if abs(links[index, i]) > 0.95] or others[: int(is_alike)]
        named |= {names[i] for i in partners}
        if partners and abs(links[index, partners[0]]) < 0.5:  # no one of them is to blame
            yield (
                f"{unknown.path} cannot be told apart from the other fitted values together; "
                "free fewer, or add readings, a sensor or a run"
            )
        elif partners:
            is_offset = names[partners[0]].startswith("the offset")
            cure = "record a baseline, or give --offsets hold" if is_offset else "hold one fixed"
            yield (
                f"{unknown.path} cannot be told apart from "
                f"{' and '.join(names[i] for i in partners[:3])} (correlation "
                f"{links[index, partners[0]]:+.4f}); {cure}, or add a sensor or a run"
            )
        else:
            yield f"the readings barely determine {unknown.path}; hold it fixed, or add a sensor"


def limits_reached(found: Found, free: Sequence[Unknown]) -> Iterator[str]:
    for index, unknown in enumerate(free):
        value = unknown.written(float(found.optimum.x[index]))
        if index in found.blocked:
            yield f"{unknown.path} reached a bound at {value}, beyond which no such cell exists"
        elif not unknown.run and _is_at_bound(found, unknown, index):
            yield (
                f"{unknown.path} reached a bound at {value}, so its value and uncertainty mean "
                "little; hold it fixed, or start it nearer the truth"
            )


def loose(found: Found, free: Sequence[Unknown]) -> list[int]:
    """Return the unknowns whose value means nothing, whatever their uncertainty."""
    return [
        index
        for index, one in enumerate(free)
        if not one.run
        and (
            index in found.blocked
            or _is_at_bound(found, one, index)
            or _has_no_effect(found, index)
        )
    ]


def _effects(found: Found) -> Array:
    weights = found.optimum.weights
    return np.asarray(np.linalg.norm(found.optimum.design.T * weights.used / weights.noise, axis=1))


def _has_no_effect(found: Found, index: int) -> bool:
    least = max(found.full.error, 1e-6 * float(np.ptp(found.full.readings)))
    return bool(np.abs(found.optimum.design[found.task.kept, index]).max() < least)


def _is_at_bound(found: Found, unknown: Unknown, index: int) -> bool:
    """Return whether a value is at its limit, or ran towards it until it ceased to matter."""
    x = float(found.optimum.x[index])
    is_idle = _effects(found)[index] < 1 or _has_no_effect(found, index)
    has_run_off = not unknown.scale and abs(x) > 3 and is_idle
    return has_run_off or min(abs(x - bound) for bound in unknown.bounds) < 0.01
