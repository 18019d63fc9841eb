"""A grey face that radiates to large surroundings at the ambient temperature."""

from typing import Annotated, Any

from pydantic import PlainValidator

from heatcell.cells import units
from heatcell.cells.errors import InputError

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m² K⁴)


def radiative_conductance(emissivity: float, face: float, ambient: float) -> float:
    """Return the h for which h (T − Tₐ) = εσ (T⁴ − Tₐ⁴) at one temperature of the face."""
    return emissivity * STEFAN_BOLTZMANN * (face**2 + ambient**2) * (face + ambient)


def parse_emissivity(text: Any) -> float:
    value = units.plain_number(text)
    if not 0 <= value <= 1:
        raise InputError(f"{text} is no emissivity; give a plain number from 0 to 1")
    return value


Emissivity = Annotated[float, PlainValidator(parse_emissivity)]
