"""Taking away what makes a real flash differ from an instant, even one on an insulated slab."""

import math
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from heatcell.analysis.causes import edits
from heatcell.cells import units
from heatcell.cells.case.experiment import Experiment, true_properties
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Boundary, Run, Stage, entry_for
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.kinds.base import outline_of
from heatcell.cells.kinds.plate import Plate
from heatcell.cells.lowering.experiment import assembly_of
from heatcell.cells.lowering.powers import power_density, volume_of
from heatcell.cells.problem.signals import Signal
from heatcell.cells.tables import FrozenDict, changed

# Of L²/a. About its centroid, a pulse this short changes a formula's answer by under 1e-5.
_INSTANT = 1e-3
_FACES = "top", "bottom", "side"
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def removals(experiment: Experiment) -> edits.Removals:
    cell = experiment.cell
    if not isinstance(cell, Plate):
        return {}
    is_coated = cell.rim or any(one.material != experiment.sample for one in cell.parts())
    return {
        "edge_loss": None,
        "heat_loss": without_heat_loss,
        "pulse": without_pulse_length,
        "beam": edits.evenly_lit,
        "coatings": without_coatings if is_coated else None,
    }


def without_heat_loss(experiment: Experiment) -> Experiment:
    """Insulate every face, but for the flux that falls on it."""

    def insulated(law: Boundary) -> Boundary:
        return Boundary.model_construct(flux=law.flux, flux_radius=law.flux_radius)

    def timed(run: Run) -> Run:  # with nothing to settle against, the cell starts as it is
        return changed(run, stages=tuple(one for one in run.stages if one.duration < math.inf))

    shut = edits.with_boundaries(experiment, lambda laws: {f: insulated(laws[f]) for f in laws})
    return changed(shut, runs=tuple(map(timed, shut.runs)))


def without_pulse_length(experiment: Experiment) -> Experiment:
    """Give the pulse's energy in an instant at its centroid, unless it is as brief already."""
    layers = (one for one in experiment.cell.strata() if one.material == experiment.sample)
    length = sum(one.end - one.start for one in layers)
    instant = _INSTANT * length**2 / true_properties(experiment).diffusivity
    return changed(experiment, runs=tuple(_shortened(run, instant) for run in experiment.runs))


def without_coatings(experiment: Experiment) -> Experiment:
    """Leave the sample's layers alone, without a holder. What heated or read a coating moves to its
    face."""
    cell, assembly = experiment.cell, assembly_of(experiment)
    assert isinstance(cell, Plate)
    spans = dict(zip((one.name for one in cell.layers), cell.strata(), strict=True))
    kept = [one for one in cell.layers if spans[one.name].material == experiment.sample]
    own = [spans[one.name] for one in kept]
    middle = (own[0].start + own[-1].end) / 2
    faces = {
        part.name: "top" if spans[layer.name].start > middle else "bottom"
        for layer in cell.layers
        for part in layer.parts
        if layer not in kept
    }

    rings = {one.rings[0].name: one.rings[0] for one in cell.layers if one.rings}

    def moved(sensor: Sensor) -> Sensor:
        if sensor.layer in faces:
            edge = (
                rings.get(sensor.layer, sensor) if not (sensor.radius or sensor.width) else sensor
            )
            size = {"radius": edge.radius, "width": edge.width, "length": None}
            return changed(sensor, layer=None, face=faces[sensor.layer], **size)
        if sensor.at is None:
            return sensor
        below = sum(min(max(sensor.at[2] - s.start, 0.0), s.end - s.start) for s in own)
        return changed(sensor, at=(*sensor.at[:2], below - sum(one.thickness for one in kept) / 2))

    def lit(stage: Stage, run: Run) -> Stage:
        laws, area = dict(stage.boundary), outline_of(cell, "cell").area
        for name in faces.keys() & stage.power.keys():
            density = power_density(name, stage.power[name], name, cell, assembly)
            flux = density.scaled(volume_of(name, assembly) / area, units.FLUX)
            laws[faces[name]] = changed(_law(stage, run, faces[name]), flux=flux)
        powers = {name: one for name, one in stage.power.items() if name not in faces}
        return changed(stage, power=FrozenDict(powers), boundary=FrozenDict(laws))

    runs = (
        changed(run, stages=tuple(lit(one, run) for one in run.stages)) for run in experiment.runs
    )
    layers = [edits.all_of(one, experiment.sample) for one in kept]
    layers[-1] = changed(layers[-1], contact_resistance=None)
    bare = edits.with_cell(changed(experiment, runs=tuple(runs)), layers=tuple(layers), rim=None)
    return edits.with_sensors(bare, moved)


def energy_and_centroid(parts: Iterable[tuple[float, float, Signal]]) -> tuple[float, float]:
    """Return the integral of some signals, each with its start and duration, and its mean time."""
    energy = moment = 0.0
    for start, duration, signal in (one for one in parts if not one[2].is_zero):
        edges = np.array([*(time for time in signal.times if time < duration), duration])
        halves = np.diff(edges)[:, None] / 2
        times = edges[:-1, None] + halves * (1 + _NODES)
        shares = halves * _WEIGHTS * signal(times)
        energy, moment = energy + shares.sum(), moment + (shares * (start + times)).sum()
    return float(energy), float(moment / energy) if energy else 0.0


def _law(stage: Stage, run: Run, face: str) -> Boundary:
    return (
        entry_for(stage.boundary, face)
        or entry_for(run.boundary, face)
        or Boundary.model_construct()
    )


def _shortened(run: Run, instant: float) -> Run:
    """Return a run whose lit stages are three: dark, lit for an instant, and dark."""
    starts = list(
        accumulate(
            (one.duration if one.duration < math.inf else 0.0 for one in run.stages), initial=0.0
        )
    )
    sources: dict[tuple[str, str], list[tuple[int, History]]] = {}
    for index, stage in enumerate(run.stages):
        given = {("flux", face): _law(stage, run, face).flux for face in _FACES}
        for source, history in (
            given | {("power", n): one for n, one in stage.power.items()}
        ).items():
            if history and not history.signal.is_zero:
                sources.setdefault(source, []).append((index, history))
    lit = sorted({index for own in sources.values() for index, _ in own})
    begin, end = starts[lit[0]], starts[lit[-1] + 1]
    if end - begin <= instant:
        return run

    def parts(own: list[tuple[int, History]]) -> list[tuple[float, float, Signal]]:
        lengths = (run.stages[index].duration for index, _ in own)
        return [
            (starts[k] - begin, d, one.over(d)) for (k, one), d in zip(own, lengths, strict=True)
        ]

    centroid = energy_and_centroid(part for own in sources.values() for part in parts(own))[1]
    instant = min(instant, centroid, end - begin - centroid)
    first = run.stages[lit[0]]
    dark = {face: changed(_law(first, run, face), flux=None, flux_radius=None) for face in _FACES}
    laws, powers = dict(dark), {}
    for (kind, name), own in sources.items():
        level = Signal.constant(energy_and_centroid(parts(own))[0] / instant)
        history = History("constant", own[0][1].dimension, level)
        if kind == "flux":
            laws[name] = changed(_law(run.stages[own[0][0]], run, name), flux=history)
        else:
            powers[name] = history
    wait = changed(first, power=FrozenDict(), boundary=FrozenDict(dark))
    three = (
        changed(wait, duration=centroid - instant / 2),
        changed(wait, duration=instant, power=FrozenDict(powers), boundary=FrozenDict(laws)),
        changed(wait, duration=end - begin - centroid - instant / 2),
    )
    return changed(run, stages=(*run.stages[: lit[0]], *three, *run.stages[lit[-1] + 1 :]))
