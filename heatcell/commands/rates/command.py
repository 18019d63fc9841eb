"""heatcell rates"""

from functools import partial
from typing import Annotated

import heatcell
from heatcell.shell import common
from heatcell.shell.common import option


def command(
    case: common.CaseArgument,
    count: Annotated[int, option("N", "How many rates.")] = 3,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.DimensionChoice.AUTO,
    tolerance: Annotated[
        float | None,
        option("FRACTION", "The largest relative error of a rate. By default 2e-4, in 3-D 1e-3."),
    ] = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Compare the slowest decay rates with the layered theory's."""
    function = partial(heatcell.rates, count=count, tolerance=tolerance)
    writes = ["rates.csv"]
    common.run_on_case(function, case, assignments, dimension, out, as_json, writes)
