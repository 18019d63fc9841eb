"""The solver against exact solutions."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.simulation.refinement import CURVE_TOLERANCE
from heatcell.cells.problem.signals import Array
from heatcell.validation.exact.images import image_rise
from heatcell.validation.exact.laplace import layered_rise
from heatcell.validation.exact.products import product_rise
from heatcell.validation.exact.textbook import conducting_probe, shell_resistance
from heatcell.validation.results import Check, Finding, Plot, PlotSeries
from heatcell.validation.runner import Runner, Task
from heatcell.validation.solving import material, point, rises, simulate
from heatcell.validation.verdicts import about, check
from heatcell.validation.verification import cells

type Exact = Callable[[Case, Sequence[float]], Array]

_LAPLACE = "the layers' Laplace transform"
_PRODUCT = "Carslaw and Jaeger, 1.15"
_IMAGES = "method of images"
_PROBE = "Carslaw and Jaeger, 13.7"
_SERIES = "resistances in series"
_CONTACT = {False: "perfect contact", True: "contact resistance"}


def run(runner: Runner) -> list[Finding]:
    return runner.perform(tasks(dimensions=(1, 2, 3)) | {"the plot": _plot})


def tasks(dimensions: Sequence[int]) -> dict[str, Task]:
    found: dict[str, Task] = {}

    def add(what: str, case: Case, exact: Exact, source: str, among: Sequence[int]) -> None:
        for dimension in (one for one in among if one in dimensions):
            name = f"{what}, {dimension}-D"
            found[name] = partial(_compared, name, case, dimension, exact, source)

    for kind, (contact, words) in product(cells.FAR_FACE, _CONTACT.items()):
        add(f"{kind}, {words}", cells.endless(kind, contact), layered_rise, _LAPLACE, (1, 2, 3))
    for contact, words in _CONTACT.items() if 3 in dimensions else ():
        name = f"mesh, {words}, 3-D"
        found[name] = partial(_meshed, name, contact)
    for kind in ("plate", "cylinder"):
        add(f"short {kind}", cells.finite_body(kind), product_rise, _PRODUCT, (2, 3))
    add("square block", cells.finite_body("plate", square=True), product_rise, _PRODUCT, (3,))
    add("short needle", cells.buried_rod(square=False), image_rise, _IMAGES, (2,))
    add("needle off centre in a box", cells.buried_rod(square=True), image_rise, _IMAGES, (3,))
    for contact, words in _CONTACT.items():
        add(f"conducting probe, {words}", *_probe(contact), _PROBE, (1,))
    for power, kind in enumerate(("plate", "cylinder", "sphere")):
        add(f"steady {kind}, contact resistance", *_steady(kind, power), _SERIES, (1,))
    return found


def spread(count: int, most: int) -> list[int]:
    """Return a few readings after the first of so many, spread both geometrically and evenly."""
    picks = np.append(np.geomspace(1, count - 1, most // 2), np.linspace(1, count - 1, most // 2))
    return sorted(set(np.round(picks).astype(int).tolist()))


def _compared(name: str, case: Case, dimension: int, exact: Exact, source: str) -> Iterator[Check]:
    time, computed = rises(simulate(case, dimension))
    picks = spread(len(time), 16)
    expected, computed = exact(case, time[picks].tolist()), computed[:, picks]
    error, peak = np.abs(computed - expected).max(), int(np.argmax(np.abs(expected)))
    note = f"Peak {computed.flat[peak]:.6f} K, exactly {expected.flat[peak]:.6f} K."
    target = about(0.0, CURVE_TOLERANCE[dimension])
    yield check(name, target, error / abs(expected.flat[peak]), source, note)


def _meshed(name: str, contact: bool) -> Iterator[Check]:
    def exact(_: Case, times: Sequence[float]) -> Array:
        return layered_rise(cells.endless("cylinder", contact), times)

    with cells.meshed_twin(contact) as case:
        yield from _compared(name, case, 3, exact, _LAPLACE)


def _probe(contact: bool) -> tuple[Case, Exact]:
    radius, power, (conductivity, capacity) = 1e-3, 4.0, cells.SAND
    case = cells.case(
        cells.layered_cell("needle", (radius, 0.1), contact, 0.1),
        {"probe": {"layer": "steel"}},
        {},
        {"duration": "300 s", "power": {"steel": f"{power} W/m"}},
        materials=cells.MATERIALS | {"steel": material(1e5, cells.STEEL[1])},
    )
    ratio = cells.STEEL[1] / capacity
    resistance = contact * cells.RESISTANCE * conductivity / radius

    def exact(_: Case, times: Sequence[float]) -> Array:
        fouriers = (conductivity / capacity * time / radius**2 for time in times)
        curve = [conducting_probe(fourier, ratio, resistance) for fourier in fouriers]
        return np.asarray(power / conductivity * np.array([curve]))

    return case, exact


def _steady(kind: str, power: int) -> tuple[Case, Exact]:
    """Return two layers with a flux into the near face, and the far one held."""
    near, middle, far, flux = 2e-3, 4e-3, 1e-2, 500.0
    if kind == "plate":
        cell = cells.layered_cell(kind, (middle - near, far - near), True, 0.02)
        face, sensor = "bottom", point(0, 0, (near - far) / 2)
    else:
        cell = cells.layered_cell(kind, (middle, far), True, 0.02) | {"inner_radius": f"{near} m"}
        face, sensor = "inner", point(near, 0, 0)
    boundary = {face: {"flux": f"{flux} W/m^2"}, cells.FAR_FACE[kind]: {"temperature": cells.START}}
    resistances = (
        shell_resistance(power, near, middle, cells.STEEL[0]),
        cells.RESISTANCE / middle**power,
        shell_resistance(power, middle, far, cells.SAND[0]),
    )
    rise = np.array([[flux * near**power * math.fsum(resistances)]])
    return cells.case(cell, {"face": sensor}, boundary, {"duration": "steady"}), lambda *_: rise


def _plot() -> Iterator[Plot]:
    series = []
    for contact, words in _CONTACT.items():
        case = cells.endless("needle", contact)
        time, computed = rises(simulate(case, 2))
        picks = time[1::4].tolist()
        series += [
            PlotSeries(f"{words}: heatcell", tuple(time.tolist()), tuple(computed[0].tolist())),
            PlotSeries(
                "exact", tuple(picks), tuple(layered_rise(case, picks)[0].tolist()), "points"
            ),
        ]
    caption = (
        "A steel needle in sand, heated and then left to cool: 2-D against the exact solution."
    )
    yield Plot(caption, "time (s)", "rise of the needle (K)", tuple(series))
