"""Logged power: when the heater switched, and what it gave in each stage."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from heatcell.analysis.fit.alignment.onset import liveliest
from heatcell.analysis.fit.alignment.series import Indices
from heatcell.analysis.records.columns.channels import Power
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Run, Stage
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array, Signal
from heatcell.cells.tables import FrozenDict, changed
from heatcell.cells.units import Dimension

_MOST_STEPS = 400  # in a stage; more are merged, at the same energy
_MOST_STAGES = 200


@dataclass(frozen=True)
class LoggedHeater:
    """A power that holds from each time until the next."""

    time: Array
    watts: Array
    doubt: float  # s by which it may have switched later than that

    def switches(self, briefest: float) -> list[float]:
        """Return when it comes on, goes off, comes on, …; the first is −∞ if it is on at once."""
        on = _is_on(self.watts)
        edges = self.time[1:][on[1:] != on[:-1]].tolist()
        kept = [-math.inf] if on[0] else []
        for edge in edges:
            if kept and edge - kept[-1] < briefest:  # a dropout or a blip, and no stage
                kept.pop()
            else:
                kept.append(edge)
        return kept

    def energy(self, until: Array) -> Array:
        """Return the integral up to these times. Before the log began, its mean while on holds."""
        total = np.r_[0.0, np.cumsum(self.watts[:-1] * np.diff(self.time))]
        on = _is_on(self.watts)
        before = self.watts[on].mean() * on[0] * np.minimum(until - self.time[0], 0.0)
        after = self.watts[-1] * np.maximum(until - self.time[-1], 0.0)
        return np.asarray(np.interp(until, self.time, total) + before + after)


def heater(time: Array, watts: Array, temperatures: Mapping[str, Array]) -> LoggedHeater:
    """Return the logged power. A value holds until the next row, unless its heat comes earlier."""
    known = ~np.isnan(watts)
    if not (watts[known] > 0).any():
        raise InputError("the logged power is never above zero; check it, or give --power none")
    name, noise = liveliest(temperatures)
    time, watts, values = time[known], np.maximum(watts[known], 0.0), temperatures[name][known]
    first = int(np.argmax(_is_on(watts)))
    if first and values[first] - values[first - 1] > 6 * noise:
        gap = float(time[first] - time[first - 1])
        return LoggedHeater(np.r_[time[0] - gap, time], np.r_[watts, watts[-1]], gap)
    return LoggedHeater(time, watts, 0.0)


def is_on(stage: Stage, layer: str) -> bool:
    return layer in stage.power and not stage.power[layer].signal.is_zero


def is_switched(run: Run, layer: str) -> bool:
    """Return whether the heater is simply on or off; a sine or a ramp passes through zero too."""
    return all(one.power[layer].signal.is_constant for one in run.stages if layer in one.power)


def briefest(run: Run) -> float:
    """Return how long the heater must stay on or off for that to count as a stage."""
    durations = [stage.duration for stage in run.stages if stage.duration < math.inf]
    return 0.05 * min(durations)


def retimed(run: Run, layer: str, switches: Sequence[float], end: float) -> Run:
    """Return the run with its stages ending where the heater switched, on the run's clock."""
    groups = [list(same) for _, same in groupby(run.stages, lambda stage: is_on(stage, layer))]
    heated = next(stage for stage in run.stages if is_on(stage, layer))
    idle = changed(run.stages[-1], power=FrozenDict())
    edges = list(switches if not is_on(run.stages[0], layer) else switches[1:])
    if len(edges) > _MOST_STAGES:
        raise InputError(
            f"the logged power switches {len(edges):,} times; log its mean, or give --power none"
        )
    while len(groups) <= len(edges):
        groups.append([idle if is_on(groups[-1][-1], layer) else heated])
    stages: list[Stage] = []
    for group, edge in zip(groups, [*edges, None], strict=False):
        stages += group
        last = stages[-1].duration
        if last < math.inf:
            before = sum(stage.duration for stage in stages[:-1] if stage.duration < math.inf)
            duration = max(last, end - before) if edge is None else edge - before
            if duration <= 0:
                raise InputError(
                    f"the logged power switches at {edge:g} s, before runs.{run.name}.stages."
                    f"{len(stages)} has begun; correct the stages, or give --power none"
                )
            stages[-1] = changed(stages[-1], duration=float(f"{duration:.12g}"))
    return changed(run, stages=tuple(stages))


def powered(
    run: Run, layer: str, logged: LoggedHeater, dimension: Dimension
) -> tuple[Run, dict[int, Signal]]:
    """Return the run with each heated stage's mean power, and by stage the power over that mean."""
    stages, shapes, start = list(run.stages), {}, 0.0
    for index, stage in enumerate(run.stages):
        end = start + (stage.duration if stage.duration < math.inf else 0.0)
        seen = min(end, float(logged.time[-1]))
        if is_on(stage, layer) and seen > max(start, logged.time[0]):
            stated = stage.power[layer]
            edges = _edges(logged, start, seen)
            levels = np.diff(logged.energy(edges)) / np.diff(edges)
            mean = float(f"{np.average(levels, weights=np.diff(edges)):.12g}")
            if not mean > 0:
                raise InputError(
                    f"the logged power is zero throughout runs.{run.name}.stages.{index + 1}; "
                    "correct the stages or --start, or give --power none"
                )
            if stated.signal.is_constant:
                power = History("constant", dimension, Signal.constant(mean))
                if np.ptp(levels) > 1e-9 * mean:
                    shapes[index] = _staircase(edges - start, levels / mean)
            else:  # samples of a curve; the formula keeps the stated form
                signal = stated.over(stage.duration)
                power = stated.scaled(mean / mean_of(signal, stage.duration), dimension)
                at = edges if len(edges) < _MOST_STEPS else np.linspace(start, seen, 4000)
                values = np.interp(at, logged.time, logged.watts) / mean
                shapes[index] = Signal(tuple((at - start).tolist()), tuple(values.tolist()))
            stages[index] = changed(stage, power=FrozenDict({**stage.power, layer: power}))
        start = end
    return changed(run, stages=tuple(stages)), shapes


def steady(run: Run, logged: Power, pinned: Indices) -> Run:
    """Return the run with the mean logged power in each heated steady stage."""
    stages = list(run.stages)
    for index, stage in enumerate(stages):
        watts = logged.channel.values[pinned == index + 1]
        # The last row of a stage may already hold the next one's power.
        if is_on(stage, logged.layer) and len(watts := watts[watts > 0]):
            mean = Signal.constant(float(watts[_is_on(watts)].mean()))
            power = {**stage.power, logged.layer: History("constant", logged.dimension, mean)}
            stages[index] = changed(stage, power=FrozenDict(power))
    return changed(run, stages=tuple(stages))


def mean_of(signal: Signal, duration: float) -> float:
    return float(signal((np.arange(1000) + 0.5) * duration / 1000).mean())


def _is_on(watts: Array) -> np.typing.NDArray[np.bool_]:
    return np.asarray(watts > 0.05 * np.median(watts[watts > 0.05 * watts.max()]))


def _edges(logged: LoggedHeater, start: float, end: float) -> Array:
    """Return the times at which the power changes; of very many, the largest jumps and a spread."""
    jumps, slack = np.abs(np.diff(logged.watts, prepend=math.inf)), 1e-9 * (end - start)
    inside = (logged.time > start + slack) & (logged.time < end - slack) & (jumps > 0)
    times, jumps = logged.time[inside], jumps[inside]
    if len(times) > _MOST_STEPS:
        spread = np.linspace(0, len(times) - 1, _MOST_STEPS - 100).astype(int)
        times = times[np.r_[np.arange(50), spread, np.argsort(jumps)[-50:]]]
    return np.unique(np.r_[start, times, end])


def _staircase(edges: Array, levels: Array) -> Signal:
    """Return steps as a polygon, with risers too short to matter."""
    riser = 1e-4 * np.diff(edges).min()
    times = np.column_stack([edges[:-1], edges[1:] - riser]).ravel()
    return Signal(tuple(times.tolist()), tuple(np.repeat(levels, 2).tolist()))
