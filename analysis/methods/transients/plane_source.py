"""The transient plane source: a flat heater between two pieces of the sample reads its own rise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, model_validator

from heatcell.analysis.causes import plane_source as causes
from heatcell.analysis.causes.edits import Removals
from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate, Method, Regression, TimeCorrection, Window
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.observation import Nominal, Observation, Record
from heatcell.analysis.methods.periods import Period
from heatcell.analysis.methods.regression import least_of, positive_slope
from heatcell.analysis.methods.transients.plane_shapes import shape
from heatcell.cells import units
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.kinds.plate import Plate
from heatcell.cells.kinds.spiral import RingCount, Spiral
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import HeatCapacity, Length

_TAU = 0.01, 100.0  # at the window's end, for the search
_MERGED = 0.25  # the τ from which even a few rings act together
_USUAL = 0.3, 1.0  # at/r² at the window's end
_MOST_CORRECTION = 0.005  # of the window's end, for a fitted time correction
_RADIAL = "radial_conductivity"


def _parse_capacity(value: Any) -> bool | float:
    try:
        return value if isinstance(value, bool) else units.TOTAL_HEAT_CAPACITY.parse(value)
    except InputError as error:
        raise InputError(f"{error} (or true, for that of the cell's own sensor)") from None


def _write_capacity(value: bool | float) -> Any:
    return value if isinstance(value, bool) else units.TOTAL_HEAT_CAPACITY.format(value)


@dataclass(frozen=True)
class _Source:
    """What the formula is told of the sensor, and its readings in the window."""

    radius: float
    rings: int | None
    slab: float  # the specimens' thickness in radii, or infinite
    capacity: float  # J/K
    power: float
    time: Array
    rise: Array

    def terms(self, diffusivity: float, shift: float, time: Array) -> tuple[Array, Array]:
        """Return D and S in: rise = offset + slope · (D − slope · S). S is for the stored heat."""
        tau = np.sqrt(diffusivity * (time + shift)) / self.radius
        rise = shape(tau, self.rings, self.slab)
        # The D of rings is known only up to a constant. It is given the one of a full disc.
        rise += (shape(np.ones(1), None, self.slab) - shape(np.ones(1), self.rings, self.slab))[0]
        if not self.capacity:
            return rise, np.zeros_like(rise)
        rate = shape(tau, self.rings, self.slab, 1) / (2 * (time + shift))
        return rise, rise * rate * self.capacity / self.power

    @property
    def diffusivities(self) -> tuple[float, float]:
        """The range to search.

        Until its rings act together, a sensor's D goes as ln t. So it does near τ = 0.5, and such
        a curve would fit a second diffusivity, thousands of times too small.
        """
        least = max(min(1 / self.rings, _MERGED), _TAU[0]) if self.rings else _TAU[0]
        unit = self.radius**2 / float(self.time[-1])
        return least**2 * unit, _TAU[1] ** 2 * unit

    def conductivity(self, slope: float) -> float:
        return self.power / (math.pi * math.sqrt(math.pi) * self.radius * slope)


class PlaneSource(Method):
    """ΔT = offset + P D(τ)/(π^1.5 r λ), with τ = √(at)/r: after ISO 22007-2. See `plane_shapes`.

    Least squares finds the a that makes the rise straight in D, and λ from its slope. It holds for
    0.3 < at/r² < 1 at the end, while the heat is within the sample. A time correction t₀ puts
    t + t₀ for t. The sensor's heat capacity C takes C dT/dt from P.

    With the sample's `heat_capacity` c, only λ = ac is free. If the sample is `anisotropic`, τ has
    the radial a instead, and the slope gives √(λ_r λ_z).
    """

    kinds: ClassVar = ("plate",)
    assumes: ClassVar = ("heat_capacity",)
    of_the_cell: ClassVar = (_RADIAL,)

    window: Window
    radius: Length | None = None  # by default that of the cell's spiral, and then its rings too
    rings: RingCount | None = None
    time_correction: TimeCorrection = False
    sensor_heat_capacity: Annotated[
        bool | float, PlainValidator(_parse_capacity), PlainSerializer(_write_capacity)
    ] = False
    slab: bool = False
    heat_capacity: HeatCapacity | None = None
    anisotropic: bool = False

    @model_validator(mode="after")
    def _one_kind_of_sample(self) -> Self:
        if self.anisotropic and (self.slab or self.heat_capacity is None):
            raise InputError("anisotropic needs the sample's heat_capacity, and cannot be a slab")
        return self

    def removals(self, experiment: Experiment) -> Removals:
        return causes.removals(experiment, self.slab, self.anisotropic)

    def true_details(self, experiment: Experiment) -> dict[str, tuple[float, str]]:
        radial = look_up(experiment, experiment.sample).conductivity
        return {_RADIAL: (radial, units.CONDUCTIVITY.unit)} if self.anisotropic else {}

    def check(self, seen: Observation) -> None:
        period = _heated(seen.records[0])
        period.window(self.window, "method.window", 5 if self.time_correction is True else 4)
        if (
            self.window[0]
            + (0.0 if isinstance(self.time_correction, bool) else self.time_correction)
            <= 0
        ):
            raise InputError("method.window must start after 0 s, and after any time correction")
        if self.radius is None and _spiral(seen.cell) is None:
            raise InputError(
                "method.radius is missing; give the sensor's, or give a layer a spiral"
            )
        if not all(_thicknesses(seen.cell, period)):
            raise InputError(
                "the plane source needs a piece of the sample on either side of its heater; add one"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        period = _heated(seen.records[0])
        inside = period.window(self.window, "method.window", 4)
        source = self._source(seen.cell, period, inside)
        shift = self._shift(source)
        diffusivity = self._diffusivity(source, shift)
        offset, slope, line = self._line(source, diffusivity, shift)
        slope = positive_slope(slope, "the temperature does not rise over method.window")
        values = {"conductivity": source.conductivity(slope), "diffusivity": diffusivity}
        end = float(source.time[-1] + shift)
        details = {
            "characteristic_time_ratio": (diffusivity * end / source.radius**2, ""),
            "offset": (offset, "K"),
        }
        if self.anisotropic and self.heat_capacity:
            radial = diffusivity * self.heat_capacity
            axial = values["conductivity"] ** 2 / radial
            values = {"conductivity": axial, "diffusivity": axial / self.heat_capacity}
            details[_RADIAL] = radial, units.CONDUCTIVITY.unit
        depths = 2 * math.sqrt(diffusivity * end), 2 * math.sqrt(values["diffusivity"] * end)
        details["probing_depth"] = depths[1], "m"
        details |= {"time_correction": (shift, "s")} if self.time_correction is not False else {}
        shown = period.time + shift > 0
        plain, stored = source.terms(diffusivity, shift, period.time[shown])
        x = plain - slope * stored
        fit = Regression(
            "heating", "D(τ)", "rise (K)", x, period.rise(self.sensor)[shown], inside[shown], line
        )
        doubts = self._doubts(seen.cell, period, source, depths, shift)
        if self._is_tied:  # the diffusivity is then no result of its own
            del values["diffusivity"]
        equation = self._equation(source, offset, slope, diffusivity, shift)
        equation = replace(equation, found=equations.properties(values))
        return Estimate(values, details, (fit,), tuple(doubts), (equation,))

    def _equation(
        self, source: _Source, offset: float, slope: float, diffusivity: float, shift: float
    ) -> AppliedEquation:
        age, mean = "(t + t_0)" if shift else "t", "P/(π^1.5 r s)"
        stored = " (1 − (C/P) s dD/dt)" * bool(source.capacity)
        lines = [f"ΔT = b + s D(τ){stored}", f"τ = √({age}/θ)"]
        if self.anisotropic:
            lines += ["λ_r = c r²/θ", f"λ = ({mean})²/λ_r", "a = λ/c"]
        else:
            lines += [f"λ = {mean}", "θ = c r²/λ" if self._is_tied else "a = r²/θ"]
        optional = (
            ("t_0", shift, "s", "time correction"),
            ("C", source.capacity, "J/K", "heat capacity of the sensor"),
            ("c", self.heat_capacity, units.HEAT_CAPACITY.unit, "heat capacity, as assumed"),
            ("", source.rings, "", "rings of the sensor"),
            ("", self.slab and source.slab * source.radius, "m", "thickness of each slab"),
        )
        given = (
            Symbol("P", source.power, "W", "power"),
            Symbol("r", source.radius, "m", "radius of the sensor"),
            Symbol("s", slope, "K", "fitted slope"),
            Symbol("b", offset, "K", "fitted offset"),
            Symbol("θ", source.radius**2 / diffusivity, "s", "fitted characteristic time"),
            *(Symbol(name, value, *rest) for name, value, *rest in optional if value),
            *equations.fitted_over(source.time),
        )
        note = (
            f"D is the mean rise of {'concentric rings' if source.rings else 'a full disc'} "
            f"{'between two insulated slabs' if self.slab else 'in an endless sample'}. The fit is "
            "by least squares. It holds for 0.3 < t/θ < 1 at the window's end."
        )
        standard = equations.after("ISO 22007-2")
        return AppliedEquation("The plane source", tuple(lines), standard, given, (), note)

    @property
    def _is_tied(self) -> bool:
        return self.heat_capacity is not None and not self.anisotropic

    def _source(
        self, cell: Nominal, period: Period, inside: np.typing.NDArray[np.bool_]
    ) -> _Source:
        spiral = _spiral(cell) if self.radius is None else None
        radius = spiral.radius if spiral else self.radius or math.nan
        capacity = self.sensor_heat_capacity
        return _Source(
            radius,
            self.rings or (spiral.rings if spiral else None),
            sum(_thicknesses(cell, period)) / (2 * radius) if self.slab else math.inf,
            _capacity(cell, radius) if capacity is True else float(capacity),
            sum(power.values[0] for power in period.first.power.values()),
            period.time[inside],
            period.rise(self.sensor)[inside],
        )

    def _line(
        self, source: _Source, diffusivity: float, shift: float
    ) -> tuple[float, float, Array]:
        """Return the offset, the slope and the values of the line through the rise against D."""
        plain, stored = source.terms(diffusivity, shift, source.time)
        if self._is_tied and self.heat_capacity:
            slope = source.conductivity(1.0) / (diffusivity * self.heat_capacity)
        else:
            slope = _best_slope(plain, stored, source.rise)
        line = slope * (plain - slope * stored)
        offset = float(np.mean(source.rise - line))
        return offset, slope, offset + line

    def _misfit(self, source: _Source, diffusivity: float, shift: float) -> float:
        return float(np.sum((self._line(source, diffusivity, shift)[2] - source.rise) ** 2))

    def _diffusivity(self, source: _Source, shift: float) -> float:
        found = least_of(lambda trial: self._misfit(source, trial, shift), *source.diffusivities)
        if found is None:
            raise NoSolutionError(
                "no diffusivity makes the rise straight in D(τ) over method.window; read the "
                "sensor until about r²/2a, in a sample that the heat does not leave"
            )
        return found

    def _shift(self, source: _Source) -> float:
        if self.time_correction is not True:
            return float(self.time_correction)
        first = float(source.time[0])

        def misfit(age: float) -> float:
            try:
                return self._misfit(source, self._diffusivity(source, age - first), age - first)
            except NoSolutionError:
                return math.inf

        age = least_of(misfit, 0.02 * first, 20 * first)
        if age is None:
            raise NoSolutionError(
                "no time correction straightens the curve over method.window; "
                "move the window, or turn method.time_correction off"
            )
        return age - first

    def _doubts(
        self,
        cell: Nominal,
        period: Period,
        source: _Source,
        depths: tuple[float, float],
        shift: float,
    ) -> Iterator[str]:
        rooms = {"edge": cell.specimen_outline(period.first.power).nearest - source.radius}
        rooms |= {} if self.slab else {"far face": min(_thicknesses(cell, period))}
        pairs = zip(rooms.items(), depths, strict=False)
        reached = [(name, room, depth) for (name, room), depth in pairs if depth > room]
        for name, room, depth in reached:
            yield (
                f"the heat reaches the sample's {name}: by the end of method.window it goes "
                f"2√(at) = {1e3 * depth:.3g} mm, and there are {1e3 * room:.3g} mm; take a larger "
                "sample, or end the window earlier, with a smaller sensor if need be"
            )
        ratio, end = (depths[0] / (2 * source.radius)) ** 2, float(source.time[-1])
        # A face within reach lowers the fitted a, and a longer run would only make that worse.
        is_short = ratio < _USUAL[0] and not reached
        if not self._is_tied and (is_short or ratio > _USUAL[1]):
            low, high = (limit * end / ratio for limit in _USUAL)
            yield (
                f"the run is too {'short' if is_short else 'long'} for this sensor: method.window "
                f"ends at at/r² = {ratio:.2g}; end it between {low:.3g} s and {high:.3g} s, or "
                f"take a {'smaller' if is_short else 'larger'} sensor"
            ) + is_short * "; but a sample that is far too small also reads so"
        if self.time_correction is True and abs(shift) > _MOST_CORRECTION * end:
            yield (
                f"the fitted time correction is {abs(shift) / end:.1%} of the run, where under "
                f"{_MOST_CORRECTION:.1%} is usual; start the window later"
            )


def _best_slope(plain: Array, stored: Array, rise: Array) -> float:
    """Return the s for which s · (plain − s · stored) fits the rise best, with a free offset."""
    d, e, y = (one - one.mean() for one in (plain, stored, rise))
    linear = float(d @ y / (d @ d))
    if not stored.any():
        return linear
    level = np.roots([2 * (e @ e), -3 * (d @ e), d @ d + 2 * (e @ y), -(d @ y)])
    return float(min(level[level.imag == 0].real, key=lambda slope: abs(slope - linear)))


def _heated(record: Record) -> Period:
    """Return the first stage with a power, and those after it that go on at the same."""
    lit = (one for one in record.stages if not all(p.is_zero for p in one.power.values()))
    if (first := next(lit, None)) is None or first.controlled:
        raise InputError(
            f"the plane source needs a stage of runs.{record.name} with a stated power"
        )
    if not all(power.is_constant for power in first.power.values()):
        raise InputError(
            f"{first.key}.power varies, but the method assumes a constant one; give one"
        )
    rest = record.stages[first.number - 1 :]
    return Period(record, tuple(takewhile(lambda stage: stage.power == first.power, rest)))


def _spiral(cell: Nominal) -> Spiral | None:
    assert isinstance(cell.drawn, Plate)
    return next((layer.spiral for layer in cell.drawn.layers if layer.spiral), None)


def _thicknesses(cell: Nominal, period: Period) -> tuple[float, float]:
    """Return how much of the sample lies below the heater's middle, and how much above it."""
    heated = cell.drawn.nominal_name(next(iter(period.first.power)))
    own = next((one for one in cell.strata if one.name == heated), None)
    middle, layers = (own.start + own.end) / 2 if own else 0.0, cell.specimens()
    below = sum(max(min(one.end, middle) - one.start, 0.0) for one in layers)
    return below, sum(one.end - one.start for one in layers) - below


def _capacity(cell: Nominal, radius: float) -> float:
    """Return the heat capacity in J/K of what lies between the two pieces, out to a radius."""
    first, last = cell.specimens()[0].end, cell.specimens()[-1].start
    per_area = {name: one.heat_capacity for name, one in cell.known.items()}
    between = (one for one in cell.strata if first <= one.start < last)
    total = sum(per_area.get(one.material, 0.0) * (one.end - one.start) for one in between)
    assert isinstance(cell.drawn, Plate)
    for layer in (one for one in cell.drawn.layers if one.spiral):
        assert layer.spiral is not None
        excess = per_area.get(layer.spiral.material, 0.0) - per_area.get(layer.material, 0.0)
        total += excess * layer.spiral.coverage * layer.spiral.thickness
    return math.pi * radius**2 * total
