"""Tolerances, and refining until one is met."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from heatcell.cells.errors import InputError, TooLargeError
from heatcell.geometry.corners import remarks
from heatcell.solvers.discretisation import Discretisation

type Progress = Callable[[str], None]

CURVE_TOLERANCE = {1: 2e-4, 2: 2e-4, 3: 1e-3}
BIAS_TOLERANCE = {1: 5e-4, 2: 5e-4, 3: 1.5e-3}

_BETWEEN_COUNTS = 2.0  # s


def tolerance_or(given: float | None, default: float) -> float:
    if given is None:
        return default
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 < given < 1:
        raise InputError(
            f"the tolerance cannot be {given!r}; give a fraction between 0 and 1, such as 1e-4"
        )
    return float(given)


@dataclass(frozen=True)
class Attempt[T]:
    """A result at one discretisation, and the history that tells whether a finer one may help."""

    discretisation: Discretisation
    result: T
    excesses: tuple[float, ...] = ()  # error over tolerance, at the coarser ones

    def finer(self, excess: float) -> Discretisation | None:
        """Return what to try next, or None if the limit is reached or the error no longer falls."""
        stalled = len(self.excesses) >= 3 and excess > 0.7 * min(self.excesses[:-2])
        if self.excesses and excess > 0.7 * self.excesses[-1] and self.discretisation.unresolved:
            stalled = True
        return None if stalled else self.discretisation.refined(excess)

    def refined(self, excess: float, solve: Callable[[Discretisation], T]) -> "Attempt[T] | None":
        """Return the next attempt, if there is one."""
        finer = self.finer(excess)
        try:
            return Attempt(finer, solve(finer), (*self.excesses, excess)) if finer else None
        except TooLargeError:
            return None


def converge[T](
    start: Discretisation, solve: Callable[[Discretisation], T], excess: Callable[[T], float]
) -> T:
    """Refine until a result's error over its tolerance is 1 or less, or else return the best."""
    attempt: Attempt[T] | None = Attempt(start, solve(start))
    results = []
    while attempt is not None:
        results.append(attempt.result)
        too_large = excess(attempt.result)
        attempt = attempt.refined(too_large, solve) if too_large > 1 else None
    return min(results, key=excess)


def announce(progress: Progress, what: str, discretisation: Discretisation) -> None:
    action = "refining" if discretisation.level else "solving"
    unknowns = discretisation.estimated_unknowns
    rounded = round(unknowns, 1 - int(math.log10(unknowns)))
    progress(f"{action} {what} in {discretisation.dimension}-D, about {rounded:,} unknowns")


def counter(progress: Progress, total: int, what: str) -> Callable[[int], None]:
    """Return a function that reports how many things are done, at most every few seconds."""
    last = -math.inf

    def counted(done: int) -> None:
        nonlocal last
        if time.monotonic() - last > _BETWEEN_COUNTS:
            last = time.monotonic()
            progress(f"{done:,} of {total:,} {what} done")

    return counted


def remarks_on(error: float, tolerance: float, start: Discretisation) -> tuple[str, ...]:
    """Return the warning of a tolerance that is not met, or else of a corner that decides much."""
    assembly = start.problem.assembly
    if error <= tolerance:
        can_end = assembly.contacts and len(assembly.bodies) > 2
        end = remarks.decisive(start.meshes.ends) if can_end else None
        return (remarks.described(end, assembly),) if end else ()
    corner = remarks.sharpest(start.unresolved)
    cure = remarks.described(corner, assembly) if corner else "raise the tolerance"
    return (
        f"the tolerance of {tolerance:.2g} cannot be met: the numerical error is {error:.2g}, and "
        f"refining within the limit on unknowns and memory will not bring it there; {cure}",
    )
