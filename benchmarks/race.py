"""Timing heatcell against other solvers, its peers, at equal error and on one core."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import pairwise

import numpy as np
from mpi4py import MPI
from threadpoolctl import threadpool_limits

from heatcell.analysis.simulation.refinement import BIAS_TOLERANCE, CURVE_TOLERANCE, Progress
from heatcell.benchmarks import references, timing
from heatcell.benchmarks.peers.cells import Answer
from heatcell.benchmarks.results import Lead, Race, Rung
from heatcell.benchmarks.suite import Entry

OURS = "heatcell"
PEERS = "NGSolve", "textbook FEniCSx"
_BOTH = dict(zip(PEERS, ("tuned", "textbook"), strict=True))
RACED = {  # each cell's peers, and their modules in `peers`
    "needle": _BOTH,
    "plate": _BOTH,
    "dual": {"NGSolve": "tuned_dual"},
    "budget": {"NGSolve": "tuned_budget"},
}

_TIGHTER = {"dual": 5}  # our second tolerance is the default over this, or else over 30
_TURNS = 5
_ENOUGH = 8.0  # s spent on a rung, after which it is not repeated


@dataclass(frozen=True)
class _Contender:
    solver: str
    setting: str
    solve: Callable[[], timing.Solved | Answer]


def installed() -> list[str]:
    return [peer for peer in PEERS if peer != "NGSolve" or find_spec("ngsolve")]


def peers_of(entry: Entry) -> list[str]:
    return [peer for peer in installed() if peer in RACED[entry.reference]]


def race(entry: Entry, progress: Progress) -> Race:
    """Time every setting of every solver, in turns, and keep the least time of each."""
    contenders = list(_contenders(entry))
    times: list[list[float]] = [[] for _ in contenders]
    rungs = {}
    with threadpool_limits(limits=1):
        for solver in (OURS, *peers_of(entry)):  # its first setting compiles its forms
            next(one for one in contenders if one.solver == solver).solve()
        for _ in range(_TURNS):
            for contender, own in zip(contenders, times, strict=True):
                if sum(own) < _ENOUGH:
                    progress(f"{entry.name} by {contender.solver}, {contender.setting}")
                    rungs[contender] = _timed(contender, entry.reference)
                    own.append(rungs[contender].seconds)
    best = [
        replace(rungs[one], seconds=min(own)) for one, own in zip(contenders, times, strict=True)
    ]
    leads = (
        lead
        for peer in peers_of(entry)
        for lead in leads_over(
            [one for one in best if one.solver == peer], best[0], _tolerance(entry)
        )
    )
    name = f"budget of {entry.cell.case}" if entry.cell.is_budget else entry.cell.case
    return Race(name, entry.dimension, tuple(best), tuple(leads))


def leads_over(peer: Sequence[Rung], ours: Rung, tolerance: float) -> tuple[Lead, Lead]:
    """Return a peer's time over heatcell's: at heatcell's true error, and at its tolerance."""
    front = front_of(peer)

    def ratio(error: float) -> tuple[float, bool]:
        # Between two settings a peer is credited with the power law that joins them.
        logs = np.log([(one.error, one.seconds) for one in reversed(front)])
        seconds = np.exp(np.interp(np.log(error), *logs.T))
        return float(seconds / ours.seconds), front[-1].error <= error

    name = peer[0].solver
    return (
        Lead(name, "error", ours.error, *ratio(ours.error)),
        Lead(name, "tolerance", tolerance, *ratio(tolerance)),
    )


def front_of(rungs: Sequence[Rung]) -> list[Rung]:
    """Return the Pareto front: the settings that no other beats in both time and error."""
    ordered = sorted(rungs, key=lambda one: one.seconds)
    least = pairwise(np.minimum.accumulate([np.inf, *(one.error for one in ordered)]))
    return [one for one, (before, now) in zip(ordered, least, strict=True) if now < before]


def _tolerance(entry: Entry) -> float:
    return (BIAS_TOLERANCE if entry.cell.is_budget else CURVE_TOLERANCE)[entry.dimension]


def _contenders(entry: Entry) -> Iterator[_Contender]:
    for tolerance in (_tolerance(entry) / by for by in (1, _TIGHTER.get(entry.reference, 30))):
        solve = partial(timing.prepared(entry, tolerance), MPI.COMM_SELF)
        yield _Contender(OURS, f"tolerance {tolerance:.2g}", solve)
    for peer in peers_of(entry):
        module = import_module(f"heatcell.benchmarks.peers.{RACED[entry.reference][peer]}")
        for setting in module.LADDERS[entry.cell.case, entry.dimension]:
            solve = partial(module.solve, entry.cell.case, entry.dimension, setting)
            yield _Contender(peer, str(setting), solve)


def _timed(contender: _Contender, reference: str) -> Rung:
    timing.start_afresh()
    start = time.perf_counter()
    answer = contender.solve()
    seconds = time.perf_counter() - start
    error = references.error_of(reference, answer.values)
    return Rung(contender.solver, contender.setting, answer.unknowns, error, seconds)
