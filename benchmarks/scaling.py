"""Strong and weak scaling, on this job's MPI ranks or else in a job that is launched for it."""

import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from heatcell.analysis.simulation.refinement import Progress
from heatcell.benchmarks import timing
from heatcell.benchmarks.results import Measurement, Scaling, scaled_label
from heatcell.benchmarks.suite import Entry
from heatcell.benchmarks.timing import TimedJob, Timings
from heatcell.cells.errors import HeatcellError
from heatcell.solvers.parallel.ranks import Comm, failing_together, world
from heatcell.solvers.parallel.workers import Failure, child_environment, find_mpiexec


def study(
    entry: Entry, ranks: Sequence[int], repeats: int | None, comm: Comm, progress: Progress
) -> tuple[tuple[Scaling, ...], dict[str, str]]:
    """Return both kinds of scaling from the first count of ranks on, and any failures by name."""
    assert entry.unknowns is not None
    weak = replace(entry, name=f"{entry.name}-weak")
    jobs = [TimedJob(entry, count) for count in ranks] + [
        TimedJob(replace(weak, unknowns=entry.unknowns * count // ranks[0]), count)
        for count in ranks[1:]
    ]
    if max(ranks) <= comm.size:
        results = timing.measure(jobs, repeats, comm, progress).results
    else:
        results = _launched(jobs, repeats, max(ranks), progress).results
    failures = {
        scaled_label(job.entry.name, job.ranks): result.reason
        for job, result in zip(jobs, results, strict=True)
        if isinstance(result, Failure)
    }
    strong, grown = results[: len(ranks)], (results[0], *results[len(ranks) :])
    found = Scaling("strong", *_speed_ups(strong)), Scaling("weak", *_speed_ups(grown))
    return tuple(one for one in found if one.points), failures


def _speed_ups(
    results: Sequence[Measurement | Failure],
) -> tuple[tuple[Measurement, ...], tuple[float, ...]]:
    points = tuple(one for one in results if isinstance(one, Measurement))
    rates = [one.unknowns / one.seconds for one in points]
    return points, tuple(rate / rates[0] for rate in rates)


def _launched(
    jobs: Sequence[TimedJob], repeats: int | None, ranks: int, progress: Progress
) -> Timings:
    if (launcher := find_mpiexec()) is None:
        raise HeatcellError(f"mpiexec was not found; start heatcell on {ranks} ranks yourself")
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "jobs")).write_bytes(pickle.dumps((jobs, repeats)))
        command = [launcher, "-n", str(ranks), sys.executable, "-P", "-m", __name__, str(file)]
        with _started(command) as process:
            last = ""
            for line in filter(str.strip, process.stdout or ()):
                progress(last := line.strip())
        if process.returncode:
            raise HeatcellError(f"the run on {ranks} ranks ended early, after: {last}")
        timings: Timings = pickle.loads(file.read_bytes())
    return timings


@contextmanager
def _started(command: Sequence[str]) -> Iterator[subprocess.Popen[str]]:
    """Yield a launcher that is ended with us. It must not inherit our blocked SIGTERM."""
    mask = signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=child_environment(),
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    with process:
        try:
            yield process
        except BaseException:
            process.terminate()
            raise


def _serve(file: Path) -> None:
    """Time the jobs in a file, and write the timings over it. The launched ranks run this."""
    comm = world(None)

    def progress(message: str) -> None:
        if comm.rank == 0:
            print(message, flush=True)

    with failing_together(comm):
        jobs, repeats = comm.bcast(pickle.loads(file.read_bytes()) if comm.rank == 0 else None)
        timings = timing.measure(jobs, repeats, comm, progress)
    if comm.rank == 0:
        file.write_bytes(pickle.dumps(timings))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
