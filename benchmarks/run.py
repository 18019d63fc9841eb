"""A whole benchmark: the suite, then any scaling study, then any race with the peers."""

import os
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from heatcell.analysis.simulation.refinement import Progress
from heatcell.benchmarks import machine, race, scaling, suite, timing
from heatcell.benchmarks.results import Benchmark, Machine, Measurement, Race
from heatcell.benchmarks.suite import Entry
from heatcell.cells.errors import InputError
from heatcell.reporting.versions import versions
from heatcell.solvers.parallel.ranks import Comm, on_first_ranks
from heatcell.solvers.parallel.workers import Failure


def benchmark(
    entries: Sequence[Entry],
    repeats: int | None,
    scaled: Entry,
    ranks: Sequence[int],
    peers: bool,
    comm: Comm,
    progress: Progress,
) -> Benchmark:
    if 1 < comm.size < max(ranks, default=1):
        raise InputError(
            f"the scaling study needs {max(ranks)} ranks, and this run has {comm.size}; "
            "launch that many"
        )
    raced = _raced(entries) if peers else []
    timings = timing.measure(
        [timing.TimedJob(one, comm.size) for one in entries], repeats, comm, progress
    )
    cases = tuple(one for one in timings.results if isinstance(one, Measurement))
    failures = {
        entry.name: result.reason
        for entry, result in zip(entries, timings.results, strict=True)
        if isinstance(result, Failure)
    }
    studies, lost = scaling.study(scaled, ranks, repeats, comm, progress) if ranks else ((), {})

    def races(_: Comm) -> tuple[Race, ...]:
        return tuple(race.race(entry, progress) for entry in raced)

    points = (*cases, *(point for study in studies for point in study.points))
    hardware = machine.machine(comm)
    warnings = [f"{name} failed: {reason}" for name, reason in (failures | lost).items()]
    warnings += _warnings(points, hardware)
    if peers and "NGSolve" not in race.installed():
        warnings.append("NGSolve is left out; install the extra `peers`, or the package ngsolve")
    return Benchmark(
        passed=not failures and not lost and all(one.is_right for one in points),
        date=comm.bcast(datetime.now(UTC).isoformat(timespec="seconds")),
        machine=hardware,
        versions=versions(*["ngsolve"] * peers) | machine.library_versions(),
        petsc_options=" ".join(os.environ.get("PETSC_OPTIONS", "").split()),
        yardstick=timings.yardstick,
        cases=cases,
        failures=failures | lost,
        scaling=studies,
        peers=on_first_ranks(comm, 1, races),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _raced(entries: Sequence[Entry]) -> list[Entry]:
    names = (f"{one.reference}-{one.dimension}d-small" for one in entries)
    found = [one for one in map(suite.named, dict.fromkeys(names)) if one.reference in race.RACED]
    if not found:
        raise InputError(f"the peers solve only these: {', '.join(race.RACED)}; choose one")
    return [one for one in found if race.peers_of(one)]


def _warnings(points: Sequence[Measurement], hardware: Machine) -> Iterator[str]:
    for one in points:
        if not one.is_right:
            yield (
                f"{one.name} is wrong: it is {one.error:.2g} of the span from its reference, but "
                f"states an error of {one.numerical_error:.2g}"
            )
        if one.ranks > (cores := hardware.cores * hardware.nodes):
            yield f"{one.ranks} ranks share {cores} cores, so their times say nothing of scaling"
