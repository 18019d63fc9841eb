"""Small records of the kinds that real rigs write, each of which can mislead a fit."""

import re

import pytest

import heatcell
from fit_support import SAND, holds, warns
from heatcell.commands.fit import phrases
from support import DATA, cli

FAULTS = DATA / "faults"
GROUND, SLAB = "materials.ground.conductivity", "materials.slab.conductivity"


def fit(folder, record="record.csv", case="case.toml", **options):
    return heatcell.fit(FAULTS / folder / case, FAULTS / folder / record, **options)


@pytest.mark.parametrize(
    ("folder", "options"),
    [
        ("benchlink-time", {"columns": {"probe": 3}}),
        ("row-counter", {"record": "record.txt", "time": "1 [2 s]"}),
        ("wrong-column-hint", {"columns": {"probe": "3 [degC]"}}),
    ],
)
def test_awkward_files_give_the_sand(folder, options):
    found = fit(folder, **options)
    assert found.model[SAND].value == pytest.approx(0.5, rel=2e-3)
    assert found.warnings == ()


def test_a_counter_is_not_silently_taken_for_seconds():
    with pytest.raises(heatcell.InputError, match=r"column 1.*--time none") as caught:
        fit("row-counter", "record.txt")
    assert "1 [s]" not in str(caught.value)


def test_the_hint_names_the_column_that_rises():
    with pytest.raises(heatcell.InputError, match=r"probe=(3|Needle Temp)"):
        fit("wrong-column-hint")


def test_a_quoted_line_break_stays_in_its_cell():
    early = fit("quoted-line-break", "early.csv", "wire.toml")
    assert len(early.runs["main"].sensors["probe"].time) == 301
    assert not warns(early, "dropped")
    heading = fit("quoted-line-break", "heading.csv", "wire.toml").runs["main"].sensors["probe"]
    assert heading.measured - 273.15 == pytest.approx([21.5, 21.7, 21.9, 22.0])


def test_the_heat_pulse_gives_all_three_quantities():
    found = fit("heat-pulse-crash")
    assert found.model["materials.soil.conductivity"].value == pytest.approx(1.1, rel=2e-3)
    values = {name: one.value for name, one in found.formula.items()}
    truth = {"conductivity": 1.1, "diffusivity": 5e-7, "heat_capacity": 2.2e6}
    assert values == pytest.approx(truth, rel=0.03)


def test_a_wrong_borehole_keeps_its_baseline_and_says_that_it_has_no_answer(tmp_path):
    folder = FAULTS / "borehole-offset-drift"
    free = "--free", GROUND, "--free", "cell.layers.bore.contact_resistance"
    done = cli("fit", folder / "case.toml", folder / "record.csv", *free, "--out", tmp_path)
    said = " ".join(done.stdout.split())
    assert said.startswith("The model does not fit the record")
    assert "does not determine the conductivity" in said
    assert "cannot tell its bias" in said
    assert re.search(r"fluid \d+ 0\.00\d+ ± 0\.00\d+ –", said)  # the offset, and no drift
    assert "--no-drift" in done.stderr
    assert "--window" in done.stderr
    for text in (said, (tmp_path / "report.html").read_text()):
        assert not re.search(r"\(0\.0+ ± ", text)


def test_its_late_part_at_any_level_gives_the_ground():
    folder = FAULTS / "borehole-offset-drift"
    case = heatcell.load(folder / "case.toml", {"cell.layers.bore.contact_resistance": None})
    found = heatcell.fit(case, folder / "record.csv", window="25 h:", offsets="free")
    assert found.model[GROUND].value == pytest.approx(2.5, rel=0.03)  # the formula reads 2.26
    assert found.runs["main"].sensors["fluid"].used.sum() == 7 + 151


def test_sensors_without_a_baseline_keep_their_difference_and_show_the_side_loss():
    found = fit("offsets-hide-misfit")
    assert found.model[SLAB].value == pytest.approx(0.3, rel=0.01)
    assert not found.model_fits
    assert warns(found, "with an h at the side (10.1 W/(m^2 K)) the residuals are noise")


def test_offsets_that_are_set_free_are_named_if_they_lie_far_apart():
    assert warns(fit("offsets-hide-misfit", offsets="free", drifts="free"), "K apart")


def test_the_baseline_is_the_settled_stretch_before_the_start():
    found = fit("rows-before-start", start="1500 s")
    assert found.model["materials.rubber.conductivity"].value == pytest.approx(0.25, rel=2e-3)
    assert found.warnings == ()


def test_a_short_baselines_slope_is_not_carried_through_a_long_run():
    found = fit("settling-baseline")
    assert found.formula["conductivity"].value == pytest.approx(2.264, abs=1e-3)
    assert holds(found.model[GROUND], 2.5)
    assert found.bias["conductivity"] == pytest.approx(2.264 / 2.5 - 1, abs=1e-3)


def test_a_spike_neither_silences_a_warning_nor_moves_the_answer():
    spiked, clean = (fit("spike-silences-warnings", n) for n in ("record.csv", "without-spike.csv"))
    for found in (spiked, clean):
        assert warns(found, "are not noise")
        assert warns(found, "moves with the window")
        assert warns(found, "contact_resistance (0.002 m^2 K/W) the residuals are noise")
        assert abs(found.model[SAND].value - 0.5) < 1.96 * found.model[SAND].uncertainty
        assert "does not fit" in phrases.verdict(found)[0]
    assert (warns(spiked, "at 120 s"), warns(clean, "set aside")) == (True, False)
    assert spiked.model[SAND].value == pytest.approx(clean.model[SAND].value, rel=1e-3)


def test_a_voltage_is_not_zeroed_in_mid_run():
    found = fit("voltage-zeroed", columns={"face": "2 [41 uV/K]", "middle": "3 [41 uV/K]"})
    assert found.runs["main"].sensors["face"].measured[0] == pytest.approx(293.15 + 421.3 / 41)
    assert found.formula["conductivity"].value == pytest.approx(0.29, abs=0.005)
    assert holds(found.model[SLAB], 0.3)
    assert found.bias == {}  # for the face's channel drifts
