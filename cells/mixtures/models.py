"""The mixture models by name: which mixtures each accepts, and for which it gives a warning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from heatcell.cells.errors import InputError
from heatcell.cells.mixtures import fields, slices
from heatcell.cells.mixtures.blend import FIBRE, FLAKE, PACKING, SPHERE, Blend, Triple

SOIL = "de-vries-soil"
RAYLEIGH_REACH = 0.6  # Rayleigh's series holds up to this share of the densest packing
_ROUNDING = 5e-4  # lets 0.524 stand for π/6


@dataclass(frozen=True)
class Formula:
    function: Callable[[Blend], float]
    doubts: Callable[[Blend], Iterator[str]] = lambda _: iter(())
    most_phases: int | None = None
    shapes: tuple[Triple, ...] | None = None  # None for any; a phase without a shape is a SPHERE
    has_skin: bool = False  # whether it allows for a resistance on the surface of round grains
    has_spot: bool = False  # whether it allows for flat spots where grains touch


def _dilute(blend: Blend) -> Iterator[str]:
    if blend.fraction > 0.3:
        yield f"it is for grains far apart, up to a fraction of 0.3, not {blend.fraction:.3g}"
    elif max(blend.ratios) > 100 and blend.fraction > 0.1:
        yield (
            "with grains that conduct over 100 times better than the matrix, their shape and "
            "contacts matter; it read up to 21 % low for metal powders in rubber"
        )


def _differential(blend: Blend) -> Iterator[str]:
    if blend.fraction > 0.7:
        yield f"it is tried up to a fraction of 0.7, not {blend.fraction:.3g}"
    elif blend.fraction > 0.4 and max(blend.ratios) > 20:
        yield (
            "beyond a fraction of 0.4, grains that conduct over 20 times better than the matrix "
            "act through their contacts, which it ignores; it can be off by a factor of 2 or more"
        )


def _self_consistent(blend: Blend) -> Iterator[str]:
    if blend.fraction > 0.25 and not all(0.1 <= ratio <= 10 for ratio in blend.ratios):
        yield (
            "beyond a fraction of 0.25 and a contrast of 10 it lets the grains join into paths, "
            "and overstates their effect"
        )


def _balanced(blend: Blend) -> Iterator[str]:
    if not 0.3 <= blend.fraction <= 0.7:
        yield f"it is for two phases of like fractions, 0.3 to 0.7, not {blend.fraction:.3g}"


def _truncated(blend: Blend) -> Iterator[str]:
    if blend.fraction > (limit := RAYLEIGH_REACH * PACKING[blend.lattice]):
        yield (
            f"its series is cut short, which can cost over 1 % beyond a fraction of {limit:.2f}; "
            f"the model {blend.lattice} solves the lattice in full"
        )


def _measured_by_law(blend: Blend) -> Iterator[str]:
    if blend.fraction > 0.3:
        yield f"it is tried up to a fraction of 0.3, not {blend.fraction:.3g}"
    elif 0 < blend.fraction < 0.05:
        yield "below a fraction of 0.05 it overstates the effect of good conductors"


def _cubic(blend: Blend) -> Iterator[str]:
    if blend.fraction > PACKING["simple-cubic"] + _ROUNDING:
        yield (
            f"this is the value for touching spheres at a fraction of 0.524, and is no bound at "
            f"{blend.fraction:.3g}"
        )


_ROUND, _THIN = (SPHERE,), (SPHERE, FIBRE, FLAKE)
FORMULAS = {
    "series": Formula(slices.series),
    "maxwell": Formula(fields.maxwell, _dilute, has_skin=True),
    "hamilton-crosser": Formula(fields.hamilton_crosser, _dilute),
    "rayleigh": Formula(fields.rayleigh, _truncated, 1, _ROUND, has_skin=True),
    "bruggeman": Formula(fields.bruggeman, _differential, has_skin=True),
    "boettcher": Formula(fields.boettcher, _self_consistent, has_skin=True),
    "cheng-vachon": Formula(slices.cheng_vachon, _measured_by_law, 2),
    "niesel": Formula(fields.niesel, _differential, None, _THIN),
    "niesel-symmetric": Formula(fields.niesel_symmetric, _balanced, 1, _THIN),
    "de-vries-lower": Formula(slices.de_vries_lower, _cubic, 1, _ROUND, True, True),
    "de-vries-upper": Formula(slices.de_vries_upper, _cubic, 1, _ROUND, True, True),
    "parallel": Formula(slices.parallel),
}
MODELS = (*FORMULAS, SOIL, *PACKING)
_WITHOUT_AXES = "hamilton-crosser", "cheng-vachon", "series", "parallel"


def check(model: str, blend: Blend) -> None:
    """Refuse a blend that a formula, or the unit cell of a lattice, cannot describe."""
    formula = FORMULAS["rayleigh" if model in PACKING else model]
    shapes = {phase.factors for phase in blend.phases}
    if formula.most_phases and len(blend.phases) > formula.most_phases:
        raise InputError(
            f"phases: {model} takes at most {formula.most_phases}, not {len(blend.phases)}; "
            "maxwell takes any number"
        )
    if formula.shapes and not shapes <= set(formula.shapes):
        own = "round grains" if formula.shapes == _ROUND else "fibres or flakes"
        raise InputError(f"phases: {model} is for {own}; leave out the shape, or use maxwell")
    if blend.skin and not (formula.has_skin and shapes == {SPHERE}):
        raise InputError(
            "radius: a resistance or temperature jump on the grains needs spheres, and maxwell, "
            "bruggeman, boettcher, rayleigh, de Vries's bounds or a unit cell; leave it out"
        )
    if blend.spot and not (formula.has_spot and blend.fraction >= 0.52):
        raise InputError(
            "contact_spot: it needs de-vries-lower or de-vries-upper, and spheres that touch, at "
            "a fraction of 0.524; leave it out"
        )
    if formula is FORMULAS["rayleigh"] and blend.fraction > PACKING[blend.lattice] + _ROUNDING:
        raise InputError(
            f"phases: the grains of {blend.lattice} overlap at a fraction of {blend.fraction:g}; "
            f"stay below {PACKING[blend.lattice]:.4f}, or take a denser lattice"
        )
    if model == "cheng-vachon" and blend.fraction > 2 / 3:
        raise InputError(
            f"phases: cheng-vachon ends at a fraction of 2/3, not {blend.fraction:g}; use bruggeman"
        )
    if model == "hamilton-crosser" and not all(phase.sphericity for phase in blend.phases):
        raise InputError(
            "phases: endless fibres and flakes have no sphericity, which hamilton-crosser needs; "
            "give one, or three axes as the shape"
        )
    if model not in _WITHOUT_AXES and _only_sphericity(blend):
        raise InputError(
            f"phases: {model} cannot use a sphericity; give a shape too, or use hamilton-crosser"
        )


def _only_sphericity(blend: Blend) -> bool:
    return any(phase.factors == SPHERE and phase.sphericity < 1 - 1e-9 for phase in blend.phases)
