"""The cache of unit definitions, and the table of familiar units, are only short cuts."""

from itertools import product

import pytest

from heatcell.cells import units
from support import launch


@pytest.mark.parametrize("damage", ["truncated", "unwritable"])
def test_a_broken_cache_of_units_changes_nothing(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    build = units._registry.__wrapped__
    if damage == "unwritable":
        (tmp_path / "heatcell").write_text("a file in the folder's place")
    else:
        build()
        stored = list(tmp_path.rglob("*.pickle"))
        assert stored
        for path in stored:
            path.write_bytes(path.read_bytes()[:100])
    assert build().Quantity(2, "inch").m_as("m") == pytest.approx(0.0508)


def test_the_familiar_units_are_what_pint_makes_of_them():
    dimensions = [one for one in vars(units).values() if isinstance(one, units.Dimension)]
    assert len(dimensions) > 20
    for unit, dimension in product(units._FAMILIAR, dimensions):
        assert units._scale(unit, dimension) == units._parsed_scale(unit, dimension), unit


def test_a_case_in_familiar_units_does_not_load_pint():
    code = "import heatcell, sys; heatcell.load('needle-in-sand'); print('pint' in sys.modules)"
    assert launch("python", "-c", code).stdout == "False\n"
