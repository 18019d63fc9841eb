"""heatcell simulate"""

from functools import partial
from typing import Annotated

import typer

import heatcell
from heatcell.shell import common
from heatcell.shell.common import option


def command(
    case: common.CaseArgument,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.DimensionChoice.AUTO,
    tolerance: common.CurveTolerance = None,
    fields: Annotated[
        list[str] | None,
        option(
            "TIME",
            "Write the whole field at a time, 'end' or 'steady' for ParaView. Repeatable.",
            "--field",
        ),
    ] = None,
    noise: Annotated[
        str | None, option("SIZE", "Add noise of this standard deviation, such as '4 mK'.")
    ] = None,
    seed: Annotated[
        int | None, option("N", "Seed the noise. Alone, it adds the sensors' own.")
    ] = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Compute what the sensors read."""
    if fields and out is None:
        raise typer.BadParameter("it needs --out DIR to write into", param_hint="--field")
    function = partial(
        heatcell.simulate, tolerance=tolerance, fields=fields or (), noise=noise, seed=seed
    )
    writes = ["readings.csv", *(["field-run*.vtu", "field-run*.pvd"] if fields else [])]
    common.run_on_case(function, case, assignments, dimension, out, as_json, writes)
