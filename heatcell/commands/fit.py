"""heatcell fit"""

from enum import StrEnum
from typing import Annotated, Any

import typer

import heatcell
from heatcell import views
from heatcell.cells.errors import InputError
from heatcell.commands import common


class Dates(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


_RECORDS = typer.Argument(
    metavar="RECORD...",
    help="A logger's text file or an .xlsx for each run, in order or as RUN=FILE.",
)
_FREE = _option(
    "--free", "PATH", "A value to fit. Repeatable. Without it, the sample's conductivity."
)
_TIME = _option(
    "--time", "COLUMN", "The time: a name or a number, with any unit in brackets, as in '1 [min]'."
)
_COLUMN = _option(
    "--column",
    "SENSOR=COLUMN",
    "A sensor's column, as in 'probe=T1'; 'probe=2+3 [degC]' takes a mean. Repeatable.",
)
_POWER = _option(
    "--power",
    "[LAYER=]COLUMN",
    "The logged power, as in '4 [W]', or '4 [50 W]' for fractions of 50 W; none keeps the case's.",
)
_RUN = _option(
    "--run", "NAME", "Which run of a file of several, by name or number; one per record."
)
_START = _option(
    "--start", "TIME", "When the run starts, on the record's timer or after its first timestamp."
)


def command(
    case: common.CaseArgument,
    records: Annotated[list[str], _RECORDS],
    free: Annotated[list[str] | None, _FREE] = None,
    time: Annotated[str | None, _TIME] = None,
    columns: Annotated[list[str] | None, _COLUMN] = None,
    power: Annotated[str | None, _POWER] = None,
    run: Annotated[list[str] | None, _RUN] = None,
    start: Annotated[list[str] | None, _START] = None,
    drift: Annotated[bool, typer.Option(help="Whether the readings may drift.")] = True,
    dates: Annotated[Dates | None, typer.Option(help="How to read 03/04/2026.")] = None,
    decimal: Annotated[Decimal | None, typer.Option(help="The decimal mark.")] = None,
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Such as cp1251.")] = None,
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")] = None,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.Dimension.AUTO,
    tolerance: common.CurveTolerance = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Read measured records by the formula, and by the full model.

    With --out, the case with the fitted values is written too, as fitted.toml.
    """

    def function(loaded: Any, **shared: Any) -> views.Result:
        result: views.Result = heatcell.fit(
            loaded,
            records,
            free=free or (),
            time=time,
            columns=dict(map(_pair, columns or ())),
            power=power,
            run=run or (),
            start=start or (),
            drift=drift,
            dates=dates.value if dates else None,
            decimal=decimal.value if decimal else None,
            encoding=encoding,
            sheet=sheet,
            tolerance=tolerance,
            **shared,
        )
        return result

    common.run_on_case(function, case, assignments, dimension, out, as_json)


def _pair(text: str) -> tuple[str, str]:
    sensor, _, column = (part.strip() for part in text.partition("="))
    if not (sensor and column):
        raise InputError(f"--column '{text}' is not SENSOR=COLUMN; write it like 'probe=T1'")
    return sensor, column
