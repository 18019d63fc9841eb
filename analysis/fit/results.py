"""What a fit returns. Quantities are in SI units, and uncertainties are standard ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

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
    contributions: Mapping[str, float]  # `readings`, `numerical`, `model`, and stated ones by path
    determined: bool = True  # if not, neither the value nor its uncertainty means anything


def if_determined(measured: Measured, limit: float | None = None) -> Measured:
    """Mark a value whose uncertainty is not below a limit: by default, a third of the value."""
    limit = abs(measured.value) / 3 if limit is None else limit
    return replace(measured, determined=bool(measured.uncertainty < limit))


@dataclass(frozen=True, eq=False)
class Trace:
    """One sensor in one run. A long record's readings are means over short intervals."""

    time: Array  # from the start of the run
    measured: Array
    fitted: Array  # the model, with the offset, the drift and the gain
    residual: float  # K, root mean square of the readings that were used
    offset: Measured | None  # at the start; 0 ± 0 without grounds for one, and None if it is held
    drift: Measured | None  # likewise
    gain: (
        Measured | None
    )  # a factor on the rise; for a signal of unknown gain, its units per kelvin
    used: NDArray[np.bool_]  # false outside the window, and for a reading that was set aside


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
    formula: Mapping[str, Measured]  # each quantity that the method reads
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
    model_fits: bool  # whether the residuals are noise, and the answer stays with the window
    bias: Mapping[str, float]  # formula / model − 1, where the model's value is good enough for it
    alternatives: Mapping[str, Mapping[str, float]]  # the values with other offsets and drifts
