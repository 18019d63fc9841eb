"""heatcell simulate"""

from functools import partial

import heatcell
from heatcell.commands import common


def command(
    case: common.CaseArgument,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.Dimension.AUTO,
    tolerance: common.CurveTolerance = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Compute what the sensors read."""
    function = partial(heatcell.simulate, tolerance=tolerance)
    common.run_on_case(function, case, assignments, dimension, out, as_json)
