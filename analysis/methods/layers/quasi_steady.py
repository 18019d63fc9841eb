"""The regular regime of the second kind: the whole cell warms at one rate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from heatcell.analysis.closed_form import profile
from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Differential, Estimate, Regression, Window
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.layers import equilibrium, layered_equations
from heatcell.analysis.methods.layers.cooling import require_conductivity
from heatcell.analysis.methods.observation import Nominal, Observation, Record, StatedStage
from heatcell.analysis.methods.periods import Period, densities, require_constant_power
from heatcell.analysis.methods.regression import (
    CONDUCTIVITIES,
    DIFFUSIVITIES,
    least_squares,
    only_root,
)
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import Conductivity


class QuasiSteady(Differential):
    """T(x, t) = k t + f(x), where f is the steady profile for a power density w − c k.

    Balabanov and Savenkov (2016), chapter 4; it holds from a Fourier number of about 0.45.

    Under constant power or flux, the heat balance gives c from the rate k, their (4.31) and (4.48).
    λ follows from the difference between two sensors, (4.28), or from how far one sensor lies from
    the cell's mean, (4.49). Under a ramp of the faces' temperature, the lag gives a alone.
    """

    kinds: ClassVar = ("plate", "cylinder", "sphere")
    assumes: ClassVar = ("conductivity",)

    window: Window
    conductivity: Conductivity | None = None  # for a ramp in a layered or convective cell

    def check(self, seen: Observation) -> None:
        period = _driven_period(seen.records[0])
        period.window(self.window, "method.window", 3)
        stage, sensors = period.first, self.sensor_keys()
        if any(stage.conductances):
            lag, rate = self._lag(seen.cell, stage), _ramp_rate(stage)
            require_conductivity(
                self.conductivity, lambda trial: lag(Properties(trial, 1e6 * trial), rate)
            )
            equilibrium.require_sensitivity(
                lambda trial: lag(Properties(trial, 1e6), rate), sensors
            )
            return
        if self.conductivity is not None:
            raise InputError(
                f"method.conductivity is what the method measures in {stage.key}; remove it"
            )
        rate = _heat_input(seen.cell, stage) / float(
            _capacities(seen.cell, 1e6) @ seen.cell.measures()
        )
        lag = self._lag(seen.cell, stage)
        equilibrium.require_sensitivity(lambda trial: lag(Properties(trial, 1e6), rate), sensors)

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        period = _driven_period(seen.records[0])
        inside, stage = period.window(self.window, "method.window", 3), period.first
        time, rise = period.time[inside], period.rise(self.sensor)
        (_, rate), line = least_squares([1.0, time], rise[inside])
        lag = self._lag(seen.cell, stage)

        if self.reference is not None:
            baseline = period.temperature(self.reference)[inside]
        elif any(stage.conductances):
            baseline = next(end.drive for end in stage.ends if end.conductance)(time)
        else:  # the cell's mean
            baseline = period.record.before(stage, self.sensor) + rate * time
        measured = float(np.mean(period.temperature(self.sensor)[inside] - baseline))
        gives = f"gives the temperature difference of {measured:.4g} K"

        if any(stage.conductances):
            known, ramp = self.conductivity or 1.0, _ramp_rate(stage)

            def reading(trial: float) -> float:
                return lag(Properties(known, known / trial), ramp)

            diffusivity = only_root(
                lambda trial: reading(trial) - measured, DIFFUSIVITIES, f"diffusivity {gives}"
            )
            values, details = {"diffusivity": diffusivity}, {}
        else:
            capacity = _heat_capacity(seen.cell, stage, rate)

            def reading(trial: float) -> float:
                return lag(Properties(trial, capacity), rate)

            conductivity = only_root(
                lambda trial: reading(trial) - measured, CONDUCTIVITIES, f"conductivity {gives}"
            )
            values = {"conductivity": conductivity, "diffusivity": conductivity / capacity}
            details = {"heat_capacity": (capacity, "J/(m^3 K)")}
        details |= {"heating_rate": (rate, "K/s"), "difference": (measured, "K")}
        law = layered_equations.inverse_law(reading, next(iter(values.values())), measured)
        equation = self._equation(seen.cell, stage, rate, measured, law, values)
        equation = replace(equation, given=(*equation.given, *equations.fitted_over(time)))
        return Estimate(
            values,
            details,
            (Regression("heating", "t (s)", "rise (K)", period.time, rise, inside, line),),
            equations=(equation,),
        )

    def _equation(
        self,
        cell: Nominal,
        stage: StatedStage,
        rate: float,
        measured: float,
        law: tuple[float, float] | None,
        values: dict[str, float],
    ) -> AppliedEquation:
        is_ramp, whole = any(stage.conductances), partial(layered_equations.extensive, cell.shape)
        baseline = self.reference or ("the faces' ramp" if is_ramp else "the cell's mean")
        lines = ["T = k t + f", f"{layered_equations.conduction(cell.shape, 'f')} + w = c k"]
        given = [
            Symbol("k", _ramp_rate(stage) if is_ramp else rate, "K/s", "rate of warming"),
            Symbol("ΔT", measured, "K", f"mean of {self.sensor} less {baseline}"),
        ]
        found = dict(values)
        if not is_ramp:
            known, both = (float(_capacities(cell, one) @ cell.measures()) for one in (0.0, 1e6))
            lines += ["c = (Q/k − C)/V", "a = λ/c"]
            given += [
                whole("Q", _heat_input(cell, stage), "W", "heat put in"),
                whole("C", known, "J/K", "heat capacity of the known layers"),
                whole("V", (both - known) / 1e6, "m^3", "volume of the sample"),
            ]
            found["heat_capacity"] = values["conductivity"] / values["diffusivity"]
        elif self.conductivity is not None:
            given.append(
                equations.property_symbol("conductivity", self.conductivity, "", "as known")
            )
        if law:
            letter, unit = ("a", "K m^2/s") if is_ramp else ("λ", "W/m")
            lines.insert(3, f"{letter} = G/(ΔT − ΔT_0)")
            given += [
                Symbol("ΔT_0", law[0], "K", f"the part of it that does not depend on {letter}"),
                Symbol("G", law[1], unit, f"the rest times {letter}, from the layers"),
            ]
        given += layered_equations.boundaries(cell, stage)
        return AppliedEquation(
            "The quasi-steady regime",
            tuple(lines),
            f"{equations.BALABANOV}, chapter 4",
            (*given, *layered_equations.places(cell, list(self.sensor_keys().values()))),
            equations.properties(found),
            "The profile f is solved in the layers below, with the power per volume w, so that it "
            "gives ΔT. It holds from a Fourier number of about 0.45.",
            layered_equations.layers_of(cell, stage),
        )

    def _lag(self, cell: Nominal, stage: StatedStage) -> Callable[[Properties, float], float]:
        """Return f at the sensor less f at the baseline, given the sample and the rate."""
        is_ramp = any(stage.conductances)
        drives = [0.0 if end.conductance else end.drive.values[0] for end in stage.ends]
        # With fluxes alone the level of f is free; the heat balance lets us hold one end instead.
        conductances = stage.conductances if is_ramp else (0.0, math.inf)
        drives = drives if is_ramp else [drives[0], 0.0]

        def lag(sample: Properties, rate: float) -> float:
            capacities = _capacities(cell, sample.heat_capacity)
            heating = densities(stage) - rate * capacities
            field = profile.solve(cell.stack(sample, conductances), heating.tolist(), drives)
            readings = [field.at(cell.places[name]).real for name in self.sensor_keys().values()]
            if self.reference is None and not is_ramp:
                means = [field.at((layer.start, layer.end)).real for layer in cell.strata]
                readings.append(float(np.average(means, weights=capacities * cell.measures())))
            return equilibrium.difference(readings)

        return lag


def _driven_period(record: Record) -> Period:
    def is_driven(stage: StatedStage) -> bool:
        ramped = any(not end.drive.is_constant for end in stage.ends)
        return stage.is_heated or ramped or stage.has_flux

    stage = next(filter(is_driven, record.stages), None)
    if stage is None:
        raise InputError(
            f"no stage of runs.{record.name}.stages warms the cell evenly; "
            "give one a power, a flux, or a ramp of its faces' temperature"
        )
    require_constant_power([stage])
    if any(end.conductance == 0 and not end.drive.is_constant for end in stage.ends):
        raise InputError(f"the flux in {stage.key} varies, but the method assumes a constant one")
    return Period(record, (stage,))


def _ramp_rate(stage: StatedStage) -> float:
    drives = {end.drive for end in stage.ends if end.conductance}
    drive = drives.pop()
    if drives or drive.amplitude or len(drive.times) != 2 or drive.is_constant:
        raise InputError(
            f"in {stage.key} a held or convective face keeps the cell from warming at one rate; "
            "insulate the boundary, give it a flux, or give all such faces the same ramp"
        )
    return (drive.values[1] - drive.values[0]) / drive.times[1]


def _capacities(cell: Nominal, sample: float) -> Array:
    stack = cell.stack(Properties(1.0, sample), (0.0, 0.0))
    return np.array([slab.properties.heat_capacity for slab in stack.slabs])


def _heat_input(cell: Nominal, stage: StatedStage) -> float:
    ends = zip(stage.ends, (cell.strata[0].start, cell.strata[-1].end), strict=True)
    through_faces = sum(end.drive.values[0] * x**cell.shape for end, x in ends)
    return float(densities(stage) @ cell.measures()) + through_faces


def _heat_capacity(cell: Nominal, stage: StatedStage, rate: float) -> float:
    known, with_unit_sample = (_capacities(cell, trial) @ cell.measures() for trial in (0.0, 1e6))
    capacity = (
        1e6 * (_heat_input(cell, stage) / rate - known) / (with_unit_sample - known) if rate else 0
    )
    if not capacity > 0:
        raise NoSolutionError(
            f"no heat capacity of the sample gives a heating rate of {rate:.4g} K/s; "
            "take a later method.window"
        )
    return float(capacity)
