"""Comparing a computed figure with the expected one, to give a check its verdict."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from heatcell.cells.errors import describe
from heatcell.validation.results import Check, Kind, Limits, Value, Verdict

WORST_RATIO = 3.0  # a stated error is an estimate, but the true one is never more times as large


@dataclass(frozen=True)
class Target:
    """An expected value, and what counts as agreement with it."""

    expected: Value
    accepted: Limits
    unit: str

    def holds(self, value: float) -> bool:
        low, high = self.accepted
        inside = (low is None or value >= low) and (high is None or value <= high)
        return inside and math.isfinite(value)


def about(value: float, margin: float, unit: str = "") -> Target:
    return Target(float(value), (float(value - margin), float(value + margin)), unit)


def between(low: float, high: float, unit: str = "", margin: float = 0.0) -> Target:
    return Target((low, high), (low - margin, high + margin), unit)


def at_most(value: float, unit: str = "", margin: float = 0.0) -> Target:
    return Target(value, (None, value + margin), unit)


def at_least(value: float, unit: str = "") -> Target:
    return Target(value, (value, None), unit)


def check(name: str, target: Target, computed: float, source: str, note: str = "") -> Check:
    """Return a test of heatcell: it passes or fails."""
    verdict: Verdict = "passed" if target.holds(computed) else "failed"
    value = float(computed) if math.isfinite(computed) else None
    return Check(name, target.expected, value, verdict, target.accepted, target.unit, source, note)


def claim(
    name: str,
    target: Target,
    computed: float | Iterable[float],
    source: str,
    note: str = "",
    *,
    assumed: bool = True,
) -> Check:
    """Return a test of what an author claims. The target allows for how the figure was found.

    Several figures are those for the plausible values of what was not printed. The claim is then
    undetermined if their range is partly in agreement. If nothing is `assumed`, they are cases that
    the claim itself covers, and one against it refutes it.
    """
    values = [float(x) for x in (computed if isinstance(computed, Iterable) else [computed])]
    if not values or not all(map(math.isfinite, values)):
        return breakdown(name, ArithmeticError("the simulation gave no finite figure"))
    least, most = min(values), max(values)
    low, high = target.accepted
    apart = (low is not None and most < low) or (high is not None and least > high)
    verdict: Verdict = "refuted" if apart or not assumed else "undetermined"
    if target.holds(least) and target.holds(most):
        verdict = "confirmed"
    value = least if least == most else (least, most)
    return Check(name, target.expected, value, verdict, target.accepted, target.unit, source, note)


def erratum(
    name: str, printed: float, right: Target, computed: float, source: str, note: str
) -> Check:
    """Return a slip in print, or a failed check unless heatcell gives the right figure.

    That is worked out by hand from the author's own equation, so a fault of ours cannot pass for
    a slip of theirs.
    """
    found = check(name, right, computed, source, note)
    if found.verdict == "failed" or right.holds(printed):
        return replace(found, verdict="failed", note=f"It is listed as an erratum. {note}")
    return replace(found, verdict="erratum", expected=float(printed), accepted=(None, None))


def unexplained(
    name: str, printed: Target, computed: float | Iterable[float], source: str, note: str
) -> Check:
    """Return a figure that we cannot reproduce. It is an ordinary check once we do."""
    found = claim(name, printed, computed, source, note)
    if found.verdict == "confirmed":
        return replace(found, verdict="passed", note="")
    return found if found.verdict == "failed" else replace(found, verdict="unexplained")


def reported(
    name: str,
    computed: float | Iterable[float],
    unit: str,
    source: str,
    note: str,
    *,
    kind: Kind,
    printed: float | None = None,
) -> Check:
    """Return a figure that nothing could contradict, and that so counts as no check or claim."""
    found = claim(name, Target(0.0, (None, None), unit), computed, source, note)
    if found.verdict == "failed":
        return found
    return replace(found, verdict="reported", expected=printed, kind=kind)


def breakdown(name: str, error: Exception) -> Check:
    """Return the failed check of a computation that gave no figure."""
    return Check(name, None, None, "failed", (None, None), "", "", describe(error))
