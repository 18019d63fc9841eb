"""The window that trades a method's bias against its noise best: the least √(bias² + noise²)."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, batched, combinations, product

import numpy as np

from heatcell.analysis.budget.shares import budget
from heatcell.analysis.budget.uncertainty import noise
from heatcell.analysis.case import Case, measurement
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.layers.two_stage import TwoStage
from heatcell.analysis.sense import changes
from heatcell.analysis.simulation import refinement
from heatcell.analysis.studies import axes
from heatcell.analysis.studies.acceptance import corners
from heatcell.analysis.studies.results import Candidate, Window
from heatcell.analysis.studies.space import Space, table_of
from heatcell.analysis.studies.window_scores import Ends, WindowScorer, readings_at
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.tables import as_table
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.workers import Failure

_KEYS = {"window": "s", "times": "s", "theta_window": ""}  # with their units
_THETAS = 0.95, 0.8, 0.6, 0.45, 0.3, 0.2, 0.1, 0.03
_MOST_RANGES = 3
_MOST_MOVES = 40
_BATCH = 2
_MISJUDGED = 3.0  # a rough score hardly ever makes the noise this many times too high
_NEGLIGIBLE = 0.03  # of the bias: such a noise adds a two-thousandth
_WORTH_IT = 0.998  # of the best so far


@dataclass
class _Search:
    scorer: WindowScorer
    farm: Farm
    progress: refinement.Progress
    found: dict[Ends, Candidate | None] = field(default_factory=dict)
    best: Ends | None = None
    least: float = math.inf

    def best_of(self, windows: Iterable[Ends]) -> Ends | None:
        """Try more windows, and return the best so far.

        The noise takes the method some fifty reads, and the bias one. So it is worked out only
        where a rough score says that it may decide, and for the most promising windows first.
        """
        new = [one for one in dict.fromkeys(windows) if one not in self.found]
        self.progress(f"trying {len(new)} windows")
        promise = {}
        for one, rough in zip(new, self.farm.map(self.scorer.rough_score, new), strict=True):
            self.found[one] = None
            if not isinstance(rough, Failure):
                bias, spread = rough
                self.found[one] = Candidate(one, bias, None, None)
                if spread < _NEGLIGIBLE * abs(bias):
                    self._offer(one, abs(bias))
                else:
                    promise[one] = math.hypot(bias, spread / _MISJUDGED)
        for batch in batched(sorted(promise, key=promise.__getitem__), _BATCH):
            for scored in self.score(
                [one for one in batch if promise[one] < _WORTH_IT * self.least]
            ):
                self._offer(scored.window, scored.total or 0.0)
        return self.best

    def score(self, windows: Sequence[Ends]) -> list[Candidate]:
        """Return the bias and the full noise of each window that the method can read."""
        new = [one for one in windows if (known := self.found[one]) and known.total is None]
        self.found |= {one.window: one for one in self.farm.all(self.scorer.score, new)}
        return list(filter(None, map(self.found.get, windows)))

    def _offer(self, ends: Ends, error: float) -> None:
        if error < _WORTH_IT * self.least:
            self.best, self.least = ends, error


def window(
    case: Case,
    over: Mapping[str, axes.Values],
    quantity: str | None,
    dimension: int | str,
    tolerance: float | None,
    farm: Farm,
    progress: refinement.Progress,
) -> Window:
    """Return the best window within the case's own runs."""
    experiment, method = measurement(case)
    key = _key(experiment, method)
    if len(over) > _MOST_RANGES:
        raise InputError(f"a window takes at most {_MOST_RANGES} uses of --over; fix the others")
    table = table_of(case)
    space = Space.of(table, axes.ranges(table, "--over", over), {})
    progress("solving the cell")
    records = farm.all(partial(readings_at, space, dimension, tolerance), corners(space.axes))
    quantity = _quantity(quantity, list(records[0].truth), method)

    search = _Search(WindowScorer(method, key, quantity, records), farm, progress)
    own = getattr(method, key)
    search.best_of([own] if own else [])
    (best,) = search.score([_descended(search, experiment, key)])
    stated = next(iter(search.score([own] if own else [])), None)

    unit = _KEYS[key]
    ends = [f"{end!r} {unit}" if unit else end for end in best.window]
    chosen = Case(**with_overrides(as_table(case), {f"method.{key}": ends}))
    whole = budget(chosen, dimension, tolerance, farm.comm, progress)
    candidates = tuple(one for _, one in sorted(search.found.items()) if one)
    shares = {name: cause.share for name, cause in whole.quantities[quantity].causes.items()}
    idle = space.idle_axes(["--over"] * len(space.axes), changes.reading_with_noise)
    warnings = (*idle, *whole.warnings, *(() if over else _cancellation(shares, best)))
    return Window(
        chosen, f"method.{key}", unit, quantity, best, stated, whole.quantities,
        whole.tolerance_met, space.axes, candidates, warnings,
    )  # fmt: skip


def _descended(search: _Search, experiment: Experiment, key: str) -> Ends:
    """Return the best of a coarse grid, improved by ever smaller steps."""
    interval = min(run.interval or math.inf for run in experiment.runs)
    grain, factor = 0.01 if key == "theta_window" else interval, 1.25
    best = search.best_of(_first_windows(experiment, key, grain))
    if best is None:
        raise NoSolutionError(f"the method can read no method.{key} at all; lengthen the runs")
    for _ in range(_MOST_MOVES):
        before, best = best, search.best_of(_neighbours(best, factor, grain, key)) or best
        if best == before and (factor := math.sqrt(factor)) < 1.02:
            break
    return best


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
    if max(map(abs, shares.values()), default=0.0) > 3 * (best.total or 0.0):
        up, down = (end(shares, key=shares.__getitem__) for end in (max, min))
        yield (
            f"the bias is small there because {up} ({100 * shares[up]:+.2g} %) and {down} "
            f"({100 * shares[down]:+.2g} %) cancel; give the samples that you expect by --over"
        )
