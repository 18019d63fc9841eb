"""Seeded random cells, across the whole range of sizes and materials."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.problem.signals import Array
from heatcell.validation.exact.images import image_rise
from heatcell.validation.exact.laplace import layered_rise
from heatcell.validation.exact.products import product_rise
from heatcell.validation.solving import Table, layer, material, point, single_run

type _Random = np.random.Generator

_START, _AMBIENT = "300 K", "310 K"


@dataclass(frozen=True)
class RandomCell:
    """A case, the dimension to solve it in, and its exact solution."""

    case: Case
    dimension: int
    exact: Callable[[Experiment, Sequence[float]], Array]


def layered(seed: int, dimension: int = 1) -> RandomCell:
    """Return an endless plate, cylinder or sphere of up to five layers, from foam to copper."""
    rng = np.random.default_rng(seed)
    kind, count = ("plate", "cylinder", "sphere")[seed % 3], int(rng.integers(1, 6))
    sizes = _between(rng, 1e-4, 0.3) * np.array([_between(rng, 0.01, 1) for _ in range(count)])
    materials = [_material(rng) for _ in sizes]
    hollow = kind != "plate" and rng.random() < 0.3
    edges = np.cumsum([sizes.sum() * _between(rng, 0.05, 3) * hollow, *sizes])
    edges -= edges[-1] / 2 * (kind == "plate")
    duration = sum(d / math.sqrt(k / c) for d, (k, c) in zip(sizes, materials, strict=True)) ** 2
    duration *= _between(rng, 0.03, 3)
    resistance = float(sum(d / k for d, (k, _) in zip(sizes, materials, strict=True)))

    key, values = ("thickness", sizes) if kind == "plate" else ("radius", edges[1:])
    layers = [layer(f"l{i}", f"m{i}", **{key: x}) for i, x in enumerate(values)]
    for inner in layers[:-1]:
        if rng.random() < 0.6:
            inner["contact_resistance"] = f"{resistance * _between(rng, 1e-3, 1)} m^2 K/W"
    extent = f"{edges[-1] * _between(rng, 1, 10)} m"
    cell: Table = {"kind": kind, "layers": layers}
    cell |= {"plate": {"radius": extent}, "cylinder": {"length": extent}, "sphere": {}}[kind]
    cell |= {"inner_radius": f"{edges[0]} m"} if hollow else {}

    faces = {"plate": ["top", "bottom"], "cylinder": ["side"], "sphere": ["outer"]}[kind]
    faces += ["inner"] * hollow
    boundary = {face: _boundary(rng, resistance, duration) for face in faces}
    heater = int(rng.integers(count))
    power = {f"l{heater}": _history(rng, 10 / resistance / sizes[heater], "W/m^3", duration)}
    x = rng.uniform(edges[0], edges[-1])
    sensors = {
        "point": point(0, 0, x) if kind == "plate" else point(x, 0, 0),
        "mean": {"layer": f"l{rng.integers(count)}"},
    }
    return RandomCell(
        _case(rng, materials, cell, sensors, boundary, duration, power), dimension, layered_rise
    )


def needle(seed: int, endless: bool = False) -> Case:
    """Return a probe in a sample, from a 25 µm wire to a borehole and from foam to rock."""
    rng = np.random.default_rng(seed)
    radius, count = _between(rng, 12.5e-6, 0.08), int(rng.integers(1, 4))
    radii = radius * np.append(np.sort(rng.uniform(0.1, 0.95, count - 1)), 1)
    sample = _between(rng, 0.02, 7), _between(rng, 3e4, 4e6)
    materials = [sample, *((_between(rng, 0.2, 400), _between(rng, 1e6, 4e6)) for _ in radii)]
    depth = radius * _between(rng, 3, 100)  # that the heat reaches
    length, wall = max(depth * _between(rng, 1, 30), 10 * radius), depth * _between(rng, 1, 10)
    layers = [layer(f"l{i}", f"m{i + 1}", radius=r) for i, r in enumerate(radii)]
    for inner in layers:
        if rng.random() < 0.6:
            inner["contact_resistance"] = f"{radius / sample[0] * _between(rng, 0.01, 3)} m^2 K/W"
    layers.append(layer("sample", "m0", radius=wall))
    above, below = (
        0.0 if endless or rng.random() < 0.35 else wall * _between(rng, 0.1, 2) for _ in "ab"
    )
    cell = {"kind": "needle", "layers": layers, "length": f"{length} m", "depth": f"{above} m"}
    cell["height"] = f"{above + length + below} m"

    laws = (
        "insulated",
        {"temperature": _START},
        {"h": f"{sample[0] / depth} W/(m^2 K)", "ambient": _START},
    )
    boundary = {
        face: laws[rng.integers(3)] for face in (["side"] if endless else ["top", "bottom", "side"])
    }
    places = (
        {"layer": "l0"},
        point(0, 0, 0),
        point(rng.uniform(1.05 * radius, depth), 0, length * rng.uniform(-0.3, 0.3)),
    )
    duration, power = depth**2 * sample[1] / sample[0], {"l0": f"{10 * sample[0]} W/m"}
    case = _case(
        rng, materials, cell, {"probe": places[rng.integers(3)]}, boundary, duration, power
    )
    heating = case.runs[0].stages[0].duration
    method = {
        "name": "line-source",
        "sensor": "probe",
        "window": [f"{heating / 4} s", f"{heating} s"],
    }
    return Case(**dict(case) | {"method": method})


def endless_needle(seed: int, dimension: int = 1) -> RandomCell:
    return RandomCell(needle(seed, endless=True), dimension, layered_rise)


def finite_body(seed: int, dimension: int = 2) -> RandomCell:
    """Return a uniform cylinder, or in 3-D also a block, warmed through faces of differing h."""
    rng = np.random.default_rng(seed)
    (k, c), half = _material(rng), _between(rng, 1e-3, 1)
    height, square = 2 * half * _between(rng, 0.1, 10), dimension == 3 and seed % 2
    cell: Table = {"kind": "plate", "layers": [layer("l0", "m0", thickness=height)]}
    cell |= {"width": f"{2 * half} m"} if square else {"radius": f"{half} m"}
    least = min(half, height / 2)
    laws = [
        {"h": f"{k / least * _between(rng, 0.1, 100)} W/(m^2 K)", "ambient": _AMBIENT}
        for _ in range(3)
    ]
    boundary = {
        face: {"temperature": _AMBIENT} if rng.random() < 0.4 else law
        for face, law in zip(("top", "bottom", "side"), laws, strict=True)
    }
    x, y, z = rng.uniform(-1, 1, 3) * (0.7 * half, 0.7 * half, height / 2)
    sensors = {"centre": point(0, 0, 0), "anywhere": point(x, y, z)}
    duration = least**2 * c / k * _between(rng, 0.1, 2)
    return RandomCell(
        _case(rng, [(k, c)], cell, sensors, boundary, duration, None), dimension, product_rise
    )


def rod_in_box(seed: int, dimension: int = 3) -> RandomCell:
    """Return a buried rod of the sample's material: off centre in a box, or in 2-D on its axis."""
    rng = np.random.default_rng(seed)
    (k, c), radius = _material(rng), _between(rng, 12.5e-6, 0.08)
    depth = radius * _between(rng, 3, 50)
    length, half = depth * _between(rng, 2, 20), depth * _between(rng, 1.5, 5)
    above, below = (0.0 if rng.random() < 0.3 else depth * _between(rng, 0.3, 3) for _ in "ab")
    offset = rng.uniform(-0.5, 0.5, 2) * half * (rng.random(2) < 0.6) * (dimension == 3)
    wall = {"width": 2 * half} if dimension == 3 else {"radius": 12 * depth}
    layers = [layer("l0", "m0", radius=radius), layer("l1", "m0", **wall)]
    cell = {"kind": "needle", "layers": layers, "length": f"{length} m", "depth": f"{above} m"}
    cell |= {"height": f"{above + length + below} m", "offset": [f"{x} m" for x in offset]}
    boundary = {
        face: {"temperature": _START} for face in ("top", "bottom", "side") if rng.random() < 0.5
    }
    x, y, z = rng.uniform(-0.5, 0.5, 3) * (depth, depth, length)
    sensors = {"axis": point(0, 0, 0), "anywhere": point(x, y, z)}
    case = _case(rng, [(k, c)], cell, sensors, boundary, depth**2 * c / k, {"l0": f"{10 * k} W/m"})
    return RandomCell(case, dimension, image_rise)


def _between(rng: _Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _material(rng: _Random) -> tuple[float, float]:
    return _between(rng, 0.02, 400), _between(rng, 3e4, 4e6)


def _history(rng: _Random, size: float, unit: str, duration: float, level: float = 0.0) -> Any:
    low, high = f"{level} {unit}", f"{level + size} {unit}"
    sine = {
        "mean": high,
        "amplitude": f"{size} {unit}",
        "period": f"{duration * rng.uniform(0.1, 1)} s",
    }
    table = [
        ["0 s", low],
        [f"{duration * rng.uniform(0.1, 0.4)} s", high],
        [f"{duration / 2} s", low],
    ]
    return (high, high, {"ramp": [low, high]}, {"sine": sine}, {"table": table})[rng.integers(5)]


def _boundary(rng: _Random, resistance: float, duration: float) -> Any:
    warm, h = _history(rng, 10.0, "K", duration, 300.0), _between(rng, 0.1, 100) / resistance
    laws = (
        "insulated",
        {"temperature": warm},
        {"temperature": warm, "contact_resistance": f"{1 / h} m^2 K/W"},
        {"h": f"{h} W/(m^2 K)", "ambient": warm},
        {"flux": _history(rng, 10 / resistance, "W/m^2", duration)},
    )
    return laws[rng.integers(len(laws))]


def _case(
    rng: _Random,
    materials: Sequence[tuple[float, float]],
    cell: Table,
    sensors: Table,
    boundary: Table,
    duration: float,
    power: Table | None,
) -> Case:
    """Return a case of one stage, or with a power, of one heated stage and one unheated."""
    stage: Table = {"duration": f"{duration} s"}
    stages = [stage | {"power": power}, stage] if power else [stage]
    named = {f"m{i}": material(*one) for i, one in enumerate(materials)}
    interval = f"{duration / round(_between(rng, 10, 1000))} s"
    return single_run(cell, named, sensors, _START, boundary, stages, interval)
