"""The parsers that we wrote: they read what people write, and refuse all else as bad input."""

import math
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import heatcell
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.records.reading import read
from heatcell.analysis.studies import axes
from heatcell.analysis.studies.space import Space, table_of
from heatcell.cells import units
from heatcell.cells.case.parameters import parameter
from heatcell.cells.case.paths import parse_assignment, with_overrides
from support import WIRE

CASE = heatcell.load(WIRE)
TABLE = table_of(CASE)
DIMENSIONS = [one for one in vars(units).values() if isinstance(one, units.Dimension)]
NUMBERS = "0 1 -2 0.3 1e3 1e999 1e-999 nan inf 1,5 .5 ٣ ² 10^3 ×10⁻³ 99999999999999999999"

# Each example has its seed. One that never ends fails by the suite's own timeout.
seeded = settings(
    max_examples=200,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def texts(words, between=("", " "), most=8):
    """Return texts made of a language's own words, and now and then of any others."""
    word = st.one_of(*[st.sampled_from(words.split())] * 5, st.text(max_size=3))
    parts = st.lists(st.tuples(word, st.sampled_from(between)), max_size=most)
    return parts.map(lambda pairs: "".join(a + b for a, b in pairs))


@pytest.mark.parametrize(
    ("dimension", "value", "spellings"),
    [
        (units.CONDUCTIVITY, 0.3, "0.3 Wm-1K-1; 0.3 Wm⁻¹K⁻¹; 0.3 W/mC; 0.3 W/mk; 3 mWcm-1K-1"),
        (units.HEAT_CAPACITY, 2e6, "2 MJm-3K-1; 2 J/cm3C; 2×10⁶ J/m3k"),
        (units.SPECIFIC_HEAT, 800, "800 Jkg-1K-1; 0.8 kJ/kgC"),
        (units.LENGTH, 508e-6, "20 mil; 20 mils; 5.08×10⁻⁴ m; 5.08 x 10^-4 m; 5.08*10**(-4) m"),
        (units.TEMPERATURE, 293.15, "20 Celsius; 20 oC; 68 oF; 20 deg c; 293.15 degrees Kelvin"),
        (units.TEMPERATURE, 293.15, "293.15 deg K; 293.15 degrees K; 20 degrees Celsius"),
    ],
)
def test_common_spellings_are_read(dimension, value, spellings):
    for text in spellings.split(";"):
        assert dimension.parse(text) == pytest.approx(value, rel=1e-12), text


@pytest.mark.parametrize(
    ("dimension", "text"),
    [
        (units.FLUX, "1 W/mm"),
        (units.FLUX, "1 W/min"),
        (units.RESISTANCE, "1 mmK/W"),
        (units.CONDUCTIVITY, "1 mw/mk"),
        (units.LENGTH, "1 deg m"),
        (units.LENGTH, "10^2.5 m"),
    ],
)
def test_a_doubtful_spelling_is_not_guessed(dimension, text):
    with pytest.raises(heatcell.InputError, match="not a unit of"):
        dimension.parse(text)


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("[materials.stainless steel]", '[materials."stainless steel"]'),
        ("[materials.сталь]  # steel", '[materials."сталь"]'),
        ('power.hot wire = "4 W"', 'power."hot wire" ='),
        ("sample = dry sand", "in quotes"),
    ],
)
def test_a_name_without_its_quotes_gets_a_hint(tmp_path, line, hint):
    (path := tmp_path / "case.toml").write_text(f"format = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(heatcell.InputError) as caught:
        heatcell.load(path)
    assert hint in str(caught.value)


def test_a_path_may_have_a_name_in_quotes():
    case = heatcell.load(CASE, {"materials.dry sand": TABLE["materials"]["sand"]})
    path = 'materials."dry sand".conductivity'
    changed = heatcell.load(case, dict([parse_assignment(f"{path}=2 W/mK")]))
    assert changed.materials["dry sand"].conductivity == 2
    (axis,) = axes.grid(table_of(case), {path: "1 W/mK,2 W/mK"})
    space = Space.of(table_of(case), [axis], {"materials.'steel'.conductivity": f"3*{path}"})
    assert space.case((2.0,)).materials["steel"].conductivity == 6


def test_a_path_that_a_file_wrote_without_quotes_can_be_changed_and_removed():
    case = TABLE | {"actual": {"cell": {"length": "70 mm", "depth": "30 mm"}}}
    changed = with_overrides(case, {"actual.cell.length": "71 mm", "actual.cell.depth": None})
    assert changed["actual"] == {"cell.length": "71 mm"}


def test_the_thinnest_layer_is_as_the_manual_says():
    def coated(thickness):
        needle, sample = TABLE["cell"]["layers"]
        coat = {"name": "coat", "material": "epoxy", "radius": f"{5e-4 + thickness!r} m"}
        return heatcell.load(CASE, {"cell.layers": [needle, coat, sample]})

    assert len(coated(1e-7 * 5e-4).cell.layers) == 3
    with pytest.raises(heatcell.InputError, match="under the limit of 1e-07 of the outer radius"):
        coated(0.9e-7 * 5e-4)


@seeded
@given(
    st.sampled_from(NUMBERS.split()),
    texts(f"{NUMBERS} m mm K W J s kg deg C ° / ( ) ^ ** -1 ⁻¹ · % mil dB delta_degC per _"),
    st.sampled_from(DIMENSIONS),
)
@example("1", "9" * 100_000, units.LENGTH)
@example("1", "m" * 100_000, units.LENGTH)
@example("1", "(" * 90 + "m", units.LENGTH)
def test_any_quantity(number, unit, dimension):
    with suppress(heatcell.InputError):
        value = dimension.parse(f"{number} {unit}")
        assert math.isfinite(value)
        assert dimension.parse(dimension.format(value)) == value


PATHS = texts(
    'cell layers needle radius offset runs main stages 1 0 power materials sand copper "sand" '
    "conductivity method window sensors probe at boundary outer uncertainty kind name format",
    between=(".", ".", ".", ""),
    most=5,
).map(lambda path: path.removesuffix("."))


@seeded
@given(PATHS, texts(f"{NUMBERS} mm s none true [ ] {{ }} , = \" ' a table steady [] {{}}", most=4))
@example("cell", "[" * 5000)
@example("format", "[" + "9" * 5000 + "]")
@example("cell.layers.needle.radius", "1mm")
def test_any_path_and_value(path, value):
    with suppress(heatcell.InputError):
        assert isinstance(parameter(TABLE, path).value, float)
    with suppress(heatcell.InputError):
        case = heatcell.load(CASE, dict([parse_assignment(f"{path}={value}")]))
        assert heatcell.Case(**table_of(case)).cell == case.cell


@seeded
@given(texts(f"{NUMBERS} cell.length cell.length mm m s degC % + - * / ^ ** ( ) sqrt( . e pi"))
@example("cell.length*9^9^9^9")
@example("-" * 289 + "cell.length")
@example("(" * 20 + "-" * 240 + "cell.length" + ")" * 20)
@example("cell.length*km^999/m^999")
def test_any_tie(text):
    (axis,) = axes.grid(TABLE, {"cell.length": "50 mm,60 mm"})
    with suppress(heatcell.InputError):
        space = Space.of(TABLE, [axis], {"cell.height": text})
        assert math.isfinite(space.parameters((0.05,))["cell.height"])


@seeded
@given(texts(f"{NUMBERS} mm mm m log lin", between=("", ":", ",")))
def test_any_axis(text):
    with suppress(heatcell.InputError):
        (axis,) = axes.grid(TABLE, {"cell.length": text})
        assert all(map(math.isfinite, axis.values))


CELLS = f'{NUMBERS} 12:00:01 25:61:61 2026-03-04 03/04/2026 9999-99-99 " # - NaN 20.5 °C PM'
HEADS = 'time t probe probe T1 power run stage date [s] (K) [degC] (min) [W] [mV] [] " #'


@settings(seeded, max_examples=150)
@given(
    texts(HEADS, between=(",", ",", " ", ""), most=5) | st.just("time [s],probe [K]"),
    st.dictionaries(st.integers(0, 11), texts(CELLS, between=(",", ",", ""), most=3), max_size=12),
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from(["utf-8", "utf-16", "cp1251"]),
    st.binary(max_size=3),
)
def test_any_record(tmp_path_factory, head, spoilt, separator, encoding, tail):
    rows = (spoilt.get(row, f"{row},{293 + row / 7:.3f}") for row in range(12))
    text = "\n".join([head, *rows]).replace(",", separator)
    path = tmp_path_factory.getbasetemp() / "any-record.csv"
    path.write_bytes(text.encode(encoding, "replace") + tail)
    with suppress(heatcell.InputError):
        assert read(str(path), ["probe"], ["needle"], Hints(), True)
