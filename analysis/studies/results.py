"""What the studies return. Parameters are in SI units by path, and biases are fractions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from heatcell.analysis.case import Case
from heatcell.analysis.presentable import Plottable
from heatcell.analysis.results import Quantity
from heatcell.analysis.studies.axes import Axis, Value


@dataclass(frozen=True)
class Row:
    """The budget at one point, or the reason why it has none."""

    parameters: Mapping[str, Value]
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    rise: float | None = None  # K: the farthest that any sensor gets from its initial temperature
    dimension: int | None = None
    unknowns: int | None = None
    tolerance_met: bool = False
    warnings: tuple[str, ...] = ()
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Sweep(Plottable):
    """Budgets on a grid. The last axis changes fastest from row to row."""

    _command: ClassVar = "sweep"

    case: Case = field(repr=False)
    axes: tuple[Axis, ...]
    ties: Mapping[str, str]
    units: Mapping[str, str | None]  # of the parameters
    rows: tuple[Row, ...]
    reused: int  # rows that an earlier run had left on disk
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Check:
    """A limit of a design, and the worst that the design does against it."""

    limit: float
    value: float
    numerical_error: float
    met: bool  # |value| + numerical_error ≤ limit
    where: Mapping[str, Value]  # the values within the ranges that make it worst


@dataclass(frozen=True)
class Trial:
    """A cell that the search tried."""

    parameters: Mapping[str, Value]
    values: Mapping[str, float]  # the worst, by limit; none if it has no budget
    met: bool


@dataclass(frozen=True, eq=False)
class Design(Plottable):
    """The cell that meets the limits; or if `met` is false, the one that comes nearest."""

    _command: ClassVar = "design"

    case: Case = field(repr=False)  # with the design's values
    met: bool
    goal: str  # smallest, largest, sample or duration
    parameters: Mapping[str, Value]
    units: Mapping[str, str | None]
    quantities: Mapping[str, Quantity]  # in the worst case
    worst_case: Mapping[str, Value]
    checks: Mapping[str, Check]  # by conductivity, diffusivity, rise or the name of a cause
    obstacle: str | None  # if not met: the cause that stands in the way, or rise
    sample_volume: float | None
    duration: float  # of all runs
    axes: tuple[Axis, ...]
    ranges: tuple[Axis, ...]
    trials: tuple[Trial, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Candidate:
    """A window, and the relative errors of what is read from it."""

    window: tuple[float, float]
    bias: float  # the largest over the ranges
    noise: float | None  # standard, from the sensors; None for a window that was given up early
    total: float | None  # √(bias² + noise²)


@dataclass(frozen=True, eq=False)
class Window(Plottable):
    """The window whose bias and noise together are least."""

    _command: ClassVar = "window"

    case: Case = field(repr=False)  # with the best window
    path: str
    unit: str
    quantity: str
    best: Candidate
    stated: Candidate | None  # the case's own, if it has one that can be read
    quantities: Mapping[str, Quantity]  # with the best window
    tolerance_met: bool
    ranges: tuple[Axis, ...]
    candidates: tuple[Candidate, ...]
    warnings: tuple[str, ...]
