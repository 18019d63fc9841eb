"""The sections that describe the cell and show its field."""

from collections.abc import Iterable
from itertools import groupby

from heatcell.analysis.case import Case
from heatcell.analysis.simulation.scene import Scene
from heatcell.cells.case.experiment import as_built
from heatcell.cells.lowering.experiment import assembly_of, lower
from heatcell.cells.materials.curves import PropertyCurve
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.bodies import labels
from heatcell.cells.problem.problem import Problem
from heatcell.reporting import figures
from heatcell.reporting.cell import conditions
from heatcell.reporting.cell.drawing import describe, drawing
from heatcell.reporting.cell.field_pictures import scene_blocks
from heatcell.reporting.page import Block, PageTable, Section

_MOST = 20  # runs, and stages of a run, in the tables


def cell_section(case: Case, scene: Scene | None = None) -> Section:
    """Return the drawing and the table of bodies. A user's own geometry is drawn from its scene."""
    built = as_built(case)
    problem = lower(built)
    assembly, names = problem.assembly, labels(problem.assembly)
    blocks: list[Block] = []
    if case.actual:
        blocks.append("This is the cell as built. The method goes on using the stated values.")
    if not assembly.is_imported:
        caption = (
            "The cell, seen along y. The scale bends so that thin layers show; the ticks give "
            f"true positions. The powers and boundaries are those of run {built.runs[0].name}."
        )
        blocks.append(figures.figure(drawing(problem, *_conditions(built, problem)), caption))
    elif scene is not None:
        blocks += scene_blocks(scene, None)

    materials = {one.name: one.material for one in (*built.cell.parts(), *built.cell.inclusions)}
    rows = [
        (name, materials.get(name, ""), describe(body), *_properties(body.properties))
        for name, body in zip(names, assembly.bodies, strict=True)
        if body.properties is not None
    ]
    heads = "body", "material", "outer size", "λ, W/(m\u00a0K)", "c, MJ/(m³\u00a0K)"
    if assembly.is_imported:  # whose sizes only the file knows
        blocks.append(PageTable(heads[:2] + heads[3:], [r[:2] + r[3:] for r in rows], (2, 3)))
    else:
        blocks.append(PageTable(heads, rows, numbers=(3, 4)))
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


def narrow_drawing(case: Case) -> figures.Plot:
    """Return the drawing alone, for a place that is narrower than a page."""
    problem = lower(built := as_built(case))
    return drawing(problem, *_conditions(built, problem), narrow=True)


def _conditions(case: Case, problem: Problem) -> tuple[dict[str, str], dict[str, str]]:
    """Return what each heater and each face does in the stages of the first run."""
    run, sensors = case.runs[0], dict(case.sensors)

    def in_turn(texts: Iterable[str]) -> str:
        return "; then ".join(text for text, _ in groupby(texts))

    powers = {
        name: in_turn(conditions.power(one, name, sensors) for one in run.stages)
        for name in {name for stage in run.stages for name in stage.heaters}
    }
    faces = problem.assembly.faces
    return powers, {
        face: in_turn(conditions.law(run, one, face) for one in run.stages) for face in faces
    }


def runs_section(case: Case) -> Section:
    """Return each stage's powers and boundaries, and what each sensor reads."""
    built = as_built(case)
    faces, sensors = assembly_of(built).faces, dict(built.sensors)
    blocks: list[Block] = []
    for run in built.runs[:_MOST]:
        read = f", and is read every {run.interval:.6g} s" if run.interval else ""
        drift = f" It drifts by {run.drift:.4g} K/s." if run.drift else ""
        start = f"{round(run.initial_temperature - 273.15, 9):z.6g} °C"
        rows = []
        for number, stage in enumerate(run.stages[:_MOST], start=1):
            laws: dict[str, list[str]] = {}
            for face in faces:
                laws.setdefault(conditions.law(run, stage, face), []).append(face)
            powers = (f"{one}: {conditions.power(stage, one, sensors)}" for one in stage.heaters)
            ends = (f"{', '.join(own)}: {law}" for law, own in laws.items())
            rows.append(
                (
                    str(number),
                    conditions.duration(stage),
                    "; ".join(powers) or "none",
                    "; ".join(ends),
                )
            )
        blocks.append(f"Run {run.name} starts at {start}{read}.{drift}")
        blocks.append(PageTable(("stage", "duration", "power", "boundaries"), rows, numbers=()))
    if max(len(built.runs), *(len(run.stages) for run in built.runs)) > _MOST:
        blocks.append(f"Only the first {_MOST} runs and stages are shown. The case has them all.")
    readings = [(name, conditions.reading(one)) for name, one in sensors.items()]
    blocks.append(PageTable(("sensor", "what it reads"), readings, numbers=()))
    return Section("The runs and the sensors", blocks)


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
