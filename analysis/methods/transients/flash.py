"""The laser flash: a pulse heats one face of a disc, and the other face's rise is timed."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from heatcell.analysis.causes import flash as causes
from heatcell.analysis.causes.edits import Removals
from heatcell.analysis.methods.base import Estimate, Method, Regression
from heatcell.analysis.methods.equations import Symbol
from heatcell.analysis.methods.observation import Observation, Record, observe
from heatcell.analysis.methods.periods import Period
from heatcell.analysis.methods.transients import flash_equations, thermogram
from heatcell.analysis.methods.transients import flash_formulas as formulas
from heatcell.analysis.methods.transients.thermogram import Thermogram
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.runs import Boundary, Run
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import changed

type _Formula = Literal["parker", "clark-taylor", "cowan", "cowan-10", "moments", "cape-lehman"]

_ALL: tuple[_Formula, ...] = "parker", "clark-taylor", "cowan", "cowan-10", "moments", "cape-lehman"
_FEWEST = 4  # readings in a baseline, and half of those after the pulse
_COARSE = 10  # readings before the half-rise time; with fewer, interpolating can cost over 0.3 %
_STILL_RISING = 0.01  # of the greatest rise, over the last half-rise time
_SPIKE = 6.0  # times the noise
_BASELINE = 5.0  # half-rise times before the pulse, which give a noisy curve its zero
_SHAPES = 1.8, 2.35  # t₇₅/t₂₅ of a slab from hL/λ = 1 to 0, with room for noise
_SUNK = 0.01  # of the thickness: a sensor this far under a face still reads that face
_UNSETTLED = 0.1  # of the greatest rise, between a disc and its surroundings
_BENDS = 10  # the degree in ln t that follows any smooth thermogram


class Flash(Method):
    """a from the shape of the rear face's rise, after ASTM E1461. See `flash_formulas`.

    L is the thickness of the sample's layers, and no other layer is allowed for. Times count from
    the pulse's centroid, as Azumi and Takahashi (1981) proposed. The scale of the readings does not
    matter. A clean curve is interpolated linearly, and a noisy one is smoothed first.
    """

    kinds: ClassVar = ("plate",)
    needs_power: ClassVar = False
    frees_gain: ClassVar = True

    formula: _Formula = "parker"

    def removals(self, experiment: Experiment) -> Removals:
        return causes.removals(experiment)

    def also_free(self, experiment: Experiment) -> tuple[str, ...]:
        """Return the heat loss and the beam's size, which no experimenter knows well enough."""
        run = next(one for one in experiment.runs if not self.runs or one.name == self.runs[0])
        law = run.boundary.get("outer")
        key = law and ("h" if law.h else "emissivity" if law.emissivity else None)
        losses = [f"runs.{run.name}.boundary.outer.{key}"] if key else []
        beams = [f"{path}.flux_radius" for path, one in beams_of(run).items() if one.flux_radius]
        sensor = experiment.sensors.get(self.sensor)
        is_local = sensor and (sensor.at or sensor.radius or sensor.width)
        return (*losses, *(beams if is_local and len(beams) == 1 else ()))

    def check(self, seen: Observation) -> None:
        if not seen.cell.specimens():
            raise InputError(
                "the flash needs the sample on the cell's axis; make it the material of a layer "
                "without rings, or of a layer's first ring"
            )
        period, _ = _after_pulse(seen.records[0])
        period.window((0.0, period.duration), "the run after the pulse", 2 * _FEWEST)

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        curve, length = self._thermogram(seen), _thickness(seen)
        half = curve.time_to(0.5)
        details = {"half_rise_time": (half, "s")}
        disc: list[Symbol] = []
        if self.formula == "cape-lehman":
            radius = seen.cell.specimen_outline().equal_area_radius / length
            rate, biot, model = formulas.cape_lehman(curve, radius)
            fitted, title = model(curve.time), "the disc with losses that fits best"
            details["biot_number"] = biot, ""
            disc.append(Symbol("B", biot, "", "fitted Biot number"))
            disc.append(Symbol("R", radius, "", "radius of the disc, over L"))
        else:
            rate = _SIMPLE[self.formula](curve)
            ideal = formulas.lossy_disc(formulas.HALF_RISE * curve.time / half, 0.0, math.inf)
            fitted, title = curve.greatest * ideal, "the insulated slab of this half-rise time"
        if not rate > 0:
            raise NoSolutionError(f"{self.formula} has no answer for a curve of this shape")
        inside = np.ones(len(fitted), dtype=bool)
        fit = Regression(
            title, "t (s)", "rise (K)", curve.time, curve.rise, inside, fitted, True, _BENDS
        )
        warnings = tuple(self._doubts(curve, seen))
        diffusivity = rate * length**2
        equation = flash_equations.equation(self.formula, curve, length, diffusivity, disc)
        return Estimate({"diffusivity": diffusivity}, details, (fit,), warnings, (equation,))

    def comparisons(self, seen: Observation) -> dict[str, tuple[float, str]]:
        found = {}
        for name in _ALL:
            with suppress(NoSolutionError):
                value = changed(self, formula=name).read(seen).values["diffusivity"]
                found[f"diffusivity_by_{name.replace('-', '_')}"] = value, "m^2/s"
        return found

    def artefact(
        self, experiment: Experiment, time: Array, rise: Array
    ) -> tuple[float, float] | None:
        """Return the span in which a detector sees the flash itself, if a record shows one."""
        period, centroid = _after_pulse(observe(experiment).records[0])
        start = period.first.start
        age, rise = time[time >= start] - start, rise[time >= start]
        with suppress(NoSolutionError):
            late = age > centroid
            half, height = thermogram.rough_half_rise(age[late] - centroid, rise[late])
            early = np.abs(rise[age < 0.8 * thermogram.BLIND * half])
            if early.max(initial=0.0) > _SPIKE * thermogram.noise_of(rise) + 1e-3 * height:
                return start, start + centroid + 1.5 * thermogram.BLIND * half
        return None

    def _thermogram(self, seen: Observation) -> Thermogram:
        period, centroid = _after_pulse(seen.records[0])
        after, sensor = period.time > centroid, seen.cell.sensors[self.sensor]
        noise = max(sensor.noise or 0.0, (sensor.resolution or 0.0) / math.sqrt(12))
        time, rise = period.time[after] - centroid, period.rise(self.sensor)[after]
        curve = thermogram.thermogram_of(time, rise, noise)
        if not curve.is_noisy:
            return curve
        level = _baseline(
            period, self.sensor, _BASELINE * thermogram.rough_half_rise(time, rise)[0]
        )
        return replace(curve, rise=curve.rise - level)

    def _doubts(self, curve: Thermogram, seen: Observation) -> Iterator[str]:
        half, last, record = curve.time_to(0.5), float(curve.time[-1]), seen.records[0]
        period, centroid = _after_pulse(record)
        if np.count_nonzero((period.time > centroid) & (period.time < centroid + half)) < _COARSE:
            yield (
                f"the half-rise time of {half:.3g} s holds under {_COARSE} readings; shorten "
                f"runs.{record.name}.interval"
            )
        if (gap := _imbalance(period, self.sensor)) > _UNSETTLED * curve.greatest:
            yield (
                f"the disc starts {gap:.3g} K from its surroundings, so it drifts during the shot; "
                f"check runs.{record.name}.initial_temperature against each ambient, or begin "
                "with a steady stage"
            )
        is_rising = curve.at(last) - curve.at(last - half) > _STILL_RISING
        if is_rising and self.formula != "cape-lehman":
            yield (
                f"the curve is still rising at the end of run {record.name}, so its greatest rise "
                "is not known; lengthen the run to ten half-rise times"
            )
        if self.formula not in ("parker", "cape-lehman") and not is_rising:
            with suppress(NoSolutionError):  # too few readings, as said above
                if (
                    not _SHAPES[0]
                    < (ratio := curve.time_to(0.75) / curve.time_to(0.25))
                    < _SHAPES[1]
                ):
                    yield (
                        f"the curve has t75/t25 = {ratio:.3g}, but {self.formula} is made for "
                        "1.83 to 2.27, which is one even layer with hL/λ up to 1; check the heat "
                        "loss, the pulse, the beam and any other layers"
                    )
        specimens, (low, high) = seen.cell.specimens(), seen.cell.places[self.sensor]
        depth = min(high - specimens[0].start, specimens[-1].end - low) / _thickness(seen)
        if depth > _SUNK:
            yield (
                f"sensor {self.sensor} reads the inside of the sample, but the flash's formulas "
                "are for its rear face; give the sensor that face"
            )


_SIMPLE = {
    "parker": formulas.parker,
    "clark-taylor": formulas.clark_taylor,
    "cowan": lambda curve: formulas.cowan(curve, 5),
    "cowan-10": lambda curve: formulas.cowan(curve, 10),
    "moments": formulas.moments,
}


def beams_of(run: Run) -> dict[str, Boundary]:
    """Return the laws that put a flux into the top or bottom, by path."""
    owners = {f"stages.{k}.": one.boundary for k, one in enumerate(run.stages, start=1)}
    return {
        f"runs.{run.name}.{owner}boundary.{face}": law
        for owner, laws in {"": run.boundary, **owners}.items()
        for face, law in laws.items()
        if face in ("top", "bottom") and law.flux and not law.flux.signal.is_zero
    }


def _baseline(period: Period, sensor: str, length: float) -> float:
    """Return the level at the pulse's start, over the last reading before it.

    It is that of a line through the readings of a stretch before the pulse, if there are enough.
    """
    record, first = period.record, period.first
    settled = max((one.number for one in record.stages if one.duration == math.inf), default=0)
    rows = (record.stage >= settled) & (record.stage < first.number)
    rows &= record.time >= first.start - length
    if rows.sum() < _FEWEST:
        return 0.0
    values = record.readings[sensor][rows] - record.before(first, sensor)
    return float(np.polyfit(record.time[rows] - first.start, values, 1)[1])


def _imbalance(period: Period, sensor: str) -> float:
    """Return how far a disc that has not settled is from what its faces lose heat to, in K."""
    record, last = period.record, period.record.stages[-1]
    if any(one.duration == math.inf for one in record.stages):
        return 0.0
    starts = record.initial, record.before(period.first, sensor)  # a dark stage may have settled it
    ambients = (
        float(law.drive(last.duration))
        for law, flux in zip(last.ends, last.fluxes, strict=True)
        if law.conductance and not flux(last.duration)
    )
    return max((min(abs(one - start) for start in starts) for one in ambients), default=0.0)


def _thickness(seen: Observation) -> float:
    return sum(one.end - one.start for one in seen.cell.specimens())


def _after_pulse(record: Record) -> tuple[Period, float]:
    """Return the stages from the pulse's start on, and its centroid's time from that start."""
    drives = [(*stage.fluxes, *stage.power.values()) for stage in record.stages]
    lit = [k for k, own in enumerate(drives) if not all(one.is_zero for one in own)]
    if not lit:
        raise InputError(
            f"the flash needs a pulse, but no stage of runs.{record.name} has a flux into the top "
            "or bottom, or a power in a layer; give the first stage one"
        )
    stages = record.stages[lit[0] :]
    if steady := [stage.key for stage in stages if stage.duration == math.inf]:
        raise InputError(
            f"{steady[0]}.duration is steady, but the flash needs a clock; give it one"
        )
    parts = [
        (stage.start - stages[0].start, stage.duration, one)
        for stage, own in zip(stages, drives[lit[0] :], strict=True)
        for one in own
    ]
    energy, centroid = causes.energy_and_centroid(parts)
    if not energy > 0 or 2 * centroid > 0.5 * sum(stage.duration for stage in stages):
        raise InputError(
            f"the flash needs a brief pulse of heat and then a long wait, but runs.{record.name} "
            "is heated for most of its time; give the pulse a stage of its own, and add a dark one"
        )
    return Period(record, stages), centroid
