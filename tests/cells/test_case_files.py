"""Reading cases: units, encodings, paths, and a message for every fault."""

import pickle

import pytest

import heatcell
from heatcell.cells import units
from heatcell.cells.case.files import builtin_text
from heatcell.cells.case.paths import parse_assignment
from support import mm

TEXT = builtin_text("needle-in-sand")


@pytest.mark.parametrize(
    ("dimension", "expected", "texts"),
    [
        (
            units.LENGTH,
            1.2e-3,
            ["1.2mm", " 1.2\u00a0mm ", "1200 µm", "1200 μm", "1200um", ".12 cm", "+1.2E-3 m"],
        ),
        (units.LENGTH, 0.127e-3, ["0.005 in", "0.005 inches"]),
        (units.COORDINATE, -0.014, ["-14 mm", "−14 mm"]),
        (units.DURATION, 5400, ["1.5 h", "90 min", "5400 sec"]),
        (
            units.TEMPERATURE,
            293.15,
            ["20 °C", "20°C", "20 ºC", "20 ℃", "20 deg C", "20 C", "68 °F", "293.15 K"],
        ),
        (units.TEMPERATURE_DIFFERENCE, 5, ["5 K", "5 °C", "9 degF", "5000 mK"]),
        (
            units.CONDUCTIVITY,
            0.3,
            ["0.3 W/m·K", "0.3 W/(m*K)", "0.3 W/mK", "0.3 W/m K", "0.3 W/m/K", "0.3 W/m.K"],
        ),
        (
            units.CONDUCTIVITY,
            0.3,
            ["0.3 W m-1 K-1", "0.3 W·m⁻¹·K⁻¹", "0.3 W/m°C", "300 mW/mK", "0.3 W/m-K", "3 mW/cmK"],
        ),
        (units.CONDUCTIVITY, 0.25104, ["0.6e-3 cal/(cm s K)"]),
        (
            units.CONDUCTIVITY,
            0.38422315,
            ["0.222 Btu/(hr ft degF)", "0.222 Btu/h·ft·°F", "2.664 Btu in/(hr ft^2 degF)"],
        ),
        (units.HEAT_CAPACITY, 1.3e6, ["1.3 MJ/m³K", "1.3 MJ/(m**3 K)", "1.3 J/cm3K"]),
        (units.SPECIFIC_HEAT, 800, ["0.8 kJ/kgK", "0.8 J/(g·°C)"]),
        (units.RESISTANCE, 1e-3, ["1e-3 m²K/W", "10 cm2 K/W", "1e-3 K·m²/W", "1e-3 Km2/W"]),
        (units.CONDUCTANCE, 10, ["10 W/m2K", "10 W/m²·K"]),
    ],
)
def test_units_as_people_type_them(dimension, expected, texts):
    assert [dimension.parse(text) for text in texts] == pytest.approx(
        [expected] * len(texts), rel=1e-7
    )


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_as_editors_save_them(tmp_path, encoding, ending):
    text = TEXT.replace("20 degC", "20 °C").replace('"1.2 mm"', '"1200 µm"') + "# für später\n"
    (tmp_path / "case.toml").write_bytes(text.replace("\n", ending).encode(encoding))
    assert heatcell.load(tmp_path / "case.toml") == heatcell.load("needle-in-sand")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            TEXT.replace("dry sand", "песок").encode("cp1251"),
            "unknown encoding; save the file as UTF-8",
        ),
        (b"PK\x03\x04\x00\x00\xff\xfe\x80", "not a text file"),
        (b"", "format is missing"),
        (TEXT.replace("format = 1", "format = 2").encode(), "upgrade heatcell"),
        (TEXT.replace('"60 mm"', "60 mm").encode(), "put a quantity in quotes"),
        (TEXT.replace('"60 mm"', "60,5").encode(), "decimal point"),
        (TEXT.replace('"60 mm"', "“60 mm”").encode(), "straight quotes"),
        (TEXT.replace("[[runs]]", "[runs]").encode(), "runs"),
        (b"format = 1\nx = " + b"[" * 5000, "nested too deeply"),
        (b"#" * 5_000_001, "the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_file_is_named_with_the_cure(tmp_path, content, words):
    (tmp_path / "case.toml").write_bytes(content)
    with pytest.raises(heatcell.InputError, match=rf"case\.toml: .*{words}"):
        heatcell.load(tmp_path / "case.toml")


NEEDLE, STAGE = "cell.layers.needle", "runs.main.stages.1"
SINE = {"mean": "1 W/m", "amplitude": "2 W/m", "period": "9 s"}
FAULTS = {
    "needle-in-sand": [
        ({"cell.length": 60}, ["cell.length", "no unit"]),
        ({"cell.length": "60 s"}, ["cell.length", "not a unit of length"]),
        ({"cell.length": "60,5 mm"}, ["cell.length", "decimal point"]),
        ({"cell.length": "-60 mm"}, ["cell.length", "negative"]),
        ({"cell.length": "0 mm"}, ["cell.length", "zero"]),
        ({"cell.length": "nan mm"}, ["cell.length", "not finite"]),
        ({"cell.length": "1e999 mm"}, ["cell.length", "not finite"]),
        ({"cell.length": "1 m^9^9^9^9"}, ["cell.length", "not a unit"]),
        ({"cell.length": None}, ["cell.length is missing"]),
        ({"cell.lenght": "1 mm"}, ["unknown key 'lenght'", "did you mean 'length'"]),
        ({"cell.kind": "neddle"}, ["did you mean 'needle'"]),
        ({"cell.length": "120 mm"}, ["cell.length", "cell.depth", "cell.height"]),
        (
            {"cell.offset": mm(49, 0)},
            ["cell.offset", f"{NEEDLE}.radius", "cell.layers.sample.radius"],
        ),
        ({f"{NEEDLE}.radius": "60 mm"}, [f"{NEEDLE}.radius", "cell.layers.sample.radius"]),
        ({f"{NEEDLE}.material": "stel"}, [f"{NEEDLE}.material", "did you mean 'steel'"]),
        ({f"{NEEDLE}.name": "sample"}, ["cell.layers", "'sample' twice"]),
        (
            {"cell.layers.sample.width": "1 m"},
            ["cell.layers.sample.radius", "cell.layers.sample.width"],
        ),
        (
            {"cell.layers.sample.contact_resistance": "1 m^2 K/W"},
            ["sample.contact_resistance", "last layer"],
        ),
        ({"cell.layers.neddle.radius": "1 mm"}, ["did you mean 'needle'"]),
        (
            {"materials.sand.diffusivity": "1 mm^2/s"},
            ["materials.sand", "heat_capacity and diffusivity"],
        ),
        ({"materials.snad.conductivity": "1 W/(m K)"}, ["did you mean 'sand'"]),
        ({"sample": "steel"}, ["sample is 'steel'", "cell.layers.sample.material"]),
        ({"sensors.probe.at": mm(51, 0, 0)}, ["sensors.probe.at", "outside"]),
        ({"sensors.probe.at": mm(0, 1.2, 0)}, ["sensors.probe.at", "on the contact"]),
        ({"sensors.probe.at": mm(0, 0, 30)}, ["sensors.probe.at", "on the contact"]),
        ({"sensors.probe.at": mm(0, 0)}, ["sensors.probe.at", "too few"]),
        (
            {"sensors.probe": {"layer": "sample", "radius": "1 mm", "length": "1 cm"}},
            ["sensors.probe.radius"],
        ),
        ({"runs.main.initial_temperature": "-300 degC"}, ["initial_temperature", "absolute zero"]),
        ({"runs.main.interval": "1 us"}, ["runs.main.interval", "limit"]),
        ({"runs.main.interval": "1 h"}, ["runs.main.interval", "nothing would be read"]),
        ({"runs.main.boundary.sid": "insulated"}, ["boundary.sid", "did you mean 'side'"]),
        ({"runs.main.boundary.outer.h": "5 W/(m^2 K)"}, ["boundary.outer", "{ h, ambient }"]),
        ({f"{STAGE}.duration": "steady"}, [f"{STAGE}.duration", "held or convective"]),
        ({f"{STAGE}.power.wire": "1 W"}, [f"{STAGE}.power.wire", "unknown layer"]),
        ({f"{STAGE}.power.needle": "-1 W"}, [f"{STAGE}.power.needle", "negative"]),
        ({f"{STAGE}.power.needle": {"sine": SINE}}, ["amplitude exceeds its mean"]),
        (
            {f"{STAGE}.power.needle": {"table": [["0 s", "1 W"], ["0 s", "2 W"]]}},
            ["times increase"],
        ),
        ({"runs.main.stages.3.duration": "1 s"}, ["runs.main.stages has no '3'"]),
        ({"method.name": "linesource"}, ["did you mean 'line-source'"]),
        ({"method.sensor": "prob"}, ["method.sensor", "did you mean 'probe'"]),
        ({"method.runs": ["mian"]}, ["method.runs", "did you mean 'main'"]),
        ({"method.window": ["9 s", "3 s"]}, ["method.window", "earlier time first"]),
        ({"uncertainty": {"cell.length": "1 s"}}, ["uncertainty", "cell.length"]),
        ({"strata": [{"material": "granite", "bottom": "1 m"}]}, ["strata.1", "above or below"]),
        (
            {"strata": [{"material": "granite", "top": "0 m"}] * 2},
            ["strata.1 and strata.2 overlap"],
        ),
    ],
    "guarded-hot-plate": [
        ({"cell.layers.guard.rings.gap.radius": "40 mm"}, ["rings.meter", "rings.gap"]),
        ({"cell.layers.guard.rings.gap.radius": "100 mm"}, ["rings.gap", "cell.radius"]),
        ({"cell.layers.guard.thickness": "1 nm"}, ["cell.layers.guard", "contact_resistance"]),
        ({"cell.width": "1 m"}, ["cell.radius", "cell.width"]),
        ({f"{STAGE}.power.meter": "1 W/m"}, [f"{STAGE}.power.meter", "no meaning"]),
        ({f"{STAGE}.power.meter": {"ramp": ["0 W", "1 W"]}}, ["ramp", "steady"]),
        (
            {
                "cell.layers": [
                    {"name": f"l{i}", "material": "air", "thickness": "1 mm"} for i in range(41)
                ]
            },
            ["1 to 40"],
        ),
    ],
    "steady-tube": [
        ({"cell.inner_radius": "10 mm"}, ["cell.inner_radius", "cell.layers.pipe.radius"]),
        ({"sensors.pipe.at": mm(0, 0, 0)}, ["sensors.pipe.at", "cavity"]),
    ],
    "dual-needle": [
        ({"cell.inclusions.second.shape": "cone"}, ["unknown shape 'cone'"]),
        ({"cell.inclusions.second.name": "soil"}, ["'soil' twice"]),
        ({"cell.inclusions.second.end": mm(6, 0, -15)}, ["cell.inclusions.second", "same point"]),
        (
            {"cell.inclusions.second.start.1": "1 m", "cell.inclusions.second.end.1": "1 m"},
            ["outside the cell"],
        ),
        ({"sensors.thermistor.at.1": "6.65 mm"}, ["on the contact", "cell.inclusions.second"]),
    ],
}


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [(name, *fault) for name, own in FAULTS.items() for fault in own],
)
def test_a_fault_names_the_file_and_its_keys(name, overrides, words):
    with pytest.raises(heatcell.InputError) as caught:
        heatcell.load(name, overrides)
    message = str(caught.value)
    assert message.startswith(f"{name}: ")
    assert all(word in message for word in words), message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a.b=80 mm", "80 mm"),
        ("a.b = [60 s, 300 s]", ["60 s", "300 s"]),
        ('a.b={ temperature = "20 degC" }', {"temperature": "20 degC"}),
        ("a.b=true", True),
        ("a.b=none", None),
    ],
)
def test_assignments(text, value):
    assert parse_assignment(text) == ("a.b", value)


def test_paths_reach_list_entries_built_in_materials_and_names_with_dots():
    overrides = {"cell.offset.2": "3 mm", "materials.platinum.conductivity": "70 W/(m K)"}
    overrides |= {"cell.layers.liquid.name": "no. 2", "cell.layers.no. 2.radius": "9 mm"}
    case = heatcell.load("platinum-hot-wire", overrides)
    assert case.cell.offset == (0, 0.003)
    assert (case.materials["platinum"].conductivity, case.materials["platinum"].density) == (
        70,
        21450,
    )
    assert case.cell.layers[1].radius == 0.009


def test_a_case_is_immutable_and_can_be_pickled():
    case = heatcell.load("needle-in-sand")
    with pytest.raises(ValueError, match="frozen"):
        case.cell.length = 1.0
    with pytest.raises(TypeError, match="cannot be changed"):
        case.sensors["other"] = None
    assert pickle.loads(pickle.dumps(case)) == case
    assert heatcell.load(case, {"cell.length": "80 mm"}).cell.length == 0.08
    assert case.cell.length == 0.06


def test_built_in_data_say_where_they_come_from():
    assert all(material.source for material in heatcell.materials().values())
    assert all("assumed" in builtin_text(name) for name in heatcell.cases())
