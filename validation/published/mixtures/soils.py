"""De Vries (1952): moist and dry soils, in his 10⁻³ cal/(cm s K)."""

from collections.abc import Iterator
from dataclasses import astuple, replace

from scipy.optimize import brentq

from heatcell.cells.mixtures import soil
from heatcell.cells.mixtures.blend import FIBRE, Blend, Grains, spheroid
from heatcell.cells.mixtures.fields import maxwell
from heatcell.cells.mixtures.soil import Fluids, Soil, Texture
from heatcell.validation.published.mixtures import judging, tables
from heatcell.validation.published.printed import BY_HAND, PrintedValue, Slip, table
from heatcell.validation.results import Check

_SAND, _SOILS, _DRY = (f"de Vries (1952), §{n}" for n in (19, 20, 21))
_AT_40_F = Fluids(1.34, 0.059, 0.120)
_GRAIN = spheroid(0.125)

# By table: the water contents of the rows that we do not reproduce.
_UNTRACED = {"X": (0.05, 0.047, 0.024, 0.021), "XI": (0.402, 0.164, 0.143, 0.095, 0.091)}
_UNTRACED_PEAT = {"water 0.322": "The same steps give four other rows in which air is continuous."}
_SLIP_PEAT = Slip(
    "peat with 22.9 % of water",
    {"water 0.229": "0.44"},
    "He has 0.42 for a peat with less water and more air. His ratio of 0.82 follows from the "
    "printed figure.",
)


def printed() -> Iterator[Check]:
    """Yield tables IX to XII and the dry sand, and how near each comes to the measurements."""
    vapour = [
        PrintedValue(f"{celsius} °C", figure, _fluids(celsius).moist_air)
        for celsius, (_, figure) in tables.IX.items()
    ]
    yield from table("De Vries's table IX, saturated air", vapour, BY_HAND, _SAND)
    for name, title, rows, build, model in (
        ("X", "Fairbanks sand", tables.X, _sand, soil.mineral),
        ("XI", "Healy clay", tables.XI, _clay, soil.mineral),
        ("XII", "Fairbanks peat", tables.XII, _peat, soil.peat),
    ):
        samples = [
            (build(density, water, 1 - water - air), figure)
            for density, water, air, _, figure in rows
        ]
        entries = [PrintedValue(f"water {x.water}", figure, model(x)) for x, figure in samples]
        untraced = {
            f"water {x.water}": _pockets(x, float(figure))
            for x, figure in samples
            if x.water in _UNTRACED.get(name, ())
        }
        apart = ((_SLIP_PEAT,), _UNTRACED_PEAT) if name == "XII" else ((), untraced)
        yield from table(f"De Vries's table {name}", entries, BY_HAND, _SOILS, *apart)
        errors = [one.computed / row[3] - 1 for one, row in zip(entries, rows, strict=True)]
        yield judging.accuracy(f"de-vries-soil against {title}", errors, _SOILS)
    dry = {
        PrintedValue(f"{celsius} °C", figure, _dry_sand(celsius)): value
        for celsius, (value, figure) in tables.DRY_SAND.items()
    }
    yield from table("De Vries's dry sand", list(dry), 0.0, _DRY)
    errors = [entry.computed / value - 1 for entry, value in dry.items()]
    yield judging.accuracy("de-vries-soil against dry sand", errors, _DRY)


def _pockets(sample: Soil, figure: float) -> str:
    """Say what shape of the air pockets, which he does not print, would give his figure."""
    air = sample.fluids.air(sample.water / sample.texture.critical)

    def excess(factor: float) -> float:
        pockets = Grains(air, sample.air, spheroid(factor))
        return maxwell(Blend(sample.fluids.water, (*sample.solids, pockets))) - figure

    if excess(0.0) * excess(1 / 3) > 0:
        return "No shape of the air pockets gives it."
    return (
        f"Air pockets with a shape factor of {brentq(excess, 0.0, 1 / 3):.3f} give it. His rule of "
        f"§19 gives {soil.pocket_factor(sample):.3f}."
    )


def _fluids(celsius: float) -> Fluids:
    return Fluids(*(k / soil.MILLICAL for k in astuple(soil.fluids_at(soil.ICE + celsius))))


def _sand(density: float, water: float, solids: float) -> Soil:
    """Quartz and feldspar. His table keeps the water continuous down to the driest sample."""
    minerals = Grains(21.7, 0.594 * solids, _GRAIN), Grains(7.0, 0.406 * solids, _GRAIN)
    return Soil(minerals, water, _AT_40_F, Texture(0.03 * density, 0.0))


def _clay(density: float, water: float, solids: float) -> Soil:
    minerals = (Grains(6.0, solids, _GRAIN),)
    return Soil(minerals, water, _AT_40_F, Texture(0.15 * density, 0.0))


def _peat(_: float, water: float, solids: float) -> Soil:
    """Measured at 70 °F, but his figures follow from the fluids at 20 °C."""
    fluids = _fluids(20)
    fluids = fluids if water > 0.1 else replace(fluids, moist_air=fluids.dry_air)
    return Soil((Grains(0.85, solids, FIBRE),), water, fluids, soil.TEXTURES["peat"])


def _dry_sand(celsius: int) -> float:
    grains = Grains(0.89 * tables.IX[celsius][0] + 0.11 * 7.0, 0.573, spheroid(0.144))
    return soil.mineral(Soil((grains,), 0.0, _fluids(celsius), soil.TEXTURES["coarse"]))
