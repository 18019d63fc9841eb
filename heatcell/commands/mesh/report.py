"""The report of a mesh."""

from heatcell.analysis.simulation.meshing import Mesh
from heatcell.cells.errors import HeatcellError
from heatcell.reporting import wording
from heatcell.reporting.cell.field_pictures import scene_blocks, scene_plot
from heatcell.reporting.cell.sections import cell_section
from heatcell.reporting.figures import Plot
from heatcell.reporting.page import Page, PageTable, Section


def page(mesh: Mesh) -> Page:
    counts = PageTable(("body", "cells"), wording.cell_counts(mesh))
    drawn = scene_blocks(mesh._scene, None, show_cells=True) if mesh._scene else []
    picture = Section("The mesh", [*drawn, counts])
    return Page(
        mesh.case.title or "Mesh", [wording.mesh_summary(mesh)], [cell_section(mesh.case), picture]
    )


def main_plot(mesh: Mesh) -> Plot | None:
    if mesh._scene is None:
        raise HeatcellError("a stored result does not hold the mesh; call heatcell.mesh again")
    return scene_plot(mesh._scene, None, show_cells=True)[0]
