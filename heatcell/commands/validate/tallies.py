"""Counting a validation's findings, each kind apart, and finding the worst."""

from collections import Counter
from collections.abc import Sequence

from heatcell.validation.kinds import KINDS, kind_of
from heatcell.validation.results import FRACTION, Check, Kind, Validation


def of_kind(result: Validation, kind: Kind) -> list[Check]:
    return [check for check in result.checks if kind_of(check) == kind]


def summary(result: Validation) -> list[str]:
    """Return any failure, and then what each kind of evidence comes to."""
    failed = sum(check.verdict == "failed" for check in result.checks)
    sentences = [f"{_counted(failed, 'check')} of heatcell failed."] if failed else []
    sentences += [
        f"{KINDS[kind].title}: {text}." for kind in KINDS if (text := tally(result, kind))
    ]
    return sentences or ["No check was run."]


def tally(result: Validation, kind: Kind) -> str:
    """Return what one kind comes to, as a phrase. It is empty if nothing of that kind ran."""
    if kind == "measured":
        return _of_measurements(result)
    count = Counter(check.verdict for check in of_kind(result, kind))
    parts = []
    if kind == "rules" and result.maps:
        parts.append(f"{_counted(len(result.maps), 'map')} of a formula's bias")
    if tests := count["passed"] + count["failed"]:
        parts.append(f"{count['passed']} of {_counted(tests, 'check')} passed")
    if kind == "claims" and count:
        parts.append(", ".join(f"{count[x]} {x}" for x in ("confirmed", "undetermined", "refuted")))
    if count["erratum"]:
        parts.append(f"{_counted(count['erratum'], 'slip')} in print")
    if count["unexplained"]:
        parts.append(f"{_counted(count['unexplained'], 'printed figure')} that heatcell misses")
    return "; ".join(parts)


def _of_measurements(result: Validation) -> str:
    """A miss counts against the model, whether or not it was known before."""
    checks, parts = of_kind(result, "measured"), []
    if curves := [one for one in result.experiments if not one.is_steady]:
        good = sum(one.model_fits for one in curves) or "none"
        parts.append(f"the model fits {good} of {_counted(len(curves), 'curve')} within the noise")
    judged = [one for one in checks if one.verdict != "reported"]
    if values := [one for one in judged if one.expected is not None]:
        met = sum(one.verdict == "passed" for one in values) or "none"
        parts.append(f"the model gives {met} of {_counted(len(values), 'independent value')}")
    if broken := len(judged) - len(values):
        parts.append(f"{_counted(broken, 'record')} could not be fitted")
    if checks and not parts:
        parts.append(f"{_counted(len(checks), 'figure')} reported, and no curve fitted")
    return "; ".join(parts)


def left_out(result: Validation, group: str) -> str:
    """Return what a group's checks leave out: the printed figures that heatcell misses."""
    missed = [
        x for x in of_kind(result, "errata") if (x.group, x.verdict) == (group, "unexplained")
    ]
    if not missed:
        return ""
    most = max(map(_error, missed))
    by = f", by up to {100 * most:.0f} %" if most else ""
    return f"{_counted(len(missed), 'printed figure')} that heatcell misses{by}"


def worst(checks: Sequence[Check]) -> Check:
    """Return a check that failed, or else the one with the largest error."""
    return max(checks, key=lambda one: (one.verdict == "failed", _error(one)))


def share_of_margin(check: Check) -> float | None:
    """Return how much of its margin a check uses: over 1, it fails. Not all have a margin."""
    (low, high), value = check.accepted, check.computed
    if high is None or value is None or isinstance(value, tuple):
        return None
    centre = 0.0 if low is None else (low + high) / 2
    return abs(value - centre) / (high - centre) if high > centre else None


def _error(check: Check) -> float:
    (low, high), target, value = check.accepted, check.expected, check.computed
    if high is None or value is None or isinstance(value, tuple):
        return 0.0
    if low is None:
        return value  # the figure is itself an error
    if target is None or isinstance(target, tuple):
        return 0.0
    return abs(value - target) / (abs(target) if target and check.unit != FRACTION else 1.0)


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
