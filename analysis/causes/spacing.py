"""A second needle that is not where the method is told that it is."""

import math

from heatcell.analysis.causes import edits
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.problem.free_solids import distance as distance_to
from heatcell.cells.tables import FrozenDict, changed


def at_distance(name: str, distance: float | None, experiment: Experiment) -> edits.Removals:
    """Return `as_built` as a cause, if a sensor in the sample is not at a stated distance."""
    sensor, cell = experiment.sensors[name], experiment.cell
    holders = {
        one.name: one.solid()
        for one in cell.inclusions
        if one.name == sensor.layer or (sensor.at and distance_to(one.solid(), sensor.at) <= 0)
    }
    point = sensor.at or next((solid.centre for solid in holders.values()), None)
    if not (distance and point and isinstance(cell, Needle)):
        return {}
    radius = math.hypot(*point[:2])
    if radius <= cell.strata()[-1].start or math.isclose(radius, distance, rel_tol=1e-9):
        return {}

    def moved(place: tuple[float, float, float]) -> tuple[float, float, float]:
        x, y = (
            u + (distance / radius - 1) * own for u, own in zip(place[:2], point[:2], strict=True)
        )
        return x, y, place[2]

    def removal(present: Experiment) -> Experiment:
        inclusions = (
            changed(one, **{key: moved(at) for key, at in one if key in ("start", "end", "centre")})
            if one.name in holders
            else one
            for one in present.cell.inclusions
        )
        own = changed(sensor, at=sensor.at and moved(sensor.at))
        placed = changed(present, sensors=FrozenDict({**present.sensors, name: own}))
        return edits.with_cell(placed, inclusions=tuple(inclusions))

    return {"as_built": removal}
