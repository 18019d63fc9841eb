"""A printed equation, worked out with its printed values, gives the printed result."""

import math
import re

import numpy as np
import pytest
import scipy
from mpi4py import MPI

import heatcell
from heatcell.analysis.budget import shares
from heatcell.analysis.methods import METHODS
from heatcell.analysis.methods.needles import wires
from heatcell.calls import quiet
from heatcell.cells.materials.material import Properties

FUNCTIONS = {"ln": np.log, "exp": np.exp, "E₁": scipy.special.exp1, "√": np.sqrt}
POWERS = dict(zip("²³⁴⁵⁶⁷", "234567", strict=True))
TOKEN = re.compile(r"ln|exp|E₁|\d+(?:\.\d+)?|[Δδ]?[A-Za-zα-ωΛ]′?(?:_[A-Za-z0-9λ]+)?|\S")
RAMP = {
    "runs.main.boundary.outer": {"temperature": {"ramp": ["20 degC", "50 degC"]}},
    "runs.main.stages.1.duration": "3000 s",
    "method.window": ["2400 s", "3000 s"],
}
COOLING = {"method.cooling_window": ["60 s", "300 s"]}
CAPACITY = {"method.heat_capacity": "1.7 MJ/(m^3 K)"}
CASES = [
    ("needle-in-sand", {}),
    *(
        ("needle-in-sand", COOLING | {"method.cooling": one})
        for one in ("de-vries", "astm", "joint")
    ),
    ("de-vries-needle", {}),
    ("two-hot-wires", {}),
    ("borehole", {}),
    ("law-wire-full-curve", {}),
    ("blackwell-probe", {}),
    ("albrecht-thermometers", {}),
    ("skeib-rod", {}),
    (
        "dual-needle",
        {
            "cell.inclusions": [],
            "sensors": {"s": {"at": ["6 mm", "0 m", "0 m"]}},
            "method.sensor": "s",
        },
    ),
    ("cylinder-regular-regime", {}),
    ("plate-two-alpha", {"method.reference_material": "pmma"}),
    ("sphere-two-alpha", {}),
    ("plate-two-stage", {}),
    ("plate-combined", {}),
    ("plate-quasi-steady", {}),
    ("plate-quasi-steady", RAMP),
    ("cylinder-quasi-steady", {}),
    ("guarded-hot-plate", {}),
    ("guarded-hot-plate", {"method": {"name": "steady", "sensor": "hot"}}),
    ("heat-flow-meter", {}),
    ("cut-bar", {}),
    ("cut-bar", {"method.thicknesses": None}),
    *(
        ("laser-flash", {"method.formula": one})
        for one in ("parker", "clark-taylor", "cowan", "moments", "cape-lehman")
    ),
    ("plane-source", {}),
    ("plane-source", CAPACITY),
    ("plane-source", CAPACITY | {"method.anisotropic": True}),
    ("steady-tube", {}),
    ("steady-sphere", {}),
    ("plate-temperature-wave", {}),
]


def worked_out(text, values):
    """Return the value of one side of an equation, read as a person would; or None."""
    code, after_value = [], False
    for token in TOKEN.findall(re.sub(r"ln (\w)\b", r"ln(\1)", text)):
        if token in FUNCTIONS:
            code += ["*"] * after_value + [f"f[{token!r}]"]
        elif token in POWERS or token in "+−/^)":
            code.append(
                f"**{POWERS[token]}" if token in POWERS else {"−": "-", "^": "**"}.get(token, token)
            )
        elif token == "(" or token[0].isdigit():
            code += ["*"] * after_value + [token]
        elif token in values:
            code += ["*"] * after_value + [f"v[{token!r}]"]
        else:
            return None
        after_value = token not in FUNCTIONS and token not in "+−/^("
    return eval(" ".join(code), {"f": FUNCTIONS, "v": values})


def values_of(symbols):
    return {"π": math.pi, "γ": np.euler_gamma} | {
        one.name: one.value for one in symbols if one.name
    }


def confirmed(equation):
    """Return the symbols in the lines that hold. A line that does not hold fails the test."""
    values, used = values_of((*equation.given, *equation.found)), set()
    for line in 2 * equation.lines:  # one may need what a later one defines
        left, _, right = line.partition(" = ")
        if (value := worked_out(right, values)) is None or not TOKEN.fullmatch(left):
            continue
        if left in values:
            assert value == pytest.approx(values[left], rel=1e-6), line
            used |= {left, *TOKEN.findall(right)}
        values.setdefault(left, value)
    return used


def unsplit(name, overrides):
    return shares.budget(
        heatcell.load(name, overrides), "auto", 0.01, MPI.COMM_SELF, quiet, split=False
    )


@pytest.mark.parametrize(("name", "overrides"), CASES, ids=[name for name, _ in CASES])
def test_an_equation_gives_the_methods_answer(name, overrides):
    result = unsplit(name, overrides)
    assert result.equations[0].source
    for equation in result.equations:
        used = confirmed(equation)
        if result.method != "temperature-wave":  # it has no closed form
            unchecked = {one.name for one in equation.found} - used
            # These two are found through the roots ε, and as a line's intercept.
            assert unchecked <= {"two-alpha": {"λ"}, "cut-bar": {"R_c"}}.get(result.method, set())
    found = {one.meaning: one.value for equation in result.equations for one in equation.found}
    for quantity, one in result.quantities.items():
        assert found[quantity.replace("_", " ")] == pytest.approx(one.apparent, rel=1e-12)


def test_a_plate_with_two_ways_out_lists_all_that_it_takes_to_check_it():
    (equation,) = unsplit("single-hot-plate", {}).equations
    values, (backing, _, sample) = values_of((*equation.given, *equation.found)), equation.layers
    back = (backing.end - backing.start) / backing.conductivity + 1 / values["h"]
    conductance = 1 / back + values["λ"] / (sample.end - sample.start)
    assert values["q"] == pytest.approx((values["T"] - 293.15) * conductance, rel=1e-3)


def test_every_method_is_among_those():
    assert {heatcell.load(name, changes).method.name for name, changes in CASES} == set(METHODS)


@pytest.mark.parametrize("name", ["blackwell-probe", "law-wire-full-curve", "borehole"])
def test_a_printed_curve_is_the_fitted_one(name):
    result = unsplit(name, {})
    (equation,), (fit,) = result.equations, result._estimate.fits
    values = values_of(equation.given) | {"t": fit.x[fit.inside]}
    assert worked_out(equation.lines[0].partition(" = ")[2], values) == pytest.approx(fit.fitted)


def test_the_printed_correction_of_a_hot_wire_is_the_applied_one():
    result = unsplit("two-hot-wires", {})
    (equation,), time = result.equations, np.array([0.1, 0.5])
    values = values_of((*equation.given, *equation.found))
    values |= {"t": time, "a": values["λ"] / values["c"]}
    applied = wires.healy(result._seen[0].cell, Properties(values["λ"], values["c"]), time)
    printed = worked_out(equation.lines[1].removeprefix("δT = "), values)
    assert printed == pytest.approx(values["q′"] / (4 * math.pi) * applied)
