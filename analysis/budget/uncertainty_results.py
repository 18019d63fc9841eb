"""An uncertainty budget. All figures are in the SI unit of their quantity."""

from collections.abc import Mapping
from dataclasses import dataclass

ALIKE = 0.9999  # a cosine: such a pair's uncertainties are 70 times what either has alone


@dataclass(frozen=True)
class Contribution:
    """One input of the result.

    Attributes:
        value: The input's value, in `unit`.
        unit: The input's SI unit.
        uncertainty: Its standard uncertainty, in `unit`.
        distribution: "normal" or "rectangular".
        sensitivity: The derivative of the result by the input, in the result's unit per `unit`. For
            noise and resolution it is the norm of those derivatives over all readings.
        contribution: The size of the sensitivity times the uncertainty, in the result's unit.
    """

    value: float
    unit: str
    uncertainty: float
    distribution: str
    sensitivity: float
    contribution: float


@dataclass(frozen=True)
class MonteCarlo:
    """The same inputs drawn at random, and put through the whole model.

    Attributes:
        trials: The number of trials that gave a result.
        failed: The number that made an impossible cell, or readings that the method cannot use.
        seed: The seed of the random numbers.
        mean: The mean of the trials, in the result's unit.
        standard: Their standard deviation, in the result's unit.
        interval: The ends of an interval that holds 95 % of them, in the result's unit.
        agrees: Whether they agree with the linear result.
    """

    trials: int
    failed: int
    seed: int
    mean: float
    standard: float
    interval: tuple[float, float]
    agrees: bool


@dataclass(frozen=True)
class Uncertainty:
    """A result that is corrected for its bias, and how uncertain it is then.

    The result's unit is the SI unit of its property, such as W/(m K).

    Attributes:
        value: The apparent value plus the correction, in the result's unit.
        correction: What is added to remove the bias, in the result's unit.
        standard: The combined standard uncertainty, in the result's unit.
        coverage_factor: The expanded uncertainty divided by the standard one.
        expanded: The expanded uncertainty, in the result's unit.
        contributions: What each input contributes, by its path or name.
        monte_carlo: The check by Monte Carlo, or None if there were no trials.
    """

    value: float
    correction: float
    standard: float
    coverage_factor: float
    expanded: float
    contributions: Mapping[str, Contribution]
    monte_carlo: MonteCarlo | None


@dataclass(frozen=True)
class Separation:
    """How well the whole record tells one parameter from others.

    Attributes:
        resembles: The path of the parameter whose effect on the readings is most like this one's.
        similarity: The cosine between the two effects. It is ±1 if they cannot be told apart.
        inflation: How many times more uncertain the parameter is when the sample's properties and
            the contacts are all fitted together. It is None for any other parameter, and for one
            that the others mimic entirely.
        resolution: Its standard uncertainty in that fit from the noise alone, in its SI unit.
        distinct: Whether the record can tell it from the others.
    """

    resembles: str | None
    similarity: float
    # For the sample's properties and the contacts, which a fit would free:
    inflation: float | None
    resolution: float | None
    distinct: bool

    @property
    def is_twin(self) -> bool:
        return abs(self.similarity) >= ALIKE
