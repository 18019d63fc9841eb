"""What a fit returns. Quantities are in SI units, and uncertainties are standard ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from heatcell.analysis.case import Case
from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.presentable import Plottable
from heatcell.cells.signals import Array


@dataclass(frozen=True)
class Measured:
    """A value with its uncertainty, which is the root sum of squares of the contributions."""

    value: float
    uncertainty: float
    unit: str
    contributions: Mapping[str, float]  # `readings`, `numerical`, and stated ones by path


@dataclass(frozen=True, eq=False)
class Trace:
    """One sensor in one run. A long record's readings are means over short intervals."""

    time: Array  # from the start of the run
    measured: Array
    fitted: Array  # the model, with the offset and the drift
    residual: float  # K, root mean square
    offset: Measured | None  # at the start of the run
    drift: Measured | None


@dataclass(frozen=True, eq=False)
class FittedRun:
    """A record, as it was understood and fitted."""

    file: str
    notes: tuple[str, ...]
    start: float  # on the record's timer, or from its first timestamp
    sensors: Mapping[str, Trace]


@dataclass(frozen=True, eq=False)
class Fit(Plottable):
    """The formula's answer and the model's, from the same records."""

    _command: ClassVar = "fit"

    case: Case = field(repr=False)
    method: str | None
    formula: Mapping[str, Measured]  # conductivity, diffusivity or both
    model: Mapping[str, Measured]  # by path
    sample: Mapping[str, Measured]  # the formula's quantities, where the model has fitted them
    covariance: Mapping[str, Mapping[str, float]]
    correlations: Mapping[str, Mapping[str, float]]
    widening: float  # the largest factor by which correlated residuals raise an uncertainty
    windows: Mapping[str, Mapping[str, float]]  # the fitted values, by the part of the records used
    runs: Mapping[str, FittedRun] = field(repr=False)
    fitted_case: Case = field(repr=False)
    dimension: int
    unknowns: int
    numerical_error: float  # K
    tolerance: float
    tolerance_met: bool
    converged: bool  # whether a full solve confirms the optimum
    warnings: tuple[str, ...]
    _estimate: Estimate | None = field(repr=False)
