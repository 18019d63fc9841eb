"""Warnings of input that can be solved, but cannot be meant."""

import json

import pytest
from mpi4py import MPI

import heatcell
from heatcell.analysis.budget import shares
from heatcell.analysis.sense import properties
from heatcell.calls import quiet
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.cells.tables import as_table
from support import CARE, WIRE, curves, in_process, mm

POWER, SAND = "runs.main.stages.1.power.needle", "materials.sand"


def warnings_of(case):
    """Return those of a rough budget, whose causes would add nothing here."""
    return shares.budget(case, "auto", 0.5, MPI.COMM_SELF, quiet, split=False).warnings


def test_a_budget_shows_the_rise():
    readings = curves(heatcell.simulate(WIRE))
    assert heatcell.budget(WIRE).rise == pytest.approx(readings.max() - 293.15, rel=1e-4)
    assert "that the method reads is 8.09 K" in " ".join(in_process("budget", WIRE).stdout.split())


@pytest.mark.parametrize(
    ("overrides", "key", "words"),
    [
        ({POWER: "4 kW/m"}, POWER, "8,090 K, which would melt"),
        ({POWER: "4 kW/m", "sensors.probe.at": mm(19, 0, 0)}, POWER, "would melt"),
        ({POWER: "4 uW/m"}, POWER, "8.1e-06 K, which no instrument could measure"),
        ({POWER: "4 mW/m", "sensors.probe.resolution": "0.1 K"}, POWER, "of sensors.probe"),
        ({"runs.main.initial_temperature": "2e4 degC"}, "runs.main.initial_temperature", "melt"),
        (
            {"sensors.probe.at": mm(30, 0, 0)},
            "sensors.probe",
            "hardly reached it within the window",
        ),
        ({"sensors.probe.at": mm(45, 0, 0)}, "sensors.probe", "hardly reached"),
        (
            {"sensors.probe.at": mm(30, 0, 0), "runs.main.stages.1.duration": "1 h"},
            "sensors.probe",
            "hardly reached it within the window",
        ),
        ({f"{SAND}.heat_capacity": "1.3 kJ/m3K"}, f"{SAND}.heat_capacity", "no material has"),
        (
            {"cell.layers.needle.radius": "0.5 m", "cell.layers.sample.radius": "50 m"},
            "method.name",
            "does not apply",
        ),
    ],
)
def test_nonsense_is_warned_of_by_its_key(overrides, key, words):
    found = warnings_of(heatcell.load(WIRE, overrides))
    assert [one for one in found if one.startswith(f"{key}: ") and words in one], found


def test_a_reading_below_absolute_zero_is_warned_of():
    case = heatcell.load("plate-quasi-steady", {"runs.main.boundary.outer.flux": "-5 kW/m2"})
    for (warning,) in (heatcell.simulate(case).warnings, warnings_of(case)):
        assert warning.startswith("runs.main.boundary.outer.flux: sensors.face reads -96.2")


def test_an_absurd_bias_is_not_given_as_a_percentage():
    shown = in_process("budget", WIRE, "--set", f"{SAND}.heat_capacity=1.3 J/m3K").stdout
    assert "The line-source method does not apply to this cell" in " ".join(shown.split())


@pytest.mark.parametrize(
    ("material", "key"),
    [
        ({"conductivity": "0.3 mW/mK", "heat_capacity": "1 MJ/m3K"}, "conductivity"),
        ({"conductivity": "30 kW/mK", "heat_capacity": "1 MJ/m3K"}, "conductivity"),
        ({"conductivity": "0.3 W/mK", "heat_capacity": "1.3 mJ/m3K"}, "heat_capacity"),
        ({"conductivity": "0.3 W/mK", "heat_capacity": "1300 MJ/m3K"}, "heat_capacity"),
        ({"conductivity": "0.3 W/mK", "diffusivity": "0.2 m2/s"}, "diffusivity"),
        ({"conductivity": "1 W/mK", "density": "150 g/mL", "specific_heat": "1 J/gK"}, "density"),
        ({"conductivity": "1 W/mK", "density": "2 kg/L", "specific_heat": "1 J/kgK"}, "specific"),
        ({"conductivity": "0.155 W/mK", "heat_capacity": "860 J/m3K"}, None),  # helium
        ({"conductivity": "2200 W/mK", "heat_capacity": "1.8 MJ/m3K"}, None),  # diamond
        ({"conductivity": "4 mW/mK", "heat_capacity": "0.16 MJ/m3K"}, None),  # a vacuum panel
    ],
)
def test_a_property_that_no_material_has(material, key):
    found = list(properties.doubts(heatcell.load(WIRE, {SAND: material})))
    assert [one.startswith(f"{SAND}.{key}") for one in found] == [True] * bool(key)
    assert not list(properties.doubts(heatcell.load(WIRE, {"materials.spare": material})))


def test_a_fitted_heat_capacity_that_no_material_has(simulated):
    absurd = heatcell.load(WIRE, {f"{SAND}.heat_capacity": "40 MJ/m3K"})
    record = simulated(heatcell.simulate(absurd, noise="1 mK"))
    fit = heatcell.fit(WIRE, record, free=f"{SAND}.conductivity, {SAND}.heat_capacity")
    assert fit.model[f"{SAND}.heat_capacity"].value == pytest.approx(4e7, rel=0.02)
    assert fit.warnings[0].startswith(f"{SAND}.heat_capacity: the fit gives a heat capacity of")


@pytest.mark.parametrize(
    ("command", "setting", "words"),
    [
        ("budget", "materials.dry-sand.conductivity=2 W/mK", "no part of the cell is of dry-sand"),
        ("budget", "sensors.other.layer=sample", "does not depend on it"),
        ("simulate", "method.window.1=70 s", "does not depend on it"),
        ("simulate", "cell.length=0.1 m", "the same without it"),
        ("simulate", "sensors.other.layer=sample", None),
        ("simulate", "title=Mine", None),
        ("budget", "method.window.1=70 s", None),
    ],
)
def test_a_setting_that_changes_nothing(command, setting, words):
    found = json.loads(in_process(command, WIRE, "--set", setting, "--json").stdout)["warnings"]
    opening = f"--set {setting.partition('=')[0]} changes nothing"
    assert [one.startswith(opening) and words in one for one in found] == [True] * bool(words)


def test_a_method_of_one_s_own_may_read_any_sensor(tmp_path):
    (path := tmp_path / "mine.py").write_text("def read(seen):\n    return {'conductivity': 0.3}\n")
    done = in_process("budget", WIRE, "--method", f"{path}:read", "--set", "sensors.b.layer=sample")
    assert (done.returncode, "changes nothing" in done.stderr) == (0, False)


def test_an_axis_that_changes_nothing(tmp_path):
    path, values = "materials.dry-sand.conductivity", "0.2 W/mK,2 W/mK"
    (warning,) = heatcell.sweep(WIRE, {path: values}, keep=tmp_path).warnings
    assert warning.startswith(f"--vary {path} changes nothing: no part of the cell is of dry-sand")
    vary = {path: values, "cell.layers.needle.material": "steel,dry-sand"}
    assert heatcell.sweep(WIRE, vary, keep=tmp_path).warnings == ()


def test_no_built_in_material_is_in_doubt():
    for material in heatcell.materials().values():
        assert not list(properties.doubts(heatcell.load(WIRE, {SAND: as_table(material)})))


@pytest.mark.parametrize(
    "name",
    [name for name, case in heatcell.cases().items() if choose_dimension(lower(case), "auto") < 3],
)
def test_no_built_in_case_warns(name):
    """Those in 3-D take too long here."""
    assert heatcell.simulate(name, tolerance=0.5).warnings == ()
    assert warnings_of(heatcell.load(name)) == ()


def test_a_sound_fit_does_not_warn():
    assert heatcell.fit(WIRE, CARE / "record.csv", free=f"{SAND}.heat_capacity").warnings == ()
