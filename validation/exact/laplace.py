"""Any one-dimensional layered cell with contacts, by inverting its Laplace transform."""

import cmath
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.closed_form import profile
from heatcell.analysis.closed_form.endless_stack import end_conditions, endless_stack
from heatcell.analysis.methods.observation import observe
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.signals import Array, Signal

type _Complex = NDArray[np.complex128]
type _Transform = Callable[[complex], _Complex]

_NODES = 20  # about twelve digits; more would lose them again to rounding


def talbot(transform: _Transform, time: float) -> Array:
    """Return f(t) from F(s), on the fixed Talbot contour of Abate and Valkó (2004).

    s(θ) = rθ (cot θ + i), r = 2M/5t. F may be singular on the negative real axis only.
    """
    radius, theta = 2 * _NODES / (5 * time), np.pi * np.arange(1, _NODES) / _NODES
    cotangent = 1 / np.tan(theta)
    nodes = np.append(radius * theta * (cotangent + 1j), radius)
    weights = np.append(1 + 1j * (theta + (theta * cotangent - 1) * cotangent), 0.5)
    values = np.array([transform(s) for s in nodes])
    return np.asarray(radius / _NODES * ((weights * np.exp(nodes * time)) @ values).real)


def layered_rise(experiment: Experiment, times: Sequence[float], run: int = 0) -> Array:
    """Return the rises in the endless cell. Its stages must be timed and share each h."""
    problem, cell = lower(experiment), experiment.cell
    schedule, places = problem.schedules[run], observe(experiment).cell.places.values()
    stacks = {endless_stack(cell, problem, step) for step in schedule.steps}
    if len(stacks) > 1 or any(step.is_steady for step in schedule.steps):
        raise ValueError("the Laplace solution needs timed stages with the same conductances")
    (stack,), count = stacks, len(cell.strata())

    def response_to(source: int) -> _Transform:
        unit = np.eye(count + 2)[source].tolist()

        def transfer(s: complex) -> _Complex:
            field = profile.solve(stack, unit[:count], unit[count:], s)
            return np.array([field.at(place) for place in places])

        return transfer

    sources = [
        [
            *(step.heating[problem.assembly.index(layer.name)] for layer in cell.strata()),
            *(
                end.drive.scaled(1.0, -schedule.initial_temperature if end.conductance else 0.0)
                for end in end_conditions(cell.shape, problem, step)
            ),
        ]
        for step in schedule.steps
    ]
    rise = np.zeros((len(times), len(places)))
    for source, signals in enumerate(zip(*sources, strict=True)):
        for start, onset in _onsets(signals, schedule.starts()):
            for row, time in zip(rise, times, strict=True):
                if time > start * (1 + 1e-9):
                    row += _invert(response_to(source), onset, time - start)
    return rise.T


def _onsets(signals: Sequence[Signal], starts: Array) -> Iterator[tuple[float, Signal]]:
    """Split a history into steps, ramps and sines that each start at some time and never stop.

    Each comes as a signal whose two values are its level at the start, and one second later.
    """
    for signal, start, end in zip(signals, starts, starts[1:], strict=False):
        if signal.is_zero:
            continue
        slopes = np.append(np.diff(signal.values) / np.diff(signal.times), 0.0)
        wave, last = (signal.amplitude, signal.period), signal.values[-1]
        first = signal.values[0]
        yield start, Signal((0.0, 1.0), (first, first + slopes[0]), *wave, signal.phase)
        for time, bend in zip(signal.times[1:], np.diff(slopes), strict=True):
            yield start + time, Signal((0.0, 1.0), (0.0, bend))
        phase = signal.phase + signal.angular_frequency * (end - start)
        yield end, Signal((0.0, 1.0), (last, last), *wave, phase).scaled(-1.0)


def _invert(transfer: _Transform, onset: Signal, time: float) -> Array:
    level, slope = onset.values[0], onset.values[1] - onset.values[0]
    if not onset.amplitude:
        return talbot(lambda s: transfer(s) * (level / s + slope / s**2), time)
    # The sine's poles at ±iω lie outside the contour, so we take them out and add their wave back.
    pole, residue = 1j * onset.angular_frequency, cmath.rect(onset.amplitude, onset.phase) / 2j
    periodic = transfer(pole)

    def transient(s: complex) -> _Complex:
        here = transfer(s)
        above, below = residue / (s - pole), residue.conjugate() / (s + pole)
        waves = (here - periodic) * above + (here - periodic.conjugate()) * below
        return here * (level / s + slope / s**2) + waves

    return talbot(transient, time) + 2 * (residue * periodic * cmath.exp(pole * time)).real
