"""Plain guarded plates, heat-flow meters and cut bars, each given by its dimensionless groups.

The sample has 1 W/(m K). The hot side is 10 K above the cold one.
"""

from heatcell.analysis.case import Case
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.tables import as_table
from heatcell.validation.solving import Table, layer, material, single_run

_COLD, _HOT = 300.0, 310.0
_PLATE = 1e5  # W/(m K), for which a plate has one temperature


def guarded_plate(
    meter: float, outer: float, biot: float, room: float, is_square: bool = False, gap: float = 1e-3
) -> Case:
    """Return a balanced plate with two specimens 10 mm thick. For the groups, see `edge_loss`.

    The gap's width is a fraction of the meter's radius.
    """
    key, unit = ("width", 2e-2) if is_square else ("radius", 1e-2)
    rings = [
        layer("meter", "plate", **{key: unit * meter * (1 - gap / 2)}),
        layer("gap", "sample", **{key: unit * meter * (1 + gap / 2)}),
    ]
    layers = [
        layer("lower", "sample", thickness=1e-2),
        layer("guard", "plate", thickness=2e-3) | {"rings": rings},
        layer("upper", "sample", thickness=1e-2),
    ]
    power = {
        "meter": {"control": "hot", "setpoint": f"{_HOT} K"},
        "guard": {"control": "balance", "setpoint": "0 W/m^2"},
    }
    sensors = {"hot": {"layer": "meter"}, "balance": {"flux": "gap", "direction": "outwards"}}
    faces = {"outer": {"temperature": f"{_COLD} K"}, "side": _edge(biot, 1e-2, room)}
    cell = {"kind": "plate", "layers": layers, key: f"{unit * outer} m"}
    method = {"name": "guarded-plate", "sensor": "hot", "meter": "meter", "gap": "gap"}
    return _steady(cell, sensors, faces, power, _PLATE, method)


def heat_flow_meter(meter: float, outer: float, biot: float, room: float) -> Case:
    """Return a specimen 10 mm thick on an ideal transducer at its hot side, likewise."""
    layers = [layer("specimen", "sample", thickness=1e-2), layer("meter", "plate", thickness=1e-5)]
    middle = {"radius": f"{1e-2 * meter} m"}
    sensors = {"flux": {"flux": "meter"}, "hot": {"face": "top"}, "cold": {"face": "bottom"}}
    cell = {"kind": "plate", "layers": layers, "radius": f"{1e-2 * outer} m"}
    method = {"name": "heat-flow-meter", "sensor": "flux", "hot": "hot", "cold": "cold"}
    sensors = {name: one | middle for name, one in sensors.items()}
    return _steady(cell, sensors, _held(_edge(biot, 1e-2, room)), {}, 10.0, method)


def cut_bar(loss: float, resistance: float) -> Case:
    """Return a specimen between bars of 20 W/(m K), twice as long as wide, in cold air.

    `loss` is (mℓ)² = 2hℓ²/(λr) of a bar, and `resistance` the specimen's over a bar's.
    """
    length, radius, conductivity = 4e-2, 1e-2, 20.0
    layers = [
        layer("cold", "plate", thickness=length),
        layer("specimen", "sample", thickness=resistance * length / conductivity),
        layer("hot", "plate", thickness=length),
    ]
    sensors = {
        f"{bar}{k}": {"at": ["0 m", "0 m", f"{sign * depth * length} m"], "from": f"{bar}.{face}"}
        for bar, face, sign in (("hot", "bottom", 1), ("cold", "top", -1))
        for k, depth in enumerate((0.125, 0.5, 0.875))
    }
    side = {
        "h": f"{loss * conductivity * radius / (2 * length**2)} W/(m^2 K)",
        "ambient": f"{_COLD} K",
    }
    cell = {"kind": "plate", "layers": layers, "radius": f"{radius} m"}
    bars = {bar: [name for name in sensors if name.startswith(bar)] for bar in ("hot", "cold")}
    return _steady(cell, sensors, _held(side), {}, conductivity, {"name": "cut-bar", **bars})


def _edge(biot: float, thickness: float, room: float) -> Table:
    ambient = (_HOT + _COLD) / 2 - room * (_HOT - _COLD) / 2
    return {"h": f"{biot / thickness} W/(m^2 K)", "ambient": f"{ambient} K"}


def _held(side: Table) -> Table:
    return {
        "top": {"temperature": f"{_HOT} K"},
        "bottom": {"temperature": f"{_COLD} K"},
        "side": side,
    }


def _steady(
    cell: Table, sensors: Table, faces: Table, power: Table, conductivity: float, method: Table
) -> Case:
    materials = {"sample": material(1.0, 1e6), "plate": material(conductivity, 1e6)}
    stages = [{"duration": "steady", "power": power}]
    case = single_run(cell, materials, sensors, f"{_COLD} K", faces, stages)
    return Case(**with_overrides(as_table(case), {"method": method}))
