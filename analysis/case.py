"""A case: an experiment, and the method that is read from it."""

from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny, ValidationError

from heatcell.analysis.methods import METHODS
from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.observation import observe
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.messages import complaint
from heatcell.cells.case.nonlinear import referred
from heatcell.cells.case.parameters import stated_uncertainties
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.tables import FrozenDict, as_table, changed, one_of, refuse_repeats


class Case(Experiment):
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
        method: The formula that is applied to the readings, or None.
    """

    method: Annotated[SerializeAsAny[Method], BeforeValidator(one_of("name", METHODS))] | None = (
        None
    )

    def __init__(self, /, **table: Any) -> None:
        try:
            super().__init__(**table)
        except ValidationError as error:
            raise complaint(error, table) from None
        object.__setattr__(self, "materials", referred(self, true_temperature(self)))
        lower(self)
        if self.uncertainty:
            stated_uncertainties(as_table(self))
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
    runs = {run.name: run for run in case.runs}
    names = list(runs)[: method.run_count] if method.runs is None else method.runs
    if len(names) != method.run_count:
        key = "runs" if method.runs is None else "method.runs"
        raise InputError(
            f"{key} has {len(names)}, but {method.name} reads {method.run_count}; give that many"
        )
    sensors = FrozenDict({name: case.sensors[name] for name in method.sensor_keys().values()})
    experiment = changed(case, runs=tuple(runs[name] for name in names), sensors=sensors)
    method.check(observe(experiment))
    return experiment, method


def _check_names(case: Case, method: Method) -> None:
    for key, name in method.sensor_keys().items():
        if name not in case.sensors:
            raise InputError(
                f"method.{key}: unknown sensor '{name}'; {suggest(name, case.sensors)}"
            )
    runs = [run.name for run in case.runs]
    for name in method.runs or ():
        if name not in runs:
            raise InputError(f"method.runs: unknown run '{name}'; {suggest(name, runs)}")
    refuse_repeats(method.runs or (), "method.runs")
    method.companions(case)
