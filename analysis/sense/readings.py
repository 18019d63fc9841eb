"""Temperatures that no experiment has or could measure, and biases that mean nothing."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from heatcell.analysis.methods.base import Method
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.runs import Run, history
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.problem.problem import Probe, Problem, Schedule, Step
from heatcell.cells.problem.signals import Array

if TYPE_CHECKING:
    from heatcell.solvers.curves import Curves
    from heatcell.solvers.solution import Solution

_ABSURD = 10.0  # the factor between a reading and the truth, from which a method does not apply
# K above any temperature that the case states. With tables or radiation, the user expects heat.
_MELTING, _MELTING_IF_NONLINEAR = 300.0, 1000.0
_HOTTEST = 4000.0  # K, at which every solid has melted
_LEAST = {"K": 1e-3, "W/m^2": 1e-3}  # that an instrument can measure
_LEAST_SIGNAL = 3.0  # times a sensor's noise or resolution
# Of the cell's largest change. Without a method, a sensor may be there to watch the far wall.
_FAINT, _FAINT_IF_UNREAD = 0.02, 0.005
# Ahead of the heat a rise goes as exp(−r²/4at), and at half the time it has less than this share.
_AHEAD = 1 / 16
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Solved:
    run: Run
    schedule: Schedule
    probes: tuple[Probe, ...]
    curves: "Curves"
    field: Array | None  # rises all through the cell, at the moments that were kept

    @property
    def thermometers(self) -> dict[str, int]:
        """The row of each sensor that reads the temperature itself."""
        return {one.name: row for row, one in enumerate(self.probes) if one.is_absolute}

    @property
    def rises(self) -> Array:
        """Every rise that is known."""
        readings = self.curves.rise[list(self.thermometers.values())].ravel()
        return np.concatenate([[0.0], readings, [] if self.field is None else self.field])


def doubts_of_readings(
    experiment: Experiment, problem: Problem, solution: "Solution", method: Method | None = None
) -> Iterator[str]:
    """Yield warnings about a solved experiment; with a method, about what that reads of it."""
    kept = solution.fields.rises if solution.fields else {}
    runs = zip(experiment.runs, problem.schedules, solution.curves, strict=True)
    cold: set[str] = set()
    for index, (run, schedule, curves) in enumerate(runs):
        fields = [rises for (own, _), rises in kept.items() if own == index]
        field = np.concatenate(fields) if fields else None
        solved = _Solved(run, schedule, problem.probes, curves, field)
        yield from _too_cold(solved)
        yield from _too_hot(solved, problem.is_linear)
        unreached = _unreached(solved, method)
        yield from (f"sensors.{name}: {why}" for name, why in unreached.items() if name not in cold)
        cold |= set(unreached)
        if len(unreached) < len(problem.probes):
            yield from _too_faint(solved, experiment.sensors)


def is_absurd(bias: float) -> bool:
    """Return whether a bias is so large that its method does not apply."""
    return not 1 / _ABSURD < 1 + bias < _ABSURD


def inapplicable(method: Method, biases: Mapping[str, float]) -> Iterator[str]:
    """Yield a warning if a method is wrong by a factor, not by a percentage."""
    for name in [name for name, bias in biases.items() if is_absurd(bias)][:1]:
        yield (
            f"method.name: {method.name} does not apply to this cell, for it reads "
            f"{1 + biases[name]:.3g} times the true {name.replace('_', ' ')}; check the "
            "dimensions, the properties, the sensor's place and the window"
        )


def _too_cold(solved: _Solved) -> Iterator[str]:
    initial, rise = solved.schedule.initial_temperature, solved.curves.rise
    lowest = {name: initial + rise[row].min() for name, row in solved.thermometers.items()}
    # Beside a sudden change, the discrete field overshoots by a few per cent.
    inside = initial + solved.rises.min() + 0.1 * np.ptp(solved.rises)
    if min(lowest.values(), default=0.0) < -solved.curves.error:
        name = min(lowest, key=lowest.__getitem__)
        where = f"sensors.{name} reads {lowest[name]:.4g} K"
    elif inside < 0:
        where = f"a part of the cell falls to {initial + solved.rises.min():.3g} K"
    else:
        return
    keys = _drives(solved.run, ["flux", "power"]) or _drives(solved.run)
    yield f"{keys}: {where}, which is below absolute zero; take less heat out"


def _too_hot(solved: _Solved, is_linear: bool) -> Iterator[str]:
    initial, rise = solved.schedule.initial_temperature, float(solved.rises.max())
    laws = (law for step in solved.schedule.steps for law in step.conditions if law.conductance)
    stated = max([initial, *(max(law.drive.values) + abs(law.drive.amplitude) for law in laws)])
    if initial + rise - stated > (_MELTING if is_linear else _MELTING_IF_NONLINEAR):
        yield (
            f"{_drives(solved.run, ['power', 'flux']) or _drives(solved.run)}: the cell warms by "
            f"{rise:,.0f} K, which would melt or burn most samples; check the value and its unit"
        )
    elif initial + rise > _HOTTEST:
        start = f"runs.{solved.run.name}.initial_temperature"
        yield (
            f"{start if initial > _HOTTEST else _drives(solved.run)}: the cell reaches "
            f"{initial + rise:,.0f} K, which would melt anything; check the value and its unit"
        )


def _too_faint(solved: _Solved, sensors: Mapping[str, Sensor]) -> Iterator[str]:
    rows = zip(solved.probes, solved.curves.rise, strict=False)
    changes = {probe.name: float(np.abs(rise).max()) for probe, rise in rows}
    least = {name: _LEAST[sensors[name].unit] for name in changes}
    for name, change in changes.items():
        grain = max(sensors[name].noise or 0.0, sensors[name].resolution or 0.0)
        if change >= max(least[name], _LEAST_SIGNAL * grain):
            return
    best = max(changes, key=lambda name: changes[name] / least[name])
    why = "no instrument could measure"
    if changes[best] >= least[best]:
        why = f"is lost in the noise or resolution of sensors.{best}"
    yield (
        f"{_drives(solved.run)}: no sensor changes by more than {changes[best]:.2g} "
        f"{sensors[best].unit}, which {why}; check the value and its unit"
    )


def _unreached(solved: _Solved, method: Method | None) -> dict[str, str]:
    """Return what to say of each sensor that is still ahead of the heat when the reading ends."""
    schedule, (time, stage) = solved.schedule, solved.schedule.clock()
    driven = [i for i, step in enumerate(schedule.steps) if _drives_heat(step, schedule)]
    if not driven or any(step.is_steady for step in schedule.steps[driven[0] :]):
        return {}
    start, window = schedule.starts()[driven[0]], getattr(method, "window", None)
    window = window if isinstance(window, tuple) and len(driven) == 1 else None
    end = min(start + window[1], time[-1]) if window else time[-1]
    read, early = time <= end, time <= (start + end) / 2
    largest = np.abs(solved.rises).max()
    if not np.any(early & (stage > driven[0])) or not largest:
        return {}
    is_held = any(np.inf in step.conductances or step.loops for step in schedule.steps)
    is_alone = solved.field is None and len(schedule.steps) == 1  # then the shape must tell

    found, faint = {}, largest * (_FAINT if method else _FAINT_IF_UNREAD)
    for name, row in solved.thermometers.items():
        drifted = schedule.drift * time
        rise, check = solved.curves.rise[row] - drifted, solved.curves.check[row] - drifted
        change = np.abs(rise[read]).max()
        if name == getattr(method, "reference", None) or (is_held and change < _ROUNDING * largest):
            continue  # it is meant to stay as it is
        is_noise = np.abs(rise - check)[read].max() >= change / 10 and change < 1e-4 * largest
        is_ahead = np.abs(rise[early]).max() < _AHEAD * change
        if is_noise or (is_ahead and (change < faint or is_alone)):
            found[name] = (
                f"the heat has hardly reached it {'within the window' if window else 'by the end'} "
                f"of run {solved.run.name}, where it changes by {change:.2g} K; move it nearer to "
                "the heat, or read for longer"
            )
    return found


def _drives_heat(step: Step, schedule: Schedule) -> bool:
    at_faces = (
        law.drive.scaled(1.0, -schedule.initial_temperature) if law.conductance else law.drive
        for law in step.conditions
    )
    return bool(step.loops) or not all(signal.is_zero for signal in (*step.heating, *at_faces))


def _drives(run: Run, kinds: Collection[str] | None = None) -> str:
    """Return the first few keys that drive a run, as text; only those of some kinds, if given."""
    own, found = f"runs.{run.name}", []
    stages = {f"{own}.stages.{number}": stage for number, stage in enumerate(run.stages, start=1)}
    for path, stage in stages.items():
        found += [("power", f"{path}.power.{name}") for name in stage.heaters]
    for path, boundaries in {
        own: run.boundary,
        **{p: s.boundary for p, s in stages.items()},
    }.items():
        for face, boundary in boundaries.items():
            if history(boundary):
                kind = "flux" if boundary.flux else "ambient" if boundary.ambient else "temperature"
                found.append((kind, f"{path}.boundary.{face}.{kind}"))
    keys = [key for kind, key in found if kinds is None or kind in kinds]
    return ", ".join(keys[:3]) or (own if kinds is None else "")
