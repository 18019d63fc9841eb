"""From a case and its files to a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from heatcell.analysis.case import Case
from heatcell.analysis.fit import free_values
from heatcell.analysis.fit.alignment import matching
from heatcell.analysis.fit.alignment.as_run import as_run
from heatcell.analysis.fit.options import Options
from heatcell.analysis.fit.results import Fit
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.sense.properties import doubts
from heatcell.analysis.simulation.refinement import Progress
from heatcell.solvers.parallel.ranks import Comm, on_root


@dataclass(frozen=True)
class Files:
    """The records, and what a user says about them."""

    names: Sequence[str]
    hints: Hints
    parts: Sequence[str] = ()  # the run to take from each
    starts: Sequence[str] = ()


def fit_files(
    case: Case,
    files: Files,
    free: Sequence[str],
    options: Options,
    dimension: int | str,
    tolerance: float | None,
    comm: Comm,
    progress: Progress,
) -> Fit:
    stated, paths = free_values.freed(case, free)
    if not free and (method := case.method) and method.instrument.frees_gain:
        gains = {name: "free" if one == "auto" else one for name, one in options.gains.items()}
        options = replace(options, gains=gains)
    progress("reading the records")
    logs = on_root(
        comm, lambda: matching.logs_by_run(stated, files.names, files.hints, files.parts)
    )
    logged, series = as_run(stated, logs, files.starts, options.excluded, comm)
    free_values.check_method(stated, logged)
    paths += [] if free else free_values.plate_temperatures(logged, series)
    unknowns = free_values.unknowns(logged, paths)

    from heatcell.analysis.fit import fitting  # bad input need not wait for DOLFINx

    found = fitting.fit(
        stated, logged, series, unknowns, options, dimension, tolerance, comm, progress
    )
    return replace(found, warnings=(*doubts(found.fitted_case, paths), *found.warnings))
