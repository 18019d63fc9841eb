"""The causes of bias. Each is a function that takes its cause away from an experiment."""

from collections.abc import Callable, Collection

from heatcell.analysis.causes import edits, endless
from heatcell.cells.case.experiment import Experiment, look_up, true_properties
from heatcell.cells.case.nominal import as_nominal
from heatcell.cells.case.nonlinear import linearised, nonlinear_keys
from heatcell.cells.kinds.mesh import MeshCell
from heatcell.cells.materials.material import Material
from heatcell.cells.problem.free_solids import distance
from heatcell.cells.tables import FrozenDict, changed


def causes_of(experiment: Experiment) -> tuple[str, ...]:
    """Return the causes that an experiment's budget lists."""
    cell = experiment.cell
    present = {
        "asymmetry": cell.rounded() != cell,
        "inclusions": bool(_idle_inclusions(experiment)),
        "strata": bool(experiment.strata),
        "anisotropy": look_up(experiment, experiment.sample).axial_conductivity is not None,
        "nonlinearity": any(nonlinear_keys(experiment)),
    }
    return (*cell.causes, *(cause for cause, is_present in present.items() if is_present))


def without(experiment: Experiment, causes: Collection[str]) -> Experiment:
    """Return the experiment with these causes taken away."""
    for cause, take_away in _TAKE_AWAY.items():
        if cause in causes:
            experiment = take_away(experiment)
    return experiment


def without_contact(experiment: Experiment) -> Experiment:
    """Set every contact resistance to zero, at held faces too."""
    cell = experiment.cell
    perfect = edits.with_boundaries(
        experiment,
        lambda laws: {face: changed(law, contact_resistance=None) for face, law in laws.items()},
    )
    if isinstance(cell, MeshCell):
        return edits.with_cell(perfect, contacts=())
    layers = tuple(changed(layer, contact_resistance=None) for layer in cell.layers)
    inclusions = tuple(changed(one, contact_resistance=None) for one in cell.inclusions)
    return edits.with_cell(perfect, layers=layers, inclusions=inclusions)


def without_inclusions(experiment: Experiment, names: Collection[str]) -> Experiment:
    """Remove some inclusions, and any power in them."""
    kept = tuple(one for one in experiment.cell.inclusions if one.name not in names)
    unpowered = edits.with_powers(experiment, lambda name, power: None if name in names else power)
    return edits.with_cell(unpowered, inclusions=kept)


def _idle_inclusions(experiment: Experiment) -> set[str]:
    """Return the inclusions that are not heated, not read, and hold no point sensor."""
    heated = {name for run in experiment.runs for stage in run.stages for name in stage.power}
    read = {sensor.layer for sensor in experiment.sensors.values()}
    points = [sensor.at for sensor in experiment.sensors.values() if sensor.at]
    return {
        one.name
        for one in experiment.cell.inclusions
        if one.name not in heated | read
        and all(distance(one.solid(), point) > 0 for point in points)
    }


def _without_probe(experiment: Experiment) -> Experiment:
    """Give the needle, and the inclusions that heat or sense, the sample's properties."""
    cell, sample, idle = experiment.cell, experiment.sample, _idle_inclusions(experiment)
    layers = tuple(changed(layer, material=sample) for layer in cell.layers)
    inclusions = tuple(
        one if one.name in idle else changed(one, material=sample) for one in cell.inclusions
    )
    return edits.with_cell(experiment, layers=layers, inclusions=inclusions)


def _without_anisotropy(experiment: Experiment) -> Experiment:
    true = true_properties(experiment)
    capacity = look_up(experiment, experiment.sample).capacity_curve or true.heat_capacity
    isotropic = Material.model_construct(conductivity=true.conductivity, heat_capacity=capacity)
    return changed(
        experiment, materials=FrozenDict({**experiment.materials, experiment.sample: isotropic})
    )


# In this order: what is left of the inclusions and strata decides how a cell is made endless.
_TAKE_AWAY: dict[str, Callable[[Experiment], Experiment]] = {
    "shape": as_nominal,
    "contact": without_contact,
    "inclusions": lambda experiment: without_inclusions(experiment, _idle_inclusions(experiment)),
    "strata": lambda experiment: changed(experiment, strata=()),
    "anisotropy": _without_anisotropy,
    "nonlinearity": linearised,
    "probe": _without_probe,
    "asymmetry": lambda experiment: changed(experiment, cell=experiment.cell.rounded()),
    "finite_length": endless.without_finite_length,
    "edge_loss": endless.without_edge_loss,
    "sample_wall": endless.without_sample_wall,
}
