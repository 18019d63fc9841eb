"""The regular regime of the first kind: a cooling cell's decay rate, and what follows from it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from heatcell.analysis.closed_form.eigen import overshoot
from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate, Regression
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.layers import layered_equations
from heatcell.analysis.methods.observation import Nominal, Record
from heatcell.analysis.methods.periods import Period
from heatcell.analysis.methods.regression import (
    DIFFUSIVITIES,
    least_squares,
    only_root,
    positive_slope,
)
from heatcell.cells.errors import InputError
from heatcell.cells.materials.material import Properties

_FEWEST = 3


def _falling(window: tuple[float, float]) -> tuple[float, float]:
    if not all(0 < theta <= 1 for theta in window) or window[0] == window[1]:
        raise InputError("give two different values above 0 and up to 1, such as [0.6, 0.25]")
    return max(window), min(window)


ThetaWindow = Annotated[tuple[float, float], AfterValidator(_falling)]


@dataclass(frozen=True)
class Decay:
    """The slope of ln Θ against t."""

    rate: float  # 1/s
    fit: Regression
    warnings: tuple[str, ...]

    def symbols(self, name: str = "μ") -> list[Symbol]:
        time, theta = self.fit.x[self.fit.inside], np.exp(self.fit.y[self.fit.inside])
        meaning = f"decay rate in run {self.fit.title}, from Θ = {theta[0]:.3g} to {theta[-1]:.3g}"
        return [Symbol(name, self.rate, "1/s", meaning), *equations.fitted_over(time)]


def cooling_period(record: Record) -> Period:
    """Return a run's last stages, in which the cell settles to one ambient temperature."""
    last = record.stages[-1]
    if last.is_heated or last.duration == math.inf:
        fault = "has a power" if last.is_heated else "is steady"
        raise InputError(
            f"the method needs a run that ends by cooling freely, but {last.key} {fault}"
        )
    if not any(last.conductances):
        raise InputError(
            f"in {last.key} no heat leaves across the layers; give runs.{record.name}.boundary "
            "a temperature or an h at the top of a plate, the side of a cylinder, or outer"
        )
    drives = {end.drive for end in last.ends if not end.is_insulated}
    if last.has_flux or len(drives) > 1 or not drives.pop().is_constant:
        raise InputError(
            f"the boundary in {last.key} must let the cell settle to one constant temperature; "
            "give its faces the same temperature or ambient, and no flux"
        )
    alike = takewhile(
        lambda stage: (
            (stage.heating, stage.ends) == (last.heating, last.ends) and stage.duration < math.inf
        ),
        reversed(record.stages),
    )
    period = Period(record, tuple(alike)[::-1])
    period.require_readings()
    return period


def ambient(period: Period) -> float:
    return next(end.drive.values[0] for end in period.first.ends if end.conductance)


def measure_decay(
    period: Period, sensor: str, window: tuple[float, float], where: str = ""
) -> Decay:
    """Fit ln Θ against t, with Θ = (T − ambient)/(T at the start of cooling − ambient)."""
    name, last = period.record.name, period.stages[-1].key
    excess = period.record.before(period.first, sensor) - ambient(period)
    if abs(excess) < 1e-9:
        raise InputError(
            f"runs.{name} starts to cool at its ambient temperature, so nothing decays; "
            f"change runs.{name}.initial_temperature or runs.{name}.boundary"
        )
    theta = (period.temperature(sensor) - ambient(period)) / excess
    inside = (theta <= window[0]) & (theta >= window[1])
    stated = f"method.theta_window ({window[0]:.3g} to {window[1]:.3g})"
    unfinished = theta[-1] > window[1]
    if inside.sum() < _FEWEST:
        cure = f"lengthen {last}.duration" if unfinished else f"shorten runs.{name}.interval"
        raise InputError(
            f"{stated} holds too few readings of runs.{name}{where}: {inside.sum()}, where the "
            f"method needs {_FEWEST} (Θ ends at {theta[-1]:.3g}); widen it, or {cure}"
        )
    (_, slope), line = least_squares([1.0, period.time[inside]], np.log(theta[inside]))
    rate = positive_slope(-slope, f"Θ does not fall over {stated} in runs.{name}{where}")
    shown = theta > min(1e-3, window[1] / 2)
    fit = Regression(
        f"{name}{where}",
        "t (s)",
        "ln Θ",
        period.time[shown],
        np.log(theta[shown]),
        inside[shown],
        line,
    )
    warning = f"runs.{name}{where} ends at Θ = {theta[-1]:.3g}, short of the end of {stated}"
    return Decay(rate, fit, (warning,) if unfinished else ())


def diffusivity_from(
    rate: float, cell: Nominal, conductances: tuple[float, float], conductivity: float
) -> float:
    """Return the sample's diffusivity for which the nominal cell's slowest decay has this rate."""

    def mismatch(diffusivity: float) -> float:
        sample = Properties(conductivity, conductivity / diffusivity)
        return overshoot(cell.stack(sample, conductances), rate)

    what = (
        f"diffusivity gives a decay rate of {rate:.4g} /s at a conductivity of "
        f"{conductivity:.4g} W/(m K)"
    )
    return only_root(mismatch, DIFFUSIVITIES, what)


def require_conductivity(stated: float | None, prediction: Callable[[float], complex]) -> None:
    """Refuse to go without `method.conductivity` if the diffusivity depends on it."""
    if stated is None and abs(prediction(0.01) - prediction(10.0)) > 1e-7 * abs(prediction(0.01)):
        raise InputError(
            "method.conductivity is missing: with these layers and boundaries the diffusivity "
            "depends on it; add the sample's conductivity as the experimenter knows it"
        )


def equation(
    cell: Nominal,
    ends: tuple[float, float],
    decays: Sequence[Decay],
    conductivity: float | None,
    diffusivity: float,
) -> AppliedEquation:
    """Return how one run's decay gave a. Any further decay is that of the reference cell."""
    line, more = layered_equations.decay(cell, ends, decays[0].rate, diffusivity)
    given = [*decays[0].symbols(), *conditions(cell, ends, decays[1:]), *more]
    if conductivity is not None:
        given.append(equations.property_symbol("conductivity", conductivity, whose="of the sample"))
    found = equations.properties({"diffusivity": diffusivity})
    applied = layered_equations.cooling(cell, "The regular regime", "2.1.2", [line], given)
    return replace(applied, found=found)


def conditions(
    cell: Nominal, ends: tuple[float, float], references: Sequence[Decay], where: str = ""
) -> list[Symbol]:
    """Return h at the cooled faces, after the reference cell's decay if that is what gave it."""
    measured = [symbol for one in references for symbol in one.symbols("")]
    where += ", from that rate" * bool(references)
    return [*measured, *layered_equations.coefficients(cell, ends, where)]


def estimate(
    values: Mapping[str, float],
    details: Mapping[str, tuple[float, str]],
    decays: Sequence[Decay],
    applied: Sequence[AppliedEquation],
    warnings: Sequence[str] = (),
) -> Estimate:
    """Return an estimate with the fits and the warnings of the decays that it rests on."""
    warnings = (*warnings, *(warning for decay in decays for warning in decay.warnings))
    return Estimate(values, details, tuple(decay.fit for decay in decays), warnings, tuple(applied))
