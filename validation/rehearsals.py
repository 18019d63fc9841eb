"""Random experiments, and their records with faults that the case does not state."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from heatcell.analysis.case import Case
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.problem.signals import Array
from heatcell.validation.solving import Table, layer, material, point, rises, simulate

type Random = np.random.Generator

CONDUCTIVITY = "materials.sample.conductivity"
FAULTS = "contact", "side loss", "drift", "settling", "spikes", "no baseline", "late start"
_ROOM = 293.15  # K
_FINER = 8  # simulated readings in an interval, so that a late start can fall between two


@dataclass(frozen=True)
class Apparatus:
    """A case, and the changes to it that stand for a contact and for a side loss."""

    table: Table
    contact: Table
    loss: Table
    extras: tuple[str, ...]  # what a careful user might free beside the conductivity


@dataclass(frozen=True)
class FaultyRecord:
    """A record, with what it is fitted by and what it should give."""

    case: Case
    free: tuple[str, ...]
    truth: float  # the conductivity
    time: Array
    clean: Array  # K, by sensor and reading: with the faults, but without noise or spikes
    readings: Array
    noise: float


def rehearsal(kind: str, seed: int, faults: Collection[str]) -> FaultyRecord:
    """Return a record. The same seed gives the same experiment and noise, whatever the faults."""
    random = np.random.default_rng(seed)
    conductivity, capacity = _between(random, 0.15, 2.5), _between(random, 1.2e6, 2.8e6)
    experiment = KINDS[kind](random, conductivity, conductivity / capacity)
    materials = {"sample": material(conductivity, capacity)}
    table = experiment.table | {"sample": "sample", "materials": materials}
    guess = {CONDUCTIVITY: f"{conductivity * _between(random, 0.7, 1.4)} W/(m K)"}
    free = (CONDUCTIVITY, *experiment.extras[: random.integers(len(experiment.extras) + 1)])

    case = Case(**table)
    interval = case.runs[0].interval or 0.0
    real = {"runs.main.interval": f"{interval / _FINER} s"}
    real |= experiment.contact if "contact" in faults else {}
    real |= experiment.loss if "side loss" in faults else {}
    fine, curves = rises(simulate(Case(**with_overrides(table, real)), "auto"))
    time, clean = _logged(random, faults, fine, curves, interval)
    clean = clean + case.runs[0].initial_temperature

    noise = float(np.ptp(curves)) / _between(random, 200, 2000)
    readings = clean + random.normal(0.0, noise, clean.shape)
    for row in random.choice(len(time), random.integers(1, 5)) if "spikes" in faults else ():
        size = random.choice([-1, 1]) * _between(random, 10 * noise, float(np.ptp(curves)))
        readings[random.integers(len(readings)), row : row + random.integers(1, 3)] += size
    stated = Case(**with_overrides(table, guess))
    return FaultyRecord(stated, free, conductivity, time, clean, readings, noise)


def _logged(
    random: Random, faults: Collection[str], fine: Array, curves: Array, interval: float
) -> tuple[Array, Array]:
    """Return the times that a logger keeps, and the rises that its sensors show at them."""
    end, span = float(fine[-1]), float(np.ptp(curves))
    count = round(end / interval)
    before, skipped = (
        int(count * _between(random, 0.02, 0.4)),
        int(count * random.uniform(0.01, 0.3)),
    )
    before = max(before, 8) if "settling" in faults else before * (random.random() > 0.2)
    time = interval * np.arange(max(skipped, 1) if "no baseline" in faults else -before, count + 1)
    late = interval * random.integers(2, 5 * _FINER) / _FINER * ("late start" in faults)
    shown = np.array([np.interp(time - late, fine, curve) for curve in curves])

    # Thermometers agree only if they have a baseline to be compared in.
    offsets = random.normal(0.0, 0.1, (len(curves), 1)) * ("no baseline" not in faults)
    drift, unsettled = (random.choice([-1, 1]) * span * _between(random, 0.003, 0.1) for _ in "ab")
    settling = np.exp(-(time / interval + before) / (max(before, 1) * random.uniform(0.1, 0.6)))
    shown += offsets + drift * time / end * ("drift" in faults)
    return time.astype(np.float64), shown + 3 * unsettled * settling * ("settling" in faults)


def _needle(random: Random, conductivity: float, diffusivity: float) -> Apparatus:
    radius = _between(random, 0.4e-3, 1.5e-3)
    duration = _between(random, 30, 150) * radius**2 / diffusivity
    length, wall = 60 * radius, 6 * (diffusivity * 2 * duration) ** 0.5
    stages: list[Table] = [
        {"duration": f"{duration} s", "power": {"needle": f"{10 * conductivity} W/m"}}
    ]
    stages += [{"duration": f"{duration} s"}] * int(random.integers(2))
    layers = [
        layer("needle", "stainless-steel", radius=radius),
        layer("sample", "sample", radius=wall),
    ]
    cell = {"kind": "needle", "length": f"{length} m", "height": f"{length} m", "layers": layers}
    table = _table(random, cell, {"probe": point(0, 0, 0)}, stages, duration, {})
    resistance = _between(random, 0.03, 1.0) * radius / conductivity
    return Apparatus(
        table,
        {"cell.layers.needle.contact_resistance": f"{resistance} m^2 K/W"},
        {"runs.main.boundary.top": _cooled(_between(random, 0.1, 3.0) * conductivity / radius)},
        ("materials.sample.heat_capacity",),
    )


def _plate(random: Random, conductivity: float, diffusivity: float) -> Apparatus:
    thickness = _between(random, 4e-3, 20e-3)
    duration = _between(random, 0.7, 3.0) * thickness**2 / diffusivity
    layers = [
        layer("sample", "sample", thickness=thickness),
        layer("heater", "copper", thickness=3e-4),
    ]
    cell = {
        "kind": "plate",
        "radius": f"{thickness * _between(random, 1.5, 4)} m",
        "layers": layers,
    }
    sensors = {"heater": {"layer": "heater"}, "middle": point(0, 0, 0)}
    stage = {
        "duration": f"{duration} s",
        "power": {"heater": f"{5 * conductivity / thickness} W/m^2"},
    }
    laws = {"bottom": {"temperature": f"{_ROOM} K"}} if random.random() < 0.6 else {}
    table = _table(
        random, cell, dict(list(sensors.items())[: random.integers(1, 3)]), [stage], duration, laws
    )
    resistance = _between(random, 0.005, 0.15) * thickness / conductivity
    return Apparatus(
        table,
        {"cell.layers.sample.contact_resistance": f"{resistance} m^2 K/W"},
        {"runs.main.boundary.side": _cooled(_between(random, 2.0, 20.0))},
        ("materials.sample.heat_capacity",),
    )


def _quenched(kind: str) -> Callable[[Random, float, float], Apparatus]:
    """Return the maker of a canned cylinder or sphere that is put into a bath."""

    def make(random: Random, conductivity: float, diffusivity: float) -> Apparatus:
        radius = _between(random, 6e-3, 25e-3)
        duration = _between(random, 0.3, 1.0) * radius**2 / diffusivity
        layers = [
            layer("sample", "sample", radius=radius),
            layer("can", "copper", radius=1.02 * radius),
        ]
        cell: Table = {"kind": kind, "layers": layers}
        cell |= {"length": f"{radius * _between(random, 3, 6)} m"} if kind == "cylinder" else {}
        sensors = {"centre": point(0, 0, 0), "near": point(0.7 * radius, 0, 0)}
        h, face = (
            _between(random, 3, 30) * conductivity / radius,
            "side" if kind == "cylinder" else "outer",
        )
        chosen = dict(list(sensors.items())[: random.integers(1, 3)])
        table = _table(
            random, cell, chosen, [{"duration": f"{duration} s"}], duration, {face: _cooled(h)}
        )
        table["runs"][0]["initial_temperature"] = f"{_ROOM + 15} K"
        resistance = _between(random, 0.005, 0.15) * radius / conductivity
        ends = _cooled(_between(random, 5.0, 50.0))
        # A sphere has no side, so there the whole surface loses more than is stated.
        loss: Table = {"runs.main.boundary.outer": _cooled(h * _between(random, 1.05, 1.5))}
        if kind == "cylinder":
            loss = {"runs.main.boundary.top": ends, "runs.main.boundary.bottom": ends}
        return Apparatus(
            table, {"cell.layers.sample.contact_resistance": f"{resistance} m^2 K/W"}, loss, ()
        )

    return make


KINDS = {
    "needle": _needle,
    "plate": _plate,
    "cylinder": _quenched("cylinder"),
    "sphere": _quenched("sphere"),
}


def _table(
    random: Random, cell: Table, sensors: Table, stages: list[Table], duration: float, laws: Table
) -> Table:
    interval = duration / round(_between(random, 30, 400))
    run = {"name": "main", "initial_temperature": f"{_ROOM} K", "interval": f"{interval} s"}
    return {"cell": cell, "sensors": sensors, "runs": [run | {"boundary": laws, "stages": stages}]}


def _cooled(h: float) -> Table:
    return {"h": f"{h} W/(m^2 K)", "ambient": f"{_ROOM} K"}


def _between(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
