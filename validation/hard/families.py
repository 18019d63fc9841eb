"""Seeded cells of the kinds that laboratories have, as the tables of case files."""

import math
from collections.abc import Callable
from random import Random  # whose stream, unlike NumPy's, is the same in every version

from heatcell.validation.solving import Table, layer, material, point

type Family = Callable[[Random], Table]

_START = "300 K"
_RANGES = {  # of the conductivity, and of the heat capacity
    "metal": ((15, 400), (2e6, 4e6)),
    "steel": ((12, 20), (3.5e6, 4e6)),
    "resin": ((0.15, 1.5), (1.2e6, 3e6)),
    "solid": ((0.1, 6), (0.8e6, 3e6)),
    "foam": ((0.02, 0.1), (3e4, 3e5)),
    "air": ((0.024, 0.03), (1.1e3, 1.3e3)),
}


def needle(rng: Random) -> Table:
    """Return a heater in a steel tube with a buried tip, at times in a hole full of grease."""
    radius = _between(rng, 4e-4, 2e-3)
    length, materials = (
        radius * _between(rng, 25, 120),
        _materials(rng, sample="solid", core="resin", tube="steel", grease="resin"),
    )
    layers = [
        layer("core", "core", radius=radius * _between(rng, 0.5, 0.9)) | _contact(rng, 0.6),
        layer("tube", "tube", radius=radius) | _contact(rng, 0.5),
        layer("grease", "grease", radius=radius * (1 + _between(rng, 0.01, 0.4))),
        layer("sample", "sample", radius=radius * _between(rng, 10, 40)),
    ]
    if rng.random() < 0.7:
        del layers[2]
    height, duration = length * _between(rng, 1.2, 2), radius**2 * _between(rng, 3e7, 3e8)
    cell = {"kind": "needle", "length": f"{length} m", "height": f"{height} m", "layers": layers}
    cell["depth"] = f"{(height - length) * rng.choice((0, 0.4))} m"
    sensors = {"probe": point(0, 0, 0), "tube": {"layer": "tube"}}
    window = [f"{0.3 * duration} s", f"{0.95 * duration} s"]
    method = {"name": "line-source", "sensor": "probe", "window": window}
    run = _timed(duration, {"core": "3 W/m"}, {"top": _cooled(rng), "side": _cooled(rng)})
    return _case(materials, cell, sensors, run) | {"method": method}


def rimmed_plate(rng: Random) -> Table:
    """Return a sample between two metal plates, whose contacts end at a rim."""
    radius = _between(rng, 5e-3, 0.05)
    thickness = radius * _between(rng, 0.1, 1)
    layers = [
        layer("sink", "metal", thickness=radius * _between(rng, 0.05, 0.5)) | _contact(rng),
        layer("sample", "sample", thickness=thickness) | _contact(rng),
        layer("heater", "metal", thickness=radius * _between(rng, 0.05, 0.5)),
    ]
    rim = {"material": "rim", "thickness": f"{radius * _between(rng, 0.01, 0.5)} m"}
    cell = {"kind": "plate", "radius": f"{radius} m", "layers": layers}
    cell["rim"] = rim | _contact(rng, 0.15)  # type: ignore[assignment]
    materials = _materials(rng, sample="solid", metal="metal", rim=rng.choice(("resin", "foam")))
    sensors = {"heater": {"layer": "heater"}, "sample": {"layer": "sample"}}
    boundary = {"bottom": _sunk(rng), "side": _cooled(rng)}
    run = _either(rng, thickness, {"heater": "1e5 W/m^3"}, boundary)
    method = {"method": {"name": "steady", "sensor": "heater"}} if "interval" not in run else {}
    return _case(materials, cell, sensors, run) | method


def capped_cylinder(rng: Random) -> Table:
    """Return a sample between a heated core and a metal wall, whose contacts end at caps."""
    radius = _between(rng, 5e-3, 0.04)
    layers = [
        layer("core", "metal", radius=radius * _between(rng, 0.1, 0.7)) | _contact(rng),
        layer("sample", "sample", radius=radius) | _contact(rng),
        layer("wall", "metal", radius=radius * (1 + _between(rng, 0.01, 0.3))),
    ]
    caps = {"material": "caps", "thickness": f"{radius * _between(rng, 0.1, 1)} m"}
    cell = {"kind": "cylinder", "length": f"{radius * _between(rng, 2, 12)} m", "layers": layers}
    cell["caps"] = caps | _contact(rng, 0.15)  # type: ignore[assignment]
    materials = _materials(rng, sample="solid", metal="metal", caps=rng.choice(("resin", "foam")))
    sensors = {"core": {"layer": "core"}, "middle": point(0.85 * radius, 0, 0)}
    boundary = {"side": _sunk(rng), "top": _cooled(rng)}
    return _case(materials, cell, sensors, _either(rng, radius, {"core": "1e5 W/m^3"}, boundary))


def guard_ring(rng: Random) -> Table:
    """Return a meter and its guard at fixed powers, with a narrow gap, between two specimens."""
    radius = _between(rng, 0.05, 0.25)
    meter, thickness = radius * _between(rng, 0.35, 0.65), radius * _between(rng, 0.08, 0.4)
    rings = [
        layer("meter", "metal", radius=meter) | _contact(rng, 0.2),
        layer("gap", "gap", radius=meter * (1 + _between(rng, 0.01, 0.06))),
    ]
    contact = _contact(rng, 0.6)
    layers = [
        layer("lower", "sample", thickness=thickness) | contact,
        layer("guard", "metal", thickness=_between(rng, 2e-3, 0.012)) | contact | {"rings": rings},
        layer("upper", "sample", thickness=thickness),
    ]
    kinds = {"sample": rng.choice(("foam", "resin")), "gap": rng.choice(("air", "resin"))}
    power = {"meter": "80 W/m^2", "guard": f"{_between(rng, 75, 95)} W/m^2"}
    held = {"temperature": _START}
    run = _steady(power, {"top": held, "bottom": held, "side": _cooled(rng)})
    cell = {"kind": "plate", "radius": f"{radius} m", "layers": layers}
    sensors = {"meter": {"layer": "meter"}, "guard": {"layer": "guard"}}
    method = {"name": "guarded-plate", "sensor": "meter", "meter": "meter", "gap": "gap"}
    return _case(_materials(rng, **kinds, metal="metal"), cell, sensors, run) | {"method": method}


def cut_bar(rng: Random) -> Table:
    """Return three metal bars whose contacts end at insulation: the sharpest of corners."""
    radius = _between(rng, 5e-3, 0.025)
    bar = radius * _between(rng, 1.5, 4)
    layers = [
        layer("cold", "bars", thickness=bar) | _contact(rng, most=3e-4),
        layer("sample", "sample", thickness=radius * _between(rng, 0.5, 2))
        | _contact(rng, most=3e-4),
        layer("hot", "bars", thickness=bar),
    ]
    rim = {"material": "rim", "thickness": f"{radius * _between(rng, 0.3, 2)} m"}
    cell = {"kind": "plate", "radius": f"{radius} m", "layers": layers, "rim": rim}
    materials = _materials(rng, sample="metal", bars="metal", rim=rng.choice(("resin", "foam")))
    sensors = {name: {"layer": name} for name in ("hot", "sample")}
    boundary = {"top": {"temperature": "340 K"}, "bottom": {"temperature": _START}}
    return _case(materials, cell, sensors, _steady({}, boundary | {"side": _cooled(rng)}))


def inclusion(rng: Random) -> Table:
    """Return a stone or a void in a plate's sample, which at times cuts through a contact."""
    radius = _between(rng, 0.01, 0.04)
    thickness, plate = radius * _between(rng, 0.7, 1.5), radius * _between(rng, 0.4, 0.7)
    size = radius * _between(rng, 0.1, 0.25)
    height = (thickness - plate) / 2 - size * rng.choice((0.3, 1.2, 1.6))
    layers = [
        layer("sample", "sample", thickness=thickness) | _contact(rng),
        layer("heater", "metal", thickness=plate),
    ]
    stone = layer("stone", "stone", radius=size) | _contact(rng, 0.4)
    stone |= {"shape": "sphere", "centre": point(0, 0, height)["at"]}
    cell = {"kind": "plate", "radius": f"{radius} m", "layers": layers, "inclusions": [stone]}
    kinds = {"sample": "solid", "metal": "metal", "stone": rng.choice(("solid", "steel", "air"))}
    sensors = {name: {"layer": name} for name in ("heater", "stone")}
    boundary = {"bottom": _sunk(rng), "side": _cooled(rng)}
    run = _either(rng, thickness, {"heater": "1e5 W/m^3"}, boundary)
    return _case(_materials(rng, **kinds), cell, sensors, run)


def _between(rng: Random, low: float, high: float) -> float:
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def _materials(rng: Random, **kinds: str) -> Table:
    return {
        name: material(*(_between(rng, *ends) for ends in _RANGES[kind]))
        for name, kind in kinds.items()
    }


def _contact(rng: Random, chance: float = 0.85, most: float = 2e-3) -> Table:
    resistance = _between(rng, 1e-5, most)
    return {"contact_resistance": f"{resistance} m^2 K/W"} if rng.random() < chance else {}


def _cooled(rng: Random) -> Table:
    return {"h": f"{_between(rng, 3, 50)} W/(m^2 K)", "ambient": _START}


def _sunk(rng: Random) -> Table:
    bath = {"h": f"{_between(rng, 100, 5000)} W/(m^2 K)", "ambient": _START}
    return rng.choice((bath, {"temperature": _START}))


def _steady(power: Table, boundary: Table) -> Table:
    return {"boundary": boundary, "stages": [{"duration": "steady", "power": power}]}


def _timed(duration: float, power: Table, boundary: Table) -> Table:
    stages = [{"duration": f"{duration} s", "power": power}, {"duration": f"{duration / 2} s"}]
    return {"interval": f"{duration / 30} s", "boundary": boundary, "stages": stages}


def _either(rng: Random, length: float, power: Table, boundary: Table) -> Table:
    timed = _timed(length**2 * _between(rng, 2e5, 5e6), power, boundary)
    return rng.choice((timed, _steady(power, boundary)))


def _case(materials: Table, cell: Table, sensors: Table, run: Table) -> Table:
    runs = [{"name": "main", "initial_temperature": _START, **run}]
    return {"sample": "sample", "materials": materials, "cell": cell, "sensors": sensors} | {
        "runs": runs
    }
