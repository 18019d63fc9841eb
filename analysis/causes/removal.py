"""The causes of bias. Each is a function that takes its cause away from an experiment."""

import math
from collections.abc import Collection

from heatcell.analysis.causes import edits, endless
from heatcell.cells.case.experiment import Experiment, look_up, true_properties
from heatcell.cells.case.nominal import as_nominal
from heatcell.cells.case.nonlinear import linearised, nonlinear_keys
from heatcell.cells.kinds.mesh import MeshCell
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.lowering.experiment import with_placed_sensors
from heatcell.cells.materials.material import Material
from heatcell.cells.problem.free_solids import Free, distance
from heatcell.cells.tables import FrozenDict, changed

# A cause that can be taken away only from the otherwise ideal cell. The factor that it has there is
# taken to hold in every other variant.
SEPARATE = frozenset({"gap"})
# A cause whose removal a method is not told of. A brief pulse has other stages than the stated one,
# but the same centroid and readings, and a user's function may find the centroid from the stages.
UNTOLD = frozenset({"pulse"})


def causes_of(experiment: Experiment) -> tuple[str, ...]:
    """Return the causes that an experiment's budget lists."""
    cell = experiment.cell
    present = dict.fromkeys(cell.causes, True) | {
        "filling": isinstance(cell, Needle) and bool(cell.fillings()),
        "asymmetry": cell.rounded() != cell,
        "inclusions": bool(_idle_inclusions(experiment)),
        "strata": bool(experiment.strata),
        "anisotropy": look_up(experiment, experiment.sample).axial_conductivity is not None,
        "nonlinearity": any(nonlinear_keys(experiment)),
        "lag": any(sensor.time_constant for sensor in experiment.sensors.values()),
        "drift": without_drift(experiment).runs != experiment.runs,
    }
    present |= {cause: bool(removal) for cause, removal in _of_method(experiment).items()}
    return tuple(cause for cause, is_present in present.items() if is_present)


def without(experiment: Experiment, causes: Collection[str]) -> Experiment:
    """Return the experiment with these causes taken away."""
    removals = {**_TAKE_AWAY, **_of_method(experiment)}
    if "shape" in causes:
        experiment = as_nominal(experiment)
    experiment = with_placed_sensors(experiment)
    for cause, take_away in removals.items():
        if cause in causes and take_away:
            experiment = take_away(experiment)
    return experiment


def without_drift(experiment: Experiment) -> Experiment:
    """Remove any drift, and the heat in the sample that an experimenter would not count.

    That is all heat in a needle's sample, and in any other cell that has a heater besides.
    """
    cell, stages = experiment.cell, [stage for run in experiment.runs for stage in run.stages]
    if isinstance(cell, Needle):
        samples = {cell.layers[-1].name}
    else:
        samples = {part.name for part in cell.parts() if part.material == experiment.sample}
        samples -= {cell.layers[0].name} if cell.layers and cell.kind != "plate" else set()
        heated = {name for stage in stages for name in stage.controlled}
        heated |= {name for s in stages for name, one in s.power.items() if not one.signal.is_zero}
        samples = samples if heated - samples else set()
    unheated = edits.with_powers(experiment, lambda name, one: None if name in samples else one)
    return changed(unheated, runs=tuple(changed(run, drift=None) for run in unheated.runs))


def without_contact(experiment: Experiment) -> Experiment:
    """Set every contact resistance to zero, at held faces too."""
    cell = experiment.cell
    perfect = edits.with_boundaries(
        experiment,
        lambda laws: {face: changed(law, contact_resistance=None) for face, law in laws.items()},
    )
    if isinstance(cell, MeshCell):
        return edits.with_cell(perfect, contacts=())
    return changed(perfect, cell=cell.with_pieces(contact_resistance=None))


def without_inclusions(experiment: Experiment, names: Collection[str]) -> Experiment:
    """Remove some inclusions, and any power in them."""
    kept = tuple(one for one in experiment.cell.inclusions if one.name not in names)
    return edits.with_cell(edits.without_heaters(experiment, names), inclusions=kept)


def without_unseen_inclusions(experiment: Experiment) -> Experiment:
    """Remove a needle cell's inclusions if they change no reading, which may make it round.

    That is so if all is of the sample and in perfect contact, every sensor is a point, and the only
    heat is in layers that they keep clear of.
    """
    cell = experiment.cell
    if not isinstance(cell, Needle) or not cell.inclusions or experiment.strata:
        return experiment
    inner = cell.layers[:-1]
    reach = max((one.radius or math.inf for one in inner), default=0.0)

    def is_clear(solid: Free) -> bool:
        gaps = (max(abs(solid.centre[k]) - solid.half_extent[k], 0.0) for k in range(2))
        return math.hypot(*gaps) > reach

    is_unseen = (
        cell.made_of(experiment.sample) == cell
        and all(sensor.at for sensor in experiment.sensors.values())
        and _heaters(experiment) <= {one.name for one in inner}
        and all(is_clear(one.solid()) for one in cell.inclusions)
    )
    return edits.with_cell(experiment, inclusions=()) if is_unseen else experiment


def _of_method(experiment: Experiment) -> edits.Removals:
    """Return the causes that a case's method adds, redefines or drops."""
    method = getattr(experiment, "method", None)
    return method.removals(experiment) if method else {}


def _heaters(experiment: Experiment) -> set[str]:
    return {name for run in experiment.runs for stage in run.stages for name in stage.heaters}


def _idle_inclusions(experiment: Experiment) -> set[str]:
    """Return the inclusions that are not heated, not read, and hold no point sensor."""
    heated = _heaters(experiment)
    read = {sensor.part for sensor in experiment.sensors.values()}
    placed = with_placed_sensors(experiment) if experiment.cell.inclusions else experiment
    points = [sensor.at for sensor in placed.sensors.values() if sensor.at]
    return {
        one.name
        for one in experiment.cell.inclusions
        if one.name not in heated | read
        and all(distance(one.solid(), point) > 0 for point in points)
    }


def _without_probe(experiment: Experiment) -> Experiment:
    """Give the needle, and the inclusions that heat or sense, the sample's properties."""
    cell, sample, idle = experiment.cell, experiment.sample, _idle_inclusions(experiment)
    kept = cell.fillings() if isinstance(cell, Needle) else set()
    layers = tuple(
        one if one.name in kept else changed(one, material=sample) for one in cell.layers
    )
    inclusions = tuple(
        one if one.name in idle else changed(one, material=sample) for one in cell.inclusions
    )
    return edits.with_cell(experiment, layers=layers, inclusions=inclusions)


def _without_filling(experiment: Experiment) -> Experiment:
    cell, sample = experiment.cell, experiment.sample
    assert isinstance(cell, Needle)
    layers = (
        changed(one, material=sample) if one.name in cell.fillings() else one for one in cell.layers
    )
    return edits.with_cell(experiment, layers=tuple(layers))


def _rounded(experiment: Experiment) -> Experiment:
    return edits.with_sensors(
        changed(experiment, cell=experiment.cell.rounded()),
        lambda one: (
            changed(one, radius=one.width / math.sqrt(math.pi), width=None) if one.width else one
        ),
    )


def _without_anisotropy(experiment: Experiment) -> Experiment:
    true = true_properties(experiment)
    capacity = look_up(experiment, experiment.sample).capacity_curve or true.heat_capacity
    isotropic = Material.model_construct(conductivity=true.conductivity, heat_capacity=capacity)
    return changed(
        experiment, materials=FrozenDict({**experiment.materials, experiment.sample: isotropic})
    )


# In this order: what is left of the inclusions and strata decides how a cell is made endless.
# A method's own causes come after these, unless they have one of these names.
_TAKE_AWAY: edits.Removals = {
    "as_built": None,  # a `Variant` leaves out [actual] itself
    "drift": without_drift,
    "lag": lambda one: edits.with_sensors(one, lambda own: changed(own, time_constant=None)),
    "contact": without_contact,
    "inclusions": lambda experiment: without_inclusions(experiment, _idle_inclusions(experiment)),
    "strata": lambda experiment: changed(experiment, strata=()),
    "anisotropy": _without_anisotropy,
    "nonlinearity": linearised,
    "probe": _without_probe,
    "filling": _without_filling,
    "asymmetry": _rounded,
    "finite_length": endless.without_finite_length,
    "edge_loss": endless.without_edge_loss,
    "sample_wall": endless.without_sample_wall,
}
