"""heatcell budget"""

from functools import partial

import heatcell
from heatcell.commands import common


def command(
    case: common.CaseArgument,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.Dimension.AUTO,
    tolerance: common.BiasTolerance = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find the method's bias, and each cause's share of it."""
    function = partial(heatcell.budget, tolerance=tolerance)
    common.run_on_case(function, case, assignments, dimension, out, as_json)
