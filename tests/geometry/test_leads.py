"""The mesh of a spiral with leads."""

import math

import numpy as np
import pytest

import heatcell
from heatcell.cells.lowering.experiment import lower
from heatcell.geometry.imported.soundness import volumes_of
from heatcell.geometry.layered.transfinite import generate
from heatcell.reporting.cell.outlines import outline_of
from heatcell.solvers.discretisation import Discretisation

SPIRAL = "cell.layers.sensor.spiral"
RADIUS, WALL, THICKNESS = 6.403e-3, 35e-3, 1e-5


def with_spiral(**keys):
    return heatcell.load("plane-source-leads", {f"{SPIRAL}.{key}": keys[key] for key in keys})


def test_the_first_mesh_is_small():
    assert Discretisation(lower(with_spiral()), 3).estimated_unknowns < 130_000


@pytest.mark.parametrize(
    ("rings", "coverage", "width", "level", "mirror"),
    [(16, 0.5, 4, 0, True), (1, 0.95, 8.9, 0, False), (3, 0.1, 0.1, 0, True), (2, 0.5, 1, 3, True)],
)
def test_elements_fill_the_leads_without_folds(rings, coverage, width, level, mirror):
    problem = lower(with_spiral(rings=rings, coverage=coverage, lead_width=f"{width} mm"))
    plan = Discretisation(problem, 3, level, mirror_xy=mirror).plan
    mesh = generate(plan)
    volumes = volumes_of(mesh.points, mesh.cells)
    assert not volumes.folded.any()

    def within(radius):  # the area of the strip, inside a circle
        half = 1e-3 * width / 2
        return half * math.sqrt(radius**2 - half**2) + radius**2 * math.asin(half / radius)

    is_lead = np.array([bool(body.strip) for body in problem.assembly.bodies])
    cells = is_lead[np.array(plan.legend.region_body)[mesh.cells.tags]]
    area = within(WALL) - within(RADIUS * (1 + coverage / rings / 2))
    meshed = np.abs(volumes.signed[cells]).sum() / plan.legend.frame.share
    assert meshed == pytest.approx(area * THICKNESS, rel=1e-3)


def test_leads_of_the_film_change_nothing_beyond_the_stated_error():
    case = with_spiral(rings=2, lead_material="polyimide")
    solid = heatcell.simulate(case, tolerance=1e-2)
    round_ = heatcell.simulate(with_spiral(rings=2, lead_width=None), tolerance=1e-5)
    assert (solid.dimension, round_.dimension) == (3, 2)
    curves = (one.runs["main"].sensors["spiral"] for one in (solid, round_))
    assert np.abs(np.subtract(*curves)).max() < solid.numerical_error
    assert solid.numerical_error < 2e-3 * solid.runs["main"].span


def test_the_drawing_has_the_leads_on_one_side_and_clear_of_the_tracks():
    bodies = lower(heatcell.load("plane-source-leads")).assembly.bodies
    (leads,) = (outline_of(one)[:, 0] for one in bodies if one.strip)
    tracks = max(outline_of(one)[:, 0].max() for one in bodies if one.name == "spiral")
    assert (leads.min(), leads.max()) == pytest.approx((tracks, 0.035))
