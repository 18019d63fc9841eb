"""What a fit returns. Quantities are in SI units, and uncertainties are standard ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.case import Case
from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.methods.equations import AppliedEquation
from heatcell.analysis.plottable import Plottable
from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class Measured:
    """A value with its uncertainty.

    Attributes:
        value: The value, in `unit`.
        uncertainty: Its standard uncertainty: the root sum of squares of the contributions.
        unit: The SI unit, as text.
        contributions: The parts of the uncertainty, in `unit`: "readings", "numerical", "model",
            and each stated input by its path.
        determined: False if the record leaves the value open. Then neither number means anything.
    """

    value: float
    uncertainty: float
    unit: str
    contributions: Mapping[str, float]
    determined: bool = True


def if_determined(measured: Measured, limit: float | None = None) -> Measured:
    """Mark a value whose uncertainty is not below a limit: by default, a third of the value."""
    limit = abs(measured.value) / 3 if limit is None else limit
    return replace(measured, determined=bool(measured.uncertainty < limit))


@dataclass(frozen=True, eq=False)
class Trace:
    """One sensor in one run. A long record's readings are means over short intervals.

    Attributes:
        time: The readings' times from the start of the run, in s.
        measured: The readings, in K. A signal of unknown gain is converted by the fitted gain.
        fitted: The model at those times with the offset, the drift and the gain, in K.
        residual: The root mean square of the used readings' distance from that, in K.
        offset: The offset at the start, in K. It is 0 ± 0 where the record gives no grounds for
            one, and None if it is held.
        drift: The drift, in K/s, and otherwise like the offset.
        gain: The fitted factor on the rise, or a signal's units per K; None if it is held.
        used: False for each reading that is outside the window, or was set aside.
        unit: What stands for K above: "K", or "W/m^2" for a heat flux, or "W" for a power.
        is_absolute: Whether the readings are temperatures, and not differences, fluxes or powers.
    """

    time: Array
    measured: Array
    fitted: Array
    residual: float
    offset: Measured | None
    drift: Measured | None
    gain: Measured | None
    used: NDArray[np.bool_]
    unit: str = "K"
    is_absolute: bool = True


@dataclass(frozen=True, eq=False)
class FittedRun:
    """A record, as it was understood and fitted.

    Attributes:
        file: The record's path.
        notes: What was understood and done, as sentences.
        start: When the run starts on the record's timer, or after its first timestamp, in s.
        sensors: Each sensor's readings and fitted curve, by name.
    """

    file: str
    notes: tuple[str, ...]
    start: float
    sensors: Mapping[str, Trace]


@dataclass(frozen=True, eq=False)
class Fit(Plottable):
    """The formula's answer and the model's, from the same records.

    Attributes:
        case: The case as it was stated.
        method: The method's name; None if the case has none.
        formula: What the method reads, by the quantity's name.
        model: The fitted values, by path.
        sample: The quantities that a formula could read, where they depend on what is free.
        covariance: The covariance of the fitted values, by path and path, in their units.
        correlations: Their correlation coefficients, by path and path.
        widening: The largest factor by which correlated residuals raise an uncertainty.
        windows: The values that parts of the records give, by the part and the path.
        runs: Each record and its fitted curves, by the run's name.
        fitted_case: The case with the fitted values and their uncertainties.
        dimension: The dimension that the cell was solved in: 1, 2 or 3.
        unknowns: The number of unknowns in that solve.
        numerical_error: An estimated bound on the error of the model's temperatures, in K.
        tolerance: The largest error that was asked for, as a fraction of a run's span.
        tolerance_met: Whether the numerical error is within the tolerance.
        converged: Whether a full solve confirms the optimum.
        warnings: What the user should know about this result, as text.
        model_fits: Whether the residuals are noise, and the answer stays with the window. It is
            None in a stored result of the first release.
        caveats: What the answer rests on that the records cannot confirm, as sentences.
        bias: The formula's value over the model's, less 1, by the quantity's name. It has only
            the quantities that the model determines well enough for that.
        alternatives: The values with other offsets or drifts, or with one more value free, by
            the alternative and the path.
        equations: The equations that the method applied, with their sources and values.
    """

    _command: ClassVar = "fit"

    case: Case = field(repr=False)
    method: str | None
    formula: Mapping[str, Measured]
    model: Mapping[str, Measured]
    sample: Mapping[str, Measured]
    covariance: Mapping[str, Mapping[str, float]]
    correlations: Mapping[str, Mapping[str, float]]
    widening: float
    windows: Mapping[str, Mapping[str, float]]
    runs: Mapping[str, FittedRun] = field(repr=False)
    fitted_case: Case = field(repr=False)
    dimension: int
    unknowns: int
    numerical_error: float
    tolerance: float
    tolerance_met: bool
    converged: bool
    warnings: tuple[str, ...]
    _estimate: Estimate | None = field(repr=False)
    model_fits: bool | None
    caveats: tuple[str, ...]
    bias: Mapping[str, float]
    alternatives: Mapping[str, Mapping[str, float]]
    equations: tuple[AppliedEquation, ...] = field(default=(), repr=False)
