"""heatcell pycnometer"""

from typing import Annotated

import typer

import heatcell
from heatcell.calculators.options import given
from heatcell.shell import common
from heatcell.shell.common import option
from heatcell.shell.keywords import as_options


def command(
    context: typer.Context,
    volume: Annotated[str, option("VOLUME", "The empty vessel's, after the stroke.")],
    rise: Annotated[str, option("PRESSURE", "The settled rise, with the sample.")],
    empty_rise: Annotated[
        str | None, option("PRESSURE", "Relative method: without it. Both may be in volts.")
    ] = None,
    stroke: Annotated[
        str | None, option("VOLUME", "Absolute method: by how much the vessel shrinks.")
    ] = None,
    pressure: Annotated[str | None, option("PRESSURE", "Absolute method: the ambient one.")] = None,
    mass: Annotated[str | None, option("MASS", "The sample's, for its densities.")] = None,
    bulk_volume: Annotated[
        str | None, option("VOLUME", "The sample's with its pores, for its porosity.")
    ] = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find solid volume, density and porosity by gas pycnometry."""
    writes = ["pycnometer.csv"]
    with common.reporting(as_json):
        with common.together(out, writes) as comm, as_options():
            result = heatcell.pycnometer(**given(context))
        status = common.deliver(result, comm, out, as_json)
    raise typer.Exit(status)
