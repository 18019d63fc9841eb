"""What the studies return. Parameters are in SI units by path, and biases are fractions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from heatcell.analysis.budget.results import Quantity
from heatcell.analysis.case import Case
from heatcell.analysis.plottable import Plottable
from heatcell.analysis.studies.axes import Axis, Value


@dataclass(frozen=True)
class Row:
    """The budget at one point, or the reason why it has none.

    Attributes:
        parameters: The point's values in SI units, by path.
        quantities: The bias of each property, as in a `Budget`.
        rise: The farthest that any sensor gets from its initial temperature, in K.
        dimension: The dimension that it was solved in: 1, 2 or 3.
        unknowns: The number of unknowns in that solve.
        tolerance_met: Whether the numerical error is within the tolerance.
        warnings: What the user should know about this result, as text.
        error: Why the point has no budget, or None if it has one.
    """

    parameters: Mapping[str, Value]
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    rise: float | None = None
    dimension: int | None = None
    unknowns: int | None = None
    tolerance_met: bool = False
    warnings: tuple[str, ...] = ()
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Sweep(Plottable):
    """Budgets on a grid.

    Attributes:
        case: The case that was varied.
        axes: The grid's axes.
        ties: The expression of each tied path.
        units: The SI unit of each parameter by path, or None if it is not a number.
        rows: A row for each point. The last axis changes fastest from row to row.
        reused: The number of rows that an earlier run had left on disk.
        warnings: What the user should know about this result, as text.
    """

    _command: ClassVar = "sweep"

    case: Case = field(repr=False)
    axes: tuple[Axis, ...]
    ties: Mapping[str, str]
    units: Mapping[str, str | None]
    rows: tuple[Row, ...]
    reused: int
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class LimitCheck:
    """A limit of a design, and the worst that the design does against it.

    The figures are fractions for a bias or a share, and in K for a rise.

    Attributes:
        limit: The limit.
        value: The worst value.
        numerical_error: An estimated bound on that value's error.
        met: Whether the value's size plus its error is within the limit.
        where: The values within the ranges that make it worst, in SI units by path.
    """

    limit: float
    value: float
    numerical_error: float
    met: bool
    where: Mapping[str, Value]


@dataclass(frozen=True)
class Trial:
    """A cell that the search tried.

    Attributes:
        parameters: Its values in SI units, by path.
        values: Its worst value against each limit: a fraction, or a rise in K. It is empty if the
            cell has no budget.
        met: Whether it meets all limits.
    """

    parameters: Mapping[str, Value]
    values: Mapping[str, float]
    met: bool


@dataclass(frozen=True, eq=False)
class Design(Plottable):
    """The cell that meets the limits; or if `met` is false, the one that comes nearest.

    Attributes:
        case: The case with the design's values.
        met: Whether it meets all limits.
        goal: What was sought: "smallest", "largest", "sample" or "duration".
        parameters: The chosen and the tied values in SI units, by path.
        units: The SI unit of each parameter, by path.
        quantities: The bias of each property in the worst case, as in a `Budget`.
        worst_case: The values within the ranges that make that case, in SI units by path.
        checks: How it does against each limit, by "conductivity", "diffusivity", "rise" or the name
            of a cause.
        obstacle: If the limits are not met, the cause that stands in the way, or "rise".
        sample_volume: The sample's volume in m³, or None if it is not known.
        duration: The time of all runs together, in s.
        axes: The ranges that the values were chosen from.
        ranges: The ranges within which the worst case had to pass.
        trials: The cells that the search tried.
        warnings: What the user should know about this result, as text.
        margin: The fraction of the tightest limit that the design leaves unused, after its
            numerical error. It is negative if that limit is exceeded.
    """

    _command: ClassVar = "design"

    case: Case = field(repr=False)
    met: bool
    goal: str
    parameters: Mapping[str, Value]
    units: Mapping[str, str | None]
    quantities: Mapping[str, Quantity]
    worst_case: Mapping[str, Value]
    checks: Mapping[str, LimitCheck]
    obstacle: str | None
    sample_volume: float | None
    duration: float
    axes: tuple[Axis, ...]
    ranges: tuple[Axis, ...]
    trials: tuple[Trial, ...]
    warnings: tuple[str, ...]
    margin: float = 0.0


@dataclass(frozen=True)
class Candidate:
    """A window, and the relative errors of what is read from it.

    Attributes:
        window: Its two ends, in s or as values of Θ.
        bias: The largest bias over the ranges, as a fraction.
        noise: The standard uncertainty that the sensors cause, as a fraction. It is None for a
            window that was given up early.
        total: √(bias² + noise²), as a fraction, or None likewise.
    """

    window: tuple[float, float]
    bias: float
    noise: float | None
    total: float | None


@dataclass(frozen=True, eq=False)
class Window(Plottable):
    """The window whose bias and noise together are least.

    Attributes:
        case: The case with the best window.
        path: The key that was chosen, such as "method.window".
        unit: The unit of a window's ends: "s", or empty for values of Θ.
        quantity: The property whose errors were judged.
        best: The best window.
        stated: The case's own window, or None if it has none that can be read.
        quantities: The bias of each property with the best window, as in a `Budget`.
        tolerance_met: Whether the numerical error is within the tolerance.
        ranges: The ranges over which each window's worst case was taken.
        candidates: All the windows that were judged.
        warnings: What the user should know about this result, as text.
    """

    _command: ClassVar = "window"

    case: Case = field(repr=False)
    path: str
    unit: str
    quantity: str
    best: Candidate
    stated: Candidate | None
    quantities: Mapping[str, Quantity]
    tolerance_met: bool
    ranges: tuple[Axis, ...]
    candidates: tuple[Candidate, ...]
    warnings: tuple[str, ...]
