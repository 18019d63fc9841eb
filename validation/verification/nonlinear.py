"""Non-linear cells: NAFEMS T2, Kirchhoff's transform, and two bodies of uniform temperature."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import integrate, optimize, special

from heatcell.analysis.case import Case
from heatcell.cells.materials.radiation import STEFAN_BOLTZMANN
from heatcell.cells.problem.signals import Array
from heatcell.validation.results import FRACTION, Check, Finding
from heatcell.validation.runner import Runner, Task
from heatcell.validation.solving import Table, layer, material, point, rises, simulate, single_run
from heatcell.validation.verdicts import about, at_most, check

_START = 300.0  # K
_RADIUS, _HALF = 0.02, 0.015  # m
_KIRCHHOFF = "Kirchhoff's transform"
_layer = partial(layer, "body", "solid")


def run(runner: Runner) -> list[Finding]:
    tasks: dict[str, Task] = {"T2": t2}
    tasks |= {f"steady, {n}-D": partial(heated_sphere, n) for n in (1, 2, 3)}
    tasks |= {f"transient, {n}-D": partial(quenched, n) for n in (1, 2, 3)[: 2 + runner.full]}
    return runner.perform(tasks | {"radiation": radiating_foil, "latent heat": melting_foil})


def t2() -> Iterator[Check]:
    """A bar with one end at 1000 K, whose other end radiates to 300 K."""
    faces = {"bottom": {"temperature": "1000 K"}, "top": {"emissivity": 0.98, "ambient": "300 K"}}
    case = _case(_slab(0.1), material(55.6, 3.6e6), point(0, 0, 0.05), faces, "steady")
    result = simulate(case)
    target = about(927.0, 0.05 + result.numerical_error, "K")
    end = result.runs["main"].sensors["target"][-1]
    yield check("T2: radiating end of a bar, 927.0 K", target, end, "NAFEMS")


def heated_sphere(dimension: int) -> Iterator[Check]:
    """∫ λ dT from the held surface is q (R² − r²)/6, here for a table of λ with a kink."""
    rows, power, radius = ([300.0, 400.0, 700.0], [1.0, 1.6, 2.2]), 8e6, 0.01
    solid = material(1.0, 1e6) | {"conductivity": _table(*rows, "W/(m K)")}
    cell = {"kind": "sphere", "layers": [_layer(radius=_RADIUS)]}
    faces = {"outer": {"temperature": f"{_START} K"}}
    case = _case(cell, solid, point(0.6 * radius, 0, 0.8 * radius), faces, "steady", power)

    def excess(temperature: float) -> float:
        potential = integrate.quad(np.interp, _START, temperature, rows, points=rows[0])[0]
        return float(potential - power * (_RADIUS**2 - radius**2) / 6)

    exact = np.array([0.0, optimize.brentq(excess, _START, 700.0) - _START])
    yield _compared(f"steady sphere, λ from a table, {dimension}-D", case, exact, dimension)


def quenched(dimension: int) -> Iterator[Check]:
    """Where λ and c rise alike as 1 + βθ, θ + βθ²/2 obeys the linear equation: a Fourier series."""
    beta, jump, diffusivity, place = 5e-3, 200.0, 1e-6, (0.008, 0.0, 0.005)

    def rising(value: float, unit: str) -> Table:
        terms = [f"{value} {unit})", f"{beta * value} {unit}^2)"]
        return {"polynomial": terms, "about": f"{_START} K"}

    solid = {"conductivity": rising(2.0, "W/(m K"), "heat_capacity": rising(2e6, "J/(m^3 K")}
    cell = {"kind": "cylinder", "length": f"{2 * _HALF} m", "layers": [_layer(radius=_RADIUS)]}
    faces = {"side" if dimension == 1 else "outer": {"temperature": f"{_START + jump} K"}}
    case = _case(cell, solid, point(*place), faces, "200 s")

    spread = diffusivity * np.arange(10.0, 201.0, 10.0)[:, None]
    roots, odd = special.jn_zeros(0, 60), (np.arange(60) + 0.5) * math.pi
    radial = 2 * special.j0(roots * place[0] / _RADIUS) / (roots * special.j1(roots))
    left = np.exp(-spread * (roots / _RADIUS) ** 2) @ radial
    if dimension > 1:
        axial = 2 * np.sin(odd) / odd * np.cos(odd * place[2] / _HALF)
        left *= np.exp(-spread * (odd / _HALF) ** 2) @ axial
    potential = (jump + beta * jump**2 / 2) * (1 - np.append(1.0, left))
    exact = (np.sqrt(1 + 2 * beta * potential) - 1) / beta
    yield _compared(f"quenched cylinder, λ and c doubling, {dimension}-D", case, exact, dimension)


def radiating_foil() -> Iterator[Check]:
    """c d Ṫ = εσ (Tₐ⁴ − T⁴), so artanh(T/Tₐ) + arctan(T/Tₐ) grows as 2εσTₐ³ t/(c d)."""
    thickness, capacity, ambient = 2e-3, 3e6, 1000.0
    faces = {"top": {"emissivity": 0.8, "ambient": f"{ambient} K"}}
    case = _case(_slab(thickness), material(1e6, capacity), {"layer": "body"}, faces, "200 s")
    rate = 2 * 0.8 * STEFAN_BOLTZMANN * ambient**3 / (capacity * thickness)

    def clock(x: float, time: float = 0.0) -> float:
        return (math.atanh(x) + math.atan(x)) / rate - time

    times = clock(_START / ambient) + np.arange(0.0, 201.0, 10.0)
    exact = ambient * np.array([optimize.brentq(clock, 0, 1 - 1e-15, (t,)) for t in times]) - _START
    yield _compared("foil in a furnace, by radiation alone", case, exact, 1, "the heat balance")


def melting_foil() -> Iterator[Check]:
    """An insulated body stores all its heat, also in a peak of c that is 0.2 K wide."""
    rows = [290.0, 330.0, 330.1, 330.2, 500.0], [1e6, 1e6, 3e8, 1e6, 1e6]
    solid = material(1.0, 1e6) | {"heat_capacity": _table(*rows, "J/(m^3 K)")}
    case = _case(_slab(1e-3), solid, {"layer": "body"}, {}, "200 s", 5e5)
    grid = np.linspace(_START, 400.0, 100_001)
    stored = integrate.cumulative_trapezoid(np.interp(grid, *rows), grid, initial=0.0)
    exact = np.interp(5e5 * np.arange(0.0, 201.0, 10.0), stored, grid) - _START
    yield _compared(
        "heated foil, through a peak of latent heat", case, exact, 1, "the heat balance"
    )


def _compared(
    name: str, case: Case, exact: Array, dimension: int, source: str = _KIRCHHOFF
) -> Check:
    """Hold the largest error of a reading, over the span, to the default tolerance."""
    result = simulate(case, dimension)
    span = float(np.ptp(exact))
    error = float(np.abs(rises(result)[1][0] - exact).max()) / span
    note = f"The stated error is {result.numerical_error / span:.1e} of the span."
    return check(name, at_most(result.tolerance, FRACTION), error, source, note)


def _table(temperatures: list[float], values: list[float], unit: str) -> Table:
    rows = zip(temperatures, values, strict=True)
    return {"table": [[f"{at} K", f"{value} {unit}"] for at, value in rows]}


def _slab(thickness: float) -> Table:
    return {"kind": "plate", "radius": "0.1 m", "layers": [_layer(thickness=thickness)]}


def _case(
    cell: Table, solid: Table, sensor: Table, faces: Table, duration: str, power: float = 0.0
) -> Case:
    stages = [{"duration": duration, "power": {"body": f"{power} W/m^3"}}]
    materials, sensors = {"solid": solid}, {"target": sensor}
    return single_run(cell, materials, sensors, f"{_START} K", faces, stages, "10 s")
