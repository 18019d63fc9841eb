"""heatcell fit"""

from enum import StrEnum
from typing import Annotated, Any

import typer

import heatcell
from heatcell.cells.errors import InputError
from heatcell.reporting import views
from heatcell.shell import common
from heatcell.shell.common import option


class Dates(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


_RECORDS = typer.Argument(
    metavar="RECORD...",
    help="A logger's text file or an .xlsx for each run, in order or as RUN=FILE.",
)
_FREE = option(
    "PATH", "A value to fit, or several as A,B. Repeatable. Without it, the sample's conductivity."
)
_TIME = option(
    "COLUMN", "The time: a name or a number, with any unit in brackets, as in '1 [min]'."
)
_COLUMN = option(
    "SENSOR=COLUMN",
    "A sensor's column, as in 'probe=T1'; 'probe=2+3 [degC]' takes a mean. Repeatable.",
    "--column",
)
_POWER = option(
    "[LAYER=]COLUMN",
    "The logged power, as in '4 [W]', '4 [V] * 5 [A]', or '4 [50 W]' for fractions of 50 W; "
    "none keeps the case's.",
)
_RUN = option("NAME", "Which run of a file of several, by name or number; one per record.")
_START = option("TIME", "When the run starts, on the record's timer or after its first timestamp.")
_BOUNDARY = option(
    "FACE=COLUMN",
    "A logged temperature that is the face's held or ambient one. Repeatable.",
    "--boundary",
)
_JUNCTION = option("TEMPERATURE", "The thermocouples' reference, as in '0 degC', or its column.")
_WINDOW = option("FROM:TO", "Fit the model to this part of the run, as in '10 h:50 h' or '60 s:'.")
_EXCLUDE = option(
    "FROM:TO", "Leave out these times of the run, or 'lines 10:20' of the file. Repeatable."
)


def _freedom(what: str, auto: str) -> Any:
    text = f"The sensors' {what}: hold, share, free, or auto ({auto}). Repeatable."
    return option("[SENSOR=]MODE", text)


_OFFSETS = _freedom("offsets", "by each baseline, and shared without one")
_DRIFTS = _freedom("drifts", "only where a baseline shows one")
_GAINS = _freedom("gains", "held")


def command(
    case: common.CaseArgument,
    records: Annotated[list[str], _RECORDS],
    free: Annotated[list[str] | None, _FREE] = None,
    time: Annotated[str | None, _TIME] = None,
    columns: Annotated[list[str] | None, _COLUMN] = None,
    power: Annotated[str | None, _POWER] = None,
    run: Annotated[list[str] | None, _RUN] = None,
    start: Annotated[list[str] | None, _START] = None,
    drift: Annotated[bool, typer.Option(help="--no-drift is short for --drifts hold.")] = True,
    offsets: Annotated[list[str] | None, _OFFSETS] = None,
    drifts: Annotated[list[str] | None, _DRIFTS] = None,
    gains: Annotated[list[str] | None, _GAINS] = None,
    window: Annotated[list[str] | None, _WINDOW] = None,
    exclude: Annotated[list[str] | None, _EXCLUDE] = None,
    boundaries: Annotated[list[str] | None, _BOUNDARY] = None,
    junction: Annotated[str | None, _JUNCTION] = None,
    dates: Annotated[Dates | None, typer.Option(help="How to read 03/04/2026.")] = None,
    decimal: Annotated[Decimal | None, typer.Option(help="The decimal mark.")] = None,
    encoding: Annotated[str | None, option("NAME", "Such as cp1251.")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None,
    method: common.MethodOption = None,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.DimensionChoice.AUTO,
    tolerance: common.CurveTolerance = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Read measured records by the formula, and by the full model.

    With --out, the case with the fitted values is written too, as fitted.toml.
    """

    def function(loaded: Any, **shared: Any) -> views.Result:
        return heatcell.fit(
            loaded,
            records,
            free=free or (),
            time=time,
            columns=_pairs("--column", "SENSOR", columns),
            power=power,
            run=run or (),
            start=start or (),
            drift=drift,
            offsets=_modes(offsets),
            drifts=_modes(drifts),
            gains=_modes(gains),
            window=window or (),
            exclude=exclude or (),
            boundaries=_pairs("--boundary", "FACE", boundaries),
            junction=junction,
            dates=dates.value if dates else None,
            decimal=decimal.value if decimal else None,
            encoding=encoding,
            sheet=sheet,
            method=method,
            tolerance=tolerance,
            **shared,
        )

    writes = ["fit.csv", "residuals.csv", "fitted.toml"]
    reads = [*records, *(record.partition("=")[2] for record in records if "=" in record)]
    common.run_on_case(function, case, assignments, dimension, out, as_json, writes, reads)


def _pairs(option: str, what: str, texts: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, _, column = (part.strip() for part in text.partition("="))
        if not (name and column):
            raise InputError(f"{option} '{text}' is not {what}=COLUMN; write it like 'top=T1'")
        if pairs.setdefault(name, column) != column:
            raise InputError(f"{option} is given twice for {name}; for a mean, write A+B")
    return pairs


def _modes(texts: list[str] | None) -> str | dict[str, str]:
    parts = (text.rpartition("=") for text in texts or ())
    modes = {sensor.strip(): mode.strip() for sensor, _, mode in parts}
    return modes if set(modes) - {""} else modes.get("", "auto")
