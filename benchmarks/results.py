"""What a benchmark finds. Times are in seconds, memory in bytes, errors fractions of the span.

The error of a budget is that of its bias or of a share.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from heatcell.analysis.plottable import Displayed, Plottable


@dataclass(frozen=True)
class Machine:
    """What a benchmark ran on.

    Attributes:
        processor: The processor's model.
        cores: The number of cores of a node.
        memory: The memory of a node, in bytes.
        nodes: The number of nodes.
        system: The operating system.
    """

    processor: str
    cores: int
    memory: int
    nodes: int
    system: str


@dataclass(frozen=True)
class Measurement:
    """One case on one number of ranks. Errors are fractions of the run's span.

    Attributes:
        name: The case's name.
        ranks: The number of MPI ranks.
        unknowns: The number of unknowns.
        error: The largest error of any reading, against the reference. For a budget, it is that of
            the bias or of any share.
        numerical_error: The error that heatcell states.
        reference_error: The reference's own error.
        meshes: The number of meshes made.
        factorisations: The number of factorisations or multigrid set-ups.
        solves: The number of linear solves.
        iterations: The iterations of all solves together, or 0 where they are direct.
        seconds: The least time of the repeats, in s.
        noise: The fraction by which the median time exceeds that, or None with under 3 repeats.
        repeats: The time of each repeat, in s.
        phases: The time of each phase of the quickest repeat, in s. That of "compile" is from the
            run before the repeats.
        peak_memory: The peak memory of the largest rank, in bytes.
        total_memory: The sum of all ranks' peaks, in bytes.
        meshing_memory: The first rank's peak when Gmsh has finished, in bytes.
    """

    name: str
    ranks: int
    unknowns: int
    error: float
    numerical_error: float
    reference_error: float
    meshes: int
    factorisations: int
    solves: int
    iterations: int
    seconds: float
    noise: float | None
    repeats: tuple[float, ...]
    phases: Mapping[str, float]
    peak_memory: int
    total_memory: int
    meshing_memory: int

    @property
    def allowed_error(self) -> float:
        return self.numerical_error + self.reference_error

    @property
    def is_right(self) -> bool:
        return self.error <= self.allowed_error


@dataclass(frozen=True)
class Scaling:
    """A case on ever more ranks.

    Attributes:
        kind: "strong" if the size is fixed, or "weak" if it grows with the ranks.
        points: The measurement on each number of ranks.
        speed_ups: Each point's unknowns per second, divided by those of the first.
    """

    kind: Literal["strong", "weak"]
    points: tuple[Measurement, ...]
    speed_ups: tuple[float, ...]


@dataclass(frozen=True)
class Rung:
    """One solver at one setting.

    Attributes:
        solver: The solver's name.
        setting: Its setting, as text.
        unknowns: The number of unknowns.
        error: The largest error of any reading, as a fraction of the span. For a budget, it is that
            of the bias or of any share.
        seconds: Its time, in s.
    """

    solver: str
    setting: str
    unknowns: int
    error: float
    seconds: float


@dataclass(frozen=True)
class Lead:
    """How much longer than heatcell a peer takes to reach an error.

    Attributes:
        peer: The peer's name.
        target: "error" if it must reach heatcell's true error, or "tolerance" if only what heatcell
            promises.
        error: That error, as a fraction of the span.
        ratio: The peer's time divided by heatcell's at its default tolerance.
        is_reached: Whether the peer reaches the error. If not, the ratio is that of its finest
            setting, and a lower bound.
    """

    peer: str
    target: Literal["error", "tolerance"]
    error: float
    ratio: float
    is_reached: bool


@dataclass(frozen=True)
class Race:
    """heatcell and its peers on one case, on one core.

    Attributes:
        case: The case's name, after "budget of" if its whole budget is raced.
        dimension: The dimension that it was solved in.
        rungs: Each solver at each of its settings.
        leads: heatcell's lead over each peer.
    """

    case: str
    dimension: int
    rungs: tuple[Rung, ...]
    leads: tuple[Lead, ...]


@dataclass(frozen=True)
class Benchmark(Plottable):
    """A run of the suite.

    Attributes:
        passed: Whether every case ran, and was within its stated error.
        date: When it ran.
        machine: What it ran on.
        versions: The version of each package, by its name.
        petsc_options: The options that PETSc was given.
        yardstick: The least time of a fixed job between the cases, in s. It shows the machine's own
            pace.
        cases: The measurement of each case.
        failures: Why a case has no result, by its name.
        scaling: The scaling studies, if any were asked for.
        peers: The races with other solvers, if any were asked for.
        warnings: What the user should know about this result, as text.
    """

    _command: ClassVar = "bench"

    passed: bool
    date: str
    machine: Machine
    versions: Mapping[str, str]
    petsc_options: str
    yardstick: float
    cases: tuple[Measurement, ...]
    failures: Mapping[str, str]
    scaling: tuple[Scaling, ...]
    peers: tuple[Race, ...]
    warnings: tuple[str, ...]


def scaled_label(name: str, ranks: int) -> str:
    return f"{name} on {ranks} rank{'s' * (ranks > 1)}"


def labelled(run: Benchmark) -> dict[str, Measurement]:
    """Return the cases by name, and the points of the scaling study by name and ranks."""
    points = (point for study in run.scaling for point in study.points)
    cases = {one.name: one for one in run.cases}
    return cases | {scaled_label(one.name, one.ranks): one for one in points}


@dataclass(frozen=True)
class Change:
    """One figure of one case, in two runs. It is a time in s, an error as a fraction, or a count.

    Attributes:
        case: The case's name.
        quantity: Which figure it is.
        old: Its value in the old run, or None if the case is at fault whatever that was.
        new: Its value in the new run, or None if the case failed.
        limit: The value above which it is a regression.
        is_regression: Whether it is one.
    """

    case: str
    quantity: str
    old: float | None
    new: float | None
    limit: float | None
    is_regression: bool


@dataclass(frozen=True)
class Comparison(Displayed):
    """Two runs of the suite side by side.

    Attributes:
        passed: Whether nothing is a regression.
        times_compared: Whether times were compared too.
        changes: The figures that were compared.
        warnings: What the user should know about this result, as text.
    """

    _command: ClassVar = "compare"

    passed: bool
    times_compared: bool
    changes: tuple[Change, ...]
    warnings: tuple[str, ...]
