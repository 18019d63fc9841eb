"""The sensors' offsets, drifts and gains, as terms that are fitted beside the model.

A free term absorbs whatever part of the signal it resembles, and hides a wrong model. So each gets
only the freedom that the record supports, unless the user gives it more.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from heatcell.analysis.fit.estimation.readings import ReadingVector, SensorCurve
from heatcell.analysis.fit.options import Options
from heatcell.cells.problem.signals import Array

# The last two act on the baseline alone, and so keep its level or its slope out of the run.
type Kind = Literal["offset", "drift", "gain", "baseline level", "baseline slope"]


@dataclass(frozen=True)
class SensorTerm:
    """One number that is common to some curves of a run."""

    kind: Kind
    curves: tuple[SensorCurve, ...]
    is_unconfirmed: bool = False  # whether it is an offset that neither baseline nor user vouch for

    def __str__(self) -> str:
        owner = self.curves[0] if len(self.curves) == 1 else f"run {self.curves[0].run}"
        return f"the {self.kind} of {owner}"


@dataclass(frozen=True)
class Freedom:
    """What decides the terms, beside the readings."""

    options: Options
    calibrated: Collection[str]  # the sensors whose offset has a stated uncertainty
    carried: Collection[str] = ()  # the runs whose baseline's drift goes on through them
    is_doubted: bool = False  # whether the model is known not to fit
    is_pinned: bool = False  # whether the baselines alone decide what they can

    @property
    def trusting(self) -> "Freedom":
        return Freedom(self.options, self.calibrated)


def terms_of(readings: ReadingVector, freedom: Freedom) -> tuple[SensorTerm, ...]:
    """Return the terms to fit."""
    terms: list[SensorTerm] = []
    for _, group in groupby(readings.curves, lambda curve: curve.run):
        curves = tuple(group)
        terms += _offsets(readings, curves, freedom)
        terms += _drifts(readings, curves, freedom)
        modes = {curve: freedom.options.gains[curve.sensor] for curve in curves}
        modes |= {one: "free" for one in curves if one.is_unscaled}
        terms += _by_mode("gain", modes)
    return tuple(terms)


def columns_of(terms: Sequence[SensorTerm], readings: ReadingVector, model: Array) -> Array:
    """Return what one unit of each term adds to the model's readings, by reading and term."""
    shapes = {
        "offset": np.ones(len(model)),
        "drift": readings.time,
        "gain": model - readings.initial,
        "baseline level": readings.is_baseline,
        "baseline slope": readings.is_baseline * readings.time,
    }
    columns = np.zeros((len(model), len(terms)))
    for index, term in enumerate(terms):
        for curve in term.curves:
            columns[curve.rows, index] = shapes[term.kind][curve.rows]
    return columns


def gains_of(terms: Sequence[SensorTerm], sizes: Array, count: int) -> Array:
    """Return the factor on each reading's rise."""
    factors = np.ones(count)
    for term, size in zip(terms, sizes, strict=True):
        for curve in term.curves if term.kind == "gain" else ():
            factors[curve.rows] += size
    return factors


def _offsets(
    readings: ReadingVector, curves: Sequence[SensorCurve], freedom: Freedom
) -> Iterator[SensorTerm]:
    modes = {curve: freedom.options.offsets[curve.sensor] for curve in curves}
    yield from _by_mode("offset", modes)
    yield from (
        SensorTerm("baseline level", (c,)) for c in curves if modes[c] == "free" and c.has_baseline
    )
    left = [curve for curve in curves if modes[curve] == "auto"]
    own = [curve for curve in left if curve.has_baseline or curve.is_unscaled]
    yield from (SensorTerm("offset", (curve,)) for curve in own)
    # The others keep their differences. What they have in common is where the run started, unless
    # a logged boundary or a stated uncertainty vouches for the level.
    rest = tuple(curve for curve in left if curve not in own and not curve.conversion)
    if not rest or rest[0].is_driven:
        return
    if len(rest) > 1 or (
        rest[0].sensor not in freedom.calibrated and states(readings, rest[0]) > 1
    ):
        yield SensorTerm("offset", rest, is_unconfirmed=True)


def _drifts(
    readings: ReadingVector, curves: Sequence[SensorCurve], freedom: Freedom
) -> Iterator[SensorTerm]:
    timed = [curve for curve in curves if readings.is_timed[curve.rows].sum() > 2]
    modes = {curve: freedom.options.drifts[curve.sensor] for curve in timed}
    yield from _by_mode("drift", modes)
    for curve, mode in modes.items():
        is_line = (readings.is_baseline & (readings.time < 0))[curve.rows].sum() > 2
        if mode == "auto" and curve.run in freedom.carried and is_line:
            yield SensorTerm("drift", (curve,))
        elif (is_line and freedom.is_pinned) if mode in ("free", "share") else curve.slope:
            yield SensorTerm("baseline slope", (curve,))


def _by_mode(kind: Kind, modes: dict[SensorCurve, str]) -> Iterator[SensorTerm]:
    yield from (SensorTerm(kind, (curve,)) for curve, mode in modes.items() if mode == "free")
    if shared := tuple(curve for curve, mode in modes.items() if mode == "share"):
        yield SensorTerm(kind, shared)


def states(readings: ReadingVector, curve: SensorCurve) -> int:
    """Return how many states of the cell a curve shows: each timed reading and steady stage."""
    timed = readings.is_timed[curve.rows]
    return int(timed.sum()) + len(set(readings.stage[curve.rows][~timed]))
