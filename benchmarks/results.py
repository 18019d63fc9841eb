"""What a benchmark finds. Times are in seconds, memory in bytes, errors fractions of the span."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from heatcell.analysis.presentable import Plottable


@dataclass(frozen=True)
class Machine:
    processor: str
    cores: int  # of a node
    memory: int  # of a node
    nodes: int
    system: str


@dataclass(frozen=True)
class Measurement:
    """One case on one number of ranks."""

    name: str
    ranks: int
    unknowns: int
    error: float  # against the reference
    numerical_error: float  # as heatcell states it
    reference_error: float
    meshes: int
    factorisations: int  # or multigrid set-ups
    solves: int
    iterations: int  # of all solves; 0 where they are direct
    seconds: float  # the least of the repeats
    noise: float | None  # the median's excess over that, as a fraction; None if under 3 repeats
    repeats: tuple[float, ...]
    phases: Mapping[str, float]  # of the quickest repeat, but `compile` of the run before them
    peak_memory: int  # of the largest rank
    total_memory: int  # the sum of the ranks' peaks
    meshing_memory: int  # rank 0's peak, once Gmsh has finished

    @property
    def allowed_error(self) -> float:
        return self.numerical_error + self.reference_error

    @property
    def is_right(self) -> bool:
        return self.error <= self.allowed_error


@dataclass(frozen=True)
class Scaling:
    """A case on ever more ranks: at one size (strong), or at one size for each rank (weak)."""

    kind: Literal["strong", "weak"]
    points: tuple[Measurement, ...]
    speed_ups: tuple[float, ...]  # unknowns per second, over those of the first point


@dataclass(frozen=True)
class Rung:
    """One solver at one setting."""

    solver: str
    setting: str
    unknowns: int
    error: float
    seconds: float


@dataclass(frozen=True)
class Lead:
    """A peer's time over heatcell's at its default tolerance, if the peer must reach an error."""

    peer: str
    target: Literal["error", "tolerance"]  # heatcell's true error, or only what it promises
    error: float
    ratio: float
    is_reached: bool  # if not, the ratio is that of the peer's finest setting, and a lower bound


@dataclass(frozen=True)
class Race:
    """heatcell and its peers on one case, on one core."""

    case: str
    dimension: int
    rungs: tuple[Rung, ...]
    leads: tuple[Lead, ...]


@dataclass(frozen=True)
class Benchmark(Plottable):
    """A run of the suite. It has `passed` if every case ran, and was within its stated error."""

    _command: ClassVar = "bench"

    passed: bool
    date: str
    machine: Machine
    versions: Mapping[str, str]
    petsc_options: str
    yardstick: float  # the least time of a fixed job between the cases: the machine's own pace
    cases: tuple[Measurement, ...]
    failures: Mapping[str, str]  # by case: why it has no result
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
    """One figure of one case, in two runs."""

    case: str
    quantity: str
    old: float | None  # None if the case is a fault whatever it was
    new: float | None  # None if it failed
    limit: float | None
    is_regression: bool


@dataclass(frozen=True)
class Comparison:
    """Two runs of the suite side by side. It has `passed` if nothing is a regression."""

    _command: ClassVar = "compare"

    passed: bool
    times_compared: bool
    changes: tuple[Change, ...]
    warnings: tuple[str, ...]
