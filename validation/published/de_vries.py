"""De Vries (1952): the laboratory box, the field needle, and the methods of Albrecht and Skeib."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.methods.needles.skeib import on_axis
from heatcell.validation.published import cracks
from heatcell.validation.published.printed import BY_HAND, PrintedValue, table
from heatcell.validation.results import FRACTION, Check, Finding, Plot, PlotSeries
from heatcell.validation.runner import Runner, Task
from heatcell.validation.solving import (
    Biases,
    Table,
    builtin,
    effect,
    layer,
    material,
    measure,
    point,
    rises,
    simulate,
)
from heatcell.validation.verdicts import about, at_least, at_most, between, check, claim

_BOX, _ALBRECHT, _NEEDLE, _SKEIB = (f"de Vries (1952), §{n}" for n in (14, 15, 16, 17))


def _soil(conductivity: float, heat_capacity: float) -> Table:
    """Return a material from his units: 10⁻³ cal/(cm s K) and cal/(cm³ K)."""
    return material(0.4184 * conductivity, 4.184e6 * heat_capacity)


# Dry, with 5 % water, and saturated. The heat capacities are his 1.51 (0.18 + φ/100). The moist
# conductivities are assumed, to span diffusivities up to the 0.01 cm²/s that he gives for soils.
_SANDS = _soil(0.60, 0.272), _soil(3.5, 0.347), _soil(5.8, 0.695)
_SAND_RANGE = "sand from dry to saturated (moist conductivities assumed, up to 0.01 cm²/s)"
# The driest and the densest clay of his table XI, and the most diffusive sand.
_SOILS = _soil(1.00, 0.335), _soil(3.89, 0.581), _SANDS[1]
_SOIL_RANGE = "soils of 0.003 to 0.01 cm²/s"
_AIR = 0.02587  # W/(m K)
# Below 5 % of water, the box's wire lay in a capillary. The junction's place is assumed.
_IN_GLASS: Table = {
    "cell.layers": [
        layer("wire", "constantan", radius=1e-4),
        layer("capillary", "glass", radius=2.5e-4),
        layer("sand", "dry-sand", width=0.1),
    ],
    "sensors.junction": point(3.5e-4, 0, 0),
}


def run(runner: Runner) -> list[Finding]:
    tasks: dict[str, Task] = {
        "the box's length": _box_length,
        "the box's walls": _box_walls,
        "the field needle's length": _needle_length,
        "a hole too wide": _wide_hole,
        "the time correction and the two slopes": _both_branches,
        "cracks": partial(cracks.beside_cracks, runner.full),
        "Albrecht's coefficients": _albrecht,
        "Skeib's formula": _skeib,
    }
    return runner.perform(tasks)


def _box(sand: Table, cooling: bool) -> Case:
    heating_only = {} if cooling else {"method.cooling_window": None, "runs.main.stages.2": None}
    heater = _IN_GLASS if sand is _SANDS[0] else {}
    return builtin("de-vries-box", {"materials.dry-sand": sand} | heater | heating_only)


def _needle(soil: Table, changes: Table) -> Case:
    return builtin("de-vries-needle", {"materials.clay": soil} | changes)


def _box_length() -> Iterator[Check]:
    absent = "asymmetry", "sample_wall"
    yield claim(
        "box: the finite length costs at most 1 %",
        at_most(0.01, FRACTION),
        [abs(effect(_box(sand, cooling=True), "finite_length", absent)) for sand in _SANDS],
        _BOX,
        f"The mean of both slopes over 10 to 300 s, with held ends, in {_SAND_RANGE}.",
    )


def _box_walls() -> Iterator[Check]:
    heating, both = (
        [abs(effect(_box(sand, cooling), "sample_wall", ("finite_length",))) for sand in _SANDS]
        for cooling in (False, True)
    )
    yield claim(
        "box: the walls cost under 0.1 %",
        at_most(0.001, FRACTION),
        [*heating, *both],
        _BOX,
        f"In 2-D, over 10 to 300 s, in {_SAND_RANGE}. He does not say of which slope. The heating "
        f"one loses up to {100 * max(heating):.3f} %, and the mean of both "
        f"{100 * max(both):.2f} %.",
    )


def _needle_length() -> Iterator[Check]:
    def effects(height: float) -> list[float]:
        junction = {"sensors.junction": point(3.5e-4, 0, height)}
        cases = (
            _needle(soil, {"materials.gauze.conductivity": f"{gauze} W/(m K)"} | junction | method)
            for soil, gauze in product(_SOILS[::2], (2, 12))
            for method in ({}, {"method.time_correction": False})
        )
        return [abs(effect(case, "finite_length")) for case in cases]

    central, aside = effects(0.0), effects(0.035)
    yield claim(
        "field needle: the finite length costs 2 to 4 %",
        between(0.02, 0.04, FRACTION),
        [*central, *aside],
        _NEEDLE,
        "His text does not give the junction's place along the needle. At the middle the cost is "
        f"at most {100 * max(central):.1f} %, and 35 mm from there up to {100 * max(aside):.1f} %. "
        f"That is for {_SOIL_RANGE} and a sleeve of 2 to 12 W/(m K), with and without the time "
        "correction. His thick copper leads are not modelled.",
    )


def _wide_hole() -> Iterator[Finding]:
    def read(sand: Table, gap: float, start: int) -> Biases:
        window = [f"{start} s", "180 s"]
        changes: Table = {"method.window": window, "method.cooling_window": window}
        changes["cell.layers.sleeve.contact_resistance"] = f"{gap / _AIR} m^2 K/W"
        return measure(
            _needle(sand, changes | {"method.time_correction": False}), ["finite_length"]
        )

    trials = list(product(_SANDS, (5e-5, 1e-4), (5, 10)))
    loose = [read(*trial) for trial in trials]
    tight = {(i, start): read(_SANDS[i], 0.0, start) for i, start in product(range(3), (5, 10))}
    losses = [
        1
        - (1 + one.bias["conductivity"])
        / (1 + tight[_SANDS.index(sand), start].bias["conductivity"])
        for one, (sand, _, start) in zip(loose, trials, strict=True)
    ]
    plain = trials.index((_SANDS[0], 5e-5, 10))
    ranges = f"an air gap of 0.05 to 0.1 mm, {_SAND_RANGE}, and a first reading at 5 to 10 s"
    yield claim(
        "field needle: a hole 0.1 mm too wide reads 10 to 20 % low",
        between(0.1, 0.2, FRACTION),
        losses,
        _NEEDLE,
        f"Against a tight needle, for {ranges}. A centred needle in dry sand, read from 10 s, "
        f"is {100 * losses[plain]:.0f} % low.",
    )
    fits = [one.estimate.fits[0] for one in loose]
    bends = [np.abs(fit.y[fit.inside] - fit.fitted).max() / fit.y[-1] for fit in fits]
    yield claim(
        "field needle: in that hole, the line still looks straight",
        at_most(0.02, FRACTION),
        bends,
        _NEEDLE,
        "The largest departure from the line, over the rise. We take 2 % as the least that "
        "shows: 0.2 to 0.6 mm on his galvanometer's scale. That centred needle gives "
        f"{100 * bends[plain]:.1f} %.",
    )
    shown = {"tight": tight[1, 5], "gap of 0.1 mm": loose[trials.index((_SANDS[1], 1e-4, 5))]}
    series = []
    for name, one in shown.items():
        fit = one.estimate.fits[0]
        line = tuple(fit.x[fit.inside].tolist()), tuple(fit.fitted.tolist())
        series += [
            PlotSeries(name, tuple(fit.x.tolist()), tuple(fit.y.tolist())),
            PlotSeries("fitted line", *line, "limit"),
        ]
    caption = "The field needle in moist sand, in a tight hole and in a wide one."
    yield Plot(caption, "time (s)", "rise (K)", tuple(series), "x")


def _both_branches() -> Iterator[Check]:
    trials = product(_SOILS, (0.0, 5e-4), (2.5e-4, 4.5e-4))
    readings = [
        measure(
            _needle(
                soil,
                {
                    "cell.layers.sleeve.contact_resistance": f"{resistance} m^2 K/W",
                    "sensors.junction": point(radius, 0, 0),
                },
            )
        )
        for soil, resistance, radius in trials
    ]
    note = (
        f"For {_SOIL_RANGE}, a contact resistance up to 5e-4 m² K/W, and the junction anywhere "
        "in the wax."
    )
    yield claim(
        "field needle: the time correction is under 3 s",
        at_most(3.0, "s"),
        [abs(one.estimate.details["time_correction"][0]) for one in readings],
        _NEEDLE,
        note,
    )
    yield claim(
        "field needle: heating and cooling slopes mostly agree within 3 %",
        at_most(0.03, FRACTION),
        [abs(cracks.cooling_shortfall(one)) for one in readings],
        _NEEDLE,
        note,
    )


def _albrecht() -> Iterator[Check]:
    def coefficient(diffusivity: float, duration: str) -> float:
        soil = {"conductivity": "1 W/(m K)", "diffusivity": f"{diffusivity} cm^2/s"}
        changes: Table = {"materials.soil": soil, "sensors.heated": point(1e-3, 0, 0)}
        changes |= {f"cell.layers.{name}.material": "soil" for name in ("wire", "tube")}
        changes |= {"cell.height": "10 cm", "cell.depth": "0 cm"}
        changes["runs.main.stages.1"] = {"duration": duration, "power": {"wire": "1 W/m"}}
        changes["runs.main.boundary.side"] = {"temperature": "15 degC"}
        near, far = rises(simulate(builtin("albrecht-thermometers", changes)))[1][:, -1]
        return float(math.pi * (near - far))

    entries = [  # ΔT πλ/q′ between 0.1 and 1 cm from an endless line
        PrintedValue("steady", "1.15", coefficient(0.01, "steady")),
        PrintedValue("300 s at 0.001 cm²/s", "0.97", coefficient(0.001, "300 s")),
        PrintedValue("300 s at 0.01 cm²/s", "1.13", coefficient(0.01, "300 s")),
    ]
    yield from table("De Vries's coefficients for Albrecht's method", entries, BY_HAND, _ALBRECHT)


def _skeib() -> Iterator[Check]:
    alike: Table = {"cell.layers.rod.material": "soil", "cell.layers.rod.contact_resistance": None}
    time, computed = rises(simulate(builtin("skeib-rod", alike)))
    exact = 4 / (4 * math.pi) * on_axis(0.11**2 / (4 * 0.005 * time[1:]))  # 4 W/m in 1 W/(m K)
    yield check(
        "Skeib: the formula is exact for a rod of the soil's own properties",
        about(0.0, 2e-4),
        np.abs(computed[0, 1:] - exact).max() / exact[-1],
        f"{_SKEIB}, (53)",
        "The largest difference from the simulation, over the rise.",
    )
    readings = [
        measure(builtin("skeib-rod", {"materials.soil": soil} | contact), ["finite_length"]).bias
        for soil in (_SANDS[0], *_SOILS)
        for contact in ({"cell.layers.rod.contact_resistance": None}, {})
    ]
    low, high = (100 * pick(one["conductivity"] for one in readings) for pick in (min, max))
    yield claim(
        "Skeib: the 4 % in λ and a that moisture content needs is hard to reach, above all in a",
        at_least(0.04, FRACTION),
        [max(map(abs, one.values())) for one in readings],
        _SKEIB,
        "The graphite rod's larger bias, in soils of 0.002 to 0.01 cm²/s with a contact resistance "
        f"up to 1e-4 m² K/W. That of the conductivity alone is {low:+.1f} to {high:+.1f} %.",
    )
