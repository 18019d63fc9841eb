"""Whether one run of the suite is worse than another: in accuracy, in work, or in time."""

import math
from collections.abc import Iterator
from dataclasses import fields

from heatcell.benchmarks.results import Benchmark, Change, Comparison, Measurement
from heatcell.cells.errors import InputError

_WORSE_ERROR = 1.5  # times the old one
_ROUNDING = 1e-7  # of the span: what another order of summing can do through the iterations
# A reduction may take one more round of vectors on another processor.
_MORE_WORK = {"unknowns": 1.05, "meshes": 1, "factorisations": 1, "solves": 1.2, "iterations": 1.25}
_SLOWER = 0.2  # what a case may lose beyond the noise of both runs
_LIKE_MEMORY = 0.1  # nodes of one kind report slightly different sizes

type _Key = tuple[str, int]  # a case's name and ranks


def compare(old: Benchmark, new: Benchmark, times: bool) -> Comparison:
    before, after = _by_key(old), _by_key(new)
    warnings, changes = [], []
    if unlike := _unlike(old, new) if times else []:
        warnings.append(f"times are not compared, because the runs differ in {_and(unlike)}")
    # A machine that is slow at everything today is no fault of the code.
    pace = max(new.yardstick / old.yardstick, 1.0) if old.yardstick > 0 else 1.0
    timed, untimed, missing = times and not unlike, [], []

    for (name, ranks), was in before.items():
        now = after.get((name, ranks)) or _on_other_ranks(was, after)
        if name in new.failures or f"{name} on {ranks} ranks" in new.failures:
            changes.append(Change(_label(was), "error", was.error, None, _error_limit(was), True))
        elif now is None:
            missing.append(_label(was))
        else:
            changes += _accuracy_and_work(was, now)
            if timed and now.ranks == ranks and was.noise is not None and now.noise is not None:
                limit = was.seconds * pace * (1 + _SLOWER + was.noise + now.noise)
                changes.append(_change(was, now, "seconds", limit))
            elif timed:
                untimed.append(_label(was))
    if not changes:
        raise InputError(
            "the two runs have no case in common; give both the same --size and --only"
        )

    if missing:
        warnings.append(f"the new run lacks {_and(missing)}")
    if untimed:
        warnings.append(
            f"times are not compared for {_and(untimed)}: that needs the same ranks in both "
            "runs, and --repeats 3 or more to measure the noise"
        )
    compared = any(change.quantity == "seconds" for change in changes)
    if compared and pace > 1 + _SLOWER:
        warnings.append(
            f"the machine took {pace:.2f} times as long over a fixed job in the new run, and the "
            "time limits allow for that; if it was not busy, look at the machine"
        )
    passed = not any(change.is_regression for change in changes)
    return Comparison(passed, compared, tuple(changes), tuple(warnings))


def _by_key(run: Benchmark) -> dict[_Key, Measurement]:
    scaled = (point for study in run.scaling for point in study.points)
    return {(one.name, one.ranks): one for one in (*run.cases, *scaled)}


def _on_other_ranks(was: Measurement, after: dict[_Key, Measurement]) -> Measurement | None:
    """Return the same case on any ranks, unless its size follows them."""
    same = (one for one in after.values() if one.name == was.name)
    return None if was.name.endswith("-weak") else next(same, None)


def _unlike(old: Benchmark, new: Benchmark) -> list[str]:
    def differs(name: str) -> bool:
        was, now = getattr(old.machine, name), getattr(new.machine, name)
        return not math.isclose(was, now, rel_tol=_LIKE_MEMORY) if name == "memory" else was != now

    return [field.name for field in fields(old.machine) if differs(field.name)]


def _accuracy_and_work(was: Measurement, now: Measurement) -> Iterator[Change]:
    stated = now.numerical_error + now.reference_error
    limit = min(_error_limit(was), stated) if was.is_right else _error_limit(was)
    yield _change(was, now, "error", limit)
    for name, factor in _MORE_WORK.items():
        # A direct solver that gives way to an iterative one shows in the time, if at all.
        if name != "iterations" or (was.iterations and was.ranks == now.ranks):
            yield _change(was, now, name, math.floor(factor * getattr(was, name)))


def _error_limit(was: Measurement) -> float:
    return _WORSE_ERROR * was.error + _ROUNDING


def _change(was: Measurement, now: Measurement, quantity: str, limit: float) -> Change:
    old, new = getattr(was, quantity), getattr(now, quantity)
    return Change(_label(was), quantity, old, new, limit, new > limit)


def _label(case: Measurement) -> str:
    return case.name if case.ranks == 1 else f"{case.name} on {case.ranks} ranks"


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
