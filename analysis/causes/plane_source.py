"""Taking away what makes a real plane source differ from bare rings in an endless sample."""

import math
from functools import partial

from heatcell.analysis.causes import edits
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.case.runs import clock_time
from heatcell.cells.kinds.base import outline_of
from heatcell.cells.kinds.inclusions import Bed
from heatcell.cells.kinds.plate import Plate, PlateLayer
from heatcell.cells.problem.layered_solids import Point
from heatcell.cells.tables import Table, changed

# Diffusion lengths. What a face sends back from there has fallen to about e⁻⁹ of itself.
_OUT_OF_REACH = 3.0


def removals(experiment: Experiment, is_slab: bool, is_anisotropic: bool) -> edits.Removals:
    cell = experiment.cell
    if not isinstance(cell, Plate) or not _pieces(experiment):
        return {}
    has_leads = any(layer.spiral and layer.spiral.lead_width for layer in cell.layers)
    unlisted = ["edge_loss", *["anisotropy"] * is_anisotropic]
    return {
        **dict.fromkeys(unlisted),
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
    layers, sample, own = _layers(experiment), experiment.sample, _pieces(experiment)

    def of_sample(layer: PlateLayer) -> PlateLayer:
        if _is_held(layer, experiment):
            return layer
        rings = tuple(changed(ring, material=sample) for ring in layer.rings)
        spiral = layer.spiral and changed(
            layer.spiral, material=sample, lead_material=layer.spiral.metal_of_leads
        )
        return changed(layer, material=sample, rings=rings, spiral=spiral)

    between = (of_sample(one) if own[0] <= k <= own[-1] else one for k, one in enumerate(layers))
    return edits.with_cell(experiment, layers=tuple(between))


def without_sample_size(experiment: Experiment, is_slab: bool) -> Experiment:
    """Move the sample's faces out of the heat's reach. A slab keeps its backs, insulated."""
    experiment = _without_holders(experiment)
    cell, layers, own = experiment.cell, list(_layers(experiment)), _pieces(experiment)
    assert isinstance(cell, Plate)
    sample, time = look_up(experiment, experiment.sample), max(map(clock_time, experiment.runs))
    across, along = (
        _OUT_OF_REACH * math.sqrt(sample.isotropic(axial).diffusivity * time)
        for axial in (False, True)
    )
    radii = [outline_of(ring, "").farthest for one in layers for ring in one.rings]
    radii += [one.spiral.outer_radius for one in layers if one.spiral]
    wall = outline_of(cell, "cell")
    if any(one.spiral and one.spiral.lead_width for one in layers):
        across *= 2  # leads carry the heat further
    radius = max(radii, default=0.0) + across
    ends = layers[own[0]], layers[own[-1]]  # a spiral has half of its own layer on either side
    thinnest = min(one.thickness / (2 if one.spiral else 1) for one in ends)
    growth = 0.0 if is_slab else max(along - thinnest, 0.0)
    # A steady stage needs some face to keep its law.
    is_timed = all(stage.duration < math.inf for run in experiment.runs for stage in run.stages)
    faces = [*["top", "bottom"] * (is_timed or is_slab), *["side"] * is_timed]
    if not is_slab and not growth and wall.nearest >= radius:
        # Heat from a face has only one way to go, and so may still arrive.
        return edits.insulated(experiment, *faces)

    layers = layers[own[0] : own[-1] + 1]
    layers[0] = changed(layers[0], thickness=layers[0].thickness + growth)
    layers[-1] = changed(
        layers[-1], thickness=layers[-1].thickness + growth, contact_resistance=None
    )
    is_wide = wall.nearest >= radius or not radii
    size = {} if is_wide else {"width": 2 * radius} if wall.square else {"radius": radius}
    below, above = cell.layers[: own[0]], cell.layers[own[-1] + 1 :]
    shift = (sum(one.thickness for one in above) - sum(one.thickness for one in below)) / 2
    larger = _moved(experiment, shift, layers=tuple(layers), rim=None, **size)
    return edits.insulated(larger, *faces)


def _pieces(experiment: Experiment) -> list[int]:
    """Return the indices of the sample's layers."""
    return [
        index
        for index, one in enumerate(_layers(experiment))
        if one.material == experiment.sample or _is_held(one, experiment)
    ]


def _is_held(layer: PlateLayer, experiment: Experiment) -> bool:
    """Return whether a layer is a piece of the sample in a holder, and so no part of the sensor."""
    heaters = {name for run in experiment.runs for stage in run.stages for name in stage.heaters}
    return layer.held(lambda name: name == experiment.sample, heaters) is not None


def _without_holders(experiment: Experiment) -> Experiment:
    """Let the sample fill the place of whatever surrounds its pieces."""
    layers = (
        edits.all_of(one, experiment.sample) if _is_held(one, experiment) else one
        for one in _layers(experiment)
    )
    return edits.with_cell(experiment, layers=tuple(layers))


def _moved(experiment: Experiment, shift: float, **of_cell: object) -> Experiment:
    """Change the cell, whose centre is the origin, and raise all that is placed by its z."""

    def raised(point: Point) -> Point:
        return point[0], point[1], point[2] + shift

    def moved[T: Table](table: T) -> T:
        places = {key: getattr(table, key, None) for key in ("at", "centre", "start", "end")}
        return changed(table, **{key: raised(one) for key, one in places.items() if one})

    def moved_bed(bed: Bed) -> Bed:
        levels = {"bottom": bed.bottom, "top": bed.top}
        return changed(bed, **{key: z + shift for key, z in levels.items() if z is not None})

    inclusions = tuple(map(moved, experiment.cell.inclusions))
    experiment = changed(experiment, strata=tuple(map(moved_bed, experiment.strata)))
    return edits.with_sensors(edits.with_cell(experiment, inclusions=inclusions, **of_cell), moved)


def _layers(experiment: Experiment) -> tuple[PlateLayer, ...]:
    assert isinstance(experiment.cell, Plate)
    return experiment.cell.layers
