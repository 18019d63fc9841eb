"""A specimen between two bars of known conductivity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate, Method, Names, Regression
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.layers import equilibrium
from heatcell.analysis.methods.observation import Nominal, Observation, observe
from heatcell.analysis.methods.regression import least_squares
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.case.nominal import as_nominal
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.kinds.base import Stratum
from heatcell.cells.kinds.plate import Plate
from heatcell.cells.lowering.experiment import with_placed_sensors
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import FrozenDict, Length, changed

_CONTACT, _UNIT = "contact_resistance", "m^2 K/W"
_SOURCE = equations.after("ASTM D5470 and E1225")


@dataclass(frozen=True)
class _Mounting:
    """What the bars' lines give for one specimen, at each reading."""

    thickness: float
    resistance: Array
    fluxes: tuple[Array, Array]  # in the hot bar, and in the cold one
    faces: tuple[Array, Array]  # their temperatures towards the specimen


class CutBar(Method):
    """R = (T_hot − T_cold)/q, and λ = L/R: after ASTM D5470 and E1225.

    A straight line through each bar's sensors gives the bar's flux, and the temperature of its face
    towards the specimen. q is the mean of the two fluxes. With `thicknesses`, the specimen is
    measured in each of them: 1/λ is then the slope of R against L, and the intercept is the
    resistance of both contacts together.
    """

    kinds: ClassVar = ("plate",)
    measures_its_ends: ClassVar = True
    needs_power: ClassVar = False
    of_the_cell: ClassVar = (_CONTACT,)

    sensor: None = Field(None, exclude=True)  # type: ignore[assignment]
    hot: Names
    cold: Names
    thicknesses: tuple[Length, ...] | None = None

    def sensor_keys(self) -> dict[str, str]:
        bars = {"hot": self.hot, "cold": self.cold}
        return {f"{key}.{k}": name for key in bars for k, name in enumerate(bars[key], start=1)}

    def companions(self, experiment: Experiment) -> tuple[Experiment, ...]:
        if self.thicknesses is None:
            return ()
        if len(set(self.thicknesses)) < 2:
            raise InputError("method.thicknesses needs two different values for a slope; add one")
        if (
            not isinstance(experiment.cell, Plate)
            or experiment.cell.inclusions
            or experiment.strata
        ):
            raise InputError(
                "method.thicknesses is for a plain plate, without inclusions or strata; remove it, "
                "and find the budget of each thickness by itself"
            )
        return tuple(_with_thickness(experiment, length) for length in self.thicknesses)

    def alone(self) -> tuple["CutBar", str | None]:
        if self.thicknesses is None:
            return self, None
        return changed(self, thicknesses=None), (
            "the formula is L/R, with the contacts in R: a fit has no record of other thicknesses"
        )

    def true_details(self, experiment: Experiment) -> dict[str, tuple[float, str]]:
        """Return the resistance of all that lies between the bars, but for the specimen."""
        if self.thicknesses is None:
            return {}
        cell, nominal = observe(experiment).cell, as_nominal(experiment)
        first, last = sorted(cell.strata.index(self._bar(cell, key)) for key in ("hot", "cold"))
        contacts = sum(one.contact_resistance or 0.0 for one in nominal.cell.layers[first:last])
        others = sum(
            (one.end - one.start) / look_up(experiment, one.material).isotropic(True).conductivity
            for one in cell.strata[first + 1 : last]
            if one.material in cell.known
        )
        return {_CONTACT: (contacts + others, _UNIT)}

    def steady_stage(self, seen: Observation) -> int:
        return equilibrium.driven_period(seen.records[0]).first.number

    def check(self, seen: Observation) -> None:
        equilibrium.driven_period(seen.records[0])
        if not self._thickness(seen.cell):
            raise InputError(
                "no layer of the sample lies between the bars of method.hot and method.cold; "
                "put their sensors on either side of it"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        own = self._mounting(seen)
        hot, cold = (float(flux[-1]) for flux in own.fluxes)
        details = {
            "thermal_resistance": (float(own.resistance[-1]), _UNIT),
            "hot_flux": (hot, "W/m^2"),
            "cold_flux": (cold, "W/m^2"),
        }
        if self.thicknesses is None:
            if not own.resistance[-1] > 0:
                raise NoSolutionError(
                    "the bars' lines give the specimen no positive resistance; make it thicker, or "
                    "insulate the bars"
                )
            period = equilibrium.driven_period(seen.records[0])
            values = own.thickness / np.where(own.resistance, own.resistance, np.nan)
            fits, warnings = equilibrium.settling(period, values)
            found = {"conductivity": float(values[-1])}
            return Estimate(found, details, fits, warnings, (self._equation(seen, own, found),))

        mountings = sorted(map(self._mounting, companions), key=lambda one: one.thickness)
        lengths = np.array([one.thickness for one in mountings])
        resistances = np.array([one.resistance[-1] for one in mountings])
        (intercept, slope), line = least_squares([1.0, lengths], resistances)
        if not slope > 0:
            raise NoSolutionError(
                "the resistance does not grow with method.thicknesses; spread them"
            )
        inside = np.ones(len(lengths), dtype=bool)
        labels = "resistance against thickness", "L (mm)", "R (mm² K/W)"
        fit = Regression(*labels, 1e3 * lengths, 1e6 * resistances, inside, 1e6 * line)
        period = equilibrium.driven_period(seen.records[0])
        found = {"conductivity": float(1 / slope)}
        series = _series(lengths, resistances, intercept, slope)
        return Estimate(
            found,
            {**details, _CONTACT: (float(intercept), _UNIT)},
            (fit,),
            equilibrium.settling(period, own.resistance)[1],
            (self._equation(seen, own, {}), series),
        )

    def _equation(
        self, seen: Observation, own: _Mounting, found: dict[str, float]
    ) -> AppliedEquation:
        given = [Symbol("L", own.thickness, "m", "thickness of the specimen")]
        for key, face, flux in zip(("hot", "cold"), own.faces, own.fluxes, strict=True):
            bar = seen.cell.known[self._bar(seen.cell, key).material].conductivity
            given += [
                equations.property_symbol("conductivity", bar, key, f"of the {key} bar"),
                Symbol(f"g_{key}", flux[-1] / bar, "K/m", "gradient of the line in that bar"),
                Symbol(f"T_{key}", face[-1], "K", "that line's temperature at the bar's face"),
            ]
        lines = "q = (λ_hot g_hot + λ_cold g_cold)/2", "R = (T_hot − T_cold)/q", "λ = L/R"
        resistance = Symbol("R", own.resistance[-1], _UNIT, "resistance between the bars")
        return AppliedEquation(
            "The cut bar",
            lines if found else lines[:2],
            _SOURCE,
            tuple(given),
            (resistance, *equations.properties(found)),
            "A straight line is fitted through each bar's sensors. R includes both contacts.",
        )

    def _mounting(self, seen: Observation) -> _Mounting:
        cell, period = seen.cell, equilibrium.driven_period(seen.records[0])
        bars = {key: self._bar(cell, key) for key in ("hot", "cold")}
        upwards = 1.0 if bars["hot"].start < bars["cold"].start else -1.0
        faces, fluxes = [], []
        for (key, bar), towards in zip(bars.items(), (upwards, -upwards), strict=True):
            names, face = getattr(self, key), bar.end if towards > 0 else bar.start
            places = [sum(cell.places[name]) / 2 - face for name in names]
            slope, level = np.polyfit(places, [period.temperature(name) for name in names], 1)
            faces.append(level)
            fluxes.append(-upwards * cell.known[bar.material].conductivity * slope)
        with np.errstate(divide="ignore", invalid="ignore"):
            resistance = 2 * (faces[0] - faces[1]) / (fluxes[0] + fluxes[1])
        return _Mounting(
            self._thickness(cell), resistance, (fluxes[0], fluxes[1]), (faces[0], faces[1])
        )

    def _bar(self, cell: Nominal, key: str) -> Stratum:
        places = {sum(cell.places[name]) / 2 for name in getattr(self, key)}
        if len(places) < 2:
            raise InputError(f"method.{key} needs sensors at two heights for a line; add one")
        for bar in (one for one in cell.strata if one.material in cell.known):
            slack = 1e-9 * (bar.end - bar.start)
            if all(bar.start - slack <= place <= bar.end + slack for place in places):
                return bar
        raise InputError(
            f"the sensors of method.{key} must all be in one layer of a known material, the bar; "
            "move them, or name others"
        )

    def _thickness(self, cell: Nominal) -> float:
        low, high = sorted(self._bar(cell, key).start for key in ("hot", "cold"))
        return sum(one.end - one.start for one in cell.specimens() if low < one.start < high)


def _series(lengths: Array, resistances: Array, intercept: float, slope: float) -> AppliedEquation:
    given = [Symbol("s", slope, "m K/W", "slope of the line through all specimens")]
    for k, (length, resistance) in enumerate(zip(lengths, resistances, strict=True), start=1):
        given.append(Symbol(f"L_{k}", length, "m", f"thickness of specimen {k}"))
        given.append(Symbol(f"R_{k}", resistance, _UNIT, "its resistance"))
    found = (
        equations.property_symbol("conductivity", 1 / slope),
        Symbol("R_c", intercept, _UNIT, "resistance of both contacts"),
    )
    lines = "R = R_c + s L", "λ = 1/s"
    return AppliedEquation("The series of thicknesses", lines, _SOURCE, tuple(given), found)


def _with_thickness(experiment: Experiment, length: float) -> Experiment:
    """Return the experiment with another specimen. Each sensor keeps its place in its layer."""
    cell = experiment.cell
    assert isinstance(cell, Plate)
    specimens = [one for one in cell.layers if one.material == experiment.sample]
    if len(specimens) != 1:
        raise InputError(
            f"method.thicknesses needs one layer of the sample, not {len(specimens)}; remove it"
        )
    if specimens[0].thickness == length:
        return experiment
    own = cell.strata()[cell.layers.index(specimens[0])]
    growth = length - specimens[0].thickness

    def moved(sensor: Sensor) -> Sensor:
        if sensor.at is None:
            return sensor
        x, y, z = sensor.at
        through = min(max((z - own.start) / (own.end - own.start), 0.0), 1.0)
        return changed(sensor, at=(x, y, z + growth * (through - 0.5)))

    sensors = {name: moved(one) for name, one in with_placed_sensors(experiment).sensors.items()}
    layers = (changed(one, thickness=length) if one is specimens[0] else one for one in cell.layers)
    return changed(
        experiment, cell=changed(cell, layers=tuple(layers)), sensors=FrozenDict(sensors)
    )
