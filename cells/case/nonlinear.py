"""The linear experiment that stands for a non-linear one: all as at the initial temperature."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.parameters import Stated, numbers, parameter
from heatcell.cells.case.paths import value_at
from heatcell.cells.case.runs import Boundary, Run, Stage, radiative_part
from heatcell.cells.errors import InputError
from heatcell.cells.materials.curves import PropertyCurve
from heatcell.cells.tables import FrozenDict, changed


def referred(experiment: Experiment, temperature: float) -> Mapping[str, Any]:
    """Return the materials, with each curve's nominal value taken at a temperature."""

    def refer(key: str, curve: PropertyCurve) -> PropertyCurve:
        curve = replace(curve, reference=temperature, key=key)
        if curve.nominal <= 0:
            raise InputError(
                f"{key}: the polynomial gives {curve.nominal:.4g} at the initial temperature of "
                f"{temperature:g} K; give one that is positive there"
            )
        for run in experiment.runs:
            curve.require(run.initial_temperature, slack=1e-9)
        return curve

    return _with_curves(experiment, refer)


def linearised(experiment: Experiment) -> Experiment:
    """Return the experiment with constant properties, and an h in place of each emissivity."""

    def convective(law: Boundary, run: Run) -> Boundary:
        if law.emissivity is None:
            return law
        return changed(law, h=(law.h or 0.0) + radiative_part(law, run), emissivity=None)

    def rebound[T: (Run, Stage)](table: T, run: Run) -> T:
        laws = {face: convective(law, run) for face, law in table.boundary.items()}
        return changed(table, boundary=FrozenDict(laws))

    runs = (
        changed(rebound(run, run), stages=tuple(rebound(stage, run) for stage in run.stages))
        for run in experiment.runs
    )
    materials = _with_curves(experiment, lambda _, curve: curve.nominal)
    return changed(experiment, materials=materials, runs=tuple(runs))


def nonlinear_keys(experiment: Experiment) -> Iterator[str]:
    """Yield the path of each value that makes an experiment non-linear."""
    for name, material in experiment.materials.items():
        yield from (
            f"materials.{name}.{key}" for key, one in material if isinstance(one, PropertyCurve)
        )
    for run in experiment.runs:
        tables: dict[str, Run | Stage] = {f"runs.{run.name}": run}
        tables |= {f"runs.{run.name}.stages.{n}": one for n, one in enumerate(run.stages, 1)}
        for key, table in tables.items():
            radiating = (face for face, law in table.boundary.items() if law.emissivity)
            yield from (f"{key}.boundary.{face}.emissivity" for face in radiating)


def require_linear(experiment: Experiment, what: str) -> None:
    """Refuse a non-linear experiment, for work that rests on superposition."""
    if keys := list(nonlinear_keys(experiment)):
        raise InputError(
            f"{what} needs a linear case, but this one is non-linear through {', '.join(keys)}; "
            "give constant properties, and an h in place of an emissivity"
        )


def as_one(table: Mapping[str, Any], path: str) -> Stated:
    """Return a property as one unknown: a constant itself, or a factor on the whole of a curve."""
    if not isinstance(value_at(table, path), Mapping):
        return Stated(path, (parameter(table, path),), 0.0)
    own = (one for one in numbers(table) if one.path.startswith(f"{path}.") and one.unit != "K")
    return Stated(path, tuple(one for one in own if one.value), 0.0, is_relative=True)


def _with_curves(
    experiment: Experiment, change: Callable[[str, PropertyCurve], float | PropertyCurve]
) -> Mapping[str, Any]:
    materials = {}
    for name, material in experiment.materials.items():
        curves = {key: one for key, one in material if isinstance(one, PropertyCurve)}
        new = {key: change(f"materials.{name}.{key}", one) for key, one in curves.items()}
        materials[name] = changed(material, **new) if new else material
    return FrozenDict(materials)
