"""Failing together: no rank is left waiting for one that has raised an exception."""

import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import cast

from mpi4py import MPI

from heatcell.cells.errors import HeatcellError, describe, exit_status

type Comm = MPI.Intracomm

_BRIEF = 0.01  # s
_PATIENCE = 3.0  # s that a failed rank waits for the others to fail too


def world(comm: Comm | None) -> Comm:
    return MPI.COMM_WORLD if comm is None else comm


def on_root[T](comm: Comm, work: Callable[[], T], *, share: bool = True) -> T:
    """Do work on rank 0 alone. Every rank raises its error, or gets its result (else None)."""
    return work() if comm.size == 1 else _shared(comm, work, comm.rank == 0, share)


def on_first_ranks[T](comm: Comm, count: int, work: Callable[[Comm], T]) -> T:
    """Do collective work on at most `count` ranks. All raise its error, or get its result."""
    if count >= comm.size:
        with failing_together(comm):
            return work(comm)
    if count == 1:
        return on_root(comm, lambda: work(MPI.COMM_SELF))
    group = cast("Comm", comm.Split(int(comm.rank < count)))
    try:
        return _shared(comm, lambda: on_first_ranks(group, count, work), comm.rank < count, True)
    finally:
        group.Free()


def _shared[T](comm: Comm, work: Callable[[], T], is_working: bool, share: bool) -> T:
    """Do work on some ranks, while the others rest until rank 0 tells them how it ended."""
    result, failure = None, None
    if is_working:
        try:
            result = work()
        except Exception as error:
            failure = error
    _rest_until_all_come(comm)
    shared, shared_failure = comm.bcast((result if share else None, failure and _portable(failure)))
    if shared_failure is not None:
        raise failure or shared_failure
    return cast(T, result if comm.rank == 0 else shared)


def _portable(error: BaseException) -> BaseException:
    """Return an exception as the other ranks can receive it."""
    with suppress(Exception):
        return cast(BaseException, pickle.loads(pickle.dumps(error)))
    return RuntimeError(f"{type(error).__name__}: {error}")


def _rest_until_all_come(comm: Comm) -> None:
    """Wait at a barrier without spinning, which would take from the ranks that still work."""
    request, start = comm.Ibarrier(), time.monotonic()
    while not request.Test():
        if (waited := time.monotonic() - start) > _BRIEF:
            time.sleep(min(waited / 100, _BRIEF))


@contextmanager
def failing_together(comm: Comm) -> Iterator[None]:
    """Let an exception pass if every rank has one; otherwise end the job with one message.

    The other ranks may be deep inside a collective call of PETSc, where only an abort reaches them.
    Exceptions of different types give way to one, lest some ranks catch theirs and carry on.
    """
    if comm.size == 1:
        yield
        return
    private = comm.Dup()
    try:
        yield
    except BaseException as error:
        notices = [private.isend(None, rank) for rank in range(comm.size) if rank != comm.rank]
        failed = _failed_ranks(private)
        if len(failed) < comm.size:
            _abort(error, speak=comm.rank == min(failed))
        MPI.Request.waitall(notices)
        gravest = max(private.allgather(_portable(error)), key=_gravity)
        if type(gravest) is type(_portable(error)):
            raise
        raise gravest from error
    finally:
        private.Free()


def _gravity(error: BaseException) -> int:
    return 0 if isinstance(error, HeatcellError) else 1 if isinstance(error, Exception) else 2


def _failed_ranks(comm: Comm) -> set[int]:
    failed, status = {comm.rank}, MPI.Status()
    deadline = time.monotonic() + _PATIENCE
    while len(failed) < comm.size and time.monotonic() < deadline:
        if comm.iprobe(status=status):
            comm.recv(source=status.source)
            failed.add(status.source)
        else:
            time.sleep(0.001)
    return failed


def _abort(error: BaseException, speak: bool) -> None:
    everyone, is_stopped = MPI.COMM_WORLD, isinstance(error, KeyboardInterrupt)
    try:
        if speak:
            who = "" if is_stopped else f"rank {everyone.rank} failed: "
            print(f"heatcell: {who}{describe(error)}", file=sys.__stderr__, flush=True)
        time.sleep(0.2 if speak else _PATIENCE)  # until the launcher has passed the message on
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a message of its own
    finally:
        everyone.Abort(exit_status(error) if is_stopped else 1)
