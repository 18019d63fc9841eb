"""Timing the cases. The repeats take turns, so that a busy spell cannot fall on one case alone."""

import gc
import math
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from mpi4py import MPI

from heatcell.analysis.budget import shares
from heatcell.analysis.simulation import curves, refinement
from heatcell.analysis.simulation.results import Readings
from heatcell.benchmarks import references
from heatcell.benchmarks.results import Measurement, scaled_label
from heatcell.benchmarks.suite import Entry
from heatcell.calls import quiet
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.signals import Array
from heatcell.solvers.discretisation import of_size
from heatcell.solvers.monitoring import memory, meter
from heatcell.solvers.parallel.ranks import Comm, on_first_ranks
from heatcell.solvers.parallel.workers import Failure, attempt
from heatcell.solvers.solution import solve, thread_pools

_FEWEST_FOR_NOISE = 3  # repeats
_REPEATS = {"small": 5, "medium": 3}  # by default; larger cases run once
_FINE = 1e-5  # the tolerance that a case of a fixed size gives its reduction and its iterations
_KEEPERS = "heatcell.geometry", "heatcell.solvers", "heatcell.analysis"
_CACHED = type(cache(int))


@dataclass(frozen=True)
class TimedJob:
    entry: Entry
    ranks: int


@dataclass(frozen=True)
class Solved:
    values: Sequence[Array]  # as `references.error_of` takes them
    unknowns: int
    numerical_error: float


@dataclass(frozen=True)
class Timings:
    results: tuple[Measurement | Failure, ...]  # by job
    yardstick: float


def prepared(entry: Entry, tolerance: float | None = None) -> Callable[[Comm], Solved]:
    """Return what is timed: from a loaded case to its answer and its error, meshing included."""
    case = references.case_of(entry.cell)

    def as_budget(comm: Comm) -> Solved:
        found = shares.budget(case, entry.dimension, tolerance, comm, quiet)
        (quantity,) = found.quantities.values()
        figures = [quantity.bias, *(one.share for _, one in sorted(quantity.causes.items()))]
        return Solved([np.array(figures)], found.unknowns, quantity.numerical_error)

    def by_tolerance(comm: Comm) -> Solved:
        found = curves.simulate(case, entry.dimension, tolerance, comm, quiet)
        readings = (np.array([*run.sensors.values()]) for run in found.runs.values())
        error = max(_stated(run, fluxes) for run in found.runs.values())
        return Solved([one - one[:, :1] for one in readings], found.unknowns, error)

    fluxes = [name for name, sensor in case.sensors.items() if sensor.flux]
    if entry.unknowns is None:
        return as_budget if entry.cell.is_budget else by_tolerance
    sized = of_size(lower(case), entry.dimension, entry.unknowns)

    def by_size(comm: Comm) -> Solved:
        found = solve(replace(sized), _FINE, comm)  # a copy, which plans its mesh again
        error = max(run.error / run.span for run in found.curves)
        return Solved([run.rise for run in found.curves], found.unknowns, error)

    return by_size


def _stated(run: Readings, fluxes: Sequence[str]) -> float:
    """Return the error that a run states, over the span of its temperatures or of its fluxes."""
    errors = [run.numerical_error / run.span]
    if fluxes:
        errors.append(run.flux_error / max(np.ptp(run.sensors[name]) for name in fluxes))
    return max(errors)


def start_afresh() -> None:
    """Forget the meshes and solutions that heatcell keeps, so that a repeat does all the work.

    They are in caches of limited size. The unlimited ones hold constants, such as compiled forms.
    """
    for name, module in list(sys.modules.items()):
        if name.startswith(_KEEPERS):
            for own in list(vars(module).values()):
                if isinstance(own, _CACHED) and own.cache_info().maxsize is not None:
                    own.cache_clear()
    gc.collect()


def measure(
    jobs: Sequence[TimedJob], repeats: int | None, comm: Comm, progress: refinement.Progress
) -> Timings:
    """Time each job on its number of ranks, while the others sleep. All ranks must call it."""
    counts = [repeats or _REPEATS.get(job.entry.size, 1) for job in jobs]
    samples: list[list[Measurement | Failure]] = [[] for _ in jobs]
    pace = math.inf
    for turn in range(max(counts, default=0)):
        progress(f"turn {turn + 1} of {max(counts)}")
        for job, count, own in zip(jobs, counts, samples, strict=True):
            if turn < count and not any(isinstance(one, Failure) for one in own):
                if job.entry.unknowns:  # the others take a moment
                    progress(scaled_label(job.entry.name, job.ranks))
                pace = min(pace, *(_yardstick() for _ in range(3)))
                own.append(_on_ranks(job, turn == 0, comm))
    return Timings(tuple(map(_summary, samples)), comm.bcast(pace))


def _on_ranks(job: TimedJob, is_first: bool, comm: Comm) -> Measurement | Failure:
    def work(group: Comm) -> Measurement | Failure:
        return attempt(_first_sample if is_first else _sample, job.entry, group)

    return on_first_ranks(comm, job.ranks, work)


def _first_sample(entry: Entry, comm: Comm) -> Measurement:
    """Compile the forms on the small case first, and measure the memory from a clean start."""
    with meter.metered() as warming:
        prepared(replace(entry, unknowns=None))(comm)
    memory.forget_peak()
    sample = _sample(entry, comm)
    compiling = comm.allreduce(warming.seconds["compile"], MPI.MAX)
    return replace(sample, phases={**sample.phases, "compile": compiling})


def _sample(entry: Entry, comm: Comm) -> Measurement:
    work = prepared(entry)
    start_afresh()
    comm.Barrier()
    with meter.metered() as used:
        solved = work(comm)
    error = references.error_of(entry.reference, solved.values)
    if not math.isfinite(error + solved.numerical_error):
        raise ArithmeticError("the curves are not finite")
    seconds, peaks = sum(used.seconds.values()), comm.allgather(memory.peak())
    sample: Measurement = comm.bcast(
        Measurement(
            name=entry.name,
            ranks=comm.size,
            unknowns=solved.unknowns,
            error=error,
            numerical_error=solved.numerical_error,
            reference_error=references.own_error(entry.reference),
            meshes=used.work["meshes"],
            factorisations=used.work["factorisations"],
            solves=used.work["solves"],
            iterations=used.work["iterations"],
            seconds=seconds,
            noise=None,
            repeats=(seconds,),
            phases={str(name): value for name, value in used.seconds.items()},
            peak_memory=max(peaks),
            total_memory=sum(peaks),
            meshing_memory=used.meshing_memory,
        )
    )
    return sample


def _summary(samples: Sequence[Measurement | Failure]) -> Measurement | Failure:
    if isinstance(samples[-1], Failure):
        return samples[-1]
    found = [one for one in samples if isinstance(one, Measurement)]
    times, best = tuple(one.seconds for one in found), min(found, key=lambda one: one.seconds)
    noise = statistics.median(times) / best.seconds - 1
    return replace(
        found[0],
        error=max(one.error for one in found),
        seconds=best.seconds,
        noise=noise if len(times) >= _FEWEST_FOR_NOISE else None,
        repeats=times,
        phases={**best.phases, "compile": found[0].phases["compile"]},
    )


def _yardstick() -> float:
    """Return the time of a fixed job without heatcell, which shows how fast the machine is now."""
    matrix, vector = np.ones((200, 200)), np.ones(1_000_000)
    with thread_pools().limit(limits=1):
        start = time.perf_counter()
        for _ in range(3):
            sorted(range(20_000), key=str)
            np.matmul(matrix, matrix)
            np.cumsum(vector[::-1], out=vector[::-1])
            vector[:] = 1.0
        return time.perf_counter() - start
