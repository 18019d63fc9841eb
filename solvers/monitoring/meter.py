"""Where the time goes, and how much work is done. It costs next to nothing unless it is read."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal, get_args

from heatcell.solvers.monitoring import memory

type Phase = Literal["mesh", "compile", "assemble", "factor", "solve", "other"]
type Work = Literal["meshes", "factorisations", "solves", "iterations"]

PHASES: tuple[Phase, ...] = get_args(Phase.__value__)


@dataclass
class Meter:
    """This rank's account. A phase's time leaves out that of the phases inside it."""

    seconds: dict[Phase, float] = field(default_factory=lambda: dict.fromkeys(PHASES, 0.0))
    work: Counter[Work] = field(default_factory=Counter)
    meshing_memory: int = 0  # bytes: the process's peak, when its first mesh was made
    _phase: Phase = "other"
    _since: float = field(default_factory=time.perf_counter)

    def switch(self, to: Phase) -> Phase:
        """Charge the time until now to the present phase, and return that phase."""
        now, left = time.perf_counter(), self._phase
        self.seconds[left] += now - self._since
        self._phase, self._since = to, now
        return left


_ACTIVE: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered() -> Iterator[Meter]:
    """Yield the account of what the solver does in the block."""
    token = _ACTIVE.set(meter := Meter())
    try:
        yield meter
    finally:
        meter.switch("other")
        _ACTIVE.reset(token)


@contextmanager
def phase(name: Phase) -> Iterator[None]:
    """Charge a block, or as a decorator a function, to a phase."""
    if (meter := _ACTIVE.get()) is None:
        yield
        return
    outer = meter.switch(name)
    try:
        yield
    finally:
        meter.switch(outer)
        if name == "mesh":
            meter.meshing_memory = meter.meshing_memory or memory.peak()


def count(work: Work, number: int = 1) -> None:
    if (meter := _ACTIVE.get()) is not None:
        meter.work[work] += number
