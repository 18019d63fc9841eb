"""What a simulation and the decay rates return, in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.case import Case
from heatcell.analysis.plottable import Plottable, Spatial
from heatcell.analysis.simulation.scene import Scene


@dataclass(frozen=True, eq=False)
class Readings:
    """One run of a simulation.

    Attributes:
        time: The time of each reading, in s. A steady stage has one reading, and takes no time.
        stage: The stage of each reading, from 1. It is 0 for the reading at the start.
        sensors: Each sensor's readings at those times, by its name: in K, or W/m² for a flux.
        span: The largest range of temperature that any sensor covers, in K.
        numerical_error: An estimated bound on the error of any temperature, in K.
        power: The power at those times in W, stated or controlled, by the heated layer's name.
        flux_error: The same bound for any heat flux, in W/m².
        power_error: The same bound for any controlled power, in W.
    """

    time: NDArray[np.float64]
    stage: NDArray[np.int64]
    sensors: Mapping[str, NDArray[np.float64]]
    span: float
    numerical_error: float
    power: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    flux_error: float = 0.0
    power_error: float = 0.0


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
    tolerance: float
    tolerance_met: bool
    runs: Mapping[str, Readings]
    warnings: tuple[str, ...]
    _scene: Scene | None = field(repr=False)
    _fields_wanted: bool = field(repr=False)


@dataclass(frozen=True)
class Spectrum:
    """The slowest decay rates of a run's last stage, by both routes.

    Attributes:
        finite_element: The rates of the real cell, in 1/s.
        numerical_error: An estimated bound on the error of each of those, in 1/s.
        layered: The rates of the endless one-dimensional cell with its contacts, in 1/s.
    """

    finite_element: tuple[float, ...]
    numerical_error: tuple[float, ...]
    layered: tuple[float, ...]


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
    tolerance: float
    tolerance_met: bool
    runs: Mapping[str, Spectrum]
    warnings: tuple[str, ...]
