"""Plain plane sources, each given by its dimensionless groups.

The sample has 1 W/(m K) and 1 MJ/(m³ K). A run ends at at/r² = `fourier`, and the window is its
last nine tenths.
"""

import math

from heatcell.analysis.case import Case
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.tables import as_table
from heatcell.validation.solving import Table, layer, material, single_run

RADIUS, POWER = 1e-2, 0.1  # m and W
_UNFELT = 4.0  # diffusion lengths to the sample's faces
_BARE, _FILM, _METAL = 1e-4, 1e-2, 1.6e-3  # thicknesses, in radii


def bare(fourier: float, room: float = _UNFELT, rings: int | None = 16) -> Case:
    """Return heated rings, or a disc, that are made of the sample.

    Its insulated faces are `room` diffusion lengths √(at) away, both beyond the rings and above.
    """
    sensor = layer("sensor", "sample", thickness=_BARE * RADIUS)
    if rings is None:
        sensor["rings"] = [layer("heater", "sample", radius=RADIUS)]
    else:
        sensor["thickness"] = f"{_METAL * RADIUS} m"
        sensor["spiral"] = _spiral("sample", rings)
    return _between_pieces(sensor, {}, fourier, room)


def filmed(conductance: float, capacity: float) -> Case:
    """Return 16 metal rings in a film of thickness d = r/100, read until at/r² = 0.5.

    `conductance` is the film's λd over the sample's λr, and `capacity` is the ratio of their heat
    capacities. The metal is to the film as nickel is to polyimide.
    """
    film = conductance / _FILM, 1e6 * capacity
    materials = {"film": material(*film), "metal": material(750 * film[0], 2.5 * film[1])}
    sensor = layer("sensor", "film", thickness=_FILM * RADIUS) | {"spiral": _spiral("metal", 16)}
    return _between_pieces(sensor, materials, 0.5, 2 * _UNFELT)


def _spiral(metal: str, rings: int) -> Table:
    return layer("heater", metal, radius=RADIUS, thickness=_METAL * RADIUS) | {"rings": rings}


def _between_pieces(sensor: Table, materials: Table, fourier: float, room: float) -> Case:
    time, reach = 1e6 * fourier * RADIUS**2, room * math.sqrt(fourier) * RADIUS
    lower, upper = (layer(name, "sample", thickness=reach) for name in ("lower", "upper"))
    case = single_run(
        {"kind": "plate", "layers": [lower, sensor, upper], "radius": f"{RADIUS + reach} m"},
        {"sample": material(1.0, 1e6), **materials},
        {"main": {"layer": "heater"}},
        "300 K",
        {},
        [{"duration": f"{time} s", "power": {"heater": f"{POWER} W"}}],
        f"{time / 200} s",
    )
    method = {"name": "plane-source", "sensor": "main", "window": [f"{time / 10} s", f"{time} s"]}
    method |= {} if "spiral" in sensor else {"radius": f"{RADIUS} m"}
    return Case(**with_overrides(as_table(case), {"method": method}))
