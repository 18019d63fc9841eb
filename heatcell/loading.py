"""Loading a case, and what all the functions that solve one share."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

from heatcell.analysis.case import Case, with_function
from heatcell.analysis.methods.own.seen import Observed
from heatcell.calls import Intracomm, on_ranks
from heatcell.cells.case import files
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.errors import InputError
from heatcell.cells.tables import as_table

type Source = Case | str | os.PathLike[str]
type OwnFunction = Callable[[Observed], Mapping[str, float]] | str
type Dimension = Literal["auto", 1, 2, 3]


def load(
    source: Source, overrides: Mapping[str, Any] | None = None, *, comm: Intracomm | None = None
) -> Case:
    """Return a case, with any values replaced.

    Args:
        source: The path of a case file, the name of a built-in case, or a `Case` to copy.
        overrides: New values by path, such as `{"cell.length": "80 mm"}`. Quantities have their
            unit, as in a case file. A value of None removes its key.
        comm: MPI ranks, of which the first reads the file for all. Each of them must then make the
            call. By default the caller reads the file itself.

    Returns:
        The checked `Case`.

    Raises:
        InputError: If the file cannot be read, or does not describe a valid case.
    """
    if isinstance(source, Case):
        return Case(**with_overrides(as_table(source), overrides)) if overrides else source
    with naming(source):
        if comm is None:
            table = files.read_table(source)
        else:
            from heatcell.solvers.parallel.ranks import on_root

            table = on_root(comm, lambda: files.read_table(source))
        return Case(**with_overrides(table, overrides or {}))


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
def collective(
    source: Source, comm: Intracomm | None, method: OwnFunction | None = None
) -> Iterator[tuple[Case, Intracomm]]:
    """Yield the loaded case and the ranks. The message of any bad input names the case's file."""

    with on_ranks(comm) as ranks:
        case = load(source, comm=ranks)
        with naming(source):
            yield with_function(case, method), ranks
