"""The wet bulb."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from heatcell.calculators.wetbulb import wet_bulb as analysis
from heatcell.calculators.wetbulb.bulb import GASES, Bulb
from heatcell.calculators.wetbulb.wet_bulb import Conditions, WetBulb
from heatcell.calls import Intracomm, Progress, on_ranks
from heatcell.cells import units
from heatcell.cells.errors import InputError, metres, suggest
from heatcell.cells.materials.radiation import parse_emissivity

_SIZE = units.Dimension("length", "m", "5 mm", 1e-5, 1.0)
_SPEED = units.Dimension("speed", "m/s", "2 m/s", 1e-9, 100.0, zero_allowed=True)
_PRESSURE = units.Dimension("pressure", "Pa", "1013 hPa", 1e4, 1e6)
_WEATHER = replace(units.TEMPERATURE, lowest=253.15, highest=353.15)
_DEPRESSION = replace(units.TEMPERATURE_DIFFERENCE, lowest=1e-3, highest=100.0)

_SHAPES = {"sphere": 1.0, "cylinder": 4.0}  # with their usual length, in diameters
_STEM = 0.4  # its usual diameter, in the bulb's
_MOST_ROWS, _MOST_SLENDER, _MOST_PECLET = 400, 50.0, 4e5


def wetbulb(
    shape: str = "sphere",
    *,
    diameter: str | Sequence[str] = ("2.5 mm", "5 mm", "10 mm"),
    speed: str | Sequence[str] = ("0 m/s", "0.5 m/s", "2 m/s", "5 m/s"),
    length: str | None = None,
    stem_diameter: str | None = None,
    stem_conductivity: str = "1 W/(m K)",
    emissivity: float = 0.8,
    surroundings_emissivity: float = 1.0,
    shield_gap: str | None = None,
    depression: str = "5 K",
    gas: str = "air",
    temperature: str = "20 degC",
    pressure: str = "1 atm",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> WetBulb:
    """Return the psychrometer constant and its errors, for each diameter at each speed.

    Every quantity is text with its unit.

    Args:
        shape: "sphere", or "cylinder" for one with round ends that lies along the stream.
        diameter: The bulb's diameter with its wick, such as "5 mm", or several.
        speed: The gas's speed, such as "2 m/s", or several.
        length: A cylinder's length with its ends, such as "20 mm". The default is 4 diameters.
        stem_diameter: The stem's diameter, or "0 mm" for no stem. The default is 0.4 of the bulb's.
        stem_conductivity: The mean conductivity over the stem's section, such as "1 W/(m K)".
        emissivity: That of the bulb and the stem, from 0 to 1.
        surroundings_emissivity: That of the surroundings or the shield, from 0 to 1.
        shield_gap: The distance from a cylinder to its shield, such as "3 mm". It adds the formula
            for a viscous stream.
        depression: How much colder the bulb is than the gas, such as "5 K". Only the formula for
            free convection uses it.
        gas: "air", "hydrogen" or "carbon-dioxide".
        temperature: The temperature midway between bulb and gas, from "-20 degC" to "80 degC".
        pressure: The total pressure, such as "1 atm".
        tolerance: The largest numerical error, as a fraction of the constant. The default is 1e-3.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `WetBulb`.
    """
    for key, name, known in (("shape", shape, _SHAPES), ("gas", gas, GASES)):
        if name not in known:
            raise InputError(f"unknown {key} '{name}'; {suggest(str(name), known)}")
    if shape == "sphere" and (length or shield_gap):
        key = "length" if length else "shield_gap"
        raise InputError(f"{key} is for a cylinder, but shape is sphere; change one of them")
    conditions = Conditions(
        gas,
        _read("temperature", _WEATHER.parse, temperature),
        _read("pressure", _PRESSURE.parse, pressure),
        _read("emissivity", parse_emissivity, emissivity),
        _read("surroundings_emissivity", parse_emissivity, surroundings_emissivity),
        _read("depression", _DEPRESSION.parse, depression),
        None if shield_gap is None else _read("shield_gap", _SIZE.parse, shield_gap),
    )
    bulbs = [
        _bulb(shape, size, length, stem_diameter, stem_conductivity)
        for size in _each("diameter", _SIZE, diameter)
    ]
    points = list(product(bulbs, _each("speed", _SPEED, speed)))
    _require_within_limits(points, conditions)
    from heatcell.analysis.simulation.refinement import tolerance_or
    from heatcell.solvers.start import start_dolfinx

    limit, rows = tolerance_or(tolerance, analysis.TOLERANCE), []
    with on_ranks(comm) as ranks:
        start_dolfinx()  # also on a rank that has no bulb
        for bulb, stream in points[ranks.rank :: ranks.size]:
            if progress:
                progress(f"solving the bulb of {metres(bulb.diameter)} at {stream:g} m/s")
            rows.append(analysis.solved(bulb, stream, conditions, limit))
        shares = ranks.allgather(rows)
    rows = [shares[i % ranks.size][i // ranks.size] for i in range(len(points))]
    return analysis.summary(conditions, rows, limit)


def _read(key: str, parse: Callable[[Any], float], text: Any) -> float:
    try:
        return parse(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _each(key: str, dimension: units.Dimension, texts: str | Sequence[str]) -> list[float]:
    several = texts if isinstance(texts, list | tuple) else [texts]
    if not several:
        raise InputError(f'{key} is empty; give at least one, such as "{dimension.example}"')
    return sorted({_read(key, dimension.parse, text) for text in several})


def _bulb(shape: str, size: float, length: str | None, stem: str | None, material: str) -> Bulb:
    long = _SHAPES[shape] * size if length is None else _read("length", _SIZE.parse, length)
    thick = _STEM * size if stem is None else _read("stem_diameter", units.DEPTH.parse, stem)
    ranges = {"length": (long, 1.01, _MOST_SLENDER)} if shape == "cylinder" else {}
    ranges |= {"stem_diameter": (thick, 0.01, 0.9)} if thick else {}
    for key, (value, low, high) in ranges.items():
        if not low * (1 - 1e-9) <= value / size <= high * (1 + 1e-9):
            raise InputError(
                f"{key} ({metres(value)}) does not suit a diameter of {metres(size)}; "
                f"give {low:g} to {high:g} diameters"
            )
    return Bulb(size, long, thick, _read("stem_conductivity", units.CONDUCTIVITY.parse, material))


def _require_within_limits(points: Sequence[tuple[Bulb, float]], conditions: Conditions) -> None:
    if len(points) > _MOST_ROWS:
        raise InputError(
            f"diameter and speed make {len(points)} rows, over the limit of {_MOST_ROWS}; use fewer"
        )
    gas = conditions.properties
    for bulb, speed in points:
        if (peclet := speed * bulb.length / min(gas.diffusivity, gas.diffusion)) > _MOST_PECLET:
            raise InputError(
                f"a speed of {speed:g} m/s along a bulb of {metres(bulb.length)} is a Péclet "
                f"number of {peclet:,.0f}, over the limit of {_MOST_PECLET:,.0f}; lower either"
            )
