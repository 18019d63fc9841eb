"""heatcell mixture"""

from typing import Annotated, Any

import typer

import heatcell
from heatcell.calculators.options import given
from heatcell.cells.errors import InputError
from heatcell.cells.mixtures.blend import PACKING
from heatcell.cells.mixtures.models import MODELS
from heatcell.reporting import terminal
from heatcell.shell import common
from heatcell.shell.common import option
from heatcell.shell.keywords import as_options

_PHASE = (
    "A dispersed phase and its share of the volume, such as '30 W/(m K):0.2'. SHAPE is sphere, "
    "fibre, flake, an ellipsoid's axes such as 4,4,1, or sphericity=0.7. Repeatable."
)


def command(
    context: typer.Context,
    phases: Annotated[list[str], option("K:FRACTION[:SHAPE]", _PHASE, "--phase")],
    matrix: Annotated[
        str | None, option("K", "The continuous phase: a conductivity or a built-in material.")
    ] = None,
    model: Annotated[
        str | None, option("NAME", f"By default, all formulas that apply. {', '.join(MODELS)}.")
    ] = None,
    lattice: Annotated[
        str | None,
        option(
            "NAME", f"Of rayleigh; without --model, its cell is solved too. {', '.join(PACKING)}."
        ),
    ] = None,
    radius: Annotated[str | None, option("LENGTH", "Of the grains.")] = None,
    contact_resistance: Annotated[
        str | None, option("R", "All over each grain, such as '1e-5 m^2 K/W'.")
    ] = None,
    temperature_jump: Annotated[
        str | None, option("LENGTH", "In a gas: about 0.17 um for air at 1 atm.")
    ] = None,
    contact_spot: Annotated[
        str | None, option("RATIO", "The radius of the flats where grains touch, over theirs.")
    ] = None,
    water: Annotated[str | None, option("FRACTION", "Of a soil, by volume.")] = None,
    temperature: Annotated[str | None, option("T", "Of a soil. By default 20 degC.")] = None,
    pressure: Annotated[str | None, option("P", "Of a soil's air. By default 1 atm.")] = None,
    texture: Annotated[
        str | None, option("NAME", "Of a soil: coarse (the default), fine or peat.")
    ] = None,
    critical_water: Annotated[
        str | None, option("FRACTION", "Below it, a soil's vapour carries less heat.")
    ] = None,
    tolerance: Annotated[
        float | None, option("FRACTION", "A unit cell's largest error. By default 2e-4.")
    ] = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Predict the conductivity of a powder, soil or filled solid.

    If no conductivity has a unit, all are in W/(m K).
    """
    writes = ["mixture.csv"]
    with common.reporting(as_json):
        with common.together(out, writes) as comm, terminal.progress() as progress, as_options():
            keys = given(context)
            keys["phases"] = [_phase(text) for text in phases]
            result = heatcell.mixture(**keys, comm=comm, progress=progress)
        status = common.deliver(result, comm, out, as_json)
    raise typer.Exit(status)


def _phase(text: str) -> dict[str, Any]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) not in (2, 3) or not all(parts):
        raise InputError(f"phases: '{text}' is not K:FRACTION; write it like '30 W/(m K):0.2'")
    phase: dict[str, Any] = {"material": parts[0], "fraction": parts[1]}
    for shape in parts[2:]:
        if shape.startswith("sphericity="):
            phase["sphericity"] = shape.removeprefix("sphericity=")
        else:
            phase["shape"] = shape.split(",") if "," in shape else shape
    return phase
