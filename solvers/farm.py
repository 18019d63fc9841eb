"""A task farm: each task goes to whichever rank, group of ranks or local process is free next."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import cast

from mpi4py import MPI
from mpi4py.util import pkl5
from mpi4py.util.sync import Counter

from heatcell.cells.errors import HeatcellError, InputError
from heatcell.solvers.parallel import Comm
from heatcell.solvers.workers import Failure, Work, Worker, attempt, share_out


@dataclass(frozen=True)
class Farm:
    """The ranks of a communicator, or without a launcher, processes of our own."""

    comm: Comm
    workers: Sequence[Worker] = ()

    def map[T, R](
        self,
        work: Work[T, R],
        tasks: Sequence[T],
        counted: Callable[[int], None] = lambda _: None,
        group: int = 1,
    ) -> list[R | Failure]:
        """Return work(task, ranks) for every task, in order and on every rank. Collective.

        `group` ranks work on a task together. `counted` hears about how many tasks are done. Work
        and tasks must be picklable, and a result must not depend on what a process did before.
        """
        if self.workers and len(tasks) > 1:
            return share_out(self.workers, work, tasks, counted)
        if self.comm.size > 1:
            return _over_ranks(self.comm, work, tasks, counted, min(group, self.comm.size))
        results = []
        for done, task in enumerate(tasks):
            counted(done)
            results.append(attempt(work, task, self.comm))
        return results

    def all[T, R](
        self,
        work: Work[T, R],
        tasks: Sequence[T],
        counted: Callable[[int], None] = lambda _: None,
        group: int = 1,
    ) -> list[R]:
        """As `map`, but raise the first failure."""
        results = self.map(work, tasks, counted, group)
        for result in results:
            if isinstance(result, Failure):
                raise (InputError if result.is_bad_input else HeatcellError)(result.reason)
        return cast(list[R], results)


@contextmanager
def farm(comm: Comm, jobs: int = 1) -> Iterator[Farm]:
    """Yield a farm. `jobs` is the number of local processes, or 0 for one on each core."""
    if isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 0:
        raise InputError(f"--jobs cannot be {jobs!r}; give a number of processes, or 0 for all")
    if comm.size > 1 and jobs > 1:
        raise InputError("--jobs is for use without mpiexec, whose ranks share the work; drop it")
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    count = 1 if comm.size > 1 else min(jobs or cores, 2 * cores)  # more would only fill memory
    workers = [Worker() for _ in range(count if count > 1 else 0)]
    try:
        yield Farm(comm, workers)
    finally:
        for worker in workers:
            worker.stop()


def _over_ranks[T, R](
    comm: Comm, work: Work[T, R], tasks: Sequence[T], counted: Callable[[int], None], size: int
) -> list[R | Failure]:
    """Draw tasks from a one-sided counter, so that no rank is spent on handing them out."""
    groups = comm.size // size
    group = cast("Comm", comm.Split(min(comm.rank // size, groups - 1)))  # the last takes the rest
    counter, results = Counter(comm=comm), {}
    while (index := group.bcast(counter.next() if group.rank == 0 else None)) < len(tasks):
        counted(max(index + 1 - groups, 0))
        result = attempt(work, tasks[index], group if group.size > 1 else MPI.COMM_SELF)
        if group.rank == 0:
            results[index] = result
    finished = comm.Ibarrier()
    while not finished.Test():  # a blocking call would spin on a core that another rank may need
        time.sleep(0.001)
    counter.free()
    group.Free()
    for part in pkl5.Intracomm(comm).allgather(results):
        results |= part
    return [results[index] for index in range(len(tasks))]
