"""The cache of unit definitions is only a short cut."""

import pytest

from heatcell.cells import units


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
