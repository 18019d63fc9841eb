"""Whether a fit's interval holds the truth, or else the fit says that its model is wrong."""

import tempfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np
from mpi4py import MPI

from heatcell.analysis.fit.options import Options
from heatcell.analysis.fit.pipeline import Files, fit_files
from heatcell.analysis.fit.results import Fit
from heatcell.analysis.records.hints import Hints
from heatcell.calls import quiet
from heatcell.cells.problem.signals import Array
from heatcell.validation.rehearsals import CONDUCTIVITY, FAULTS, KINDS, FaultyRecord, rehearsal
from heatcell.validation.results import FRACTION, Finding
from heatcell.validation.runner import Runner
from heatcell.validation.verdicts import at_least, at_most, between, check

type Draw = tuple[str, int, tuple[str, ...]]  # the kind of cell, the seed and the faults

_FIRST_SEED = 15000  # apart from those with which the limits were chosen
_RIGHT, _ROUNDS = 240, 9  # records with the right model; rounds through every kind and fault
_HIDDEN = 2.0  # noises: a trace this faint is missed half the time even by a test made for it
_SOURCE = "heatcell's promise for a fit"


@dataclass(frozen=True)
class Score:
    holds: bool  # whether the 95 % interval holds the true conductivity
    says_misfit: bool  # in its first sentence; or there, that it rests on an unconfirmed offset
    has_warning: bool
    is_hidden: bool  # if it neither holds nor says so: whether the faults leave no trace to see


def draws() -> tuple[list[Draw], list[Draw]]:
    """Return the records with the right model, and those with faults."""
    kinds, random = list(KINDS), np.random.default_rng(_FIRST_SEED)
    right: list[Draw] = [(kinds[i % len(kinds)], _FIRST_SEED + i, ()) for i in range(_RIGHT)]
    wrong: list[Draw] = []
    for seed, (_, fault, kind) in enumerate(
        product(range(_ROUNDS), FAULTS, kinds), _FIRST_SEED + _RIGHT
    ):
        # To have no baseline is no fault by itself.
        is_double = fault == "no baseline" or random.random() < 0.4
        second = [str(random.choice([one for one in FAULTS if one != fault]))] * is_double
        wrong.append((kind, seed, (fault, *second)))
    return right, wrong


def run(runner: Runner) -> Iterator[Finding]:
    right, wrong = draws()

    def judged(draw: Draw) -> Score:
        if (done := draw[1] - _FIRST_SEED) % 10 == 0:
            runner.progress(f"record {done + 1} of {len(right) + len(wrong)}")
        return outcome(*draw)

    good, bad = runner.map(judged, right), runner.map(judged, wrong)
    yield check(
        f"right model: share of {len(good)} intervals that hold the truth",
        between(0.90, 0.99, FRACTION),
        fmean([one.holds for one in good]),
        _SOURCE,
    )
    yield check(
        "right model: share of those records that get any warning",
        at_most(0.05, FRACTION),
        fmean([one.has_warning for one in good]),
        _SOURCE,
    )
    seen = [one.holds or one.says_misfit for one in bad if not one.is_hidden]
    warned = [one.holds for one in bad if one.says_misfit]
    yield check(
        f"wrong model: share of {len(seen)} fits that hold the truth or say that they do not fit",
        at_least(0.95, FRACTION),
        fmean(seen),
        _SOURCE,
        f"{len(warned)} say so, and the interval still holds the truth in {sum(warned)} of them. "
        f"{len(bad) - len(seen)} more miss it with faults that no record of that noise could "
        f"reveal: fitted without the noise, they leave a residual whose norm is under {_HIDDEN:g} "
        "times that noise.",
    )


def outcome(kind: str, seed: int, faults: Collection[str]) -> Score:
    record = rehearsal(kind, seed, faults)
    fit = fitted(record, record.readings)
    found = fit.model[CONDUCTIVITY]
    holds = abs(found.value - record.truth) <= 1.96 * found.uncertainty
    says_misfit = not fit.model_fits or any("needs an offset" in one for one in fit.warnings)
    is_hidden = bool(faults) and not (holds or says_misfit) and _is_hidden(record)
    return Score(holds, says_misfit, bool(fit.warnings), is_hidden)


def fitted(record: FaultyRecord, readings: Array) -> Fit:
    """Return the fit to a record as a user gets it: from a file, and with default options."""
    auto = dict.fromkeys(record.case.sensors, "auto")
    with tempfile.TemporaryDirectory() as folder:
        head = ",".join(["time [s]", *(f"{name} [K]" for name in record.case.sensors)])
        rows = np.column_stack([record.time, *readings])
        np.savetxt(
            path := Path(folder) / "record.csv", rows, "%.12g", ",", header=head, comments=""
        )
        files, options = Files([str(path)], Hints()), Options(auto, auto, auto)
        return fit_files(
            record.case, files, record.free, options, "auto", None, MPI.COMM_SELF, quiet
        )


def _is_hidden(record: FaultyRecord) -> bool:
    """Return whether the faults move the answer, and yet leave next to nothing in the residuals."""
    fit = fitted(
        record,
        record.clean
        + 1e-3 * np.clip(record.readings - record.clean, -3 * record.noise, 3 * record.noise),
    )
    traces = [trace for run in fit.runs.values() for trace in run.sensors.values()]
    left = np.concatenate([trace.measured - trace.fitted for trace in traces])
    chance = fitted(record, record.readings).model[CONDUCTIVITY].uncertainty
    is_moved = abs(fit.model[CONDUCTIVITY].value - record.truth) > chance
    return is_moved and float(np.linalg.norm(left)) < _HIDDEN * record.noise
