"""Taking away what makes a real plane source differ from bare rings in an endless sample."""

import math
from functools import partial

from heatcell.analysis.causes import edits
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.case.runs import clock_time
from heatcell.cells.kinds.base import outline_of
from heatcell.cells.kinds.plate import Plate, PlateLayer
from heatcell.cells.tables import changed

# Diffusion lengths. What a face sends back from there has fallen to about e⁻⁹ of itself.
_OUT_OF_REACH = 3.0
_FACES = "top", "bottom", "side"


def removals(experiment: Experiment, is_slab: bool) -> edits.Removals:
    cell = experiment.cell
    if not isinstance(cell, Plate):
        return {}
    has_leads = any(layer.spiral and layer.spiral.lead_width for layer in cell.layers)
    return {
        "edge_loss": None,
        "leads": without_leads if has_leads else None,
        "sample_size": partial(without_sample_size, is_slab=is_slab),
        "sensor": without_sensor,
    }


def without_leads(experiment: Experiment) -> Experiment:
    layers = (
        changed(one, spiral=one.spiral and changed(one.spiral, lead_width=None))
        for one in _layers(experiment)
    )
    return edits.with_cell(experiment, layers=tuple(layers))


def without_sensor(experiment: Experiment) -> Experiment:
    """Give all that lies between the two pieces the sample's properties, but for the leads."""
    layers, sample = _layers(experiment), experiment.sample
    own = [index for index, one in enumerate(layers) if one.material == sample]

    def of_sample(layer: PlateLayer) -> PlateLayer:
        rings = tuple(changed(ring, material=sample) for ring in layer.rings)
        spiral = layer.spiral and changed(
            layer.spiral, material=sample, lead_material=layer.spiral.metal_of_leads
        )
        return changed(layer, material=sample, rings=rings, spiral=spiral)

    between = (of_sample(one) if own[0] <= k <= own[-1] else one for k, one in enumerate(layers))
    return edits.with_cell(experiment, layers=tuple(between))


def without_sample_size(experiment: Experiment, is_slab: bool) -> Experiment:
    """Move the sample's faces out of the heat's reach. A slab keeps its backs, insulated."""
    cell, layers = experiment.cell, list(_layers(experiment))
    assert isinstance(cell, Plate)
    own = [index for index, one in enumerate(layers) if one.material == experiment.sample]
    sample, time = look_up(experiment, experiment.sample), max(map(clock_time, experiment.runs))
    across, along = (
        _OUT_OF_REACH * math.sqrt(sample.isotropic(axial).diffusivity * time)
        for axial in (False, True)
    )
    parts = [part for one in layers for part in (*one.rings, one.spiral) if part]
    radii = [outline_of(ring, "").farthest for one in layers for ring in one.rings]
    radii += [one.spiral.outer_radius for one in layers if one.spiral]
    wall = outline_of(cell, "cell")
    if any(one.spiral and one.spiral.lead_width for one in layers):
        across *= 2  # leads carry the heat further
    radius = max(radii, default=0.0) + across
    ends = layers[own[0]], layers[own[-1]]  # a spiral has half of its own layer on either side
    thinnest = min(one.thickness / (2 if one.spiral else 1) for one in ends)
    growth = 0.0 if is_slab else max(along - thinnest, 0.0)
    if not is_slab and not growth and wall.nearest >= radius:
        # Heat from a face has only one way to go, and so may still arrive.
        return edits.insulated(experiment, *_FACES)

    layers = layers[own[0] : own[-1] + 1]
    layers[0] = changed(layers[0], thickness=layers[0].thickness + growth)
    layers[-1] = changed(
        layers[-1], thickness=layers[-1].thickness + growth, contact_resistance=None
    )
    is_wide = wall.nearest >= radius or not parts
    size = {} if is_wide else {"width": 2 * radius} if wall.square else {"radius": radius}
    larger = edits.with_cell(experiment, layers=tuple(layers), rim=None, **size)
    shift = sum(one.thickness for one in cell.layers[own[-1] + 1 :]) - sum(
        one.thickness for one in cell.layers[: own[0]]
    )
    moved = edits.with_sensors(
        larger, lambda one: changed(one, at=one.at and (*one.at[:2], one.at[2] + shift / 2))
    )
    return edits.insulated(moved, *_FACES)


def _layers(experiment: Experiment) -> tuple[PlateLayer, ...]:
    assert isinstance(experiment.cell, Plate)
    return experiment.cell.layers
