"""A case: an experiment, and the method that is read from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny, ValidationError

from heatcell.analysis.methods import METHODS
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.observation import observe
from heatcell.analysis.methods.own.functions import Function, digest_of, from_file, given
from heatcell.analysis.methods.own.method import any_method, table_for
from heatcell.analysis.plottable import Displayed
from heatcell.cells.case import actual
from heatcell.cells.case.calibration import Calibration, standard_table
from heatcell.cells.case.experiment import Experiment, as_built, channels, look_up
from heatcell.cells.case.messages import complaint
from heatcell.cells.case.nonlinear import referred
from heatcell.cells.case.parameters import stated_uncertainties
from heatcell.cells.case.paths import value_at
from heatcell.cells.case.sensors import with_parts
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.tables import FrozenDict, as_table, changed, refuse_repeats


class Case(Experiment, Displayed):
    """An immutable, checked case. Its keywords are the keys of a case file.

    Tables are dictionaries, and quantities are text with a unit, or pint quantities. The attributes
    have the same names, and hold quantities as floats in SI units. Bad input raises `InputError`.

    Attributes:
        format: The version of the file format, which is 1.
        title: Any text, for the output and the report.
        sample: The name of the material being measured.
        materials: The case's own materials, by name.
        cell: The geometry: its `kind`, and its dimensions in m.
        strata: Beds of other materials in the sample, between heights in m.
        nominal: The layered cell that a method assumes, for a cell of kind `mesh`; or None.
        sensors: The sensors by name, with positions in m, and any noise and resolution in K.
        runs: The experiments on the cell, with times in s and temperatures in K.
        uncertainty: The standard uncertainties of the inputs, by path.
        actual: What is really there, or by how much that differs, by the path of a stated value.
        method: The formula that is applied to the readings, or None.
        calibration: The known material that the method is first read on, or None.
    """

    method: Annotated[SerializeAsAny[Method], BeforeValidator(any_method)] | None = None
    calibration: Calibration | None = None

    def __init__(self, /, **table: Any) -> None:
        try:
            super().__init__(**table)
        except ValidationError as error:
            raise complaint(error, table) from None
        object.__setattr__(self, "materials", referred(self, true_temperature(self)))
        lower(changed(self, actual=FrozenDict()))
        if self.actual:
            object.__setattr__(self, "actual", _checked_actual(self))
        if self.calibration is not None:
            object.__setattr__(self, "calibration", _in_si(self.calibration, standard_of(self)))
        if self.uncertainty:
            _check_uncertainties(as_table(self))
        if self.method is not None:
            _check_names(self, self.method)


def true_temperature(case: Case) -> float:
    """Return the temperature at which the sample's true properties are taken, in K.

    It is the initial temperature of the first run that the method reads.
    """
    names = case.method.runs if case.method else None
    first = next((run for run in case.runs if names and run.name == names[0]), case.runs[0])
    return first.initial_temperature


def measurement(case: Case) -> tuple[Experiment, Method]:
    """Return a case's method, and the experiment with only the runs and sensors that it reads."""
    method = case.method
    if method is None:
        raise InputError("method is missing; add a [method] table with a name and a sensor")
    kind = (case.nominal or case.cell).kind
    if kind not in method.kinds and kind != "mesh":
        fitting = [name for name, other in METHODS.items() if kind in other.kinds]
        raise InputError(
            f"method.name is '{method.name}', which is for a {' or '.join(method.kinds)}, but "
            f"{'nominal' if case.nominal else 'cell'}.kind is '{kind}'; choose from "
            f"{', '.join(fitting)}"
        )
    experiment = as_read(case)
    method.check(observe(experiment))
    if (standard := standard_of(case)) is not None:
        if key := next((key for key in method.assumes if getattr(method, key)), None):
            raise InputError(
                f"method.{key} has a property of the sample, which is not the known material's; "
                "remove it, or [calibration]"
            )
        with _about_calibration():
            _require_same_places(experiment, measurement(standard)[0])
    return experiment, method


def _require_same_places(experiment: Experiment, standard: Experiment) -> None:
    """Refuse a thermometer that a change of size leaves in another part of the cell."""

    def places(case: Experiment) -> dict[str, set[str]]:
        problem = lower(case)
        points = ((one.name, one.point) for one in problem.probes if one.point)
        bodies = problem.assembly.bodies
        return {name: {bodies[k].name for k in problem.bodies_at(at)} for name, at in points}

    before, moved = places(experiment), places(standard)
    for name in (one for one in moved if one in before and experiment.cell != standard.cell):
        is_stated_alike = experiment.sensors[name].at == standard.sensors[name].at
        if is_stated_alike and not experiment.strata and not before[name] & moved[name]:
            raise InputError(
                f"sensors.{name} lies in {min(moved[name])}, but otherwise in {min(before[name])}; "
                "count its position `from` a layer's face, or set it in the calibration too"
            )


def as_read(case: Case) -> Case:
    """Return a case with only its method's runs, and the sensors that it or a controller reads.

    It is the cell as it is stated: see `as_built` for the real one.
    """
    method, runs = case.method, {run.name: run for run in case.runs}
    assert method is not None
    names = list(runs)[: method.run_count] if method.runs is None else method.runs
    if len(names) != (method.run_count or len(names)):
        key = "runs" if method.runs is None else "method.runs"
        raise InputError(
            f"{key} has {len(names)}, but {method.name} reads {method.run_count}; give that many"
        )
    stages = (stage for name in names for stage in runs[name].stages)
    held = (name for stage in stages for one in stage.controlled.values() for name in one.sensors)
    sensors = with_parts(case.sensors, (*method.sensor_keys().values(), *held))
    own = tuple(runs[name] for name in names)
    return changed(case, runs=own, sensors=FrozenDict(sensors), actual=FrozenDict())


def with_function(case: Case, function: Function | str | None) -> Case:
    """Return a case whose method is a function, or the one that `file.py:name` names."""
    if function is None:
        known = given(getattr(case.method, "digest", None))
        if known is None or digest_of(known.function) == known.digest:
            return case
        function = known.function  # a result's case, whose function has changed since
    table, function = as_table(case), from_file(function) if isinstance(function, str) else function
    table["method"] = table_for(function, case, table.get("method"))
    table["uncertainty"] = {
        key: one for key, one in case.uncertainty.items() if not key.startswith("method.")
    }
    return Case(**table)


def standard_of(case: Case) -> Case | None:
    """Return the measurement that calibrates a case, if it has one."""
    if case.calibration is None:
        return None
    look_up(case, case.calibration.material, "calibration.material")
    with _about_calibration():
        return Case(**standard_table(as_table(case), case.calibration))


@contextmanager
def _about_calibration() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"calibration: {error}") from None


def _checked_actual(case: Case) -> FrozenDict[Any]:
    built = as_built(case)
    same_clocks = [
        (run.name, run.interval, [one.duration for one in run.stages]) for run in case.runs
    ] == [(run.name, run.interval, [one.duration for one in run.stages]) for run in built.runs]
    if not same_clocks or list(channels(built).items()) != list(channels(case).items()):
        raise InputError("actual must keep the sensors, the controlled heaters and the runs' times")
    return FrozenDict(actual.in_si(as_table(case), as_table(built)))


def _check_uncertainties(table: dict[str, Any]) -> None:
    for one in (one for entry in stated_uncertainties(table) for one in entry.parameters):
        if key := actual.overridden(table, one.path):
            raise InputError(
                f"uncertainty: {one.path} would have no effect, because [actual] replaces {key}; "
                "write that as a change, such as '+2 %'"
            )


def _in_si(calibration: Calibration, standard: Case | None) -> Calibration:
    """Return a calibration whose values are written as the case's are, so that paths reach them."""
    assert standard is not None
    table = as_table(standard)
    values = {
        path: one if one == "none" else value_at(table, path)
        for path, one in calibration.set.items()
    }
    return changed(calibration, set=FrozenDict(values))


def _check_names(case: Case, method: Method) -> None:
    for key, name in method.sensor_keys().items():
        if name not in case.sensors:
            raise InputError(
                f"method.{key}: unknown sensor '{name}'; {suggest(name, case.sensors)}"
            )
        sensor, kinds = case.sensors[name], method.accepts(key)
        kind = "flux" if sensor.flux else "difference" if sensor.difference else "temperature"
        if kind not in kinds:
            raise InputError(
                f"method.{key}: '{name}' reads a {kind}, but {method.name} needs a "
                f"{' or a '.join(kinds)} there; name another sensor"
            )
    runs = [run.name for run in case.runs]
    for name in method.runs or ():
        if name not in runs:
            raise InputError(f"method.runs: unknown run '{name}'; {suggest(name, runs)}")
    refuse_repeats(method.runs or (), "method.runs")
    method.companions(case)
