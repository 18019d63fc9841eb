"""heatcell wetbulb"""

from typing import Annotated

import typer

import heatcell
from heatcell.calculators.options import given
from heatcell.reporting import terminal
from heatcell.shell import common
from heatcell.shell.common import option


def command(
    context: typer.Context,
    shape: Annotated[
        str,
        typer.Option(metavar="NAME", help="sphere (the default) or cylinder.", show_default=False),
    ] = "sphere",
    diameter: Annotated[
        list[str] | None, option("LENGTH", "Of the bulb. Repeatable; by default 2.5, 5 and 10 mm.")
    ] = None,
    speed: Annotated[
        list[str] | None, option("SPEED", "Of the gas. Repeatable; by default 0, 0.5, 2 and 5 m/s.")
    ] = None,
    length: Annotated[
        str | None, option("LENGTH", "Of a cylinder, with its round ends. By default 4 diameters.")
    ] = None,
    stem_diameter: Annotated[
        str | None, option("LENGTH", "By default 0.4 diameters; '0 mm' for no stem.")
    ] = None,
    stem_conductivity: Annotated[
        str | None, option("VALUE", "By default glass's '1 W/(m K)'.")
    ] = None,
    emissivity: Annotated[float | None, option("NUMBER", "Of the bulb. By default 0.8.")] = None,
    surroundings_emissivity: Annotated[
        float | None, option("NUMBER", "By default 1; about 0.12 inside a bright shield.")
    ] = None,
    shield_gap: Annotated[
        str | None, option("LENGTH", "From a cylinder to its shield, for the viscous formula.")
    ] = None,
    depression: Annotated[
        str | None, option("VALUE", "For the formula of free convection. By default '5 K'.")
    ] = None,
    gas: Annotated[
        str | None, option("NAME", "air (the default), hydrogen or carbon-dioxide.")
    ] = None,
    temperature: Annotated[
        str | None, option("T", "Midway between bulb and gas. By default '20 degC'.")
    ] = None,
    pressure: Annotated[str | None, option("P", "By default '1 atm'.")] = None,
    tolerance: Annotated[
        float | None, option("FRACTION", "The constant's largest relative error. By default 1e-3.")
    ] = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find a wet bulb's psychrometer constant and its errors.

    The errors are those from radiation and from the stem.
    """
    writes = ["wetbulb.csv"]
    with common.reporting(as_json):
        with common.together(out, writes) as comm, terminal.progress() as progress:
            result = heatcell.wetbulb(**given(context), comm=comm, progress=progress)
        status = common.deliver(result, comm, out, as_json)
    raise typer.Exit(status)
