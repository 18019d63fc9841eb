"""A plain flash, given by its dimensionless groups.

The sample is 1 mm thick and has 1 W/(m K) and 1 MJ/(m³ K), so a Fourier number is a time in s.
"""

import math

from heatcell.analysis.case import Case
from heatcell.analysis.methods.transients.flash_formulas import HALF_RISE
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.tables import as_table
from heatcell.validation.solving import Table, layer, material, single_run

_THICKNESS = 1e-3
_START = "300 K"
_RUN = 12  # half-rise times
_WIDE = 20.0  # thicknesses: the centre of such a disc never feels its edge
_READINGS = 400  # in one half-rise time, so that interpolating adds under 1e-5 to a bias


def disc(
    formula: str,
    biot: float = 0.0,
    radius: float = math.inf,
    *,
    pulse: float = 1e-3,
    coating: float = 0.0,
    beam: float = 1.0,
) -> Case:
    """Return a disc that rises by 1 K, read at the centre of its rear face.

    The Biot number is hL/λ on every face, and the radius is in L; an endless disc has an insulated
    edge. The square pulse's length is in half-rise times of the bare, insulated disc. Each of two
    coatings has a tenth of the sample's conductivity and a third of its heat capacity, and its
    thickness is in L. The beam's radius is a fraction of the disc's.
    """
    size = _THICKNESS * (radius if radius < math.inf else _WIDE)
    layers = [layer("disc", "sample", thickness=_THICKNESS)]
    if coating:
        front, rear = (layer(one, "coat", thickness=coating * _THICKNESS) for one in "ab")
        layers = [front, *layers, rear]
    loss: Table = {"h": f"{biot / _THICKNESS} W/(m^2 K)", "ambient": _START} if biot else {}
    faces = {"outer": loss or "insulated", "side": (radius < math.inf and loss) or "insulated"}
    lit = loss | {"flux": f"{1e6 * _THICKNESS / (pulse * HALF_RISE)} W/m^2"}
    lit |= {"flux_radius": f"{beam * size} m"} if beam < 1 else {}
    stages: list[Table] = [
        {"duration": f"{pulse * HALF_RISE} s", "boundary": {"bottom": lit}},
        {"duration": f"{_RUN * (1 + pulse + 10 * coating) * HALF_RISE} s"},
    ]
    case = single_run(
        {"kind": "plate", "layers": layers, "radius": f"{size} m"},
        {"sample": material(1.0, 1e6), "coat": material(0.1, 1e6 / 3)},
        {"rear": {"at": ["0 m"] * 3, "from": f"{layers[-1]['name']}.top"}},
        _START,
        faces,
        stages,
        f"{HALF_RISE / _READINGS} s",
    )
    method = {"name": "flash", "sensor": "rear", "formula": formula}
    return Case(**with_overrides(as_table(case), {"method": method}))
