"""heatcell sweep"""

from typing import Annotated, Any

import heatcell
from heatcell.reporting import views
from heatcell.shell import common
from heatcell.shell.common import option


def command(
    case: common.CaseArgument,
    vary: Annotated[
        list[str] | None,
        option(
            "PATH=LOW:HIGH:COUNT",
            "An axis of the grid. Add :log for equal ratios, or list values as A,B,C. "
            "PATH,PATH gives several paths one value. Repeatable.",
        ),
    ] = None,
    tie: common.TieOption = None,
    jobs: common.JobsOption = 1,
    ranks_per_point: Annotated[
        int | None,
        option("N", "Under mpiexec: ranks that share a point. By default 1; more for few in 3-D."),
    ] = None,
    method: common.MethodOption = None,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.DimensionChoice.AUTO,
    tolerance: common.BiasTolerance = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find the bias and its causes on a grid. After a kill, the same command carries on."""

    def function(loaded: Any, **options: Any) -> views.Result:
        from heatcell.analysis.studies.axes import assignments as by_name

        return heatcell.sweep(
            loaded,
            by_name("--vary", vary),
            tie=by_name("--tie", tie),
            method=method,
            tolerance=tolerance,
            keep=out and out / "points",
            jobs=jobs,
            ranks_per_point=ranks_per_point,
            **options,
        )

    writes = ["sweep.csv"]
    common.run_on_case(function, case, assignments, dimension, out, as_json, writes)
