"""A task farm: each task goes to whichever rank, group of ranks or local process is free next."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import cast

import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5

from heatcell.cells.errors import HeatcellError, InputError
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.parallel.workers import Failure, Work, Worker, attempt, share_out

_NAP = 0.002  # s


@dataclass(frozen=True)
class Farm:
    """The ranks of a communicator, or without a launcher, processes of our own."""

    comm: Comm
    workers: Sequence[Worker] = ()

    @property
    def width(self) -> int:
        """The number of tasks that it can work on at once."""
        return len(self.workers) or self.comm.size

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
    import_module("heatcell.solvers.solution")  # PETSc starts collectively, with or without a task
    groups = comm.size // size
    group = cast("Comm", comm.Split(min(comm.rank // size, groups - 1)))  # the last takes the rest
    results = {}
    with _tickets(comm) as draw:
        while (index := group.bcast(draw() if group.rank == 0 else None)) < len(tasks):
            counted(max(index + 1 - groups, 0))
            result = attempt(work, tasks[index], group if group.size > 1 else MPI.COMM_SELF)
            if group.rank == 0:
                results[index] = result
        finished = comm.Ibarrier()
        while not finished.Test():  # a blocking call would spin on a core that others may need
            time.sleep(_NAP)
    group.Free()
    for part in pkl5.Intracomm(comm).allgather(results):
        results |= part
    return [results[index] for index in range(len(tasks))]


@contextmanager
def _tickets(comm: Comm) -> Iterator[Callable[[], int]]:
    """Yield a function that returns 0, 1, 2, … over all ranks, even while rank 0 is solving.

    On one node the count is in shared memory. Between nodes, many MPIs answer only while rank 0 is
    inside a call of theirs, so a thread keeps making one.
    """
    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    is_local = node.size == comm.size
    node.Free()
    one, drawn = np.ones(1, dtype=np.int64), np.zeros(1, dtype=np.int64)
    allocate = MPI.Win.Allocate_shared if is_local else MPI.Win.Allocate
    window = allocate(drawn.nbytes, drawn.itemsize, comm=comm)
    window.Lock_all(MPI.MODE_NOCHECK)
    window.Put(drawn, comm.rank)
    window.Flush(comm.rank)
    comm.Barrier()

    def draw() -> int:
        window.Fetch_and_op(one, drawn, 0)
        window.Flush(0)
        return int(drawn[0])

    def answer() -> None:
        while not done.wait(_NAP):
            comm.Iprobe()

    done, helper = threading.Event(), threading.Thread(target=answer, daemon=True)
    if comm.rank == 0 and not is_local and MPI.Query_thread() == MPI.THREAD_MULTIPLE:
        helper.start()
    try:
        yield draw
    finally:
        done.set()
        if helper.is_alive():
            helper.join()
    window.Unlock_all()  # collective, so not after an exception, which other ranks may not have
    window.Free()
