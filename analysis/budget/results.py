"""What a budget returns. All is in SI units, with biases as fractions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from heatcell.analysis.budget.uncertainty_results import Separation, Uncertainty
from heatcell.analysis.case import Case
from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.methods.equations import AppliedEquation
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.plottable import Spatial
from heatcell.analysis.simulation.scene import Scene


@dataclass(frozen=True)
class Cause:
    """What one difference between the real cell and the ideal one adds to a bias.

    Attributes:
        share: What it adds on average over all orders of adding the causes, as a fraction.
        alone: What it adds as the only cause, as a fraction.
    """

    share: float
    alone: float


@dataclass(frozen=True)
class Calibrated:
    """What a calibration does to a bias.

    Attributes:
        factor: The known material's true value over its apparent one, which multiplies the result.
        uncalibrated: The bias without the calibration, as a fraction.
        changes: What the calibration adds to each cause's share, as a fraction, by the cause's
            name. They add up to the share of `calibration`. A change that is minus the cause's
            share removes that cause.
    """

    factor: float
    uncalibrated: float
    changes: Mapping[str, float]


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
        calibration: What the case's calibration does, or None if it has none.
    """

    true: float
    apparent: float
    bias: float
    numerical_error: float
    causes: Mapping[str, Cause]
    calibration: Calibrated | None = None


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
        rise: The farthest that any of the method's sensors gets from its initial temperature, in K.
            It is None in a stored result of the first release.
        uncertainty: Each property's uncertainty budget. It is empty if the case states no
            uncertainty or noise.
        separation: How well the readings tell each parameter from the others, by path. It comes
            with the uncertainty.
        true_temperature: The temperature at which a non-linear case's true values are taken, in K.
            It is None for a linear case.
        equations: The equations that the method applied, with their sources and values.
        detail_units: The SI unit of each of `details`, as text.
    """

    _command: ClassVar = "budget"

    case: Case = field(repr=False)
    method: str
    dimension: int
    unknowns: int
    tolerance: float
    tolerance_met: bool
    quantities: Mapping[str, Quantity]
    details: Mapping[str, float]
    warnings: tuple[str, ...]
    _estimate: Estimate = field(repr=False)
    _seen: tuple[Observation, ...] = field(repr=False)  # of the real cell, and its companions
    _scene: Scene | None = field(repr=False)
    rise: float | None
    uncertainty: Mapping[str, Uncertainty] = field(default_factory=dict)
    separation: Mapping[str, Separation] = field(default_factory=dict)
    true_temperature: float | None = None
    equations: tuple[AppliedEquation, ...] = field(default=(), repr=False)
    detail_units: Mapping[str, str] = field(default_factory=dict, repr=False)
