"""A cell that is the same at every z, made so long that its section at z = 0 sees no end."""

from dataclasses import replace

from heatcell.cells.problem.free_solids import Box, Free, Imported, Rod
from heatcell.cells.problem.layered_solids import Prism, Solid
from heatcell.cells.problem.problem import Probe, Problem


def drawn_out(problem: Problem) -> Problem:
    """Return the problem to mesh in its place, so that the sizes depend on x and y alone."""
    half = 4 * problem.layout.hull.outline.farthest

    def prism(solid: Solid) -> Prism:
        return Prism(solid.outline, -half, half)

    def long(solid: Solid | Free | Imported) -> Solid | Free:
        match solid:
            case Rod((x, y, _), _, radius):
                return Rod((x, y, -half), (x, y, half), radius)
            case Box((x, y, _), (a, b, _)):
                return Box((x, y, 0.0), (a, b, half))
            case Prism():
                return prism(solid)
        raise TypeError(f"{solid} varies along z")

    def moved(probe: Probe) -> Probe:
        point = probe.point and (*probe.point[:2], 0.0)
        return replace(probe, point=point, within=probe.within and prism(probe.within))

    bodies = tuple(replace(one, solid=long(one.solid)) for one in problem.assembly.bodies)
    return replace(
        problem,
        assembly=replace(problem.assembly, bodies=bodies),
        probes=tuple(map(moved, problem.probes)),
        spots=tuple(map(moved, problem.spots)),
    )
