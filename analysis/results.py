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
    """One run of a simulation.

    Attributes:
        time: The time of each reading, in s. A steady stage has one reading, and takes no time.
        stage: The stage of each reading, from 1. It is 0 for the reading at the start.
        sensors: Each sensor's temperatures at those times, in K, by its name.
        span: The largest range of temperature that any sensor covers, in K.
        numerical_error: An estimated bound on the error of any reading, in K.
    """

    time: NDArray[np.float64]  # a steady stage has one reading, and takes no time
    stage: NDArray[np.int64]  # of each reading, from 1; 0 for the one at the start
    sensors: Mapping[str, NDArray[np.float64]]
    span: float  # the largest range that any sensor covers
    numerical_error: float


@dataclass(frozen=True, eq=False)
class Simulation(Spatial):
    """What the sensors read in each run.

    Attributes:
        case: The case that was solved.
        dimension: The dimension that it was solved in: 1, 2 or 3.
        unknowns: The number of unknowns in that solve.
        numerical_error: An estimated bound on the error of any reading in any run, in K.
        tolerance: The largest error that was asked for, as a fraction of each run's span.
        tolerance_met: Whether the numerical error is within the tolerance.
        runs: The readings, by the run's name.
        warnings: What the user should know about this result, as text.
    """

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
    """What one difference between the real cell and the ideal one adds to a bias.

    Attributes:
        share: What it adds on average over all orders of adding the causes, as a fraction.
        alone: What it adds as the only cause, as a fraction.
    """

    share: float  # averaged over all orders of adding the causes
    alone: float  # as the only cause


@dataclass(frozen=True)
class Quantity:
    """A property as it is, and as the method reads it.

    A conductivity is in W/(m K), a diffusivity in m²/s, and a heat capacity in J/(m³ K).

    Attributes:
        true: The sample's value in the case.
        apparent: The value that the method reads.
        bias: apparent / true − 1, as a fraction. It is also the sum of the causes' shares.
        numerical_error: An estimated bound on the error of the bias and of each share, as a
            fraction.
        causes: What each cause adds to the bias, by its name.
    """

    true: float
    apparent: float
    bias: float  # apparent / true − 1, and the sum of the causes' shares
    numerical_error: float  # an estimated bound, on the bias and on each share
    causes: Mapping[str, Cause]


@dataclass(frozen=True, eq=False)
class Budget(Spatial):
    """How wrong a method is in a cell, and why.

    Attributes:
        case: The case that was solved.
        method: The method's name.
        dimension: The dimension that the real cell was solved in: 1, 2 or 3.
        unknowns: The number of unknowns in that solve.
        tolerance: The largest error of a bias or a share that was asked for, as a fraction.
        tolerance_met: Whether the numerical error is within the tolerance.
        quantities: The bias of each property that the method reads, by its name: "conductivity",
            "diffusivity" or "heat_capacity".
        details: What else the method found, in SI units, by name.
        warnings: What the user should know about this result, as text.
        uncertainty: Each property's uncertainty budget. It is empty if the case states no
            uncertainty or noise.
        separation: How well the readings tell each parameter from the others, by path. It comes
            with the uncertainty.
        true_temperature: The temperature at which a non-linear case's true values are taken, in K.
            It is None for a linear case.
    """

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
    """The slowest decay rates of a run's last stage, by both routes.

    Attributes:
        finite_element: The rates of the real cell, in 1/s.
        numerical_error: An estimated bound on the error of each of those, in 1/s.
        layered: The rates of the endless one-dimensional cell with its contacts, in 1/s.
    """

    finite_element: tuple[float, ...]  # of the real cell
    numerical_error: tuple[float, ...]
    layered: tuple[float, ...]  # of the endless one-dimensional cell, with its contacts


@dataclass(frozen=True, eq=False)
class Rates(Plottable):
    """A cell's decay rates, by run.

    Attributes:
        case: The case that was solved.
        dimension: The dimension that it was solved in: 1, 2 or 3.
        unknowns: The number of unknowns in that solve.
        tolerance: The largest error that was asked for, as a fraction of each rate.
        tolerance_met: Whether the numerical error is within the tolerance.
        runs: The rates, by the run's name.
        warnings: What the user should know about this result, as text.
    """

    _command: ClassVar = "rates"

    case: Case = field(repr=False)
    dimension: int
    unknowns: int
    tolerance: float  # as a fraction of each rate
    tolerance_met: bool
    runs: Mapping[str, Spectrum]
    warnings: tuple[str, ...]
