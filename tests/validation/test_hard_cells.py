"""The hard cells: their stored references are current, and their checks can fail."""

import json
from dataclasses import replace

import pytest

from heatcell.geometry import meshes
from heatcell.validation.hard import comparison
from heatcell.validation.hard.catalogue import CELLS, REFERENCES

STORED = json.loads(REFERENCES.read_text(encoding="utf-8"))
NAMED = {cell.name: cell for cell in CELLS}


def test_every_cell_has_its_own_reference():
    assert len(CELLS) >= 150
    assert {name: one["digest"] for name, one in STORED.items()} == {
        name: cell.digest for name, cell in NAMED.items()
    }


@pytest.mark.parametrize("name", ["cut bar 1, 2-D", "guard ring 0, 2-D"])
def test_the_script_makes_the_stored_reference(name):
    pytest.importorskip("ngsolve")
    from heatcell.validation.hard import references

    made = references.reference_of(NAMED[name])
    for row, stored in zip(made["rises"], STORED[name]["rises"], strict=True):
        assert row == pytest.approx(stored, rel=1e-6)
    assert made.get("budget") == pytest.approx(STORED[name].get("budget"), abs=1e-6)


def test_a_wrong_link_at_a_corner_fails_the_check(monkeypatch):
    cell = NAMED["cut bar 1, 2-D"]
    assert comparison.of_readings(cell).ratio < 1
    whole = meshes.Meshes.links
    monkeypatch.setattr(
        meshes.Meshes,
        "links",
        lambda *a: tuple(replace(one, conductance=one.conductance / 2) for one in whole(*a)),
    )
    assert comparison.of_readings(cell).ratio > 2
