"""The functions behind the commands. They load MPI and the solvers only when they need them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from heatcell.analysis.case import Case
from heatcell.analysis.results import Budget, Rates, Simulation
from heatcell.cells import files
from heatcell.cells.errors import InputError
from heatcell.cells.materials import Material, builtin_materials
from heatcell.cells.paths import with_overrides
from heatcell.cells.storage import write_new
from heatcell.cells.tables import as_table

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

type Source = Case | str | os.PathLike[str]
type Dimension = Literal["auto", 1, 2, 3]
type Progress = Callable[[str], None]


def load(
    source: Source, overrides: Mapping[str, Any] | None = None, *, comm: Intracomm | None = None
) -> Case:
    """Return the case in a file, a built-in case, or a copy of a case, with values replaced by path.

    An override of None removes a value. With a communicator, rank 0 reads the file for all.
    """
    if isinstance(source, Case):
        return Case(**with_overrides(as_table(source), overrides)) if overrides else source
    with naming(source):
        if comm is None:
            table = files.read_table(source)
        else:
            from heatcell.solvers.parallel import on_root

            table = on_root(comm, lambda: files.read_table(source))
        return Case(**with_overrides(table, overrides or {}))


def simulate(
    case: Source,
    *,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Return every sensor's readings in every run.

    `dimension` is by default the lowest that is exact. `tolerance` bounds the numerical error as a
    fraction of each run's span; see `tolerance_met` in the result. The call is collective over
    `comm`, by default all ranks. `progress` is called with a line of text before each solve.
    """
    with _collective(case, comm) as (loaded, ranks):
        from heatcell.analysis import simulation

        return simulation.simulate(loaded, dimension, tolerance, ranks, progress or _quiet)


def budget(
    case: Source,
    *,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Budget:
    """Return the bias of the case's method, split among its causes.

    `tolerance` bounds the numerical error of the bias and of each share. `dimension` applies to the
    real cell. The other arguments are those of `simulate`.
    """
    with _collective(case, comm) as (loaded, ranks):
        from heatcell.analysis import budget

        return budget.budget(loaded, dimension, tolerance, ranks, progress or _quiet)


def rates(
    case: Source,
    *,
    count: int = 3,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Rates:
    """Return the slowest decay rates of the real cell, beside those of the endless layered one.

    `tolerance` bounds each rate's relative error. The other arguments are those of `simulate`.
    """
    with _collective(case, comm) as (loaded, ranks):
        from heatcell.analysis import rates

        return rates.rates(loaded, count, dimension, tolerance, ranks, progress or _quiet)


def cases() -> dict[str, Case]:
    """Return the built-in cases by name."""
    return {name: Case(**files.builtin_table(name)) for name in files.builtin_names()}


def materials() -> dict[str, Material]:
    """Return the built-in materials by name, each with its `source`."""
    return dict(builtin_materials())


def new(name: str, path: str | os.PathLike[str] | None = None) -> Path:
    """Write a commented copy of a built-in case, by default to NAME.toml. It never overwrites."""
    text, target = files.builtin_text(name), Path(f"{name}.toml" if path is None else path)
    if target.is_dir():
        target /= f"{name}.toml"
    write_new(target, text.encode())
    return target


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Start the message of any bad input with the name of the file that it came from."""
    try:
        yield
    except InputError as error:
        if isinstance(source, Case):
            raise
        raise InputError(f"{os.fspath(source)}: {error}") from None


@contextmanager
def _collective(source: Source, comm: Intracomm | None) -> Iterator[tuple[Case, Intracomm]]:
    from heatcell.solvers.parallel import failing_together, world

    ranks = world(comm)
    with failing_together(ranks):
        case = load(source, comm=ranks)
        with naming(source):
            yield case, ranks


def _quiet(_: str) -> None:
    pass
