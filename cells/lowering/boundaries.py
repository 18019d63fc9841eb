"""A case file's boundaries to the laws at faces, and to the spots that take a flux besides."""

import math
from collections.abc import Mapping, Sequence

from heatcell.cells import units
from heatcell.cells.case.runs import Boundary, Run, entry_for, radiative_part
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.problem.blocks import lay_out
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.layered_solids import Outline, Prism
from heatcell.cells.problem.problem import Condition, Probe
from heatcell.cells.problem.signals import Signal


def spots_of(runs: Sequence[Run], assembly: Assembly) -> tuple[Probe, ...]:
    """Return each place that takes a flux which is not simply its face's whole law."""
    found = (
        spot_of(boundary, face, assembly)
        for run in runs
        for stage in run.stages
        for face in assembly.faces
        if (boundary := entry_for(stage.boundary, face) or entry_for(run.boundary, face))
    )
    return tuple(dict.fromkeys(spot for spot in found if spot))


def spot_of(boundary: Boundary, face: str, assembly: Assembly) -> Probe | None:
    if boundary.flux is None or not (boundary.flux_radius or boundary.ambient):
        return None
    index, radius = assembly.faces.index(face), boundary.flux_radius
    if radius is not None:
        if assembly.is_imported or face not in ("top", "bottom"):
            cure = "make the spot a face of cell.file" if assembly.is_imported else "remove it"
            raise InputError(
                f"flux_radius is for the flat top or bottom of a layered cell, not {face}; {cure}"
            )
        hull = lay_out(assembly).hull
        if isinstance(hull, Prism) and radius < hull.outline.farthest:
            within = Prism(Outline(radius), hull.bottom, hull.top)
            return Probe(f"the flux_radius of {radius:g} m on {face}", within=within, face=index)
    return Probe(f"the flux on {face}", face=index)


def is_shut(boundary: Boundary) -> bool:
    """Return whether a boundary's law, without its spot, lets no heat through."""
    if boundary.ambient is None:
        return boundary.flux_radius is not None
    return not boundary.h and not boundary.emissivity


def condition_of(boundary: Boundary, drive: Signal, run: Run) -> Condition:
    emissivity, radiative = boundary.emissivity or 0.0, radiative_part(boundary, run)
    return Condition(_conductance(boundary) + radiative, drive, emissivity, radiative)


def _conductance(boundary: Boundary) -> float:
    if boundary.temperature is None:
        return boundary.h or 0.0
    resistance = boundary.contact_resistance or 0.0
    return 1 / resistance if resistance > 1 / units.CONDUCTANCE.highest else math.inf


def check_faces(boundaries: Mapping[str, Boundary], key: str, assembly: Assembly) -> None:
    known = dict.fromkeys((*assembly.faces, "outer"))
    for face in boundaries:
        if face not in known:
            cure = "give cell.inner_radius" if face == "inner" else suggest(face, known)
            raise InputError(f"{key}.boundary.{face}: this cell has no face '{face}'; {cure}")
