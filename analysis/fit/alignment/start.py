"""Where a run's zero lies on a record's clock."""

import math
from dataclasses import dataclass

import numpy as np

from heatcell.analysis.fit.alignment import power
from heatcell.analysis.fit.alignment.levels import is_at_rest
from heatcell.analysis.fit.alignment.onset import Expected, found_start, last_level
from heatcell.analysis.fit.alignment.scatter import despiked, noise_of
from heatcell.analysis.fit.alignment.series import Indices, typical_step
from heatcell.analysis.records.reading import Log
from heatcell.cells.case.runs import Run, clock_time
from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class Start:
    time: float
    why: str
    slack: tuple[float, float] = (0.0, 0.0)  # how much earlier or later it may really be


def start_of(
    run: Run,
    log: Log,
    time: Array,
    stage: Indices | None,
    logged: power.LoggedHeater | None,
    expected: Expected,
) -> Start:
    """Return the start by the best witness that the log has. Its spikes must have been bridged."""
    if not clock_time(run):
        return Start(0.0, "")
    leading = next(k for k, one in enumerate(run.stages) if one.duration < math.inf)
    if log.power and logged and (found := _by_power(run, log.power.layer, logged, leading)):
        return found
    if stage is not None and (stage <= leading).any():
        return Start(float(time[stage <= leading][-1]), "by the column 'stage'")
    if time[0] < 0:
        return Start(0.0, "since the times before are negative")
    if found := _by_boundary(run, log, time):
        return found
    if onset := found_start(time, log.temperatures, clock_time(run), expected):
        return Start(onset[0], "where the temperature leaves its baseline", onset[1])
    step = typical_step(time)
    if time[0] > 1.5 * step and abs(np.ptp(time) - clock_time(run)) < step / 2:
        return Start(float(time[0]), "since the record from there is just as long as the run")
    return Start(0.0, "as no baseline is seen before it (or give --start)")


def _by_power(run: Run, layer: str, logged: power.LoggedHeater, leading: int) -> Start | None:
    if not power.is_switched(run, layer):
        return None
    on = [power.is_on(one, layer) for one in run.stages]
    switches = logged.switches(power.briefest(run))
    # The first switch with a time on the run's clock: on, or else off after a steady stage.
    index = on.index(True) if not (leading and on[0]) else [*on, False].index(False)
    edges = switches[bool(leading and on[0]) :]
    if not edges or edges[0] == -math.inf:
        return None
    before = sum(one.duration for one in run.stages[leading:index])
    why = "by the logged power"
    if logged.doubt:
        why += ", whose values are taken to lead up to their rows"
    return Start(edges[0] - before, why, (0.0, logged.doubt))


def _by_boundary(run: Run, log: Log, time: Array) -> Start | None:
    """Return when a logged face leaves the cell's temperature, if nothing else drives the cell."""
    if run.stages[0].controlled or any(
        power.is_on(run.stages[0], layer) for layer in run.stages[0].power
    ):
        return None
    firsts = {name: values[~np.isnan(values)][0] for name, values in log.temperatures.items()}
    cell = np.mean([run.initial_temperature if n in log.rises else v for n, v in firsts.items()])
    moments = []
    for name, channel in log.boundaries.items():
        known = ~np.isnan(channel.values)
        values = despiked(channel.values[known])
        if not len(values) or not is_at_rest(values[0], float(cell), values):
            return None
        if np.ptp(values) > 20 * (noise := max(noise_of(values), 1e-9)):
            moments.append((float(time[known][last_level(time[known], values, noise)]), name))
    if not moments:
        return None
    moment, name = min(moments)
    return Start(moment, f"where the logged temperature of {name} leaves its baseline")
