"""Properties that no material has. Nearly always, a unit's prefix is wrong or missing."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from heatcell.cells.case.experiment import Experiment
from heatcell.cells.materials.material import Material, Properties, properties
from heatcell.cells.tables import as_table

# Each range is wider than nature's by a factor of two or so.
_CONDUCTIVITY = 1e-3, 5e3  # W/(m K): a vacuum panel has 0.002, and diamond 2,200
_HEAT_CAPACITY = 100.0, 1e7  # J/(m³ K): helium has 860, and water 4.2e6
_DIFFUSIVITY = 5e-9, 3e-3  # m²/s: a vacuum panel has 1e-8, and diamond 1.2e-3
_DENSITY = 0.01, 3e4  # kg/m³: hydrogen has 0.08, and osmium 22,600
# Only a gas or a foam stores so little heat, and none of them conducts better than hydrogen's 0.18.
_GAS_CAPACITY, _GAS_CONDUCTIVITY = 1e4, 0.25
# K. Beyond these, metals store next to nothing and conduct superbly, and gases conduct well.
_ORDINARY = 100.0, 450.0


def doubts(experiment: Experiment, fitted: Collection[str] = ()) -> Iterator[str]:
    """Yield a warning for each material in use that cannot exist. Some paths may be fitted."""
    for name, (key, fault) in _impossible(experiment).items():
        if any(path.startswith(f"materials.{name}.") for path in fitted):
            yield (
                f"{key}: the fit gives {fault}, which no material has; check the power, the "
                "dimensions, the record's units and the values that are not free"
            )
        else:
            yield f"{key}: no material has {fault}; check the value and its unit"


def _impossible(experiment: Experiment) -> dict[str, tuple[str, str]]:
    """Return the key to blame and the fault, by material."""
    temperatures = [run.initial_temperature for run in experiment.runs]
    found = {}
    for name, material in experiment.materials.items():
        if isinstance(material, Material):
            fault = next(_faults(material, properties(material), temperatures), None)
            if fault and name in materials_in_use(experiment):
                found[name] = f"materials.{name}.{fault[0]}", fault[1]
    return found


def materials_in_use(experiment: Experiment) -> set[str]:
    """Return the names that the case mentions outside its materials, and those that they mix."""
    table = as_table(experiment)
    definitions = table.pop("materials")
    used = set(_words(table))
    while more := {word for name in used for word in _words(definitions.get(name))} - used:
        used |= more
    return used


def _words(node: Any) -> Iterator[str]:
    """Yield the texts in a table that could name a material."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, Mapping):
        others = "name", "title", "source", "layer", "sensor", "between", "runs"
        yield from (word for key in node if key not in others for word in _words(node[key]))
    elif isinstance(node, list):
        yield from (word for item in node for word in _words(item))


def _faults(
    material: Material, found: Properties, temperatures: list[float]
) -> Iterator[tuple[str, str]]:
    """Yield the key to blame and the fault, the plainest first."""
    is_cold, is_hot = min(temperatures) < _ORDINARY[0], max(temperatures) > _ORDINARY[1]
    forms = "heat_capacity", "diffusivity", "specific_heat"
    key = next(form for form in forms if getattr(material, form) is not None)
    capacity, curve = found.heat_capacity, found.capacity_curve
    stored = f"a heat capacity of {capacity:.3g} J/(m³ K)"

    if material.density is not None and _is_outside(material.density, _DENSITY):
        yield "density", f"a density of {material.density:.3g} kg/m³"
    if is_cold:
        return
    for name in ("conductivity", "axial_conductivity"):
        if (value := getattr(found, name)) and _is_outside(value, _CONDUCTIVITY):
            yield name, f"a conductivity of {value:.3g} W/(m K)"
    if curve is not None and curve.temperatures:  # a table may have a peak of latent heat
        capacity = min(curve.values)
    if _is_outside(capacity, _HEAT_CAPACITY):
        yield key, stored
    both = f"{stored} with a conductivity of {found.conductivity:.3g} W/(m K)"
    if capacity < _GAS_CAPACITY and found.conductivity > _GAS_CONDUCTIVITY * (4 if is_hot else 1):
        yield key, both
    if _is_outside(found.conductivity / capacity, _DIFFUSIVITY):
        yield key, both


def _is_outside(value: float, ends: tuple[float, float]) -> bool:
    return not ends[0] <= value <= ends[1]
