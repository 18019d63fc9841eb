"""Benchmarks, and the comparison of two."""

import os
from collections.abc import Iterable

from heatcell.benchmarks import suite
from heatcell.benchmarks.results import Benchmark, Comparison
from heatcell.calls import Intracomm, Progress, on_ranks, quiet
from heatcell.cells.errors import InputError


def bench(
    *,
    sizes: Iterable[str] | None = None,
    only: Iterable[str] | None = None,
    repeats: int | None = None,
    ranks: Iterable[int] = (),
    scaled: str | None = None,
    peers: bool = False,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Benchmark:
    """Time a fixed suite of cases, and check their answers.

    Args:
        sizes: Any of "small" (the default), "medium", "large", "huge" and "cluster".
        only: Words such as "foam" or "needle-3d". Only cases with them in their names are run.
        repeats: How many times to run each case. The default is 5 if it is small, 3 if it is
            medium, and otherwise 1.
        ranks: The numbers of MPI ranks for a scaling study. Without any, there is no study.
        scaled: The name of the case for that study, by default "needle-3d-medium".
        peers: Whether to time other solvers on the same cases too, which takes some minutes.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Benchmark`. A case that fails raises nothing, but makes its `passed` false.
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

    with on_ranks(comm) as everyone:
        from heatcell.benchmarks.run import benchmark

        report = progress or quiet
        return benchmark(entries, repeats, entry, sorted(set(counts)), peers, everyone, report)


def compare(
    old: Benchmark | str | os.PathLike[str],
    new: Benchmark | str | os.PathLike[str],
    *,
    times: bool = True,
) -> Comparison:
    """Return how a benchmark differs from an older one, as `heatcell bench compare` does.

    Args:
        old: The earlier run: a `Benchmark`, the path of its `results.json`, or the folder of that.
        new: The run to judge, in any of the same forms.
        times: Whether to compare times too. They are compared only between like machines.

    Returns:
        A `Comparison`. A regression makes its `passed` false.
    """
    from heatcell.benchmarks import comparison, stored

    return comparison.compare(stored.read(old), stored.read(new), times)
