"""Tetrahedra of different degrees: their space, and the choice of the degrees."""

import json
from dataclasses import replace
from functools import cache
from itertools import chain, repeat

import numpy as np
import pytest
import tomlkit
from mpi4py import MPI

import heatcell
from heatcell.analysis.case import Case
from heatcell.cells.lowering.experiment import lower
from heatcell.solvers.adaptive.allotment import allotted
from heatcell.solvers.adaptive.pilot import predicted_errors
from heatcell.solvers.adaptive.singular import SingularCells, singular_cells
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.domains import domains_of
from heatcell.solvers.linear import choice
from heatcell.solvers.linear.resolvent import factored
from heatcell.solvers.solution import solve
from heatcell.solvers.space.mixed.unknowns import CellDegrees
from heatcell.solvers.space.operators import assembled, lowered
from heatcell.solvers.space.sparse import multiply
from support import curves, launch, mm

SHIFT = 0.05  # 1/s
AIR = {"h": "20 W/(m^2 K)", "ambient": "20 degC"}


def plate(inclusion, side=AIR, sensor=None):
    """Return a heated plate under a sample. With a box in it, no surface is curved."""
    is_round = inclusion["shape"] == "sphere"
    layers = [
        {"name": "heater", "material": "steel", "thickness": "6 mm"},
        {"name": "sample", "material": "sample", "thickness": "14 mm"},
    ]
    layers[0]["contact_resistance"] = "1e-3 m^2 K/W"
    run = {"name": "main", "initial_temperature": "20 degC", "interval": "20 s"}
    run["boundary"] = {"top": {"temperature": "22 degC"}, "side": side}
    run["stages"] = [{"duration": "200 s", "power": {"heater": "2 W"}}]
    return {
        "format": 1,
        "sample": "sample",
        "materials": {
            "sample": {"conductivity": "1 W/(m K)", "heat_capacity": "2 MJ/(m^3 K)"},
            "steel": {"conductivity": "15 W/(m K)", "heat_capacity": "3.8 MJ/(m^3 K)"},
        },
        "cell": {
            "kind": "plate",
            **({"radius": "15 mm"} if is_round else {"width": "30 mm"}),
            "layers": layers,
            "inclusions": [{"name": "stone", "material": "steel", **inclusion}],
        },
        "sensors": {"hot": {"layer": "heater"}, "point": sensor or {"at": mm(7, 0, 2)}},
        "runs": [run],
    }


BOX = {"shape": "box", "size": mm(8, 8, 6)}
CELLS = {
    "clear": plate(BOX | {"centre": mm(0, 0, 3)}),
    "across a contact": plate(BOX | {"centre": mm(0, 0, -4)}),
    "two held faces": plate(BOX | {"centre": mm(0, 0, 3)}, {"temperature": "20 degC"}),
}


@cache
def meshed(name):
    start = Discretisation(problem := lower(Case(**CELLS[name])), 3)
    return (
        problem,
        domains_of(start, MPI.COMM_SELF, True)[1],
        singular_cells(start.meshes, start.plan.legend, problem),
    )


def response(operators, problem):
    """Return the field of the heater and the top together, in Laplace's domain."""
    with factored(operators, problem.steps()[0].conductances, SHIFT) as resolvent:
        top = resolvent.response((), [problem.assembly.faces.index("top")])
        return top + 1e5 * resolvent.response(list(problem.heated), ())


def random_degrees(singular, low, high):
    degrees = np.random.default_rng(1).integers(low, high + 1, len(singular.is_near))
    return CellDegrees(np.where(singular.is_at_jump, 3, degrees), singular.is_at_jump)


@pytest.mark.parametrize("name", CELLS)
def test_one_degree_in_every_cell_gives_the_lagrange_solution(name):
    problem, domain, singular = meshed(name)
    assert singular.is_at_jump.any() == (name != "clear")
    assert bool(domain.links) == (name == "across a contact")
    found = []
    for degrees in (3, random_degrees(singular, 3, 3)):
        with assembled(domain, problem.assembly, degrees) as operators:
            field = response(operators, problem)
            found.append((operators.sensors @ field, operators.at_nodes(field)))
    for nodal, hierarchical in zip(*found, strict=True):
        assert hierarchical == pytest.approx(nodal, abs=1e-8)


@pytest.mark.parametrize("name", ["clear", "across a contact"])
def test_a_mixed_space_is_a_part_of_the_richest_one(name):
    """A function with a crack between two degrees would have less energy than its nodes give."""
    problem, domain, singular = meshed(name)
    domain = replace(domain, links=())
    degrees = random_degrees(singular, 1, 5 if name == "clear" else 3)
    with (
        assembled(domain, problem.assembly, degrees) as mixed,
        assembled(domain, problem.assembly, int(degrees.degrees.max())) as richest,
    ):
        assert mixed.unknowns < richest.unknowns / 2
        assert mixed.at_nodes(mixed.unit) == pytest.approx(1, abs=1e-12)
        state = np.random.default_rng(2).normal(size=mixed.unknowns)
        nodal = mixed.at_nodes(state)
        assert mixed.sensors @ state == pytest.approx(richest.sensors @ nodal, rel=1e-10)
        for matrix in ("conduction", "capacity"):
            own = state @ multiply(getattr(mixed, matrix), state)
            assert own == pytest.approx(nodal @ multiply(getattr(richest, matrix), nodal), rel=1e-9)


def test_the_nested_check_is_the_one_that_assembling_gives():
    problem, domain, singular = meshed("clear")
    low = random_degrees(singular, 1, 3)
    with assembled(domain, problem.assembly, low) as operators:
        expected = operators.sensors @ response(operators, problem)
    with assembled(domain, problem.assembly, replace(low, degrees=low.degrees + 1)) as operators:
        answer = operators.sensors @ response(operators, problem)
        with lowered(operators, low) as nested:
            assert nested.sensors @ response(nested, problem) == pytest.approx(expected, rel=1e-9)
    assert answer != pytest.approx(expected, rel=1e-4)


def test_a_solver_that_is_used_again_has_the_new_matrix():
    problem, domain, _ = meshed("clear")
    with assembled(domain, problem.assembly, 2) as operators:
        expected = response(operators, problem)
    with assembled(domain, problem.assembly, 2) as operators:
        with factored(operators, (np.inf,) * 3, 7.0) as resolvent:
            resolvent.response((), [0])
        (spare,) = operators.spare_solvers
        assert response(operators, problem) == pytest.approx(expected, rel=1e-12)
        assert operators.spare_solvers == [spare]


def test_the_pilot_s_worst_cell_follows_the_sensor():
    for x in (7, 12):
        case = Case(**plate(BOX | {"centre": mm(0, 0, 3)}, sensor={"at": mm(x, 0, 6)}))
        start = Discretisation(problem := lower(case), 3)
        plain, domain = start.meshes.plain, domains_of(start, MPI.COMM_SELF, True)[1]
        errors = predicted_errors(domain, problem, len(plain.cells.tags))
        nodes = 1e3 * plain.points[plain.cells.nodes[errors.argmax()]]
        assert np.linalg.norm(nodes - (x, 0, 6), axis=1).min() < 1.5


def test_a_drift_raises_the_whole_field_evenly():
    still = Discretisation(lower(Case(**CELLS["clear"])), 3)
    (run,) = still.problem.schedules
    drifting = replace(still, problem=replace(still.problem, schedules=(replace(run, drift=0.01),)))
    before, after = (solve(one, 1e-3, MPI.COMM_SELF, [(0, 10)]).fields for one in (still, drifting))
    assert after.rises[0, 10] - before.rises[0, 10] == pytest.approx(2.0, abs=1e-9)


def test_memory_that_runs_short_changes_no_reading(monkeypatch):
    """At first it rules out mixed degrees. Later, it must not hand those to the multigrid."""
    start, found = Discretisation(lower(Case(**CELLS["clear"])), 3), []
    for answers in ([], [True]):
        fits = chain(answers, repeat(False))
        monkeypatch.setattr(choice, "factors_fit", lambda *_, fits=fits: next(fits))
        found.append(solve(start, 1e-3, MPI.COMM_SELF))
    assert found[0].unknowns != found[1].unknowns
    (plain,), (mixed,) = (one.curves for one in found)
    assert np.abs(plain.rise - mixed.rise).max() < plain.error + mixed.error


ERRORS = np.geomspace(1e-13, 1e-4, 400)


def near(cells, margin):
    return SingularCells(np.isin(np.arange(len(ERRORS)), cells), ERRORS < 0, ERRORS < 0, margin)


@pytest.mark.parametrize("scale", [0, 1e-6, 1, 1e6])
@pytest.mark.parametrize("level", [0, 1, 2, 5])
def test_every_cell_s_answer_is_richer_than_its_check_and_the_cost_is_bounded(scale, level):
    found = allotted(scale * ERRORS, near([], 1.0), level)
    check, answer = found.check.degrees, found.answer.degrees
    assert np.all(answer == check + 1)
    assert np.all(np.diff(check) >= 0)
    assert check.min() >= min(1 + level, 3)
    assert np.mean(answer**3) <= 1.2 * 4**3
    assert (check.max() == 4) == (scale > 0)


@pytest.mark.parametrize(
    ("cells", "margin", "check", "left"),
    [([0], 2.0, 2, 1.0), ([0], 4.0, 2, 1.5), ([399], 2.0, 3, 2.0), ([0], 1.0, 3, 1.0)],
)
def test_a_singular_edge_keeps_its_margin_unless_its_check_is_blunter(cells, margin, check, left):
    found = allotted(ERRORS, near(cells, margin), 0)
    assert (found.check.degrees[cells], found.answer.degrees[cells]) == (check, 4)
    assert found.margin == pytest.approx(left, abs=0.01)


@pytest.mark.parametrize(("cell", "gap", "margin"), [(200, 2, 1.0), (399, 1, 1.6)])
def test_a_rim_gets_two_degrees_between_check_and_answer_or_else_a_margin(cell, gap, margin):
    found = allotted(ERRORS, replace(near([], 1.0), is_at_rim=np.equal(ERRORS, ERRORS[cell])), 0)
    assert found.answer.degrees[cell] - found.check.degrees[cell] == gap
    assert found.margin == margin


@pytest.mark.parametrize("tolerance", [0.05, 1e-3])
def test_the_stated_error_holds_where_a_metal_disc_s_rims_make_nearly_all_of_it(tolerance):
    """The far sphere, which is of the sample, only makes the mesh one of tetrahedra."""
    disc = {"name": "disc", "material": "copper", "shape": "rod", "radius": "5 mm"}
    speck = {"name": "speck", "material": "pmma", "shape": "sphere", "radius": "0.4 mm"}
    held = {"temperature": "20 degC"}
    case = Case(
        sample="pmma",
        cell={
            "kind": "plate",
            "radius": "20 mm",
            "layers": [{"name": "sample", "material": "pmma", "thickness": "20 mm"}],
            "inclusions": [
                disc | {"start": mm(0, 0, -3), "end": mm(0, 0, 4)},
                speck | {"centre": mm(0, 0, 9)},
            ],
        },
        sensors={"disc": {"layer": "disc"}},
        runs=[
            {
                "name": "main",
                "initial_temperature": "20 degC",
                "boundary": {"top": held, "bottom": held},
                "stages": [{"duration": "steady", "power": {"disc": "1 W"}}],
            }
        ],
    )
    exact = curves(heatcell.simulate(case, tolerance=1e-5))
    found = heatcell.simulate(case, dimension=3, tolerance=tolerance)
    assert 0.2 < np.abs(curves(found) - exact).max() / found.numerical_error < 0.95


BALL = {"shape": "sphere", "radius": "3 mm"}


@pytest.mark.parametrize("height", [3, -3])
def test_mixed_degrees_state_less_error_than_one_degree_and_it_holds(height, monkeypatch):
    case = Case(**plate(BALL | {"centre": mm(0, 0, height)}))
    exact = curves(heatcell.simulate(case, tolerance=1e-5))
    mixed = heatcell.simulate(case, dimension=3, tolerance=0.1)
    monkeypatch.setattr(Discretisation, "may_mix_degrees", False)
    plain = heatcell.simulate(case, dimension=3, tolerance=0.1)
    assert np.abs(curves(mixed) - exact).max() < mixed.numerical_error < plain.numerical_error
    assert mixed.unknowns < 1.2 * plain.unknowns


@pytest.mark.parametrize("name", ["clear", "across a contact"])
def test_two_ranks_choose_the_same_degrees_and_get_the_same_curves(name, tmp_path):
    (path := tmp_path / "case.toml").write_text(tomlkit.dumps(CELLS[name]))
    done = launch("heatcell", "simulate", path, "--json", "--tolerance=0.1", ranks=2)
    assert done.returncode == 0, done.stderr
    found, alone = json.loads(done.stdout), heatcell.simulate(Case(**CELLS[name]), tolerance=0.1)
    assert found["unknowns"] == alone.unknowns
    for sensor, own in alone.runs["main"].sensors.items():
        assert found["runs"]["main"]["sensors"][sensor] == pytest.approx(own, abs=1e-5)
