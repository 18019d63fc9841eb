"""heatcell design"""

from enum import StrEnum
from typing import Annotated, Any

import typer

import heatcell
from heatcell.reporting import views
from heatcell.shell import common
from heatcell.shell.common import option


class Seek(StrEnum):
    SMALLEST = "smallest"
    LARGEST = "largest"


class Cost(StrEnum):
    SAMPLE = "sample"
    DURATION = "duration"


def command(
    case: common.CaseArgument,
    vary: Annotated[
        list[str] | None,
        option(
            "PATH=LOW:HIGH",
            "A value to choose. PATH,PATH gives several paths one value. Up to four times.",
        ),
    ] = None,
    max_bias: Annotated[
        str | None, option("LIMIT", "The largest bias, such as 2% or 0.02.")
    ] = None,
    max_cause: Annotated[
        list[str] | None,
        option(
            "CAUSE=LIMIT", "The largest share of one cause, such as finite_length=0.5%. Repeatable."
        ),
    ] = None,
    max_rise: Annotated[
        str | None, option("RISE", "The largest rise of any sensor, such as 5K.")
    ] = None,
    max_diffusivity_bias: Annotated[
        str | None, option("LIMIT", "The largest bias of the diffusivity.")
    ] = None,
    over: common.OverOption = None,
    tie: common.TieOption = None,
    seek: Annotated[Seek, typer.Option(help="With one --vary: which end.")] = Seek.SMALLEST,
    minimise: Annotated[
        Cost | None,
        typer.Option(help="With several: the sample's volume (if it varies), or the runs' time."),
    ] = None,
    jobs: common.JobsOption = 1,
    method: common.MethodOption = None,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.DimensionChoice.AUTO,
    tolerance: Annotated[
        float | None,
        option(
            "FRACTION",
            "The largest numerical error of the bias and of each share. By default 5e-4 or "
            "1/25 of the tightest limit, whichever is less; in 3-D, 1.5e-3 or 1/10.",
        ),
    ] = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find the smallest cell or shortest run within a bias limit."""

    def function(loaded: Any, **options: Any) -> views.Result:
        from heatcell.analysis.studies.axes import assignments as by_name

        options |= {"seek": seek.value, "minimise": minimise and minimise.value}
        return heatcell.design(
            loaded,
            by_name("--vary", vary),
            max_bias=max_bias,
            max_cause=by_name("--max-cause", max_cause),
            max_rise=max_rise,
            max_diffusivity_bias=max_diffusivity_bias,
            over=by_name("--over", over),
            tie=by_name("--tie", tie),
            method=method,
            tolerance=tolerance,
            keep=out and out / "points",
            jobs=jobs,
            **options,
        )

    writes = ["design.csv", "trials.csv"]
    common.run_on_case(function, case, assignments, dimension, out, as_json, writes)
