"""Measured records: the formula's answer, and the model's."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from heatcell.analysis.fit.results import Fit
from heatcell.calls import Intracomm, Progress, quiet
from heatcell.cells.errors import InputError
from heatcell.loading import Dimension, OwnFunction, Source, collective
from heatcell.reporting.origin import recorded

type File = str | os.PathLike[str]
type Modes = str | Mapping[str, str]


@recorded
def fit(
    case: Source,
    records: File | Sequence[File],
    *,
    free: str | Sequence[str] = (),
    time: str | int | None = None,
    columns: Mapping[str, str | int] | None = None,
    power: str | int | None = None,
    run: str | int | Sequence[str | int] = (),
    start: str | Sequence[str] = (),
    drift: bool = True,
    offsets: Modes = "auto",
    drifts: Modes = "auto",
    gains: Modes = "auto",
    window: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    boundaries: Mapping[str, str | int] | None = None,
    junction: str | int | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    method: OwnFunction | None = None,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Return what the case's method reads from records, and the model that fits them best.

    A column is a name or a number from 1, with any unit in brackets: `"2 [degC]"`. A time is text
    with its unit.

    Args:
        case: A `Case`, the path of a case file, or the name of a built-in case.
        records: A file for each run, in order or as `"RUN=FILE"`.
        free: The paths to fit. By default the sample's conductivity, and for a borehole the
            grout's too.
        time: The time's column, or `"none"` for rows that are the run's interval apart.
        columns: Each sensor's column, where that does not have the sensor's name.
        power: The logged power's column, a product of columns, or `"none"` to keep the case's.
        run: Which run of a file of several, by name or number; one for each record.
        start: When the run begins on the record's own clock, such as `"120 s"`.
        drift: False is short for `drifts="hold"`.
        offsets: The freedom of the sensors' offsets: `"auto"` for what the record supports,
            `"hold"` for none, `"share"` for one in each run, or `"free"` for one each. A
            dictionary gives it by sensor, with the key `""` for all others.
        drifts: The same for their drifts.
        gains: The same for their gains, which `"auto"` holds.
        window: The stretches to fit the model to, on the run's clock: `"10 h:50 h"`, `"60 s:"`
            or `"RUN=0 s:5 min"`. The baseline is always used.
        exclude: Rows to leave out of the model and the formula: stretches as for `window`, or
            `"lines 10:20"` of the file.
        boundaries: By face, the column that logs its held or ambient temperature.
        junction: The thermocouples' reference junction: a temperature or a column.
        dates: How to read 03/04/2026.
        decimal: The decimal mark.
        encoding: The text's encoding, such as `"cp1251"`.
        sheet: The sheet of a workbook.
        method: A function of your own, in place of the case's method. It takes an `Observed`, and
            returns a dictionary such as `{"conductivity": 0.3}` in SI units. Text of the form
            "file.py:name" names one in a file.
        dimension: 1, 2 or 3; `"auto"` takes the lowest that is exact.
        tolerance: The largest numerical error, as a fraction of a run's span of temperature.
        comm: The MPI ranks that solve together; by default all.
        progress: Is called with a line of text whenever the work moves on.
    """
    with collective(case, comm, method) as (loaded, ranks):
        from heatcell.analysis.fit import options
        from heatcell.analysis.fit.pipeline import Files, fit_files
        from heatcell.analysis.records.hints import Hints
        from heatcell.cells.case.experiment import channels

        names, runs = channels(loaded), [one.name for one in loaded.runs]
        if not drift and drifts not in ("auto", "hold"):
            raise InputError("--no-drift and --drifts contradict each other; give only one")
        lines = {text: options.line_span(text) for text in _texts(exclude)}
        chosen = options.Options(
            offsets=options.modes_by_sensor("--offsets", offsets, names),
            drifts=options.modes_by_sensor("--drifts", drifts if drift else "hold", names),
            gains=options.modes_by_sensor("--gains", gains, names),
            windows=[options.span("--window", text, runs) for text in _texts(window)],
            excluded=[options.span("--exclude", t, runs) for t, span in lines.items() if not span],
        )
        hints = Hints(
            time=_text(time),
            columns={name: str(column) for name, column in (columns or {}).items()},
            power=_text(power),
            dates=dates,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
            boundaries={name: str(column) for name, column in (boundaries or {}).items()},
            junction=_text(junction),
            excluded_lines=tuple(span for span in lines.values() if span),
        )
        if hints.excluded_lines and len(_texts(records)) > 1:
            raise InputError("--exclude takes lines only with one record; give RUN=FROM:TO in time")
        files = Files(_texts(records), hints, _texts(run), _texts(start))
        return fit_files(
            loaded, files, _texts(free), chosen, dimension, tolerance, ranks, progress or quiet
        )


def _text(value: str | int | None) -> str | None:
    return None if value is None else str(value)


def _texts(values: object) -> list[str]:
    """Return one value, several or none as a list of text."""
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    many = () if values is None else [values] if is_one else values
    return [os.fspath(one) if isinstance(one, os.PathLike) else str(one) for one in many]  # type: ignore[attr-defined]
