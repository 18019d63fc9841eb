"""What a validation finds, in SI units: temperatures in kelvin, biases as fractions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from heatcell.analysis.presentable import Plottable

type Verdict = Literal["passed", "failed", "confirmed", "refuted", "undetermined"]
type Value = float | tuple[float, float]  # a number, or the ends of a range
type Side = Literal["at least", "at most"]
type Limits = tuple[float | None, float | None]  # None where there is no limit

FRACTION = "fraction"  # the unit of what people read as a percentage
BIAS_LIMIT = 0.01  # of the maps' contour and the design rules


@dataclass(frozen=True)
class Check:
    """Our figure beside the expected one. Both are None if the computation broke down."""

    name: str
    expected: Value | None
    computed: Value | None
    verdict: Verdict
    accepted: Limits  # what counts as agreement
    unit: str
    source: str  # of the expected value
    note: str = ""
    group: str = ""


@dataclass(frozen=True)
class Series:
    name: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    style: Literal["line", "points", "both", "limit"] = "line"


@dataclass(frozen=True)
class Plot:
    """The data of a picture in the report."""

    caption: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    logarithmic: Literal["", "x", "y", "xy"] = ""
    group: str = ""


@dataclass(frozen=True)
class Comparison:
    """What a method reads in the full 3-D simulation of a built-in cell."""

    case: str
    method: str
    quantity: str
    bias: float
    numerical_error: float
    unknowns: int


@dataclass(frozen=True)
class Rule:
    """At one y of a map, the x from which the bias stays within 1 % up to the map's edge."""

    y: float
    side: Side
    x: float | None  # None if even the edge is beyond 1 %
    everywhere: bool  # whether the whole row is within 1 %, which makes x the other edge


@dataclass(frozen=True)
class ValidityMap:
    """A method's bias over two dimensionless groups."""

    name: str
    method: str
    quantity: str
    cell: str  # what is held fixed
    x_label: str
    y_label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    bias: tuple[tuple[float | None, ...], ...]  # by y and x; None where the method has no answer
    rules: tuple[Rule, ...]
    confirmed_at: tuple[float, float]  # the point that is also solved in 3-D


type Finding = Check | Plot | Comparison | ValidityMap


@dataclass(frozen=True)
class Validation(Plottable):
    """The evidence. It has `passed` if no check failed: a refuted claim is a finding."""

    _command: ClassVar = "validate"

    passed: bool
    full: bool
    groups: Mapping[str, float]  # those that ran, with the processor seconds that each took
    checks: tuple[Check, ...]
    methods: tuple[Comparison, ...]
    maps: tuple[ValidityMap, ...]
    plots: tuple[Plot, ...]
    warnings: tuple[str, ...]
