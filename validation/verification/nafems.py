"""The NAFEMS thermal benchmarks."""

from collections.abc import Iterator

from heatcell.analysis.case import Case
from heatcell.validation.lab import Lab
from heatcell.validation.results import Check, Finding
from heatcell.validation.solving import point, simulate
from heatcell.validation.verdicts import about, check

_ICE = 273.15


def run(lab: Lab) -> list[Finding]:
    return lab.perform({"T3": t3})


def t3() -> Iterator[Check]:
    """A slab from 0 °C, with one face at 0 °C and the other at 100 sin(πt/40) °C."""
    steel = {"conductivity": "35 W/(m K)", "density": "7200 kg/m^3"}
    layer = {"name": "slab", "material": "steel", "thickness": "0.1 m"}
    wave = {"sine": {"mean": "0 degC", "amplitude": "100 K", "period": "80 s"}}
    run = {"name": "main", "initial_temperature": "0 degC", "interval": "1 s"}
    faces = {"top": {"temperature": wave}, "bottom": {"temperature": "0 degC"}}
    case = Case(
        sample="steel",
        materials={"steel": steel | {"specific_heat": "440.5 J/(kg K)"}},
        cell={"kind": "plate", "radius": "0.1 m", "layers": [layer]},
        sensors={"target": point(0, 0, 0.03)},
        runs=[run | {"boundary": faces, "stages": [{"duration": "32 s"}]}],
    )
    yield _compared("T3: transient slab, 36.60 °C after 32 s", case, _ICE + 36.60, 0.01)


def _compared(name: str, case: Case, target: float, last_digit: float) -> Check:
    """Compare the last reading, to the target's rounding and our own stated error."""
    result = simulate(case)
    margin = last_digit / 2 + result.numerical_error
    computed = result.runs["main"].sensors["target"][-1]
    return check(name, about(target, margin, "K"), computed, "NAFEMS")
