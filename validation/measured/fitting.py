"""Fitting one public record as a user would, and setting the answers against those of others."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mpi4py import MPI

from heatcell.analysis.case import Case
from heatcell.analysis.fit.options import Options
from heatcell.analysis.fit.pipeline import Files, fit_files
from heatcell.analysis.fit.results import Measured
from heatcell.calls import quiet
from heatcell.cells.case.experiment import channels
from heatcell.cells.case.files import read_table
from heatcell.cells.errors import NoSolutionError
from heatcell.validation.measured.records import PublicRecord
from heatcell.validation.results import Check, Finding, MeasuredExperiment, RecordValue
from heatcell.validation.verdicts import about, check, unexplained

_SAME_FORMULA = 0.01  # two programs choose their window, baseline and smoothing differently
_INTERVAL = 1.96  # standard uncertainties, for 95 %
_FURTHEST = 0.05  # a misfit widens the interval, which would then hold almost any value


def case_of(record: PublicRecord) -> Case:
    return Case(**read_table(Path(__file__).with_name(f"{record.name}.toml")))


def fitted(record: PublicRecord, path: Path) -> Iterator[Finding]:
    case = case_of(record)
    auto = dict.fromkeys(channels(case), "auto")
    files, options = Files([str(path)], record.hints, record.part), Options(auto, auto, auto)
    fit = fit_files(case, files, record.free, options, "auto", None, MPI.COMM_SELF, quiet)
    formula, model = fit.formula.get(record.quantity), fit.sample.get(record.quantity)
    if not (formula and model and model.determined and fit.converged):
        raise NoSolutionError(" ".join([f"no {record.quantity} was found.", *fit.warnings]))
    trace = fit.runs["main"].sensors[next(iter(case.sensors))]
    zero = case.runs[0].initial_temperature if trace.is_absolute else 0.0
    yield MeasuredExperiment(
        name=record.name,
        title=record.title,
        credit=record.credit,
        origin=f"{record.origin} Save it as {record.file}.",
        remarks=record.remarks,
        quantity=record.quantity,
        unit=model.unit,
        values=(
            RecordValue("formula", formula.value, formula.uncertainty, f"the {fit.method} method"),
            RecordValue("model", model.value, model.uncertainty, f"a fit in {fit.dimension}-D"),
            *record.others,
        ),
        model_fits=bool(fit.model_fits),
        time=tuple(trace.time.tolist()),
        measured=tuple((trace.measured - zero).tolist()),
        fitted=tuple((trace.fitted - zero).tolist()),
        used=tuple(trace.used.tolist()),
        residual=trace.residual,
        reading_unit=trace.unit,
        warnings=tuple(one.replace(str(path), record.file) for one in fit.warnings),
    )
    yield from (compared(record, other, formula, model) for other in record.others)


def compared(record: PublicRecord, other: RecordValue, formula: Measured, model: Measured) -> Check:
    """Hold the formula to a published value, and the model to an independent one.

    The same formula on the same record checks only our code, and says nothing of the instrument.
    """
    if other.by == "published":
        target = about(other.value, _SAME_FORMULA * other.value, formula.unit)
        name = f"{record.title}: the formula gives the published value"
        return replace(check(name, target, formula.value, other.source), kind="verification")
    target = about(
        other.value, min(_INTERVAL * model.uncertainty, _FURTHEST * other.value), model.unit
    )
    name = f"{record.title}: the model gives the independent value"
    if record.known_miss:
        return unexplained(name, target, model.value, other.source, record.known_miss)
    return check(name, target, model.value, other.source)
