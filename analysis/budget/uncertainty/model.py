"""The measurement model: the real cell differs from the stated one, unknown to the method."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatcell.analysis.budget.shared_models import SharedModels
from heatcell.analysis.budget.variants import Rises, Variant, read, rises_of
from heatcell.analysis.case import Case
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.observation import Observation, Record
from heatcell.cells.case.calibration import is_mounted_anew
from heatcell.cells.case.controls import Control
from heatcell.cells.case.experiment import true_properties
from heatcell.cells.case.parameters import Stated, parameter
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.case.runs import Run, Stage
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import FrozenDict, changed
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.ranks import Comm

type Errors = Sequence[tuple[Stated, float]]  # the real value less the stated one


@dataclass(frozen=True)
class Realisation:
    """One possible real cell: its simulated rises, and its true properties."""

    rises: Rises
    method: Method
    truth: Array  # the logarithms of the quantities


@dataclass(frozen=True)
class MeasurementModel:
    """A case as it is stated, and the level of refinement at which its budget was good enough."""

    table: Mapping[str, Any]
    stated: Sequence[Observation]
    quantities: tuple[str, ...]
    dimension: int | str
    solved: tuple[int, int]  # the stated cell's dimension and level
    tolerance: float
    ends: Mapping[tuple[str, int, str], float]  # its last rises, by run, stage and sensor
    shared_models: SharedModels | None = None

    @property
    def sensors(self) -> list[str]:
        return list(self.stated[0].records[0].readings)

    def cell(self, errors: Errors) -> tuple[Case, Variant]:
        """Return the real case, or raise an `InputError` if there can be none."""
        overrides: dict[str, str | float] = {}
        for entry, error in errors:
            if not entry.sensors:
                # A value in [method] is what the experimenter says, so there the error is reversed.
                overrides |= entry.shifted(-error if entry.name.startswith("method.") else error)
        if calibration := self.table.get("calibration"):
            own = (path for path in list(overrides) if is_mounted_anew(self.table, path))
            for path in (one for one in own if one not in calibration["set"]):
                stated = parameter(self.table, path)
                overrides[f"calibration.set.{path}"] = stated.format(stated.value)
        case = Case(**with_overrides(self.table, overrides))
        case = _with_misled_controllers(case, errors, self.ends)
        # Not `measurement`: the method's window need only fit the runs as they are stated.
        variant = Variant.whole(case, "auto")
        if self.dimension != "auto" and variant.dimension < int(self.dimension):
            variant = Variant.whole(case, self.dimension)
        return case, variant

    def outcome(self, errors: Errors, comm: Comm) -> Realisation:
        from heatcell.solvers.solution import solve

        case, variant = self.cell(errors)
        solutions = []
        for start in variant.starts:
            level = self.solved[1] if start.dimension == self.solved[0] else 0
            own = Discretisation(start.problem, start.dimension, level)
            quick = self.shared_models and self.shared_models.solve(own, comm)
            solutions.append(quick or solve(own, self.tolerance, comm))
        rises = [
            [self._logged(*one, errors) for one in zip(runs, real.runs, seen.records, strict=True)]
            for runs, real, seen in zip(
                rises_of(solutions), variant.experiments, self.stated, strict=True
            )
        ]
        truth = true_properties(case)
        assert case.method is not None
        return Realisation(
            rises, case.method, np.log([getattr(truth, name) for name in self.quantities])
        )

    def reading(self, outcome: Realisation) -> Array:
        """Return the logarithms of what the method reads."""
        return self.logarithms(read(outcome.method, self.stated, outcome.rises).values)

    def logarithms(self, values: Mapping[str, float]) -> Array:
        return np.log([values[name] for name in self.quantities])

    def _logged(self, rise: Array, run: Run, record: Record, errors: Errors) -> Array:
        """Return a run's rises as the sensors would log them, with their gains and offsets.

        They are cut or padded to the stated number of readings, and count from the stated initial
        temperature.
        """
        logged = rise[:, np.minimum(np.arange(len(record.time)), rise.shape[1] - 1)]
        for entry, error in sorted(errors, key=lambda one: not one[0].is_gain):
            for sensor in set(entry.sensors) & set(record.readings):
                row = logged[self.sensors.index(sensor)]
                row += error * row if entry.is_gain else error
        is_absolute = np.array([rest[0] != 0 for rest in record.readings.values()])
        return np.asarray(
            logged + (run.initial_temperature - record.initial) * is_absolute[:, None]
        )


def last_rises(seen: Observation, rises: Sequence[Array]) -> dict[tuple[str, int, str], float]:
    """Return each sensor's last rise in each stage of each run."""
    return {
        (record.name, int(stage), sensor): float(rise[row, column])
        for record, rise in zip(seen.records, rises, strict=True)
        for stage, column in dict(zip(record.stage, range(rise.shape[1]), strict=True)).items()
        for row, sensor in enumerate(record.readings)
    }


def _with_misled_controllers(
    case: Case, errors: Errors, ends: Mapping[tuple[str, int, str], float]
) -> Case:
    """Return the case with each controller aiming off by the errors of its sensors.

    A follower is taken to be zeroed against a sensor that the method reads, as a thermopile across
    a gap is. So that sensor's own errors do not unbalance it. A follower's gain counts as the
    offset that it makes at the end of the stage.
    """
    assert case.method is not None
    read = set(case.method.sensor_keys().values())
    of_sensors = [(entry, error) for entry, error in errors if entry.sensors]

    def misled(control: Control, initial: float, rise: float) -> Control:
        gain = offset = 0.0
        for entry, error in of_sensors:
            is_own, is_followed = control.control in entry.sensors, control.follow in entry.sensors
            share = is_own - is_followed if is_own or control.follow not in read else 0
            gain += error * share * entry.is_gain
            offset += error * share * (not entry.is_gain)
        if control.setpoint is None:
            return changed(control, offset=(control.offset or 0.0) - offset - gain * rise)
        rest = initial * case.sensors[control.control].is_absolute
        real = control.setpoint.signal.scaled(1 / (1 + gain), rest - (rest + offset) / (1 + gain))
        return changed(control, setpoint=replace(control.setpoint, signal=real))

    def stages_of(run: Run) -> Iterator[Stage]:
        for number, stage in enumerate(run.stages, start=1):
            controls = {
                name: misled(
                    one, run.initial_temperature, ends.get((run.name, number, one.control), 0.0)
                )
                for name, one in stage.controlled.items()
            }
            yield changed(stage, controlled=FrozenDict(controls))

    runs = (changed(run, stages=tuple(stages_of(run))) for run in case.runs)
    return changed(case, runs=tuple(runs)) if of_sensors else case
