"""An experiment: materials, a cell, its sensors and its runs."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SerializeAsAny

from heatcell.cells.case.actual import built_table
from heatcell.cells.case.calibration import Changes
from heatcell.cells.case.controls import power_channel
from heatcell.cells.case.parameters import Uncertainties
from heatcell.cells.case.runs import Run
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError
from heatcell.cells.kinds import KINDS, LAYERED_KINDS
from heatcell.cells.kinds.base import Cell
from heatcell.cells.kinds.inclusions import Bed
from heatcell.cells.materials.material import Material, Properties, builtin_materials
from heatcell.cells.mixtures import lookup
from heatcell.cells.mixtures.recipe import Recipe, material_or_recipe
from heatcell.cells.tables import (
    Frozen,
    FrozenDict,
    Name,
    Table,
    as_table,
    changed,
    one_of,
)

_AnyMaterial = Annotated[Material | Recipe, BeforeValidator(material_or_recipe)]


class Experiment(Table):
    """A case file without its method."""

    format: Literal[1] = 1
    title: str = ""
    sample: Name
    materials: Annotated[Mapping[Name, _AnyMaterial], Frozen] = FrozenDict()
    cell: Annotated[SerializeAsAny[Cell], BeforeValidator(one_of("kind", KINDS))]
    strata: tuple[Bed, ...] = ()
    nominal: (
        Annotated[SerializeAsAny[Cell], BeforeValidator(one_of("kind", LAYERED_KINDS))] | None
    ) = None
    sensors: Annotated[Mapping[Name, Sensor], Field(min_length=1), Frozen]
    runs: tuple[Run, ...] = Field(min_length=1)
    uncertainty: Uncertainties = FrozenDict()  # standard ones, by path
    actual: Changes = FrozenDict()  # what is really there, by path


def as_built[E: Experiment](experiment: E) -> E:
    """Return the experiment that is really there. It has no calibration or uncertainties."""
    if not experiment.actual:
        return experiment
    try:
        return type(experiment)(**built_table(as_table(experiment)))
    except InputError as error:
        raise InputError(f"actual: {error}") from None


def look_up(experiment: Experiment, name: str, key: str = "sample") -> Properties:
    """Return the properties of the material named at a key: the case's own, or else built in."""
    return lookup.resolve({**builtin_materials(), **experiment.materials}, name, key)


def channels(experiment: Experiment) -> dict[str, bool]:
    """Return the name of each row of a solution, with whether it is an absolute temperature."""
    stages = (stage for run in experiment.runs for stage in run.stages)
    powers = {power_channel(name): False for stage in stages for name in stage.controlled}
    return {name: sensor.is_absolute for name, sensor in experiment.sensors.items()} | powers


def material_warnings(experiment: Experiment) -> tuple[str, ...]:
    """Return a warning for each mixture of the case that is outside its formula's range."""
    return tuple(lookup.doubts({**builtin_materials(), **experiment.materials}))


def true_properties(experiment: Experiment) -> Properties:
    """Return the sample's properties that a method should find: axial for a plate, else radial."""
    experiment = as_built(experiment)
    is_plate = (experiment.nominal or experiment.cell).kind == "plate"
    return look_up(experiment, experiment.sample).isotropic(axial=is_plate)


def stated_properties(experiment: Experiment) -> Properties:
    """Return the same without [actual]: what a calibration takes its known material to have."""
    return true_properties(changed(experiment, actual=FrozenDict()))
