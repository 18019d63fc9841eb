"""What a case may lack: a contact, a loss, a later start, or another value of a property.

Each suspect is tried by one solve. The fit is repeated with those few whose effect the residuals
show, and what they make of the answer enters its uncertainty.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.alignment.scatter import scatter
from heatcell.analysis.fit.assessment.refits import Refit
from heatcell.analysis.fit.estimation.covariance import of_readings
from heatcell.analysis.fit.estimation.misfit import resemblance
from heatcell.analysis.fit.estimation.model import TrialSolver
from heatcell.analysis.fit.estimation.search import Found, search
from heatcell.analysis.fit.estimation.stated import Inputs, moved_paths
from heatcell.analysis.fit.estimation.unknowns import Trials, Unknown, delay_unknown, free_unknown
from heatcell.analysis.methods.transients.flash import Flash, beams_of
from heatcell.cells import units
from heatcell.cells.case.experiment import look_up
from heatcell.cells.case.parameters import Parameter, Stated, numbers
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.errors import HeatcellError
from heatcell.cells.kinds.plate import Plate
from heatcell.cells.problem.signals import Array

_MOST_TRIED, _MOST_FITTED = 16, 2
_LIKELY = 0.4  # the least share of the misfit that a suspect must take up
# Standard errors, for a suspect to show. One that would hardly move the answer needs more to be
# worth a false alarm.
_SHOWN, _SHOWN_IF_HARMLESS, _HARMFUL = 2.65, 3.1, 3.0
_PLAUSIBLE = math.log(3.0)  # a stated value is taken to be right within this factor
_FARTHEST = 10.0  # K, and a temperature within this
_PROBE = 0.1  # the change of x that shows a stated value's effect
_FIRST_BEAM = 0.9  # of the disc's radius
_FIRST_H = 5.0  # W/(m² K): still air
_FIRST_RESISTANCE = 2e-4  # m² K/W


@dataclass(frozen=True)
class _Suspect:
    what: str
    unknown: Unknown
    additions: Mapping[str, Any] | None = None  # what gives the case a value that it lacks

    @property
    def is_common(self) -> bool:
        return bool(self.additions or self.unknown.run or self.unknown.path.endswith(".h"))


def explanations(solver: TrialSolver, found: Found, inputs: Inputs, is_misfit: bool) -> list[Refit]:
    """Return the fits with one more value free that are plainly better. It is collective.

    While the model seems to fit, only an h and what the case lacks are suspected. In 3-D or a
    non-linear cell nothing is, as the solves would take too long.
    """
    if found.full.dimension == 3 or not solver.trials.stated.is_affine:
        return []
    suspects = list(_suspects(solver.trials, len(found.task.free)))[:_MOST_TRIED]
    suspects = [one for one in suspects if is_misfit or one.is_common]
    evidence = np.zeros(len(suspects))
    for index, suspect in enumerate(suspects):
        with suppress(HeatcellError):  # no such cell, or not in the dimension that was asked for
            evidence[index] = _evidence(solver, found, suspect)
    refits, freedom = [], found.treatment.freedom.trusting
    for index in solver.comm.bcast(
        [i for i in np.argsort(-evidence)[:_MOST_FITTED] if evidence[i]]
    ):
        with suppress(HeatcellError):
            wider, x = _with(solver, found, suspects[index])
            other = search(wider, found.task.readings, inputs, freedom, x)
            refits += _as_refit(found, other, suspects[index])
    return refits


def instead_of_offsets(solver: TrialSolver, found: Found, inputs: Inputs) -> list[Refit]:
    """Return the fits in which a suspect does as well as the offsets that no baseline confirms."""
    freedom = found.treatment.freedom.trusting
    if found.full.dimension == 3 or not solver.trials.stated.is_affine:
        return []
    sensors = {
        curve.sensor for term in found.task.terms if term.is_unconfirmed for curve in term.curves
    }
    modes = {**freedom.options.offsets, **dict.fromkeys(sensors, "hold")}
    freedom = replace(freedom, options=replace(freedom.options, offsets=modes))
    held = search(solver, found.task.readings, inputs, freedom, found.task.model.anchor)
    others = (one for one in explanations(solver, held, inputs, is_misfit=True) if one.fits)
    # Another initial temperature is no fault beside the offset, but what the offset stands for.
    others = (one for one in others if "initial_temperature" not in one.name)
    return [replace(one, name=f"{one.name} in place of the offset") for one in others]


def _suspects(trials: Trials, count: int) -> Iterator[_Suspect]:
    case, taken = trials.case(np.zeros(len(trials.unknowns))), moved_paths(trials.unknowns[:count])
    paths = [one.path for one in numbers(trials.table)]
    for series in (one for one in trials.series if one.slack == (0.0, 0.0)):
        if series.interval < math.inf and series.time[-1] > 0:
            reach = min(10 * series.interval, series.time[-1] / 10)
            delay = delay_unknown(replace(series, slack=(-reach, reach)))
            yield _Suspect(f"a later or earlier start of run {series.name}", delay)
    yield from _losses(trials)
    yield from _beams(case, taken)
    held = (
        p.removesuffix("temperature")
        for p in paths
        if ".boundary." in p and p.endswith(".temperature")
    )
    layers = (
        f"cell.layers.{layer['name']}." for layer in trials.table["cell"].get("layers", ())[:-1]
    )
    for path in (f"{owner}contact_resistance" for owner in (*layers, *held)):
        if path not in taken and path not in paths:
            first = Parameter(path, _FIRST_RESISTANCE, units.RESISTANCE.unit)
            yield _added(f"a {path}", [first], {path: first.format(first.value)})
    stated = [f"runs.{one.name}.initial_temperature" for one in trials.series]
    if not any(one.boundaries for one in trials.series):
        stated += [p for p in paths if ".boundary." in p and p.endswith(".temperature")]
    stated += [p for p in paths if p.endswith((".contact_resistance", ".h")) or ".at." in p]
    for name in dict.fromkeys(part.material for part in case.cell.parts()):
        with suppress(HeatcellError):
            look_up(case, name)
            forms = ("heat_capacity", "specific_heat", "diffusivity", "conductivity")
            stated += [f"materials.{name}.{key}" for key in forms]
    for path in (one for one in stated if one not in taken):
        with suppress(HeatcellError):  # the material is given in another form
            if (unknown := free_unknown(case, path)).first.value:
                yield _Suspect(f"another {path}", unknown)


def _losses(trials: Trials) -> Iterator[_Suspect]:
    """Yield a loss of heat through each face that the case insulates; both ends count as one."""
    problem = trials.stated
    shut = [one for one in problem.assembly.faces if one != "inner" and problem.is_insulated(one)]
    ends = [face for face in shut if face in ("top", "bottom")]
    for faces in filter(None, (*([face] for face in shut if face not in ends), ends)):
        laws, parameters = {}, []
        for run in problem.schedules:
            drives = (
                law.drive for law in run.steps[-1].conditions if 0 < law.conductance < math.inf
            )
            ambient = next((drive.values[0] for drive in drives), run.initial_temperature)
            for key in (f"runs.{run.name}.boundary.{face}" for face in faces):
                parameters.append(h := Parameter(f"{key}.h", _FIRST_H, units.CONDUCTANCE.unit))
                laws[key] = {"h": h.format(h.value), "ambient": units.TEMPERATURE.format(ambient)}
        yield _added(f"an h at the {' and '.join(faces)}", parameters, laws)


def _beams(case: Case, taken: Collection[str]) -> Iterator[_Suspect]:
    """Yield a flash that misses the disc's edge, or that has another size than is stated."""
    instrument = case.method and case.method.instrument
    if not isinstance(instrument, Flash) or not isinstance(case.cell, Plate):
        return
    for owner, law in (one for run in case.runs for one in beams_of(run).items()):
        if (path := f"{owner}.flux_radius") in taken:
            continue
        if law.flux_radius:
            yield _Suspect(f"another {path}", free_unknown(case, path))
        elif case.cell.radius:
            first = Parameter(path, _FIRST_BEAM * case.cell.radius, units.LENGTH.unit)
            yield _added(f"a {path}", [first], {path: first.format(first.value)})


def _added(what: str, parameters: Sequence[Parameter], additions: Mapping[str, Any]) -> _Suspect:
    together = Stated(what, tuple(parameters), 0.0, is_relative=True)
    return _Suspect(what, Unknown(parameters[0], None, (-7.0, 7.0), together=together), additions)


def _with(solver: TrialSolver, found: Found, suspect: _Suspect) -> tuple[TrialSolver, Array]:
    """Return the solver with a suspect as its last free unknown, and the optimum so far."""
    trials, count = solver.trials, len(found.task.free)
    unknowns = [*trials.unknowns[:count], suspect.unknown, *trials.unknowns[count:]]
    wider = Trials(with_overrides(trials.table, suspect.additions or {}), trials.series, unknowns)
    return replace(solver, trials=wider), np.insert(found.task.model.anchor, count, 0.0)


def _evidence(solver: TrialSolver, found: Found, suspect: _Suspect) -> float:
    """Return how clearly the residuals show a suspect; 0 if by chance, or as little of them."""
    wider, x = _with(solver, found, suspect)
    probe = {"K": 0.5, "m": _PROBE / 5, "s": _PROBE / 5}.get(suspect.unknown.first.unit, _PROBE)
    x[len(found.task.free)] = 0.0 if suspect.additions else probe
    effect = wider.full(x, found.full.level, refine=False).readings - found.full.readings
    if np.abs(effect).max() < 3 * found.full.error:
        return 0.0
    size, share, leverage = resemblance(found.task, found.optimum, effect)
    # There is no negative contact or loss. Other values can err either way, so chance has two.
    least = _SHOWN if found.treatment.misfit or leverage > _HARMFUL else _SHOWN_IF_HARMLESS
    is_shown = size > least if suspect.additions else abs(size) > least + 0.2
    return abs(size) if is_shown and share > _LIKELY else 0.0


def _as_refit(found: Found, other: Found, suspect: _Suspect) -> list[Refit]:
    """Return a fit with a suspect as a refit, if it is plausible and much better."""
    count, best, unknown = len(found.task.free), other.optimum, suspect.unknown
    at, fits = float(best.x[count]), not other.treatment.misfit
    (before, noise), (after, _) = _squares(found), _squares(other)
    limits = {"K": _FARTHEST, "m": 0.5, "s": math.inf, units.RESISTANCE.unit: math.inf}
    is_plausible = suspect.additions or abs(at) < limits.get(unknown.first.unit, _PLAUSIBLE)
    is_better = fits or before - after > _LIKELY * (before - noise)
    if not (other.converged and is_plausible and is_better):
        return []
    value = unknown.written(at, 5 if unknown.first.unit == "K" else 3)
    refit = Refit(
        name=f"with {suspect.what} ({value})",
        option="",
        x=best.x[:count],
        covariance=of_readings(other.task, best)[1][:count, :count],
        allowed=np.zeros(count),
        fits=fits,
        left=math.sqrt(after / before),
    )
    return [refit]


def _squares(found: Found) -> tuple[float, float]:
    """Return the mean square of a fit's residuals, and of the white noise in them."""
    weights = found.optimum.weights
    left = weights.clipped(found.optimum.residuals)[weights.used]
    return float(np.mean(left**2)), scatter(left) ** 2
