"""Benchmarks, and the comparison of two."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from heatcell.benchmarks import suite
from heatcell.benchmarks.results import Benchmark, Comparison
from heatcell.cells.errors import InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["Benchmark", "Comparison", "bench", "compare"]


def bench(
    *,
    sizes: Iterable[str] | None = None,
    only: Iterable[str] | None = None,
    repeats: int | None = None,
    ranks: Iterable[int] = (),
    scaled: str | None = None,
    peers: bool = False,
    comm: Intracomm | None = None,
    progress: Callable[[str], None] | None = None,
) -> Benchmark:
    """Time a fixed suite of cases, and check their answers.

    `sizes` are "small" (the default), "medium", "large", "huge" and "cluster". `only` keeps the
    cases with some words in their names, such as "foam" or "needle-3d". `ranks` adds a scaling
    study of the case `scaled`, and `peers` a race with other solvers. A case that fails raises
    nothing: see `passed` in the result. The call is collective over `comm`, by default all ranks.
    """
    entries, counts = suite.select(sizes, only), list(ranks)
    for what, number in (
        ("repeats", 1 if repeats is None else repeats),
        *(("ranks", n) for n in counts),
    ):
        if isinstance(number, bool) or not isinstance(number, int) or number < 1:
            raise InputError(f"the {what} cannot be {number!r}; give a whole number from 1")
    if scaled is not None and not counts:
        raise InputError("a scaling study needs its ranks too, such as --ranks 1,2,4")
    if (entry := suite.named(scaled or suite.SCALED)).unknowns is None:
        raise InputError(f"{entry.name} has no fixed size to scale; take one like {suite.SCALED}")
    from heatcell.solvers.parallel import failing_together, world

    with failing_together(everyone := world(comm)):
        from heatcell.benchmarks.run import benchmark

        report = progress or (lambda _: None)
        return benchmark(entries, repeats, entry, sorted(set(counts)), peers, everyone, report)


def compare(
    old: Benchmark | str | os.PathLike[str],
    new: Benchmark | str | os.PathLike[str],
    *,
    times: bool = True,
) -> Comparison:
    """Return how a benchmark differs from an older one, as `heatcell bench compare` does.

    Each is a result, its `results.json`, or the folder of that. Times are compared only between
    like machines, and never if `times` is false.
    """
    from heatcell.benchmarks import comparison, stored

    return comparison.compare(stored.read(old), stored.read(new), times)
