"""The window that trades a method's bias against its noise best: the least √(bias² + noise²)."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, batched, combinations, product

import numpy as np

from heatcell.analysis import accuracy
from heatcell.analysis.budget import budget
from heatcell.analysis.case import Case, measurement
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.two_stage import TwoStage
from heatcell.analysis.studies import axes
from heatcell.analysis.studies.judge import corners
from heatcell.analysis.studies.rating import Ends, Rater, record_at
from heatcell.analysis.studies.results import Candidate, Window
from heatcell.analysis.studies.space import Space, table_of
from heatcell.analysis.uncertainty import noise
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.experiment import Experiment
from heatcell.cells.paths import with_overrides
from heatcell.cells.tables import as_table
from heatcell.solvers.farm import Farm

_KEYS = {"window": "s", "times": "s", "theta_window": ""}  # with their units
_THETAS = 0.95, 0.8, 0.6, 0.45, 0.3, 0.2, 0.1, 0.03
_MOST_RANGES = 3
_MOST_MOVES = 40
_BATCH = 2


@dataclass
class _Search:
    rater: Rater
    farm: Farm
    progress: accuracy.Progress
    found: dict[Ends, Candidate | None] = field(default_factory=dict)

    @property
    def best(self) -> Candidate | None:
        return min(filter(None, self.found.values()), key=lambda one: one.total, default=None)

    def best_of(self, windows: Iterable[Ends]) -> Candidate | None:
        """Rate more windows, and return the best so far."""
        new = [one for one in dict.fromkeys(windows) if one not in self.found]
        self.found |= dict.fromkeys(new)
        self.progress(f"trying {len(new)} windows")
        if self.rater.key != "theta_window":
            self._rate(new)
            return self.best
        # These methods are slow, so spare the noise of windows whose bias alone rules them out.
        biases = zip(self.farm.map(self.rater.bias, new), new, strict=True)
        usable = sorted((bias, one) for bias, one in biases if isinstance(bias, float))
        for batch in batched(usable, _BATCH):
            self._rate([one for bias, one in batch if not self.best or bias < self.best.total])
        return self.best

    def _rate(self, windows: Sequence[Ends]) -> None:
        for one, result in zip(windows, self.farm.map(self.rater, windows), strict=True):
            self.found[one] = result if isinstance(result, Candidate) else None


def window(
    case: Case,
    over: Mapping[str, axes.Values],
    quantity: str | None,
    dimension: int | str,
    tolerance: float | None,
    farm: Farm,
    progress: accuracy.Progress,
) -> Window:
    """Return the best window within the case's own runs."""
    experiment, method = measurement(case)
    key = _key(experiment, method)
    if len(over) > _MOST_RANGES:
        raise InputError(f"a window takes at most {_MOST_RANGES} uses of --over; fix the others")
    table = table_of(case)
    space = Space.of(table, axes.ranges(table, "--over", over), {})
    progress("solving the cell")
    records = farm.all(partial(record_at, space, dimension, tolerance), corners(space.axes))
    quantity = _quantity(quantity, list(records[0].truth), method)

    search = _Search(Rater(method, key, quantity, records), farm, progress)
    best_of, found = search.best_of, search.found
    own = getattr(method, key)
    grain = (
        0.01 if key == "theta_window" else min(run.interval or math.inf for run in experiment.runs)
    )
    best_of([own] if own else [])
    best = best_of(_first_windows(experiment, key, grain))
    if best is None:
        raise NoSolutionError(f"the method can read no method.{key} at all; lengthen the runs")
    factor = 1.25
    for _ in range(_MOST_MOVES):
        before, best = best, best_of(_neighbours(best.window, factor, grain, key)) or best
        if best is before and (factor := math.sqrt(factor)) < 1.02:
            break

    unit = _KEYS[key]
    ends = [f"{end!r} {unit}" if unit else end for end in best.window]
    chosen = Case(**with_overrides(as_table(case), {f"method.{key}": ends}))
    whole = budget(chosen, dimension, tolerance, farm.comm, progress)
    candidates = tuple(one for _, one in sorted(found.items()) if one)
    shares = {name: cause.share for name, cause in whole.quantities[quantity].causes.items()}
    warnings = (*whole.warnings, *(() if over else _cancellation(shares, best)))
    return Window(
        chosen, f"method.{key}", unit, quantity, best, found.get(own), whole.quantities,
        whole.tolerance_met, space.axes, candidates, warnings,
    )  # fmt: skip


def _key(experiment: Experiment, method: Method) -> str:
    key = next((key for key in _KEYS if key in type(method).model_fields), None)
    if key is None:
        raise InputError(f"method.name is '{method.name}', which reads no window; use budget")
    if not any(map(noise.deviations, experiment.sensors.values())):
        raise InputError(
            f"sensors.{method.sensor}.noise is missing, so there is nothing to trade the bias "
            f"against; add it, or use --set 'sensors.{method.sensor}.noise=5 mK'"
        )
    return key


def _quantity(wanted: str | None, read: Sequence[str], method: Method) -> str:
    if wanted is not None and wanted not in read:
        raise InputError(
            f"--quantity: {method.name} reads no {wanted}; choose from {', '.join(read)}"
        )
    # In a method of two stages, the window is the second's, and leaves the conductivity alone.
    return wanted or ("diffusivity" if isinstance(method, TwoStage) else read[0])


def _first_windows(experiment: Experiment, key: str, grain: float) -> Iterator[Ends]:
    """Yield pairs of ends that are spread over every stage, or over the whole fall of Θ."""
    if key == "theta_window":
        yield from combinations(_THETAS, 2)
        return
    durations = [stage.duration for stage in experiment.runs[0].stages if stage.duration < math.inf]
    ends: set[float] = set()
    for length in {*durations, *accumulate(durations)}:
        spread = [
            *np.geomspace(min(2 * grain, length), length, 7),
            *(length * np.array([0.6, 0.8])),
        ]
        ends |= {length, *(_snapped(end, grain) for end in spread)}
    kept = sorted(ends)
    yield from combinations(kept[:: 1 + len(kept) // 30], 2)


def _neighbours(ends: Ends, factor: float, grain: float, key: str) -> Iterator[Ends]:
    def near(end: float) -> list[float]:
        steps = min(end / factor, end - grain), max(end * factor, end + grain)
        return [end, *(_snapped(step, grain) for step in steps)]

    for first, last in product(*map(near, ends)):
        if 1 >= first > last > 0 if key == "theta_window" else 0 <= first < last:
            yield first, last


def _snapped(value: float, grain: float) -> float:
    return float(f"{round(value / grain) * grain:.10g}")


def _cancellation(shares: Mapping[str, float], best: Candidate) -> Iterator[str]:
    if max(map(abs, shares.values()), default=0.0) > 3 * best.total:
        up, down = (end(shares, key=shares.__getitem__) for end in (max, min))
        yield (
            f"the bias is small there because {up} ({100 * shares[up]:+.2g} %) and {down} "
            f"({100 * shares[down]:+.2g} %) cancel; give the samples that you expect by --over"
        )
