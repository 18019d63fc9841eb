"""De Vries (1952): moist and dry soils, in his 10⁻³ cal/(cm s K)."""

from collections.abc import Iterator
from dataclasses import astuple, replace

from heatcell.cells.mixtures import soil
from heatcell.cells.mixtures.blend import FIBRE, Grains, spheroid
from heatcell.cells.mixtures.soil import Fluids, Soil, Texture
from heatcell.validation.published.mixtures import judging, tables
from heatcell.validation.published.mixtures.judging import BY_HAND, OPEN, PrintedValue
from heatcell.validation.results import Check

_SOURCE = "de Vries (1952), sections 19 to 21"
_AT_40_F = Fluids(1.34, 0.059, 0.120)
_GRAIN = spheroid(0.125)

_UNSTATED = (
    f"{OPEN} Below the critical water content, the result hangs on the shape of the air pockets, "
    "which he does not give for this soil. We follow his rule for sand, section 19."
)
_SLIPS = {
    "X": {f"water {x}": _UNSTATED for x in (0.05, 0.047, 0.024, 0.021)},
    "XI": {f"water {x}": _UNSTATED for x in (0.164, 0.143, 0.095, 0.091)}
    | {"water 0.402": f"{OPEN} The same steps give the seven other wet rows within 0.6 %."},
    "XII": {
        "water 0.229": "A slip: he has 0.42 for a peat with less water and more air.",
        "water 0.322": f"{OPEN} The same steps give four other rows in which air is continuous.",
    },
}


def printed() -> Iterator[Check]:
    """Yield tables IX to XII and the dry sand, and how near each comes to the measurements."""
    vapour = [
        PrintedValue(f"{celsius} °C", figure, _fluids(celsius).moist_air)
        for celsius, (_, figure) in tables.IX.items()
    ]
    yield from judging.table("De Vries's table IX, saturated air", vapour, {}, BY_HAND, _SOURCE)
    for name, title, rows, function in (
        ("X", "Fairbanks sand", tables.X, _sand),
        ("XI", "Healy clay", tables.XI, _clay),
        ("XII", "Fairbanks peat", tables.XII, _peat),
    ):
        entries = [
            PrintedValue(f"water {water}", figure, function(density, water, 1 - water - air))
            for density, water, air, _, figure in rows
        ]
        yield from judging.table(
            f"De Vries's table {name}", entries, _SLIPS[name], BY_HAND, _SOURCE
        )
        errors = [one.computed / row[3] - 1 for one, row in zip(entries, rows, strict=True)]
        yield judging.accuracy(f"de-vries-soil against {title}", errors, _SOURCE)
    dry = {
        PrintedValue(f"{celsius} °C", figure, _dry_sand(celsius)): value
        for celsius, (value, figure) in tables.DRY_SAND.items()
    }
    yield from judging.table("De Vries's dry sand", list(dry), {}, 0.0, _SOURCE)
    errors = [entry.computed / value - 1 for entry, value in dry.items()]
    yield judging.accuracy("de-vries-soil against dry sand", errors, _SOURCE)


def _fluids(celsius: float) -> Fluids:
    return Fluids(*(k / soil.MILLICAL for k in astuple(soil.fluids_at(soil.ICE + celsius))))


def _sand(density: float, water: float, solids: float) -> float:
    """Quartz and feldspar. His table keeps the water continuous down to the driest sample."""
    minerals = Grains(21.7, 0.594 * solids, _GRAIN), Grains(7.0, 0.406 * solids, _GRAIN)
    return soil.mineral(Soil(minerals, water, _AT_40_F, Texture(0.03 * density, 0.0)))


def _clay(density: float, water: float, solids: float) -> float:
    minerals = (Grains(6.0, solids, _GRAIN),)
    return soil.mineral(Soil(minerals, water, _AT_40_F, Texture(0.15 * density, 0.0)))


def _peat(_: float, water: float, solids: float) -> float:
    """Measured at 70 °F, but his figures follow from the fluids at 20 °C."""
    fluids = _fluids(20)
    fluids = fluids if water > 0.1 else replace(fluids, moist_air=fluids.dry_air)
    return soil.peat(Soil((Grains(0.85, solids, FIBRE),), water, fluids, soil.TEXTURES["peat"]))


def _dry_sand(celsius: int) -> float:
    grains = Grains(0.89 * tables.IX[celsius][0] + 0.11 * 7.0, 0.573, spheroid(0.144))
    return soil.mineral(Soil((grains,), 0.0, _fluids(celsius), soil.TEXTURES["coarse"]))
