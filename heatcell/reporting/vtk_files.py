"""Results for PyVista and ParaView."""

import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from heatcell.analysis.simulation.scene import Scene, Snapshot
from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.bodies import labels

VTK_TYPES = {"tetra": 10, "hexahedron": 12, "wedge": 13}


def to_pyvista(result: Any) -> Any:
    scene: Scene | None = result._scene
    if scene is None:
        raise HeatcellError("this result kept no field; ask for one with simulate(case, fields=…)")
    grid = _grid(scene)
    for snapshot in scene.snapshots:
        when = "steady" if snapshot.is_steady else f"{snapshot.time:.9g} s"
        grid.point_data[f"{snapshot.run}, {when}"] = snapshot.temperature[scene.whole.source]
    if scene.snapshots:
        grid.point_data["temperature"] = scene.snapshots[0].temperature[scene.whole.source]
        grid.set_active_scalars("temperature")
    return grid


def as_vtu(scene: Scene, snapshot: Snapshot | None) -> bytes:
    """Return the whole cell as a VTK file, with the temperature in kelvin if there is one."""
    grid = _grid(scene)
    if snapshot is not None:
        grid.point_data["temperature"] = snapshot.temperature[scene.whole.source]
        grid.set_active_scalars("temperature")
    with tempfile.TemporaryDirectory() as folder:
        grid.save(path := Path(folder, "grid.vtu"))
        return path.read_bytes()


def field_files(scene: Scene) -> dict[str, bytes]:
    """Return a file for each snapshot, and for each run a collection for ParaView to play."""
    files = {}
    for number, run in enumerate(scene.problem.schedules, start=1):
        root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
        collection = ElementTree.SubElement(root, "Collection")
        latest = -np.inf
        for index, snapshot in enumerate(
            (one for one in scene.snapshots if one.run == run.name), start=1
        ):
            name = f"field-run{number}-{index}.vtu"
            files[name] = as_vtu(scene, snapshot)
            latest = max(snapshot.time, latest + 1e-6)  # steady stages share their times
            ElementTree.SubElement(collection, "DataSet", timestep=f"{latest:.12g}", file=name)
        if len(collection):
            files[f"field-run{number}.pvd"] = ElementTree.tostring(root, xml_declaration=True)
    return files


def _grid(scene: Scene) -> Any:
    import pyvista

    whole = scene.whole
    grid = pyvista.UnstructuredGrid({VTK_TYPES[whole.cell_type]: whole.cells}, whole.points)
    grid.cell_data["body"] = whole.body.astype(np.int32)
    grid.cell_data["cell"] = whole.parent.astype(np.int32)
    # VTK's text arrays take ASCII only.
    names = (
        label.encode("ascii", "backslashreplace").decode()
        for label in labels(scene.problem.assembly)
    )
    grid.field_data["body_names"] = list(names)
    grid.set_active_scalars("body")
    return grid
