"""What the commands return. All is in SI units, with biases as fractions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.case import Case
from heatcell.analysis.fields import Scene
from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.observation import Observation
from heatcell.analysis.presentable import Plottable, Spatial
from heatcell.analysis.uncertainty.results import Separation, Uncertainty


@dataclass(frozen=True, eq=False)
class Readings:
    """One run of a simulation."""

    time: NDArray[np.float64]  # a steady stage has one reading, and takes no time
    stage: NDArray[np.int64]  # of each reading, from 1; 0 for the one at the start
    sensors: Mapping[str, NDArray[np.float64]]
    span: float  # the largest range that any sensor covers
    numerical_error: float


@dataclass(frozen=True, eq=False)
class Simulation(Spatial):
    """Sensor curves, with an estimated bound on their numerical error in kelvin."""

    _command: ClassVar = "simulate"

    case: Case = field(repr=False)
    dimension: int
    unknowns: int
    numerical_error: float
    tolerance: float  # as a fraction of each run's span
    tolerance_met: bool
    runs: Mapping[str, Readings]
    warnings: tuple[str, ...]
    _scene: Scene | None = field(repr=False)
    _fields_wanted: bool = field(repr=False)


@dataclass(frozen=True)
class Cause:
    """What one difference between the real cell and the ideal one adds to a bias."""

    share: float  # averaged over all orders of adding the causes
    alone: float  # as the only cause


@dataclass(frozen=True)
class Quantity:
    """A property as it is, and as the method reads it."""

    true: float
    apparent: float
    bias: float  # apparent / true − 1, and the sum of the causes' shares
    numerical_error: float  # an estimated bound, on the bias and on each share
    causes: Mapping[str, Cause]


@dataclass(frozen=True, eq=False)
class Budget(Spatial):
    """How wrong a method is in a cell, and why."""

    _command: ClassVar = "budget"

    case: Case = field(repr=False)
    method: str
    dimension: int
    unknowns: int
    tolerance: float
    tolerance_met: bool
    quantities: Mapping[str, Quantity]
    details: Mapping[str, float]  # what else the method found
    warnings: tuple[str, ...]
    _estimate: Estimate = field(repr=False)
    _seen: tuple[Observation, ...] = field(repr=False)  # of the real cell, and its companions
    _scene: Scene | None = field(repr=False)
    _rise: float = field(repr=False)  # K, the largest that the method's sensors see
    uncertainty: Mapping[str, Uncertainty] = field(default_factory=dict)  # by quantity, if stated
    separation: Mapping[str, Separation] = field(default_factory=dict)  # by parameter, with it
    true_temperature: float | None = None  # K: where a non-linear case's true values are taken


@dataclass(frozen=True)
class Spectrum:
    """The slowest decay rates of a run's last stage in 1/s, by both routes."""

    finite_element: tuple[float, ...]  # of the real cell
    numerical_error: tuple[float, ...]
    layered: tuple[float, ...]  # of the endless one-dimensional cell, with its contacts


@dataclass(frozen=True, eq=False)
class Rates(Plottable):
    """A cell's decay rates, by run."""

    _command: ClassVar = "rates"

    case: Case = field(repr=False)
    dimension: int
    unknowns: int
    tolerance: float  # as a fraction of each rate
    tolerance_met: bool
    runs: Mapping[str, Spectrum]
    warnings: tuple[str, ...]
