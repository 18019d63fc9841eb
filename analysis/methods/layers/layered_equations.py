"""The equations of the methods that solve the nominal layered cell, as a report states them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from heatcell.analysis.methods.equations import BALABANOV, AppliedEquation, AssumedLayer, Symbol
from heatcell.analysis.methods.observation import Nominal, StatedStage
from heatcell.analysis.methods.periods import densities
from heatcell.cells.kinds.base import Shape

_ENDS = (("bottom", "top"), ("inner face", "side"), ("inner face", "outer face"))
_OPERATORS = "(λ {0}′)′", "(r λ {0}′)′/r", "(r² λ {0}′)′/r²"
_HELD_ROOTS = "π/2", "2.405", "π"
# What turns a quantity per unit of `measure` into one per area, per length, or in all.
_WHOLE = (1.0, "/m^2", " per area"), (2 * math.pi, "/m", " per length"), (4 * math.pi, "", "")


def conduction(shape: Shape, field: str) -> str:
    return _OPERATORS[shape].format(field)


def layers_of(cell: Nominal, stage: StatedStage | None = None) -> tuple[AssumedLayer, ...]:
    heating = densities(stage).tolist() if stage else [0.0] * len(cell.strata)
    known = (cell.known.get(one.material) for one in cell.strata)
    return tuple(
        AssumedLayer(
            one.name,
            one.start,
            one.end,
            own.conductivity if own else None,
            own.heat_capacity if own else None,
            power,
        )
        for one, own, power in zip(cell.strata, known, heating, strict=True)
    )


def extensive(shape: Shape, name: str, value: float, unit: str, meaning: str) -> Symbol:
    """Return a power, volume or heat capacity, given per unit of the cell's `measure`."""
    factor, per, words = _WHOLE[shape]
    return Symbol(name, factor * value, unit + per, meaning + words)


def places(cell: Nominal, sensors: Sequence[str]) -> list[Symbol]:
    """Return where the formula takes its sensors to be."""
    letter, found = "z" if cell.shape is Shape.PLANE else "r", []
    for name in sensors:
        start, end = cell.places[name]
        if start == end:
            found.append(Symbol("", start, "m", f"{letter} of sensor {name}"))
        else:
            found.append(Symbol("", start, "m", f"sensor {name} is a mean from this {letter}"))
            found.append(Symbol("", end, "m", f"to this {letter}"))
    return found


def coefficients(cell: Nominal, ends: Sequence[float], where: str = "") -> list[Symbol]:
    """Return h at each end that lets heat out. A held one has 1/h = 0."""
    return [
        Symbol("h", h, "W/(m^2 K)", f"heat transfer coefficient at the {face}{where}")
        if h < math.inf
        else Symbol("1/h", 0.0, "m^2 K/W", f"the {face} is held at its temperature{where}")
        for face, h in zip(_ENDS[cell.shape], ends, strict=True)
        if h
    ]


def boundaries(cell: Nominal, stage: StatedStage) -> list[Symbol]:
    """Return the constant laws at a stage's two ends."""
    found = coefficients(cell, stage.conductances)
    for face, end in zip(_ENDS[cell.shape], stage.ends, strict=True):
        if not end.is_insulated and end.drive.is_constant:
            unit, what = ("K", "temperature at") if end.conductance else ("W/m^2", "flux into")
            found.append(Symbol("", end.drive.values[0], unit, f"stated {what} the {face}"))
    return found


def inverse_parts(
    reading: Callable[[float], float], root: float, measured: float
) -> tuple[float, float]:
    """Return A and G of a reading that depends on the sought property x as A + G/x."""
    half = reading(2 * root)
    level = 2 * half - measured
    return 0.0 if abs(level) < 1e-9 * abs(measured) else level, 2 * root * (measured - half)


def inverse_law(
    reading: Callable[[float], float], root: float, measured: float
) -> tuple[float, float] | None:
    """Return the same, if the reading does have that form.

    It does unless the sample decides how the heat divides between two ways out.
    """
    level, gain = inverse_parts(reading, root, measured)
    is_exact = abs(reading(4 * root) - level - gain / (4 * root)) <= 1e-7 * abs(measured - level)
    return (level, gain) if is_exact else None


def steady(
    cell: Nominal,
    stage: StatedStage,
    sensors: Sequence[str],
    reading: Callable[[float], float],
    measured: float,
    found: Symbol,
) -> AppliedEquation:
    """Return the textbook's form where the cell comes to that, and else the layered problem."""
    name = "ΔT" if len(sensors) > 1 else "T"
    given = [Symbol(name, measured, "K", f"last reading of {' less '.join(sensors)}")]
    lines = [f"{conduction(cell.shape, 'T')} + w = 0"]
    note = (
        "λ is the value for which the steady temperature in the layers below, with the power per "
        "volume w and in perfect contact, gives the reading."
    )
    heat = float(densities(stage) @ cell.measures())
    if law := inverse_law(reading, found.value, measured):
        meaning = "what that would be if the sample conducted perfectly"
        given.append(Symbol(f"{name}_0", law[0], "K", meaning))
        form, more = _textbook(cell, heat, law[1])
        lines.append(f"λ = {form.format(f'({name} − {name}_0)')}")
        given += more
    if heat and cell.shape is Shape.PLANE and (watts := stage.metered_power):
        lines.insert(1, "q = P/A")
        given = [one for one in given if one.name != "q"]
        given += [
            Symbol("P", watts, "W", "metered power"),
            Symbol("A", watts / heat, "m^2", "metering area"),
            Symbol("q", heat, "W/m^2", "power per area"),
        ]
    given += [*boundaries(cell, stage), *places(cell, sensors)]
    source, layers = f"{BALABANOV}, 1.1.2.1", layers_of(cell, stage)
    return AppliedEquation(
        "Steady heat flow", tuple(lines), source, tuple(given), (found,), note, layers
    )


def _textbook(cell: Nominal, heat: float, gain: float) -> tuple[str, list[Symbol]]:
    """Return λ's formula, with a place for the temperature across the sample, and its values."""
    specimens = cell.specimens()
    start, end = specimens[0].start, specimens[0].end
    power = extensive(cell.shape, ("q", "q′", "P")[cell.shape], heat, "W", "power")
    if cell.shape is Shape.PLANE:
        length = Symbol("d", end - start, "m", "thickness of a specimen")
        for form, ways in (("q d/{}", 1), ("q d/(2 {})", 2)):
            if math.isclose(gain, heat * length.value / ways, rel_tol=1e-7):
                return form, [power, length]
    elif start > 0:
        is_tube = cell.shape is Shape.CYLINDER
        form = "q′ ln(r_2/r_1)/(2π {})" if is_tube else "P (1/r_1 − 1/r_2)/(4π {})"
        across = math.log(end / start) if is_tube else 1 / start - 1 / end
        if math.isclose(gain, heat * across, rel_tol=1e-7):
            inner = Symbol("r_1", start, "m", "inner radius of the sample")
            return form, [power, inner, Symbol("r_2", end, "m", "its outer radius")]
    return "G/{}", [geometric(gain)]


def geometric(gain: float) -> Symbol:
    return Symbol("G", gain, "W/m", "the sample's part of the reading times λ, from the layers")


def decay(
    cell: Nominal, ends: Sequence[float], rate: float, diffusivity: float, index: str = ""
) -> tuple[str, list[Symbol]]:
    """Return the line that turns a decay rate into a, and its values."""
    size = cell.strata[-1].end
    if cell.shape is Shape.PLANE:
        size = (size - cell.strata[0].start) / sum(h > 0 for h in ends)
    own = f"_{index}" if index else ""
    meaning = "distance from the middle, or from an insulated face, to the cooled one"
    root = size * math.sqrt(rate / diffusivity)
    return f"a = μ{own} R{own}²/ε{own}²", [
        Symbol(f"R{own}", size, "m", meaning if cell.shape is Shape.PLANE else "outer radius"),
        Symbol(f"ε{own}", root, "", "first root of the layered cell's characteristic equation"),
    ]


def cooling(
    cell: Nominal, title: str, section: str, lines: Sequence[str], given: Sequence[Symbol]
) -> AppliedEquation:
    """Return the regular regime, without what it found."""
    note = (
        "Θ is the temperature above the ambient, over that when the cooling starts. μ is the least "
        "value for which the layers below, in perfect contact and with the stated h, have a mode "
        "φ. The root ε depends on the result, and is found with it; for a uniform body with held "
        f"faces it is {_HELD_ROOTS[cell.shape]}. It holds once the faster modes have died."
    )
    start = "ln Θ = b − μ t", f"{conduction(cell.shape, 'φ')} + μ c φ = 0"
    equation = AppliedEquation(
        title, (*start, *lines), f"{BALABANOV}, {section}", tuple(given), (), note
    )
    return replace(equation, layers=layers_of(cell))
