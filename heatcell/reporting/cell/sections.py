"""The sections that describe the cell and show its field."""

from heatcell.analysis.case import Case
from heatcell.analysis.simulation.scene import Scene
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.materials.curves import PropertyCurve
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.bodies import labels
from heatcell.reporting import figures
from heatcell.reporting.cell.drawing import describe, drawing
from heatcell.reporting.cell.field_pictures import scene_blocks
from heatcell.reporting.page import Block, PageTable, Section


def cell_section(case: Case, scene: Scene | None = None) -> Section:
    """Return the drawing and the table of bodies. A user's own geometry is drawn from its scene."""
    problem = lower(case)
    assembly, names = problem.assembly, labels(problem.assembly)
    blocks: list[Block] = []
    if not assembly.is_imported:
        caption = (
            "The cell, seen along y. The scale bends so that thin layers show; the ticks give "
            "true positions."
        )
        blocks.append(figures.figure(drawing(problem), caption))
    elif scene is not None:
        blocks += scene_blocks(scene, None)

    rows = [
        (name, describe(body), *_properties(body.properties))
        for name, body in zip(names, assembly.bodies, strict=True)
        if body.properties is not None
    ]
    heads = "body", "outer size", "λ, W/(m\u00a0K)", "c, MJ/(m³\u00a0K)"
    blocks.append(PageTable(heads, rows, numbers=(2, 3)))
    by_resistance: dict[tuple[int, float], list[str]] = {}
    for contact in assembly.contacts:
        by_resistance.setdefault((contact.first, contact.resistance), []).append(
            names[contact.second]
        )
    if by_resistance:
        contacts = [
            (
                names[first],
                "all that it touches"
                if assembly.bodies[first].key.startswith("cell.inclusions")
                else ", ".join(others),
                f"{resistance:.4g}",
            )
            for (first, resistance), others in by_resistance.items()
        ]
        blocks.append(
            PageTable(("contact of", "with", "resistance, m² K/W"), contacts, numbers=(2,))
        )
    return Section("The cell", blocks)


def _properties(material: Properties) -> tuple[str, str]:
    axial = f" (axial {material.axial_conductivity:.4g})" if material.axial_conductivity else ""
    return (
        f"{material.conductivity:.4g}{axial}{_at(material.conductivity_curve)}",
        f"{material.heat_capacity / 1e6:.4g}{_at(material.capacity_curve)}",
    )


def _at(curve: PropertyCurve | None) -> str:
    return f" at {curve.reference - 273.15:.6g} °C" if curve and curve.reference else ""


def field_sections(scene: Scene | None) -> list[Section]:
    """Return the last kept field's picture, if there is one."""
    if scene is None or not scene.snapshots:
        return []
    return [Section("The temperature field", scene_blocks(scene, scene.snapshots[-1]))]
