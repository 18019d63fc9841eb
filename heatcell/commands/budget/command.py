"""heatcell budget"""

from functools import partial
from typing import Annotated

import heatcell
from heatcell.shell import common
from heatcell.shell.common import option


def command(
    case: common.CaseArgument,
    method: common.MethodOption = None,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.DimensionChoice.AUTO,
    tolerance: common.BiasTolerance = None,
    trials: Annotated[
        int | None,
        option(
            "N", "Monte Carlo trials that check a stated uncertainty. By default 200; 0 for none."
        ),
    ] = None,
    seed: Annotated[int, option("N", "The seed of those trials.")] = 0,
    jobs: common.JobsOption = 1,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find the method's bias, its causes, and any uncertainty."""
    function = partial(
        heatcell.budget, method=method, tolerance=tolerance, trials=trials, seed=seed, jobs=jobs
    )
    writes = ["budget.csv", "uncertainty.csv", "calibration.csv"]
    common.run_on_case(function, case, assignments, dimension, out, as_json, writes)
