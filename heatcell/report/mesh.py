"""The report of a mesh."""

from heatcell import wording
from heatcell.analysis.meshing import Mesh
from heatcell.report.cell import cell_section
from heatcell.report.figures import Plot
from heatcell.report.page import Page, Section, Table
from heatcell.report.scene import scene_blocks, scene_plot


def page(mesh: Mesh) -> Page:
    counts = Table(("body", "cells"), [(name, f"{count:,}") for name, count in mesh.bodies.items()])
    picture = Section("The mesh", [*scene_blocks(mesh._scene, None, show_cells=True), counts])
    return Page(
        mesh.case.title or "Mesh", [wording.mesh_summary(mesh)], [cell_section(mesh.case), picture]
    )


def main_plot(mesh: Mesh) -> Plot | None:
    plot: Plot | None = scene_plot(mesh._scene, None, show_cells=True)[0]
    return plot
