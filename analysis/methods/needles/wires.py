"""The corrections of a hot wire: Healy's for the wire itself, and a second wire for its ends."""

import math
from dataclasses import replace

import numpy as np

from heatcell.analysis.causes import edits
from heatcell.analysis.methods.equations import AppliedEquation, Symbol, property_symbol
from heatcell.analysis.methods.observation import Nominal, Observation, Record
from heatcell.cells import units
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.histories import History
from heatcell.cells.errors import InputError, metres
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.signals import Array


def healy(cell: Nominal, sample: Properties, time: Array) -> Array:
    """Return what to add to a wire's mean rise, over q′/4π: Healy, de Groot and Kestin (1976).

        [r²(c_w − c)Λ/(2λt) − r²/(2at) + r²/(4a_w t) − λ/(2λ_w)]/λ,   Λ = ln(4at/(r² e^γ))

    The index w is the wire's. It is of the first order in r²/at.
    """
    wire, square = cell.known.get(cell.strata[0].material, sample), cell.strata[0].end ** 2
    conductivity, diffusivity = sample.conductivity, sample.diffusivity
    log = np.log(4 * diffusivity * time / square) - np.euler_gamma
    stored = (wire.heat_capacity - sample.heat_capacity) * log / (2 * conductivity)
    early = square / time * (stored - 1 / (2 * diffusivity) + 1 / (4 * wire.diffusivity))
    return np.asarray((early - conductivity / (2 * wire.conductivity)) / conductivity)


def require_bare_wire(cell: Nominal, has_cooling: bool) -> None:
    if len(cell.strata) != 2 or has_cooling:
        raise InputError(
            "method.healy corrects the heating of a bare wire; give the cell two layers, the wire "
            "and the sample, and remove any method.cooling_window"
        )


def shortened(experiment: Experiment, sensor: str, length: float) -> Experiment:
    """Return the same cell with a shorter wire, the same ends, and the same power per length."""
    cell = experiment.cell
    if not isinstance(cell, Needle) or cell.inclusions or experiment.strata:
        raise InputError("method.short_length is for a plain needle, without inclusions or strata")
    own = experiment.sensors[sensor]
    if own.layer not in [one.name for one in cell.layers[:-1]] or own.length is not None:
        raise InputError(
            f"method.short_length subtracts the means of two whole wires; give sensors.{sensor} "
            f'layer = "{cell.layers[0].name}", and no length'
        )
    if length >= cell.length:
        raise InputError(
            f"method.short_length ({metres(length)}) must be less than cell.length "
            f"({metres(cell.length)}); shorten it"
        )

    def per_length(_: str, power: History) -> History:
        is_total = power.dimension == units.POWER
        return power.scaled(1 / cell.length, units.POWER_PER_LENGTH) if is_total else power

    height = cell.height - (cell.length - length)
    return edits.with_cell(edits.with_powers(experiment, per_length), length=length, height=height)


def middle(long: Observation, short: Observation) -> Record:
    """Return the record of what the long wire has more: T = (l₁T₁ − l₂T₂)/(l₁ − l₂)."""
    first, second = (one.cell.drawn.heated_length() or math.nan for one in (long, short))
    record, other = long.records[0], short.records[0].readings
    readings = {
        name: (first * values - second * other[name]) / (first - second)
        for name, values in record.readings.items()
    }
    return record.with_readings(readings)


def with_healy(equation: AppliedEquation, cell: Nominal, capacity: float) -> AppliedEquation:
    """Return the line source's equation with the correction that was added to each rise."""
    line = (
        "δT = q′ (r² (c_w − c) (ln(4 a t/r²) − γ)/(2 λ t) − r²/(2 a t) + r²/(4 a_w t) "
        "− λ/(2 λ_w))/(4π λ)"
    )
    given = [
        Symbol("r", cell.strata[0].end, "m", "radius of the wire"),
        Symbol("c", capacity, units.HEAT_CAPACITY.unit, "heat capacity of the sample, as assumed"),
    ]
    if wire := cell.known.get(cell.strata[0].material):
        names = "conductivity", "heat_capacity", "diffusivity"
        given += [property_symbol(one, getattr(wire, one), "w", "of the wire") for one in names]
    return replace(
        equation,
        lines=(line, *equation.lines),
        source=f"{equation.source}. The correction δT is Healy, de Groot and Kestin's (1976)",
        given=(*equation.given, *given),
        note=f"{equation.note} δT is added to each rise, with a = λ/c, until λ settles.",
    )


def with_short_wire(
    equation: AppliedEquation, long: Observation, short: Observation
) -> AppliedEquation:
    """Return the line source's equation with the subtraction of a second wire."""
    lengths = (
        Symbol(f"l_{number}", one.cell.drawn.heated_length() or 0.0, "m", f"length of the {name}")
        for number, name, one in ((1, "long wire", long), (2, "short wire", short))
    )
    lines = "ΔT = (l_1 ΔT_1 − l_2 ΔT_2)/(l_1 − l_2)", *equation.lines
    return replace(equation, lines=lines, given=(*equation.given, *lengths))
