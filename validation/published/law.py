"""Law (1970): a hot wire cast in silicone rubber with metal powders."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.methods.needles.line_source import LineSource
from heatcell.analysis.methods.observation import Observation, observe
from heatcell.cells.problem.signals import Array
from heatcell.validation.published.mixtures import rubbers
from heatcell.validation.results import FRACTION, Check, Finding, Plot, PlotSeries
from heatcell.validation.runner import Runner, Task
from heatcell.validation.solving import Table, builtin, effect, material, point, rises, simulate
from heatcell.validation.verdicts import about, at_most, claim, reported, unexplained

_BTU = 1.730735  # W/(m K) in a Btu/(hr ft °F)
_INCH, _UNIT = 0.0254, "W/(m K)"
_ANALYSIS, _ERRORS = "Law (1970), chapter V", "Law (1970), chapter VI"

_RUBBER = 0.222
_RUBBER_CAPACITY = _RUBBER * _BTU / (8.8e-3 * 0.3048**2 / 3600)  # from his diffusivity in ft²/hr
# J/(m³ K): the densities of his table II, times typical specific heats, which he does not give.
_METALS = {"Al": 2700 * 900, "Pb": 11340 * 129, "Ni": 8800 * 444, "Bi": 9780 * 122}
_JUNCTIONS = {"near": 0.03, "far": 0.05}  # inches from the wire: the printed range
# Of the rise after a minute, which he set to 2 to 3 °F: about 0.01 to 0.05 °F. Assumed.
_RESPONSES = 0.004, 0.02
_STATED_ERROR = 0.036
_NBS = (14.4, 59.3, 126.9), (0.232, 0.228, 0.220)  # table III: °F, and Btu/(hr ft °F)
_ROOM = 75.0  # °F: the mean of his 32 runs on pure rubber, in appendix 2
_RANGES = "the junction 0.03 to 0.05 in from the wire, and a response of 0.01 to 0.05 °F"


@dataclass(frozen=True)
class _SimulatedRun:
    """A simulated run of his cell."""

    seen: Observation
    time: Array
    rise: dict[str, Array]

    def read(self, junction: str, start: float, end: float, corrected: bool = True) -> Estimate:
        keys: Table = {"name": "line-source", "sensor": junction, "time_correction": corrected}
        keys["window"] = [f"{start} s", f"{end} s"]
        return LineSource.model_validate(keys).read(self.seen)

    def response_time(self, share: float) -> float:
        """Return when the outer junction has risen by a share of the inner one's first minute."""
        threshold = share * np.interp(60.0, self.time, self.rise["near"] + self.rise["far"]) / 2
        return float(self.time[np.flatnonzero(self.rise["rim"] >= threshold)[0]])


def run(runner: Runner) -> list[Finding]:
    tasks: dict[str, Task] = {
        "the worked example": _worked_example,
        "the lower time limit": _lower_limit,
        "length over diameter": _length,
        "the outer thermocouple": _outer_thermocouple,
        "the stated error": _stated_error,
        "the comparison with NBS": _against_nbs,
        "his method on his samples": _corrected,
    }
    return runner.perform(tasks)


def _mixture(fractions: dict[str, float], printed: float) -> Table:
    metals = sum(share * _METALS[metal] for metal, share in fractions.items())
    capacity = metals + (1 - sum(fractions.values())) * _RUBBER_CAPACITY
    return {"materials.silicone-rubber": material(printed * _BTU, capacity)}


def _simulated(changes: Table) -> _SimulatedRun:
    sensors = {f"sensors.{name}": point(r * _INCH, 0, 0) for name, r in _JUNCTIONS.items()}
    case = builtin("law-wire", sensors | {"runs.main.stages.1.duration": "300 s"} | changes)
    time, rise = rises(simulate(case, tolerance=1e-6))
    return _SimulatedRun(observe(case, [rise]), time, dict(zip(case.sensors, rise, strict=True)))


def _worked_example() -> Iterator[Check]:
    heat = 3.413 * 0.339**2 * 3.041  # Btu/(hr ft), his (27)
    recomputed = heat * math.log(10) / (4 * math.pi * 0.80)
    yield claim(
        "worked example: 0.274 Btu/(hr ft °F)",
        about(0.274 * _BTU, 0.274 * _BTU * 0.005 / 0.80, _UNIT),
        recomputed * _BTU,
        _ANALYSIS,
        f"His own figures give {recomputed:.4f}, within the rounding of his rise of 0.80 °F. "
        "This checks his arithmetic, and uses no simulation.",
    )
    simulations = [
        _simulated(
            _mixture({"Al": 0.05}, 0.274) | {"cell.layers.wire.contact_resistance": resistance}
        )
        for resistance in ("0 m^2 K/W", "1e-3 m^2 K/W")
    ]
    shifts = [
        -simulation.read(junction, start, 100).details["time_correction"][0]
        for simulation, junction, start in product(simulations, _JUNCTIONS, (10, 30))
    ]
    yield unexplained(
        "Law's time correction in the worked example",
        about(3.0, 0.5, "s"),
        shifts,
        f"{_ANALYSIS}, figure 3",
        "He fitted it to one record with a straightedge. Ours is from conduction alone, for the "
        "junction 0.03 to 0.05 in from the wire and a contact resistance up to 1e-3 m² K/W. A lag "
        "of his thermocouple or recorder, which he does not print, could give his figure.",
    )


def _lower_limit() -> Iterator[Check]:
    simulation = _simulated({})

    def errors(corrected: bool) -> list[float]:
        estimates = (
            simulation.read("far", 30, simulation.response_time(r), corrected) for r in _RESPONSES
        )
        return [abs(one.values["conductivity"] / (_RUBBER * _BTU) - 1) for one in estimates]

    yield claim(
        "readings from 30 s on keep the error within 2 %",
        at_most(0.02, FRACTION),
        errors(corrected=True),
        _ANALYSIS,
        "Pure rubber, the junction at 0.05 in, until the outer thermocouple responds by 0.01 to "
        "0.05 °F. Without the time correction the error is up to "
        f"{100 * max(errors(False)):.1f} %.",
    )


def _length() -> Iterator[Check]:
    effects = []
    for changes in ({}, _mixture({"Al": 0.28}, 0.600)):
        end = _simulated(changes).response_time(_RESPONSES[1])
        changes |= {"cell.length": "5 in", "cell.height": "5 in", "method.window.2": f"{end} s"}
        changes["runs.main.stages.1.duration"] = f"{end} s"
        changes |= {
            f"runs.main.boundary.{x}": {"temperature": "70 degF"} for x in ("top", "bottom")
        }
        effects.append(abs(effect(builtin("law-wire", changes), "finite_length", tolerance=2e-5)))
    yield claim(
        "a length of 4 diameters is as good as endless",
        at_most(0.02, FRACTION),
        effects,
        _ERRORS,
        "What held ends add, in the least and the most conductive sample. He gives no limit here, "
        "so we take the 2 % that he accepts elsewhere.",
    )


def _outer_thermocouple() -> Iterator[Check]:
    times, effects = [], []
    for changes in ({}, _mixture({"Al": 0.28}, 0.600)):
        real, wide = (
            _simulated(changes),
            _simulated(changes | {"cell.layers.rubber.radius": "6 in"}),
        )
        for response in _RESPONSES:
            times.append(end := real.response_time(response))
            for junction in _JUNCTIONS:
                first, second = (one.read(junction, 30, end).values for one in (real, wide))
                effects.append(abs(first["conductivity"] / second["conductivity"] - 1))
    yield claim(
        "stopping when the outer thermocouple responds avoids the error of the sample's size",
        at_most(0.02, FRACTION),
        effects,
        _ERRORS,
        f"What the insulated wall adds, for {_RANGES}; held to his 2 %. It responds after "
        f"{min(times):.0f} to {max(times):.0f} s.",
    )


def _stated_error() -> Iterator[Check]:
    current, resistance, thermocouple, amplifier = 0.0002, 0.0006, 0.0075, 0.035
    yield claim(
        "the instruments give an error of 3.6 %",
        about(_STATED_ERROR, 0.0005, FRACTION),
        math.hypot(2 * current, resistance, thermocouple, amplifier),
        _ERRORS,
        "His four errors in quadrature, the current's doubled. This too is only arithmetic, and "
        "the cell's own bias is not in it.",
    )


def _biases(changes: Table, conductivity: float) -> Array:
    """Return his method's bias on a sample, over what he leaves open."""
    simulation = _simulated(changes)
    readings = [
        simulation.read(junction, 30, simulation.response_time(response)).values["conductivity"]
        for junction, response in product(_JUNCTIONS, _RESPONSES)
    ]
    return np.array([reading / (conductivity * _BTU) - 1 for reading in readings])


def _against_nbs() -> Iterator[Check]:
    """The measurement of NBS owes nothing to his wire, so this one could contradict him."""
    nbs, biases = float(np.interp(_ROOM, *_NBS)), _biases(_mixture({}, _RUBBER), _RUBBER)
    corrected = _RUBBER / (1 + biases)
    yield claim(
        "his wire agrees with the National Bureau of Standards on pure rubber",
        about(nbs * _BTU, _STATED_ERROR * nbs * _BTU, _UNIT),
        corrected * _BTU,
        f"{_ANALYSIS}, table III",
        f"The mean of his 32 runs is {100 * (1 - _RUBBER / nbs):.1f} % below their value at "
        f"{_ROOM:.0f} °F, and {100 * (1 - corrected.mean() / nbs):.1f} % once it is corrected for "
        "his cell's bias. It is held to his stated error.",
    )


def _corrected() -> Iterator[Finding]:
    """His printed value is the simulation's input, so this cannot confirm it: only correct it."""
    found = []
    for table, fractions, printed in rubbers.MEASURED:
        mixture = " and ".join(f"{100 * share:.0f} % {metal}" for metal, share in fractions.items())
        biases = _biases(_mixture(fractions, printed), printed)
        found.append((printed * _BTU, 100 * biases.min(), 100 * biases.max()))
        yield reported(
            f"table {table}, {mixture}: {printed:.3f} Btu/(hr ft °F), corrected",
            printed * _BTU / (1 + biases),
            _UNIT,
            f"Law (1970), table {table}",
            f"His method's bias is {found[-1][1]:+.2f} to {found[-1][2]:+.2f} %.",
            kind="measured",
            printed=printed * _BTU,
        )
    conductivities, lowest, highest = zip(*found, strict=True)
    yield Plot(
        f"The bias of Law's method on each of his samples, for {_RANGES}.",
        f"printed conductivity ({_UNIT})",
        "bias (%)",
        (
            PlotSeries("highest", conductivities, highest, "points"),
            PlotSeries("lowest", conductivities, lowest, "points"),
        ),
        kind="measured",
    )
