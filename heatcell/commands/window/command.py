"""heatcell window"""

from enum import StrEnum
from typing import Annotated, Any

import typer

import heatcell
from heatcell.reporting import views
from heatcell.shell import common


class QuantityChoice(StrEnum):
    CONDUCTIVITY = "conductivity"
    DIFFUSIVITY = "diffusivity"


def command(
    case: common.CaseArgument,
    over: common.OverOption = None,
    quantity: Annotated[
        QuantityChoice | None, typer.Option(help="Which to read best, if the method reads both.")
    ] = None,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.DimensionChoice.AUTO,
    tolerance: common.BiasTolerance = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find the window in which bias and noise together are least."""

    def function(loaded: Any, **options: Any) -> views.Result:
        from heatcell.analysis.studies.axes import assignments as by_name

        options["quantity"] = quantity and quantity.value
        return heatcell.window(loaded, over=by_name("--over", over), tolerance=tolerance, **options)

    writes = ["windows.csv"]
    common.run_on_case(function, case, assignments, dimension, out, as_json, writes)
