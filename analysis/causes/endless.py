"""Taking a cell's ends, edge or wall away.

A layered cell becomes infinite exactly, by insulating it. One with an inclusion cannot, so its
faces move out of the heat's reach instead.
"""

import math

from heatcell.analysis.causes import edits
from heatcell.cells import units
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import clock_time
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.kinds.inclusions import Inclusion, RodInclusion
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.lowering.experiment import assembly_of
from heatcell.cells.lowering.powers import power_density
from heatcell.cells.problem.blocks import lay_out
from heatcell.cells.problem.layered_solids import Prism
from heatcell.cells.tables import changed

# At 8 diffusion lengths, a change at a face has fallen to erfc(4) = 2e-8 of itself. An insulated
# face only reflects, so half as far will do for it.
_OUT_OF_REACH = 8.0


def without_finite_length(experiment: Experiment) -> Experiment:
    """Make the cell, and any rods along its axis, endless at the same power per length."""
    cell, length = experiment.cell, experiment.cell.heated_length()
    assert length is not None
    along = {one.name for one in cell.inclusions if _runs_along(one, length)}
    compact = [one for one in cell.inclusions if one.name not in along]

    def rescaled(name: str, power: History) -> History:
        stays = any(one.name == name for one in compact)
        if power.dimension == units.POWER and not stays:
            return power.scaled(1 / length, units.POWER_PER_LENGTH)
        if power.dimension == units.POWER_PER_LENGTH and stays:
            return power.scaled(length, units.POWER)
        return power

    endless = edits.insulated(edits.with_powers(experiment, rescaled), "top", "bottom")
    heights = [abs(one.solid().centre[2]) + one.solid().half_extent[2] for one in compact]
    heights += [abs(z) for bed in experiment.strata for z in (bed.bottom, bed.top) if z is not None]
    if heights:
        heights += [abs(sensor.at[2]) for sensor in experiment.sensors.values() if sensor.at]
        reach = _reach(experiment, experiment.sample, cell.strata()[-1].end) / 2
        half = max(max(heights) + reach, length / 2)
        endless = edits.with_sensors(
            endless, lambda one: _keeping_extent(one, experiment, length=length)
        )
    else:  # the same at every z; if it is asked for in 3-D, a thin slice has the fewest cells
        radii = [one.radius for one in cell.inclusions if isinstance(one, RodInclusion)]
        half = min(radii, default=length / 2)
        endless = edits.with_sensors(
            endless, lambda one: changed(one, at=one.at and (*one.at[:2], 0.0), length=None)
        )

    def through(one: Inclusion) -> Inclusion:
        assert isinstance(one, RodInclusion)
        return changed(one, start=(*one.start[:2], -half), end=(*one.end[:2], half))

    inclusions = tuple(through(one) if one.name in along else one for one in cell.inclusions)
    return changed(
        endless, cell=changed(cell, length=2 * half, inclusions=inclusions).without_edges()
    )


def without_edge_loss(experiment: Experiment) -> Experiment:
    """Make the stack infinitely wide: its metering section, at the same power per area."""
    cell, assembly = experiment.cell, assembly_of(experiment)
    layers = {part.name for part in cell.parts()}

    def metered(name: str, power: History) -> History:
        return power_density(name, power, name, cell, assembly) if name in layers else power

    def renamed(sensor: Sensor) -> Sensor:
        layer, flux = (name and cell.nominal_name(name) for name in (sensor.layer, sensor.flux))
        return changed(sensor, layer=layer, flux=flux)

    outer = {name for name in layers if cell.nominal_name(name) != name}
    wide = edits.with_powers(edits.without_heaters(experiment, outer), metered)
    wide = edits.insulated(edits.evenly_lit(wide), "side")
    wide = edits.with_sensors(changed(wide, cell=cell.without_edges()), renamed)
    if not cell.inclusions:
        return edits.with_sensors(
            wide,
            lambda one: changed(one, at=one.at and (0.0, 0.0, one.at[2]), radius=None, width=None),
        )
    layout = lay_out(assembly)
    wall, thickness = layout.outlines[-1], layout.levels[-1] - layout.levels[0]
    # Metal layers carry heat far beyond the sample's reach, so double the radius at the least.
    radius = wall.farthest + max(
        _reach(experiment, experiment.sample, thickness) / 2, wall.farthest
    )
    solids = (assembly.bodies[assembly.index(layer.name)].solid for layer in cell.strata())
    metering = min(solid.outline.equal_area_radius for solid in solids if isinstance(solid, Prism))
    wide = edits.with_sensors(wide, lambda one: _keeping_extent(one, experiment, radius=metering))
    return edits.with_cell(wide, radius=radius, width=None)


def without_sample_wall(experiment: Experiment) -> Experiment:
    """Move the wall out of the heat's reach. Its shape cannot matter there, so make it round."""
    cell = experiment.cell
    assert isinstance(cell, Needle)
    radii = [math.hypot(*sensor.at[:2]) for sensor in experiment.sensors.values() if sensor.at]
    radii += [math.hypot(*one.solid().centre[:2]) for one in cell.inclusions]
    inside = max(cell.strata()[-1].start, *radii, 0.0)
    materials = {experiment.sample, *(bed.material for bed in experiment.strata)}
    radius = inside + max(
        _reach(experiment, name, 10 * max(cell.height, inside)) for name in materials
    )
    if cell.wall().nearest >= radius:
        return experiment
    layers = (*cell.layers[:-1], changed(cell.layers[-1], radius=radius, width=None))
    return edits.with_cell(experiment, layers=layers, offset=(0.0, 0.0))


def _reach(experiment: Experiment, material: str, size: float) -> float:
    """Return the distance beyond which a material does not feel the heat of any run.

    In a steady stage the heat gets everywhere, and the distance is at least ten times `size`.
    """
    properties = look_up(experiment, material)
    diffusivity = max(properties.isotropic(axial).diffusivity for axial in (False, True))
    reach = _OUT_OF_REACH * math.sqrt(diffusivity * max(map(clock_time, experiment.runs)))
    is_steady = any(stage.duration == math.inf for run in experiment.runs for stage in run.stages)
    return max(reach, 10 * size) if is_steady else reach


def _runs_along(inclusion: Inclusion, length: float) -> bool:
    """Return whether it is a rod along z, through the middle, of half the length or more."""
    if not isinstance(inclusion, RodInclusion) or inclusion.start[:2] != inclusion.end[:2]:
        return False
    return inclusion.start[2] * inclusion.end[2] < 0 and inclusion.solid().length >= length / 2


def _keeping_extent(sensor: Sensor, experiment: Experiment, **extent: float) -> Sensor:
    """Return a sensor that still averages over the same part of a layer after that has grown."""
    is_mean = sensor.part or sensor.face in (("top", "bottom") if "radius" in extent else ("side",))
    if (
        not is_mean
        or sensor.width
        or any(one.name == sensor.part for one in experiment.cell.inclusions)
    ):
        return sensor
    return changed(sensor, **{key: getattr(sensor, key) or value for key, value in extent.items()})
