"""A case as one of kind `mesh`: its mesh for Gmsh, and the case file that reads it back."""

from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.causes import edits
from heatcell.cells import units
from heatcell.cells.case.experiment import look_up
from heatcell.cells.case.files import as_text
from heatcell.cells.case.histories import History
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.experiment import with_placed_sensors
from heatcell.cells.lowering.powers import power_density, volume_of
from heatcell.cells.materials.material import builtin_materials
from heatcell.cells.problem.bodies import labels
from heatcell.cells.problem.problem import Problem
from heatcell.cells.tables import as_table, changed
from heatcell.geometry.imported import surface
from heatcell.geometry.mesh import child
from heatcell.geometry.mesh.msh import as_msh
from heatcell.geometry.mesh.tagged import Legend, TaggedMesh

MESH_FILE, CASE_FILE = "exported.msh", "exported.toml"


def exported(
    case: Case, problem: Problem, mesh: TaggedMesh, legend: Legend
) -> tuple[dict[str, bytes], tuple[str, ...]]:
    """Return the two files by name, and warnings of what they cannot say."""
    assembly, names = problem.assembly, labels(problem.assembly)
    if assembly.is_imported:
        raise InputError(
            "cell.kind is 'mesh' already, so there is nothing to export; use cell.file"
        )
    cell_body = np.array(legend.region_body)[mesh.cells.tags]
    touching = np.unique(
        np.sort(cell_body[surface.surface_of(mesh.cells).neighbours], axis=1), axis=0
    ).tolist()
    cell: dict[str, Any] = {"kind": "mesh", "file": MESH_FILE, "unit": "m"}
    cell["volumes"] = [
        {"name": names[body], "material": _material(case, problem, body)}
        for body in np.unique(cell_body)
    ]
    cell["contacts"] = [
        {"between": [names[a], names[b]], "contact_resistance": units.RESISTANCE.format(resistance)}
        for a, b in touching
        if (resistance := assembly.resistance(a, b))
    ]

    def in_watts(name: str, power: History) -> History:
        if power.dimension in (units.POWER, units.POWER_DENSITY):
            return power
        return power_density(name, power, name, case.cell, assembly).scaled(
            volume_of(name, assembly), units.POWER
        )

    def in_volume(sensor: Sensor) -> Sensor:
        across = "axial" if case.cell.kind == "plate" else "outwards"
        direction = sensor.flux and (sensor.direction or across)
        return changed(sensor, radius=None, width=None, length=None, direction=direction)

    if any(spot.within for spot in problem.spots):
        raise InputError(
            "a cell of kind 'mesh' cannot have a flux_radius; remove it for the export"
        )
    whole = edits.with_sensors(edits.with_powers(with_placed_sensors(case), in_watts), in_volume)
    table = as_table(whole) | {"cell": cell, "strata": [], "uncertainty": {}}
    table.pop("calibration", None)
    table["nominal"] = as_table(changed(case.cell, inclusions=()))
    warnings = [
        f"in {CASE_FILE}, sensors.{name} reads its whole volume, not the middle of it"
        for name, sensor in case.sensors.items()
        if sensor.radius or sensor.width or sensor.length
    ]
    warnings += [
        f"in {CASE_FILE}, strata are volumes of their own: a layer's power or mean leaves them out"
    ] * bool(case.strata)
    warnings += [f"{CASE_FILE} leaves out the uncertainty table, whose paths differ"] * bool(
        case.uncertainty
    )
    warnings += [f"{CASE_FILE} leaves out the calibration"] * bool(case.calibration)
    files = {
        MESH_FILE: child.call_if_in_use(as_msh, mesh, cell_body, names, assembly.faces),
        CASE_FILE: as_text(table).encode(),
    }
    return files, tuple(warnings)


def _material(case: Case, problem: Problem, index: int) -> str:
    body = problem.assembly.bodies[index]
    own = [
        part.material
        for part in (*case.cell.parts(), *case.cell.inclusions)
        if part.name == body.name
    ]
    return next(
        name
        for name in (*own, *case.materials, *builtin_materials())
        if look_up(case, name) == body.properties
    )
