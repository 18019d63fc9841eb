"""A lattice's conductivity by finite elements, refined until it meets a tolerance."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

from heatcell.calculators.unit_cells.cell_mesh import grain_radius, unit_cell
from heatcell.calculators.unit_cells.conduction import Conduction, conduction, spread
from heatcell.cells.errors import InputError
from heatcell.cells.mixtures.blend import PACKING, Blend
from heatcell.cells.mixtures.fields import rayleigh
from heatcell.cells.mixtures.mixing import Prediction
from heatcell.cells.mixtures.models import check
from heatcell.solvers.parallel.ranks import Comm, on_root

_FINEST, _MOST_UNKNOWNS = 6, 60_000  # no finer mesh is begun beyond these
_DILUTE = 1e-4  # below it, Rayleigh's formula is exact to rounding
_CLOSEST = 1e-5  # to touching, as a share of the fraction
_ROUNDING = 1e-12  # of the energy in a grain, over its conductivity
_CONTRAST = 1e8  # beyond it, rounding would cost more than the rest of the contrast adds


def solve(
    blend: Blend, tolerance: float, comm: Comm, progress: Callable[[str], None]
) -> Prediction:
    """Return the conductivity of a blend's lattice, with an estimated bound on its error.

    The bound is the change from the degree below, plus what the meshed volume and rounding add.
    """
    lattice, fraction = blend.lattice, blend.fraction
    if fraction > (densest := PACKING[lattice] * (1 - _CLOSEST)):
        raise InputError(
            f"phases: the grains of {lattice} touch or overlap at a fraction of {fraction:g}; "
            f"give at most {math.floor(densest * 1e5) / 1e5}"
        )
    check(lattice, blend)
    if fraction < _DILUTE:
        return Prediction(rayleigh(blend), blend.matrix * fraction**3, 0)
    ratio = min(max(blend.ratios[0], 1 / _CONTRAST), _CONTRAST)
    resistance = min(blend.skin, _CONTRAST) * grain_radius(lattice, fraction)
    resistance = resistance if resistance > 1 / _CONTRAST else 0.0
    for estimate in _estimates(blend, ratio, resistance, comm, progress):
        fine, error = estimate
        if error <= tolerance:
            break
    missed = f"the numerical error is {error:.1e} on the finest mesh, above the tolerance"
    conductivity = fine.conductivity * blend.matrix
    warnings = (missed,) if error > tolerance else ()
    return Prediction(conductivity, error * conductivity, fine.unknowns, warnings)


def _estimates(
    blend: Blend, ratio: float, resistance: float, comm: Comm, progress: Callable[[str], None]
) -> Iterator[tuple[Conduction, float]]:
    """Yield ever finer solutions, each with its relative error."""
    for fineness in range(1, _FINEST + 1):
        progress(f"the unit cell of {blend.lattice}, mesh {fineness}")
        meshing = partial(unit_cell, blend.lattice, blend.fraction, fineness)
        domain = spread(on_root(comm, meshing, share=False), comm)
        degrees = (2, 3, 4) if fineness == 1 else (3, 4)
        for coarse, fine in pairwise(conduction(domain, ratio, resistance, p) for p in degrees):
            value = fine.conductivity
            leverage = 2 * min(max(value, 1 / value), 100)  # stands for d ln k / d ln x
            misshapen = abs(fine.fraction / blend.fraction - 1) + 1 / _CONTRAST
            change = abs(coarse.conductivity / value - 1)
            yield fine, change + leverage * misshapen + _ROUNDING * ratio / value
        if fine.unknowns > _MOST_UNKNOWNS:
            return
