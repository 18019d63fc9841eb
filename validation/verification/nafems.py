"""The NAFEMS thermal benchmarks."""

from collections.abc import Iterator, Sequence

from heatcell.analysis.case import Case
from heatcell.validation.results import Check, Finding
from heatcell.validation.runner import Runner
from heatcell.validation.solving import Table, layer, material, point, simulate, single_run
from heatcell.validation.verdicts import about, check
from heatcell.validation.verification.cells import scripted

_ICE = 273.15
_TOLERANCE = 1e-4  # of the span: as fine as the targets' last digits
_CYLINDER_FACES = {"cold": {"temperature": "0 degC"}, "heated": {"flux": "5e5 W/m^2"}}
# Each body is uniform along one direction, so a thin slice with insulated cuts is exact.
_SLICE, _WEDGE = "{0, 0.05, 0}", "{{0, 0, 1}, {0, 0, 0}, Pi/36}"

# x, z, the size of the elements there, and the name of the face that starts there.
type _Corner = tuple[float, float, float, str]


def run(runner: Runner) -> list[Finding]:
    return runner.perform({"T3": t3, "T4": t4, "hollow cylinder": hollow, "solid cylinder": solid})


def t3() -> Iterator[Check]:
    """A slab from 0 °C, with one face at 0 °C and the other at 100 sin(πt/40) °C."""
    steel = {"conductivity": "35 W/(m K)", "density": "7200 kg/m^3"}
    materials = {"steel": steel | {"specific_heat": "440.5 J/(kg K)"}}
    cell = {"kind": "plate", "radius": "0.1 m", "layers": [layer("slab", "steel", thickness=0.1)]}
    wave = {"sine": {"mean": "0 degC", "amplitude": "100 K", "period": "80 s"}}
    faces = {"top": {"temperature": wave}, "bottom": {"temperature": "0 degC"}}
    sensors = {"target": point(0, 0, 0.03)}
    case = single_run(cell, materials, sensors, "0 degC", faces, [{"duration": "32 s"}], "1 s")
    yield _compared("T3: transient slab, 36.60 °C after 32 s", case, _ICE + 36.60, 0.01)


def t4() -> Iterator[Check]:
    """A plate with its bottom at 100 °C, its left insulated, and the rest cooled to 0 °C."""
    outline = (0, 0, 0.1, "hot"), (0.6, 0, 0.01, "cooled"), (0.6, 1, 0.1, "cooled"), (0, 1, 0.1, "")
    faces = {
        "hot": {"temperature": "100 degC"},
        "cooled": {"h": "750 W/(m^2 K)", "ambient": "0 degC"},
    }
    name = "T4: plate with convection, 18.25 °C"
    yield _steady(name, _script(outline, _SLICE), faces, (0.6, 0.2), _ICE + 18.25, 0.01)


def hollow() -> Iterator[Check]:
    """A tube with a flux into the middle of its bore, and its outside and ends held."""
    outline = (
        (0.02, 0, 0.006, "cold"),
        (0.1, 0, 0.015, "cold"),
        (0.1, 0.14, 0.015, "cold"),
        (0.02, 0.14, 0.006, ""),
        (0.02, 0.10, 0.002, "heated"),
        (0.02, 0.04, 0.002, ""),
    )
    name = "hollow cylinder with a flux, 332.97 K"
    yield _steady(name, _script(outline, _WEDGE), _CYLINDER_FACES, (0.04, 0.04), 332.97, 0.01)


def solid() -> Iterator[Check]:
    """A disc with a held bottom and a flux into its upper side, read where that flux ends."""
    outline = (
        (0, 0, 0.01, "cold"),
        (0.1, 0, 0.008, ""),
        (0.1, 0.03, 0.0005, "heated"),
        (0.1, 0.05, 0.008, ""),
        (0, 0.05, 0.01, ""),
    )
    name = "solid cylinder with a flux, 213.6 °C"
    yield _steady(name, _script(outline, _WEDGE), _CYLINDER_FACES, (0.1, 0.03), _ICE + 213.6, 0.1)


def _script(outline: Sequence[_Corner], extrusion: str) -> str:
    """Return Gmsh's script for a polygon in the x–z plane, extruded. Its axis comes last."""
    count = len(outline)
    lines = [
        f"Point({i}) = {{{x}, 0, {z}, {size}}};" for i, (x, z, size, _) in enumerate(outline, 1)
    ]
    lines += [f"Line({i}) = {{{i}, {i % count + 1}}};" for i in range(1, count + 1)]
    lines += [f"Curve Loop(1) = {{1:{count}}};", "Plane Surface(1) = {1};"]
    lines += [
        f"out[] = Extrude {extrusion} {{Surface{{1}};}};",
        'Physical Volume("body") = {out[1]};',
    ]
    for face in sorted({corner[3] for corner in outline} - {""}):
        sides = (f"out[{i}]" for i, corner in enumerate(outline, 2) if corner[3] == face)
        lines.append(f'Physical Surface("{face}") = {{{", ".join(sides)}}};')
    return "\n".join(['SetFactory("OpenCASCADE");', *lines, ""])


def _steady(
    name: str, script: str, faces: Table, at: tuple[float, float], target: float, last_digit: float
) -> Check:
    materials, sensors = {"iron": material(52.0, 3.6e6)}, {"target": point(at[0], 0, at[1])}
    with scripted(script, {"body": "iron"}) as cell:
        case = single_run(cell, materials, sensors, "0 degC", faces, [{"duration": "steady"}])
        return _compared(name, case, target, last_digit)


def _compared(name: str, case: Case, target: float, last_digit: float) -> Check:
    """Compare the last reading, to the target's rounding and the tolerance that we ask for."""
    result = simulate(case, tolerance=_TOLERANCE)
    margin = last_digit / 2 + _TOLERANCE * (target - _ICE)
    computed = result.runs["main"].sensors["target"][-1]
    note = f"In {result.dimension}-D, with a stated error of {result.numerical_error:.1g} K."
    return check(name, about(target, margin, "K"), computed, "NAFEMS", note)
