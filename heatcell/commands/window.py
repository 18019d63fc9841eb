"""heatcell window"""

from enum import StrEnum
from typing import Annotated, Any

import typer

from heatcell import views
from heatcell.commands import common
from heatcell.commands.design import OverOption


class Quantity(StrEnum):
    CONDUCTIVITY = "conductivity"
    DIFFUSIVITY = "diffusivity"


def command(
    case: common.CaseArgument,
    over: OverOption = None,
    quantity: Annotated[
        Quantity | None, typer.Option(help="Which to read best, if the method reads both.")
    ] = None,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.Dimension.AUTO,
    tolerance: common.BiasTolerance = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find the window in which bias and noise together are least."""

    def function(loaded: Any, **options: Any) -> views.Result:
        from heatcell.analysis.studies.axes import assignments as by_name
        from heatcell.api.window import window

        options["quantity"] = quantity and quantity.value
        return window(loaded, over=by_name("--over", over), tolerance=tolerance, **options)

    common.run_on_case(function, case, assignments, dimension, out, as_json)
