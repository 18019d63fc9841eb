"""Inclusions, strata and anisotropy."""

import math

import numpy as np
import pytest

import heatcell
from support import curves, mm

ONE_RUN = {"runs.water": None, "method": None, "runs.air.interval": "100 s"}


def with_inclusion(name, overrides, **inclusion):
    return heatcell.load(name, overrides | {"cell.inclusions": [{"name": "it", **inclusion}]})


def assert_alike(first, second):
    assert first.tolerance_met
    assert second.tolerance_met
    assert (
        np.abs(curves(first) - curves(second)).max()
        <= first.numerical_error + second.numerical_error
    )


@pytest.mark.parametrize(
    ("name", "overrides", "inclusion", "dimension"),
    [
        (
            "needle-in-sand",
            {},
            {"material": "sand", "shape": "sphere", "centre": mm(0, 0, 36), "radius": "3 mm"},
            2,
        ),
        (
            "needle-in-sand",
            {},
            {"material": "sand", "shape": "sphere", "centre": mm(6, 0, 0), "radius": "3 mm"},
            3,
        ),
        (
            "sphere-two-alpha",
            ONE_RUN,
            {"material": "granules", "shape": "box", "centre": mm(7, 0, 0), "size": mm(6, 8, 10)},
            3,
        ),
        (
            "single-hot-plate",
            {},
            {
                "material": "pmma",
                "shape": "rod",
                "start": mm(10, 0, 21),
                "end": mm(25, 0, 21),
                "radius": "2 mm",
            },
            3,
        ),
    ],
)
def test_an_inclusion_of_the_hosts_material_changes_nothing(name, overrides, inclusion, dimension):
    result = heatcell.simulate(with_inclusion(name, overrides, **inclusion))
    assert result.dimension == dimension
    assert_alike(result, heatcell.simulate(heatcell.load(name, overrides)))


def test_a_rod_on_the_axis_gives_in_3d_what_the_axisymmetric_model_gives():
    rod = {
        "material": "copper",
        "shape": "rod",
        "start": mm(0, 0, -5),
        "end": mm(0, 0, 99),
        "radius": "1 mm",
    }
    case = with_inclusion("cylinder-two-alpha", ONE_RUN, contact_resistance="1e-4 m^2 K/W", **rod)
    flat, solid = heatcell.simulate(case), heatcell.simulate(case, dimension=3)
    assert (flat.dimension, solid.dimension) == (2, 3)
    assert_alike(flat, solid)
    assert (
        np.abs(
            curves(flat) - curves(heatcell.simulate(heatcell.load("cylinder-two-alpha", ONE_RUN)))
        ).max()
        > 0.1
    )


def test_a_lead_leaving_a_sphere_does_the_same_in_any_direction():
    def lead(start, end):
        rod = {
            "material": "constantan",
            "shape": "rod",
            "start": start,
            "end": end,
            "radius": "1 mm",
        }
        return heatcell.simulate(
            with_inclusion("sphere-two-alpha", ONE_RUN, contact_resistance="1e-4 m^2 K/W", **rod)
        )

    along_z, along_x = lead(mm(0, 0, -2), mm(0, 0, 30)), lead(mm(-2, 0, 0), mm(30, 0, 0))
    assert (along_z.dimension, along_x.dimension) == (2, 3)
    assert_alike(along_z, along_x)


def test_a_heated_inclusion_gets_its_whole_power_even_if_the_surface_cuts_it():
    heated = {
        "runs.air.boundary": {},
        "runs.air.stages.1.power.it": "0.1 W",
        "cell.layers.shell": None,
    }
    heated |= {
        "cell.layers.sample.contact_resistance": None,
        "sensors": {"it": {"layer": "it"}, "rest": {"layer": "sample"}},
    }
    bead = {"material": "granules", "shape": "sphere", "centre": mm(0, 0, 20), "radius": "6 mm"}
    result = heatcell.simulate(with_inclusion("sphere-two-alpha", ONE_RUN | heated, **bead))
    big, small, gap = 23e-3, 6e-3, 20e-3
    lens = (
        math.pi
        * (big + small - gap) ** 2
        * (gap**2 + 2 * gap * (big + small) - 3 * (big - small) ** 2)
        / (12 * gap)
    )
    volumes = np.array([lens, 4 / 3 * math.pi * big**3 - lens])
    assert 1.1e6 * volumes @ (curves(result) - 303.15) == pytest.approx(
        0.1 * result.runs["air"].time, rel=1e-5, abs=1e-9
    )


def test_every_wire_of_a_thermocouple_is_in_the_mesh():
    assert set(heatcell.mesh("sphere-with-lead").bodies) == {
        "bead",
        "positive",
        "negative",
        "sample",
        "shell",
    }


def test_the_budget_attributes_an_inclusion():
    lead = {
        "material": "copper",
        "shape": "rod",
        "start": mm(0, 0, 1),
        "end": mm(0, 0, 30),
        "radius": "0.3 mm",
    }
    real = heatcell.budget(with_inclusion("sphere-two-alpha", {}, **lead)).quantities["diffusivity"]
    plain = heatcell.budget("sphere-two-alpha").quantities["diffusivity"]
    assert real.causes["formula"].share == pytest.approx(plain.causes["formula"].share, abs=1e-6)
    assert real.causes["inclusions"].share == pytest.approx(real.bias - plain.bias, rel=0.1)
    assert abs(real.causes["inclusions"].share) > 0.005


def test_strata_in_a_plate_are_in_series():
    strata = {
        "strata": [{"material": "glass", "bottom": "21.5 mm"}],
        "runs.main.boundary.outer": "insulated",
    }
    result = heatcell.simulate(heatcell.load("single-hot-plate", strata))
    resistance = 0.004 / 0.18 + 0.004 / 1.0 + 1e-3 + 0.003 / 3 / 380
    assert curves(result)[0, -1] - 293.15 == pytest.approx(2 / (math.pi * 0.05**2) * resistance)


@pytest.mark.parametrize(
    ("name", "overrides", "sample"),
    [("needle-in-sand", {}, "sand"), ("sphere-two-alpha", ONE_RUN, "granules")],
)
def test_a_stratum_of_the_sample_itself_changes_nothing(name, overrides, sample):
    means = overrides | {"sensors.mean": {"layer": "sample"}}
    stratum = {"strata": [{"material": sample, "bottom": "-5 mm", "top": "12 mm"}]}
    assert_alike(*(heatcell.simulate(heatcell.load(name, own)) for own in (means, means | stratum)))


def test_the_budget_attributes_strata_and_anisotropy():
    overrides = {
        "strata": [{"material": "granite", "top": "-10 mm"}],
        "materials.sand.axial_conductivity": "1 W/(m K)",
    }
    quantity = heatcell.budget(heatcell.load("needle-in-sand", overrides)).quantities[
        "conductivity"
    ]
    assert quantity.true == 0.3
    assert quantity.causes["strata"].alone > 0.01
    assert quantity.causes["anisotropy"].alone == pytest.approx(
        0, abs=1e-7
    )  # no heat flows along an endless needle
    assert quantity.causes["anisotropy"].share > 0.001


@pytest.mark.parametrize("dimension", [2, 3])
def test_anisotropy_is_a_stretch_of_the_axis(dimension):
    held = {
        "runs.main.boundary": {"outer": {"temperature": "30 degC"}},
        "cell.length": "20 mm",
        "runs.main.interval": "20 s",
    }
    held |= {"sensors.surface.at": mm(6, 0, 8)}
    axial = held | {"materials.ptfe.axial_conductivity": "1 W/(m K)"}
    squeezed = held | {"cell.length": "10 mm", "sensors.surface.at": mm(6, 0, 4)}
    assert_alike(
        *(
            heatcell.simulate(heatcell.load("cylinder-quasi-steady", own), dimension=dimension)
            for own in (axial, squeezed)
        )
    )


def test_the_true_conductivity_of_a_plate_is_the_axial_one():
    case = heatcell.load("single-hot-plate", {"materials.pmma.axial_conductivity": "0.4 W/(m K)"})
    quantity = heatcell.budget(case).quantities["conductivity"]
    assert quantity.true == 0.4
    assert quantity.causes["formula"].share == pytest.approx(0, abs=1e-8)
