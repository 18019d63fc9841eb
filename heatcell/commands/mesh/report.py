"""The report of a mesh."""

from heatcell.analysis.simulation.meshing import Mesh
from heatcell.reporting import wording
from heatcell.reporting.cell.field_pictures import scene_blocks, scene_plot
from heatcell.reporting.cell.sections import cell_section
from heatcell.reporting.figures import Plot
from heatcell.reporting.page import Page, PageTable, Section


def page(mesh: Mesh) -> Page:
    counts = PageTable(("body", "cells"), wording.cell_counts(mesh))
    picture = Section("The mesh", [*scene_blocks(mesh._scene, None, show_cells=True), counts])
    return Page(
        mesh.case.title or "Mesh", [wording.mesh_summary(mesh)], [cell_section(mesh.case), picture]
    )


def main_plot(mesh: Mesh) -> Plot | None:
    return scene_plot(mesh._scene, None, show_cells=True)[0]
