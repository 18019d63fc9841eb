"""An uncertainty budget. All figures are in the SI unit of their quantity."""

from collections.abc import Mapping
from dataclasses import dataclass

ALIKE = 0.9999  # a cosine: such a pair's uncertainties are 70 times what either has alone


@dataclass(frozen=True)
class Contribution:
    """One input of the result."""

    value: float
    unit: str
    uncertainty: float  # standard
    distribution: str  # normal or rectangular
    sensitivity: float  # ∂result/∂input; for noise and resolution, its norm over the readings
    contribution: float  # |sensitivity| × uncertainty


@dataclass(frozen=True)
class MonteCarlo:
    """The same inputs drawn at random, through the whole model."""

    trials: int  # that gave a result
    failed: int  # that made an impossible cell, or readings that the method cannot use
    seed: int
    mean: float
    standard: float
    interval: tuple[float, float]  # holds 95 % of the trials
    agrees: bool  # with the linear result


@dataclass(frozen=True)
class Uncertainty:
    """A result that is corrected for its bias, and how uncertain it is then."""

    value: float  # apparent + correction
    correction: float
    standard: float  # combined
    coverage_factor: float
    expanded: float
    contributions: Mapping[str, Contribution]
    monte_carlo: MonteCarlo | None


@dataclass(frozen=True)
class Separation:
    """How well the whole record tells one parameter from others."""

    resembles: str | None  # the parameter whose effect on the readings is most like this one's
    similarity: float  # the cosine between the two effects: ±1 if they cannot be told apart
    # For the sample's properties and the contacts, which a fit would free:
    inflation: float | None  # how many times more uncertain it is when all of those are unknown
    resolution: float | None  # its standard uncertainty then, from the sensors' noise alone
    distinct: bool

    @property
    def is_twin(self) -> bool:
        return abs(self.similarity) >= ALIKE
