"""What rigs log: boundaries, voltages, resistances, signals, and powers as products."""

import numpy as np
import pytest
import thermocouple_its90

from heatcell import InputError
from heatcell.analysis.records.columns import thermometers
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.records.reading import read


@pytest.fixture
def log(tmp_path):
    def of(head, *rows, probe=None, heated=("needle",), **hints):
        path = tmp_path / "record.csv"
        lines = [f"t [s],{head}", *(f"{k},{row}" for k, row in enumerate(rows))]
        path.write_text("\n".join(lines), encoding="utf-8")
        columns = {"probe": probe} if probe else {}
        (only,) = read(path, ["probe"], heated, Hints(columns=columns, **hints))
        return only

    return of


def celsius(log):
    return log.temperatures["probe"] - 273.15


# From the NIST tables, which give whole microvolts.
@pytest.mark.parametrize(
    ("letter", "degrees", "millivolts"),
    [
        ("B", 1000, 4.834), ("E", 100, 6.319), ("J", 100, 5.269), ("J", 500, 27.393),
        ("K", -100, -3.554), ("K", 100, 4.096), ("K", 1000, 41.276), ("N", 500, 16.748),
        ("R", 1000, 10.506), ("S", 1000, 9.587), ("T", -200, -5.603), ("T", 100, 4.279),
    ],
)  # fmt: skip
def test_thermocouples_follow_the_tables(log, letter, degrees, millivolts):
    found = log("U", millivolts, probe=f"2 [mV type {letter}]", junction="0 degC")
    rounding = 0.0005 / thermocouple_its90.get(letter).seebeck(degrees)
    assert celsius(found) == pytest.approx([degrees], abs=rounding)
    assert not found.rises


@pytest.mark.parametrize("letter", "BEJKNRST")
def test_the_table_adds_no_error_to_the_reference_function(letter):
    kind = thermocouple_its90.get(letter)
    degrees = np.linspace(260 if letter == "B" else max(kind.range[0], -200), kind.range[1], 997)[
        1:-1
    ]
    volts = 1e-3 * np.array([kind.emf(t, 23.456) for t in degrees])
    found = thermometers.thermocouple(letter, volts, np.full(len(volts), 296.606))
    assert found - 273.15 == pytest.approx(degrees, abs=1e-5)


def test_the_junction_is_added_in_volts_and_its_faults_are_its_own(log):
    rows = "11209,25", "12209,0", "99000,25", "11209,NAN"
    found = log("U [uV],panel [degC]", *rows, probe="U [type K]", junction="panel")
    assert celsius(found) == pytest.approx([300, 300, np.nan, np.nan], abs=0.03, nan_ok=True)
    assert [("1 of 4" in loss, loss[:8]) for loss in found.losses] == [
        (True, "column 2"),
        (True, "column 3"),
    ]


def test_a_sensitivity_is_a_rise_that_keeps_its_zero_or_adds_to_the_junction(log):
    rise = log("U [uV]", 410, 820, probe="2 [41 uV/K]")
    assert (rise.temperatures["probe"].tolist(), rise.rises) == (pytest.approx([10, 20]), {"probe"})
    whole = log("U [uV]", 410, 820, probe="2 [41 uV/K]", junction="20 °C")
    assert (celsius(whole).tolist(), whole.rises) == (pytest.approx([30, 40]), set())
    assert log("dT", 3, 4, probe="2 [K rise]").rises == {"probe"}


@pytest.mark.parametrize(
    ("head", "unit", "size"),
    [
        ("R", "Pt100", 1),
        ("R [Ω]", "Pt1000", 10),
        ("R [kΩ]", "PT1000", 0.01),
        ("R", "kohm Pt1000", 0.01),
    ],
)
def test_platinum_follows_the_standards_table(log, head, unit, size):
    ohms = 18.5201, 60.2558, 100, 138.5055, 390.4811, 400
    found = log(head, *(f"{size * one:.7f}" for one in ohms), probe=f"2 [{unit}]")
    assert celsius(found) == pytest.approx([-200, -100, 0, 100, 850, np.nan], abs=3e-4, nan_ok=True)


@pytest.mark.parametrize("size", [1e-9, 1, 1e12])
def test_a_signal_stays_as_it_is(log, size):
    values = size * np.linspace(-6, 2, 30)
    values[9] = 300 * size
    found = log("detector_V", *values, "9.9e37", probe="2 [signal]")
    assert found.temperatures["probe"] == pytest.approx(
        [*values, np.nan], rel=1e-12, abs=0, nan_ok=True
    )
    assert (found.unscaled, found.rises) == ({"probe": "V"}, set())


def test_a_boundary_is_read_like_a_sensor(log):
    faces = {"top": "probe+3", "side": "4 [40 uV/K]"}
    found = log("probe [degC],b [degC],U [uV]", "20,22,40", "21,-999,80", boundaries=faces)
    assert found.boundaries["top"].values == pytest.approx([294.15, np.nan], nan_ok=True)
    assert found.boundaries["side"].values == pytest.approx([1, 2])
    assert [one.is_rise for one in found.boundaries.values()] == [False, True]
    assert "Boundary top is the mean of column 2" in " ".join(found.notes)
    assert "column 3" in found.losses[0]


ELECTRIC = "probe [K],U/V,I [mA],shunt_mV,R [Ω],bare", "300,0,0,0,12.5,0", "301,-5,400,40,12.5,5"


@pytest.mark.parametrize(
    ("power", "value", "unit"),
    [
        ("3 * 4", 2, "W"),
        ("U/V*I", 2, "W"),
        ("needle=7 [V] × 4 [mA]", 2, "W"),
        ("I^2 * 12.5 ohm", 2, "W"),
        ("I² * R", 2, "W"),
        ("4 [mA]**2 * 125 Ohm/m", 20, "W/m"),
        ("U^2 / 12.5 Ω", 2, "W"),
        ("U^2/0.0125 kohm", 2, "W"),
        ("U * shunt / 0.1 ohm", 2, "W"),
        ("U * shunt / 100 mV/A", 2, "W"),
        ("(shunt / 0.1 ohm)^2 * 12.5 ohm", 2, "W"),
        ("5 V * I / 100 mm", 20, "W/m"),
        ("0.4 A*U / 100 cm^2", 200, "W/m^2"),
        ("2.0 * 7 [0.5 V] * I", 2, "W"),
    ],
)
def test_power_from_a_product(log, power, value, unit):
    found = log(*ELECTRIC, power=power).power
    assert found.channel.values == pytest.approx([0, value])
    assert (found.dimension.unit, found.layer) == (unit, "needle")


def test_a_set_current_is_no_fault_code(log):
    found = log("probe [K],I [mA]", "300,0", "300,85", "300,-999", power="I * 10 V")
    assert found.power.channel.values == pytest.approx([0, 0.85, np.nan], nan_ok=True)


def test_volts_and_amperes_are_not_multiplied_unasked(log):
    found = log("probe [K],Heater [V],Heater [A]", "300,5,0.4")
    assert found.power is None
    assert "--power '3 * 4'" in found.notes[-1]


@pytest.mark.parametrize(
    ("hints", "cure"),
    [
        ({"power": "U * U"}, "not a power"),
        ({"power": "U^2 / 12.5 ohm/m"}, "not a power"),
        ({"power": "U * 7"}, r"no unit.*7 \[UNIT\]"),
        ({"power": "U * probe"}, "is in 'K'"),
        ({"power": "U *"}, "missing"),
        ({"power": "U^2 / 0 ohm"}, "other than zero"),
        ({"power": "5 V * 1 A"}, "no column"),
        ({"power": "5 V^2 / R"}, r"\(5 V\)\^2"),
        ({"power": "U"}, "a product"),
        ({"power": "U * I", "heated": ["a", "b"]}, "LAYER="),
        ({"probe": "U"}, "type LETTER.*signal"),
        ({"probe": "R"}, "Pt100"),
        ({"probe": "U [type K]"}, "--junction"),
        ({"probe": "U [type Q]"}, "types are"),
        ({"probe": "7 [type K]", "junction": "0 degC"}, "UNIT type K"),
        ({"probe": "2 [Pt100]"}, "not in ohms"),
        ({"probe": "R [Pt1000]"}, "range"),
        ({"probe": "2 [K]+3 [signal]"}, "no mean"),
        ({"junction": "20"}, "needs its unit"),
        ({"junction": "U [40 uV/K]"}, "no absolute"),
        ({"boundaries": {"top": "U [signal]"}}, "unknown gain"),
        ({"boundaries": {"top": "7"}}, r"--boundary 'top=7 \[UNIT\]'"),
    ],
)
def test_doubt_is_refused_with_its_cure(log, hints, cure):
    with pytest.raises(InputError, match=cure):
        log(*ELECTRIC, **hints)


def test_a_thermometers_name_in_a_heading_converts_nothing(log):
    with pytest.raises(InputError, match=r"2 \[UNIT\]"):
        log("probe (Pt100)", 21.5, 21.6)
