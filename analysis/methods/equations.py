"""The equation that a method applied, with its source and the values that were put into it.

In a line or a symbol, what follows an underscore is a subscript.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from heatcell.cells import units
from heatcell.cells.problem.signals import Array

DE_VRIES = "D. A. de Vries, Het warmtegeleidingsvermogen van grond, thesis, Leiden (1952)"
BALABANOV = (
    "P. V. Balabanov and A. P. Savenkov, monograph on measuring the thermophysical properties of "
    "heterogeneous materials, Tambov (2016)"
)

_PROPERTIES = {
    "conductivity": ("λ", units.CONDUCTIVITY.unit),
    "diffusivity": ("a", units.DIFFUSIVITY.unit),
    "heat_capacity": ("c", units.HEAT_CAPACITY.unit),
}


@dataclass(frozen=True)
class Symbol:
    """A value in an equation.

    Attributes:
        name: How the equation writes it. What follows an underscore is a subscript.
        value: The value, in `unit`.
        unit: The SI unit, as text.
        meaning: What it is, in words.
    """

    name: str
    value: float
    unit: str
    meaning: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", float(self.value))


@dataclass(frozen=True)
class AssumedLayer:
    """A layer of the one-dimensional cell that an equation is solved in.

    Attributes:
        name: The layer's name.
        start: Its inner radius, or the height of its bottom, in m.
        end: Its outer radius, or the height of its top, in m.
        conductivity: In W/(m K); None for the sample.
        heat_capacity: In J/(m³ K); None for the sample.
        heating: Its power per volume, in W/m³.
    """

    name: str
    start: float
    end: float
    conductivity: float | None
    heat_capacity: float | None
    heating: float


@dataclass(frozen=True)
class AppliedEquation:
    """A formula as it was applied.

    Attributes:
        title: What it is called.
        lines: The equations, as text.
        source: Where it is published.
        given: The values that were put into it: stated ones, and those taken from the readings.
        found: The values that it gave.
        note: How it was solved, and where it holds.
        layers: The layered cell that it was solved in, if it allows for one.
    """

    title: str
    lines: tuple[str, ...]
    source: str
    given: tuple[Symbol, ...]
    found: tuple[Symbol, ...]
    note: str = ""
    layers: tuple[AssumedLayer, ...] = ()


def after(standard: str) -> str:
    """Return the source of a formula whose standard heatcell does not claim to comply with."""
    return f"The formula follows {standard}; compliance with the standard is not claimed"


def property_symbol(name: str, value: float, index: str = "", whose: str = "") -> Symbol:
    letter, unit = _PROPERTIES[name]
    meaning = f"{name.replace('_', ' ')} {whose}".strip()
    return Symbol(f"{letter}_{index}" if index else letter, value, unit, meaning)


def properties(values: Mapping[str, float]) -> tuple[Symbol, ...]:
    return tuple(property_symbol(name, value) for name, value in values.items())


def line_power(value: float) -> Symbol:
    return Symbol("q′", value, "W/m", "power per length of the heater")


def fitted_over(time: Array, what: str = "readings") -> tuple[Symbol, ...]:
    """Return the times of the readings that a fit took. They have no symbol."""
    return (
        Symbol("", time[0], "s", f"first of the {len(time):,} {what} in the fit"),
        Symbol("", time[-1], "s", "last of them"),
    )


def calibration(read: Mapping[str, float], factors: Mapping[str, float]) -> AppliedEquation:
    """Return the step from what a method reads to its calibrated result."""
    lines, given = [], list[Symbol]()
    for name, value in read.items():
        letter, meaning = _PROPERTIES[name][0], "true over apparent value of the known material"
        lines.append(f"{letter} = f_{letter} {letter}_read")
        given.append(property_symbol(name, value, "read", "as the formula reads it"))
        given.append(Symbol(f"f_{letter}", factors[name], "", meaning))
    found = properties({name: value * factors[name] for name, value in read.items()})
    return AppliedEquation("The calibration", tuple(lines), "", tuple(given), found)
