"""Results in words and rounded numbers, for the terminal and the report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `--help` need not load the analysis
    from heatcell.analysis.budget.results import Budget, Quantity
    from heatcell.analysis.simulation.meshing import Mesh

ERROR_METHOD = (
    "The numerical error is the difference from a second, coarser discretisation. "
    "It is an estimated bound, and enters an uncertainty budget as a rectangular distribution."
)
PLOT_UNITS = {
    "conductivity": (1.0, "W/(m K)"),
    "diffusivity": (1e6, "mm²/s"),
    "heat_capacity": (1e-6, "MJ/(m³ K)"),
}
UNITS = {
    "conductivity": "W/(m K)",
    "diffusivity": "m²/s",
    "heat_capacity": "J/(m³ K)",
    "contact_resistance": "m² K/W",
    "radial_conductivity": "W/(m K)",
    "borehole_resistance": "m K/W",
}
CAUSES = {
    "formula": "the formula's own approximations",
    "contact": "contact resistance",
    "probe": "the probe's own heat capacity and conductivity",
    "finite_length": "the cell's finite length",
    "sample_wall": "the sample's wall",
    "edge_loss": "heat flow at the edge",
    "gap": "the gap around the meter, and how evenly the meter is heated",
    "imbalance": "the guard's imbalance",
    "filling": "the filling around the probe",
    "drift": "drift, or heat in the sample",
    "calibration": "the calibration",
    "lag": "the sensor's lag",
    "as_built": "what differs from the stated cell",
    "heat_loss": "the heat that the faces lose",
    "pulse": "the pulse's length",
    "beam": "the beam's size",
    "coatings": "the coatings and other layers",
    "sensor": "the sensor's own metal and films",
    "leads": "the sensor's leads",
    "sample_size": "the sample's size",
    "asymmetry": "the square or off-centre shape",
    "inclusions": "the inclusions",
    "strata": "the sample's strata",
    "anisotropy": "the sample's anisotropy",
    "nonlinearity": "properties or radiation that change with temperature",
    "shape": "the shape's difference from the nominal cell",
}


def meaning(cause: str, quantity: Quantity) -> str:
    """Return what a cause stands for. A nominal cell keeps its probe, its ends and its wall."""
    if cause == "formula" and "shape" in quantity.causes:
        return "the formula's bias in the nominal cell"
    return CAUSES[cause]


def verdict(budget: Budget, name: str) -> str:
    """Return the answer for one quantity in a sentence."""
    from heatcell.analysis.sense.readings import is_absurd

    quantity = budget.quantities[name]
    if is_absurd(quantity.bias):
        return (
            f"The {budget.method} method does not apply to this cell: it reads "
            f"{1 + quantity.bias:.3g} times the true {name.replace('_', ' ')}."
        )
    opening = f"The {budget.method} method reads the {name.replace('_', ' ')}"
    if abs(quantity.bias) <= quantity.numerical_error and not budget.tolerance_met:
        return (
            f"The bias of the {budget.method} method in the {name.replace('_', ' ')} is not "
            f"resolved: the numerical error is {error_percent(quantity.numerical_error)}."
        )
    if abs(quantity.bias) <= quantity.numerical_error:
        return (
            f"{opening} right, within the numerical error of "
            f"{error_percent(quantity.numerical_error)}."
        )
    size = percent(abs(quantity.bias), decimals(quantity), sign=False)
    sentence = f"{opening} {size} {'low' if quantity.bias < 0 else 'high'}"
    if not quantity.causes:
        return f"{sentence}."
    main = max(quantity.causes, key=lambda cause: quantity.causes[cause].share / quantity.bias)
    return f"{sentence}, mainly because of {meaning(main, quantity)}."


def rise(budget: Budget) -> str:
    if budget.rise is None:
        return ""
    size = f"{budget.rise:,.0f}" if budget.rise >= 100 else f"{budget.rise:.3g}"
    return f"The largest temperature rise or fall that the method reads is {size} K."


def true_values(budget: Budget) -> list[str]:
    """Return, for a non-linear case, the sentence that says where its true values are taken."""
    if (kelvin := budget.true_temperature) is None:
        return []
    return [f"True values are those at the initial temperature, {kelvin - 273.15:.6g} °C."]


def decimals(quantity: Quantity) -> int:
    """Return how many decimals of a percentage are worth showing."""
    small = (
        max([abs(quantity.bias), *(abs(cause.share) for cause in quantity.causes.values())]) < 0.01
    )
    return 4 if quantity.numerical_error < 1e-6 and small else 3 if small else 2


def percent(fraction: float, places: int = 2, sign: bool = True) -> str:
    value = round(100 * fraction, places) + 0.0  # never -0.00
    return f"{value:{'+' if sign and value else ''}.{places}f} %"


def error_percent(fraction: float) -> str:
    return f"{rounded_up(100 * fraction)} %"


def rounded_up(bound: float) -> str:
    """Return a bound to two digits, without making it smaller."""
    if bound == 0:
        return "0"
    last_digit = 10.0 ** (math.floor(math.log10(bound)) - 1)
    return f"{math.ceil(bound / last_digit) * last_digit:.2g}"


def celsius(kelvin: float) -> str:
    return f"{kelvin - 273.15:.4f}"


def channel(unit: str, is_absolute: bool) -> tuple[str, str]:
    """Return what a reading in an SI unit is called, and the unit that it is shown in."""
    if unit == "K":
        return ("temperature", "°C") if is_absolute else ("difference", "K")
    return ("power", "W") if unit == "W" else ("heat flux", "W/m²")


def solved_with(dimension: int, unknowns: int) -> str:
    return f"Solved in {dimension}-D with {unknowns:,} unknowns."


def printable(text: str) -> str:
    """Return a user's text without the control characters that a terminal would act on."""
    return "".join(char if char.isprintable() else " " for char in text)


def label(name: str) -> str:
    """Return a user's name for a legend, which would hide one that starts with "_"."""
    short = name if len(name) <= 32 else f"{name[:31]}…"
    return f" {short}" if short.startswith("_") else short


def place(point: Sequence[float]) -> str:
    return "(" + ", ".join(f"{round(1e3 * x, 4) + 0.0:.4g}" for x in point) + ") mm"


def mesh_summary(mesh: Mesh) -> str:
    planes = " and ".join(f"{axis} = 0" for axis in mesh.mirrors)
    part = f", and is mirrored in {planes}" if planes else ""
    return f"The {mesh.dimension}-D mesh has {mesh.cells:,} cells ({mesh.cell_type}){part}."


def cell_counts(mesh: Mesh) -> list[tuple[str, str]]:
    return [(name, f"{count:,}") for name, count in mesh.bodies.items()]
