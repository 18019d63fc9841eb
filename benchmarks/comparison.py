"""Whether one run of the suite is worse than another: in accuracy, in work, or in time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields

from heatcell.benchmarks.results import Benchmark, Change, Comparison, Measurement, labelled
from heatcell.cells.errors import InputError

_WORSE_ERROR = 1.5  # times the old one
_ROUNDING = 1e-7  # of the span: what another order of summing can do through the iterations
# A reduction may take one more round of vectors on another processor.
_MORE_WORK = {"unknowns": 1.05, "meshes": 1, "factorisations": 1, "solves": 1.2, "iterations": 1.25}
_SLOWER = 0.2  # what a case may lose beyond the noise of both runs
# The most that noise and a busy machine excuse, or they could hide any slow-down.
_NOISIEST, _BUSY = 0.6, 1.25
_LIKE_MEMORY = 0.1  # nodes of one kind report slightly different sizes

type _Pair = tuple[str, Measurement, Measurement]  # a label, the old and the new


def compare(old: Benchmark, new: Benchmark, times: bool) -> Comparison:
    after = labelled(new)
    pairs = [(label, was, after[label]) for label, was in labelled(old).items() if label in after]
    changes = [change for pair in pairs for change in _accuracy_and_work(*pair)]
    changes += _faults(new, {label for label, was, _ in pairs if was.is_right})
    if not changes:
        raise InputError(
            "the two runs have no case in common; give both the same --size and --only"
        )

    warnings, found = [], {change.case for change in changes}
    if missing := [label for label in labelled(old) if label not in found]:
        warnings.append(f"the new run lacks {_and(missing)}")
    if times and (unlike := _unlike(old, new)):
        warnings.append(f"times are not compared, because the runs differ in {_and(unlike)}")
    elif times:
        pace = new.yardstick / old.yardstick if old.yardstick > 0 else 1.0
        changes += _times(pairs, pace)
        warnings += _doubts(pairs, pace)
    return Comparison(
        passed=not any(change.is_regression for change in changes),
        times_compared=any(change.quantity == "seconds" for change in changes),
        changes=tuple(changes),
        warnings=tuple(warnings),
    )


def _faults(new: Benchmark, judged: set[str]) -> Iterator[Change]:
    """Yield what failed or is wrong in the new run, whatever became of it in the old one."""
    for label in new.failures:
        yield Change(label, "error", None, None, None, True)
    for label, now in labelled(new).items():
        if not now.is_right and label not in judged:
            yield Change(label, "error", None, now.error, now.allowed_error, True)


def _noises(was: Measurement, now: Measurement) -> list[float]:
    """Return the noise of both runs, or nothing if their times cannot be compared."""
    if was.ranks != now.ranks or was.noise is None or now.noise is None:
        return []
    return [was.noise, now.noise]


def _times(pairs: Sequence[_Pair], pace: float) -> Iterator[Change]:
    for label, was, now in pairs:
        if noises := _noises(was, now):
            margin = 1 + _SLOWER + min(sum(noises), _NOISIEST)
            limit = was.seconds * margin * min(max(pace, 1.0), _BUSY)
            yield _change(label, was, now, "seconds", limit)


def _doubts(pairs: Sequence[_Pair], pace: float) -> Iterator[str]:
    noises = {label: _noises(was, now) for label, was, now in pairs}
    if untimed := [label for label, own in noises.items() if not own]:
        yield (
            f"times are not compared for {_and(untimed)}: that needs the same ranks in both "
            "runs, and --repeats 3 or more to measure the noise"
        )
    if noisy := [label for label, own in noises.items() if sum(own) > _NOISIEST]:
        yield f"the times of {_and(noisy)} are noisier than the limit allows for; add --repeats"
    if pace > _BUSY and any(noises.values()):
        yield (
            f"the machine took {pace:.2f} times as long over a fixed job in the new run; if it "
            "was busy, run again when it is idle"
        )


def _unlike(old: Benchmark, new: Benchmark) -> list[str]:
    def differs(name: str) -> bool:
        was, now = getattr(old.machine, name), getattr(new.machine, name)
        return not math.isclose(was, now, rel_tol=_LIKE_MEMORY) if name == "memory" else was != now

    return [field.name for field in fields(old.machine) if differs(field.name)]


def _accuracy_and_work(label: str, was: Measurement, now: Measurement) -> Iterator[Change]:
    limit = _WORSE_ERROR * was.error + _ROUNDING
    yield _change(
        label, was, now, "error", min(limit, now.allowed_error) if was.is_right else limit
    )
    for name, factor in _MORE_WORK.items():
        # A direct solver that gives way to an iterative one shows in the time, if at all.
        if name != "iterations" or (was.iterations and was.ranks == now.ranks):
            yield _change(label, was, now, name, math.floor(factor * getattr(was, name)))


def _change(label: str, was: Measurement, now: Measurement, quantity: str, limit: float) -> Change:
    old, new = getattr(was, quantity), getattr(now, quantity)
    return Change(label, quantity, old, new, limit, new > limit)


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
