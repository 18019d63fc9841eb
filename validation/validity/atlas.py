"""The maps: for each method, a plain cell and the two groups that govern its bias."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from heatcell.analysis.case import Case
from heatcell.validation.validity import cells, flash, plane_sources, plates


@dataclass(frozen=True)
class MapAxis:
    """A dimensionless group, spread geometrically. Its bias is least towards the end `safe`."""

    label: str
    unsafe: float
    safe: float


@dataclass(frozen=True)
class MapDefinition:
    name: str
    cell: str  # in words
    case: Callable[[float, float], Case]
    x: MapAxis
    y: MapAxis
    rules: tuple[float, ...]  # the values of y at which a design rule gives x
    quantity: str = "conductivity"


_LENGTH, _ASPECT = "length/diameter", "thickness/diameter"
_FOURIER, _CONTACT, _CAPACITY = "Fourier number", "contact Biot number", "heat-capacity ratio"
_PROBE = "15 times as conductive as the sample, read on its axis"
_WINDOW = "The Fourier number is at/b² on its radius b, at the end t of a window from t/5."
_BIOT = "The contact Biot number is b/(Rλ)."
_ROOM = "At the edge hL/λ = 10, and X = 2(T_mean − T_room)/(T_hot − T_cold)."
_PAIR = (
    "Two specimens of thickness d around a metal heater of d/25 that is read by its mean, between "
    "held plates; hd/λ = 0.25 at the edge."
)
_FLASHED = "An evenly lit disc L thick, read at the centre of its rear face"


def _cooled_needle(cooling: str, slenderness: float, fourier: float) -> Case:
    return cells.needle("line-source", fourier, slenderness, cooling=cooling)


CHARTS = (
    MapDefinition(
        "line-source: buried needle",
        f"A needle {_PROBE}, with twice its heat capacity and perfect contact. {_WINDOW}",
        lambda x, y: cells.needle("line-source", y, x),
        MapAxis(_LENGTH, 10, 1000),
        MapAxis(_FOURIER, 30, 30_000),
        (1000, 10_000),
    ),
    MapDefinition(
        "line-source: hot wire",
        "A wire 500 times as conductive as the sample, with twice its heat capacity, between held "
        f"ends and read by its mean. {_WINDOW}",
        cells.hot_wire,
        MapAxis(_LENGTH, 300, 100_000),
        MapAxis(_FOURIER, 100, 30_000),
        (1000, 10_000),
    ),
    MapDefinition(
        "line-source: two wires",
        "That wire, less one of 0.4 of its length, with Healy's correction.",
        lambda x, y: cells.hot_wire(x, y, is_corrected=True),
        MapAxis(_LENGTH, 30, 10_000),
        MapAxis(_FOURIER, 10, 30_000),
        (100, 10_000),
    ),
    *(
        MapDefinition(
            f"line-source: {cooling} cooling",
            f"The buried needle, with a cooling as long as the heating, read by `{cooling}`.",
            partial(_cooled_needle, cooling),
            MapAxis(_LENGTH, 10, 1000),
            MapAxis(_FOURIER, 30, 30_000),
            (1000, 10_000),
        )
        for cooling in ("astm", "joint")
    ),
    MapDefinition(
        "line-source: contact",
        f"An endless needle {_PROBE}, with twice its heat capacity. {_WINDOW} {_BIOT}",
        lambda x, y: cells.needle("line-source", x, biot=y),
        MapAxis(_FOURIER, 10, 100_000),
        MapAxis(_CONTACT, 0.1, 100),
        (0.3, 3),
    ),
    MapDefinition(
        "line-source: probe",
        f"An endless needle {_PROBE}, in perfect contact. {_WINDOW}",
        lambda x, y: cells.needle("line-source", x, capacity=y),
        MapAxis(_FOURIER, 10, 100_000),
        MapAxis(_CAPACITY, 30, 0.3),
        (2, 10),
    ),
    MapDefinition(
        "borehole",
        "An endless borehole full of evenly heated grout, with 1.5 times the ground's heat "
        "capacity and read on its axis. The ratio is of its conductivity to the ground's. "
        f"{_WINDOW}",
        lambda x, y: cells.needle("borehole", x, capacity=1.5, conductivity=y),
        MapAxis(_FOURIER, 10, 10_000),
        MapAxis("conductivity ratio", 0.1, 3),
        (0.3, 1),
    ),
    MapDefinition(
        "exponential-integral",
        "An endless heater of radius b, 15 times as conductive as the sample, read at a distance r "
        "over at/r² = 1 to 5.",
        lambda x, y: cells.needle("exponential-integral", 5 * x**2, capacity=y, distance=x),
        MapAxis("distance/radius", 1.5, 50),
        MapAxis(_CAPACITY, 30, 0.3),
        (2, 10),
    ),
    MapDefinition(
        "blackwell",
        f"An endless needle {_PROBE}, with twice its heat capacity. {_WINDOW} {_BIOT}",
        lambda x, y: cells.needle("blackwell", x, biot=y),
        MapAxis(_FOURIER, 10, 100_000),
        MapAxis(_CONTACT, 0.1, 100),
        (0.3, 3),
    ),
    MapDefinition(
        "albrecht",
        f"A needle {_PROBE}, with twice its heat capacity, against a thermometer r = 10 radii "
        "away. The Fourier number is at/r².",
        lambda x, y: cells.needle("albrecht", 100 * y, x, distance=10),
        MapAxis(_LENGTH, 10, 1000),
        MapAxis(_FOURIER, 1, 300),
        (10, 100),
    ),
    MapDefinition(
        "skeib",
        "An endless rod 100 times as conductive as the sample, read at t/2 and t. The Fourier "
        "number is at/b² on its radius.",
        lambda x, y: cells.needle("skeib", x, capacity=y, conductivity=100),
        MapAxis(_FOURIER, 3, 30_000),
        MapAxis(_CAPACITY, 10, 0.1),
        (0.5, 2),
    ),
    MapDefinition(
        "heat-pulse",
        "A heater of radius b, 15 times as conductive as the sample and with twice its heat "
        "capacity, on for r²/10a. It is read at a point r away.",
        lambda x, y: cells.needle("heat-pulse", y**2, x, distance=y),
        MapAxis(_LENGTH, 3, 300),
        MapAxis("distance/radius", 3, 50),
        (15, 30),
        "heat_capacity",
    ),
    MapDefinition(
        "regular-regime",
        "A uniform cylinder with one h on all faces, read at its centre. The Biot number is hR/λ.",
        cells.cooled_rod,
        MapAxis(_LENGTH, 0.7, 20),
        MapAxis("Biot number", 0.3, 100),
        (1, 100),
        "diffusivity",
    ),
    MapDefinition(
        "two-alpha",
        "A uniform disc, cooled through one h on all faces and then between held ones, read at its "
        "centre. The Biot number is on half its thickness.",
        cells.cooled_disc,
        MapAxis(_ASPECT, 0.7, 0.02),
        MapAxis("Biot number", 0.1, 10),
        (0.5, 2),
    ),
    MapDefinition(
        "two-stage",
        f"{_PAIR} Heated to the steady state. The contact Biot number is d/(Rλ), at the heater.",
        lambda x, y: cells.heated_pair("two-stage", x, y, math.inf),
        MapAxis(_ASPECT, 0.3, 0.003),
        MapAxis(_CONTACT, 10, 10_000),
        (200, 10_000),
    ),
    MapDefinition(
        "combined",
        f"{_PAIR} The second run cools at hd/λ = 1. The Fourier number is at/d² of the heating.",
        lambda x, y: cells.heated_pair("combined", x, math.inf, y),
        MapAxis(_ASPECT, 0.1, 0.001),
        MapAxis(_FOURIER, 0.5, 10),
        (2.5, 10),
        "diffusivity",
    ),
    MapDefinition(
        "quasi-steady",
        "A uniform disc under a flux into both faces, read on its axis; Bi = 0.25 at the edge. "
        "Biot and Fourier numbers are on half its thickness, and the window is from Fo to 2 Fo.",
        cells.flux_disc,
        MapAxis(_ASPECT, 1, 0.02),
        MapAxis(_FOURIER, 0.1, 10),
        (0.45, 3),
    ),
    MapDefinition(
        "steady: plate",
        "A uniform disc between an even flux and a held plate, read on its axis. The Biot number "
        "is that of the edge, on the thickness.",
        cells.steady_disc,
        MapAxis(_ASPECT, 1, 0.03),
        MapAxis("Biot number", 100, 0.01),
        (0.25, 100),
    ),
    MapDefinition(
        "steady: tube",
        "A heated core of a third of the diameter, with the side and both ends held, read at its "
        "middle. The ratio is the core's conductivity over the sample's.",
        cells.steady_tube,
        MapAxis(_LENGTH, 1, 300),
        MapAxis("conductivity ratio", 10_000, 1),
        (15, 1000),
    ),
    MapDefinition(
        "guarded-plate: guard",
        f"A balanced round plate whose meter has a radius of one specimen thickness L. {_ROOM}",
        lambda x, y: plates.guarded_plate(1, 1 + x, 10, y),
        MapAxis("guard width/L", 0.2, 3),
        MapAxis("X", 4, 0.03),
        (0.1, 1),
    ),
    MapDefinition(
        "guarded-plate: thickness",
        f"A balanced round plate with specimens L thick, and a meter of half its size. {_ROOM}",
        lambda x, y: plates.guarded_plate(0.25 / x, 0.5 / x, 10, y),
        MapAxis(_ASPECT, 0.7, 0.05),
        MapAxis("X", 4, 0.03),
        (0.1, 1),
    ),
    MapDefinition(
        "heat-flow-meter",
        "A round specimen L thick, with a transducer of a third of its diameter on the hot side "
        f"and no calibration. {_ROOM}",
        lambda x, y: plates.heat_flow_meter(0.5 / x / 3, 0.5 / x, 10, y),
        MapAxis(_ASPECT, 0.7, 0.05),
        MapAxis("X", 4, 0.03),
        (0.1, 1),
    ),
    MapDefinition(
        "cut-bar",
        "One specimen in perfect contact with bars of length ℓ and radius r = ℓ/4, read at ℓ/8, "
        "ℓ/2 and 7ℓ/8, in air as cold as the cold end. The ratio is of its resistance to a bar's.",
        plates.cut_bar,
        MapAxis("2hℓ²/(λr) of a bar", 1, 1e-4),
        MapAxis("resistance ratio", 0.03, 10),
        (0.1, 1),
    ),
    MapDefinition(
        "temperature-wave",
        "A uniform disc with a wave on its top, read by the phase at a quarter and half of its "
        "thickness d; hd/λ = 2 at the edge. The Fourier number is aP/d², of the period P.",
        cells.wave_disc,
        MapAxis(_ASPECT, 2, 0.05),
        MapAxis(_FOURIER, 10, 0.1),
        (0.3, 3),
        "diffusivity",
    ),
    *(
        MapDefinition(
            f"flash: {formula}",
            f"{_FLASHED} by `{formula}`. The Biot number hL/λ is that of every face.",
            partial(flash.disc, formula),
            MapAxis("Biot number", 3, 1e-3),
            MapAxis("radius/thickness", 1, 10),
            (2, 5),
            "diffusivity",
        )
        for formula in ("parker", "clark-taylor")
    ),
    MapDefinition(
        "flash: pulse and coatings",
        f"{_FLASHED} by `parker`, with no loss. The square pulse's length is in half-rise times. "
        "Each of two coatings has a tenth of its conductivity and a third of its heat capacity.",
        lambda x, y: flash.disc("parker", pulse=y, coating=x),
        MapAxis("coating/thickness", 0.1, 1e-4),
        MapAxis("pulse/t₅₀", 2, 0.01),
        (0.02, 0.2),
        "diffusivity",
    ),
    MapDefinition(
        "plane-source: sample",
        "Sixteen bare rings of radius r, at one distance from every insulated face. The Fourier "
        "number is at/r² at the end t of a window from t/10.",
        lambda x, y: plane_sources.bare(y, x),
        MapAxis("distance/√(at)", 1.2, 4),
        MapAxis(_FOURIER, 0.1, 2),
        (0.3, 1),
    ),
    MapDefinition(
        "plane-source: sensor",
        "Sixteen metal rings in a film of thickness d = r/100, read until at/r² = 0.5. The "
        "conductance is the film's λd over the sample's λr. The ratio is the film's to the "
        "sample's.",
        plane_sources.filmed,
        MapAxis("conductance", 0.3, 1e-3),
        MapAxis(_CAPACITY, 30, 0.3),
        (1, 10),
    ),
)
