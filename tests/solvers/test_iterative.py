"""The collocated matrices, the iterative solver, and the choice between it and the direct one."""

import os

import numpy as np
import pytest

import heatcell
import heatcell.solvers  # isort: split

from mpi4py import MPI
from petsc4py import PETSc

from heatcell.benchmarks.references import case_of, error_of
from heatcell.benchmarks.suite import CELLS
from heatcell.cells.errors import TooLargeError
from heatcell.cells.lowering.experiment import lower
from heatcell.geometry.choice import generate
from heatcell.solvers import solution
from heatcell.solvers.discretisation import Discretisation, of_size
from heatcell.solvers.domains import domains_of
from heatcell.solvers.linear.petsc import PREFIX
from heatcell.solvers.linear.resolvent import factored
from heatcell.solvers.monitoring import memory, meter
from heatcell.solvers.space import collocation, forms, sparse
from heatcell.solvers.space.domain import coordinate_element, distribute
from heatcell.solvers.space.forms import Term
from heatcell.solvers.space.jumps import space_with_jumps
from heatcell.solvers.space.operators import assembled
from support import cli, cli_json, curves

FOAM = lower(case_of(CELLS["foam"]))
OFF_CENTRE_IN_WOOD = {
    "cell.offset": ["12 mm", "0 mm"],
    "materials.sand.axial_conductivity": "0.7 W/(m K)",
}


def solver(choice):
    return sparse.defaults(PREFIX, {"solver": choice})


def with_options(text):
    return os.environ | {"PETSC_OPTIONS": text}


@pytest.mark.parametrize(
    ("name", "changes"),
    [("needle-in-sand", OFF_CENTRE_IN_WOOD), ("sphere-two-alpha", {}), ("plate-two-alpha", {})],
)
def test_collocation_gives_the_matrices_of_the_weak_form(name, changes):
    problem = lower(heatcell.load(name, changes))
    plan = Discretisation(problem, 3).plan
    domain = distribute(generate(plan), plan.legend, MPI.COMM_SELF)
    with assembled(domain, problem.assembly, 2) as operators:
        cells, facets = domain.cells_of(len(problem.assembly.bodies) - 1), domain.facets_of(0)
        terms = {**operators.terms, Term.CAPACITY: [(2e6, cells)], Term.FACE: [(30.0, facets)]}
        for term, parts in terms.items():
            ours = collocation.matrix(domain, operators.space, {term: parts})
            compiled = forms.matrix(domain, operators.space, {term: parts}, None)
            size = compiled.norm()
            compiled.axpy(-1.0, ours)
            assert size > 0
            assert compiled.norm() < 1e-9 * size, term


def test_neighbouring_elements_agree_on_where_their_shared_nodes_lie():
    problem = lower(heatcell.load("needle-in-sand", OFF_CENTRE_IN_WOOD))
    plan = Discretisation(problem, 3).plan
    domain = distribute(generate(plan), plan.legend, MPI.COMM_SELF)
    space, geometry = space_with_jumps(domain, problem.assembly, 3), domain.mesh.geometry
    shape = coordinate_element(domain.shape, geometry.cmaps[0].degree, 3).basix_element
    weights = shape.tabulate(0, space.element.basix_element.points)[0, :, :, 0]
    by_element = weights @ geometry.x[geometry.dofmaps[0]]
    assert np.abs(space.tabulate_dof_coordinates()[space.dofmap.list] - by_element).max() < 1e-12


@pytest.mark.parametrize(
    ("name", "dimension"),
    [
        ("needle-in-sand", 3),  # a contact
        ("plate-two-stage", 3),  # held faces, and contacts that end at a rim
        ("cylinder-two-alpha", 2),  # convection, and compiled forms
        ("steady-sphere", 3),  # no shift
        ("law-wire", 1),  # too small for a second level
    ],
)
def test_both_solvers_give_the_same_curves(name, dimension):
    found = {}
    for choice in ("direct", "iterative"):
        with solver(choice), meter.metered() as used:
            found[choice] = heatcell.simulate(name, dimension=dimension, tolerance=2e-3)
        assert bool(used.work["iterations"]) == (choice == "iterative")
    span = next(iter(found["direct"].runs.values())).span
    assert curves(found["iterative"]) == pytest.approx(curves(found["direct"]), abs=1e-5 * span)


def test_rough_solves_do_not_stir_up_the_slow_modes_of_an_insulated_cell():
    discretisation = of_size(lower(heatcell.load("needle-in-sand")), 3, 35_000)
    (found,) = solution.solve(discretisation, 1e-5, MPI.COMM_SELF).curves
    assert error_of("needle", [found.rise]) < 1e-6  # 4.5e-7 with factors


def test_the_stated_error_covers_solves_that_are_too_rough():
    discretisation = Discretisation(lower(heatcell.load("needle-in-sand")), 3)
    (exact,) = solution.solve(discretisation, 1e-3, MPI.COMM_SELF).curves
    with solver("iterative"), sparse.defaults(PREFIX, {"ksp_rtol": 1e-3}):
        (rough,) = solution.solve(discretisation, 1e-3, MPI.COMM_SELF).curves
    assert 10 * exact.unseen.max() < np.abs(rough.rise - exact.rise).max() < rough.unseen.max()


def test_a_held_metal_foil_does_not_blunt_the_iterations():
    layers = [
        {"name": "foam", "material": "polyurethane-foam", "thickness": "25 mm"},
        {"name": "foil", "material": "copper", "thickness": "1 um"},
    ]
    air, held = {"h": "5 W/(m^2 K)", "ambient": "20 degC"}, {"temperature": "30 degC"}
    run = {"name": "main", "initial_temperature": "20 degC", "stages": [{"duration": "steady"}]}
    case = heatcell.Case(
        sample="polyurethane-foam",
        cell={"kind": "plate", "radius": "50 mm", "layers": layers},
        sensors={"inside": {"at": ["0 mm", "0 mm", "5 mm"]}},
        runs=[run | {"interval": "1 s", "boundary": {"outer": air, "top": held}}],
    )
    direct = heatcell.simulate(case, dimension=3)
    with solver("iterative"):
        assert curves(heatcell.simulate(case, dimension=3)) == pytest.approx(
            curves(direct), abs=1e-6
        )


def test_iterations_stay_level_for_steel_in_foam():
    counts = []
    for unknowns in (10_000, 100_000):
        discretisation = of_size(FOAM, 3, unknowns)
        domain = domains_of(discretisation, MPI.COMM_SELF)[1]
        with (
            assembled(domain, FOAM.assembly, 4) as operators,
            solver("iterative"),
            factored(operators, (0.0, 0.0, 0.0), 0.1, 1e-8) as resolvent,
            meter.metered() as used,
        ):
            resolvent.response([0], [])
        counts.append(used.work["iterations"])
    assert counts[1] <= 1.3 * counts[0] < 30


def test_two_ranks_iterate_to_the_direct_answer_on_tetrahedra():
    arguments = "simulate", "sphere-two-alpha", "--dimension", 3, "--tolerance", 5e-3
    stone = '[{name = "stone", shape = "sphere", material = "pmma", radius = "5 mm", '
    stone += 'centre = ["8 mm", "0 mm", "0 mm"]}]'
    arguments += "--set", f"cell.inclusions={stone}"
    direct = cli_json(*arguments)
    iterated = cli_json(*arguments, ranks=2, env=with_options("-heatcell_solver iterative"))
    for name, run in direct["runs"].items():
        assert iterated["runs"][name]["sensors"]["centre"] == pytest.approx(
            run["sensors"]["centre"], abs=1e-4 * run["span"]
        )


@pytest.mark.parametrize(("gigabytes", "iterates"), [("16", False), ("0.2", True)])
def test_the_solver_iterates_when_the_factors_would_not_fit(monkeypatch, gigabytes, iterates):
    monkeypatch.setenv(memory.VARIABLE, gigabytes)
    domain = domains_of(of_size(FOAM, 3, 25_000), MPI.COMM_SELF)[1]
    with (
        assembled(domain, FOAM.assembly, 4) as operators,
        factored(operators, (0.0, 0.0, 0.0), 0.1) as resolvent,  # for exact solves
    ):
        assert bool(resolvent.accuracy) == iterates


def test_too_little_memory_is_said_and_a_coarser_answer_is_kept(monkeypatch):
    monkeypatch.setenv(memory.VARIABLE, "0.05")
    with pytest.raises(TooLargeError, match=r"need 0\.\d+ GB, and there are 0\.05 GB"):
        solution.solve(of_size(FOAM, 3, 50_000), 1e-3, MPI.COMM_SELF)
    monkeypatch.setenv(memory.VARIABLE, "0.3")  # enough to iterate, but not for Newton's factors
    with pytest.raises(TooLargeError):
        solution.solve(
            of_size(lower(heatcell.load("hot-plate-radiating")), 3, 50_000), 1e-3, MPI.COMM_SELF
        )
    monkeypatch.setenv(memory.VARIABLE, "0.05")
    result = heatcell.simulate("needle-in-sand", dimension=3, tolerance=2e-6)
    assert not result.tolerance_met
    assert "memory" in result.warnings[0]


@pytest.mark.parametrize(
    ("variable", "value", "words"),
    [
        ("HEATCELL_MEMORY_GB", "16 GB", "HEATCELL_MEMORY_GB cannot be '16 GB'"),
        ("HEATCELL_MAX_UNKNOWNS", "lots", "HEATCELL_MAX_UNKNOWNS cannot be 'lots'"),
        ("HEATCELL_MAX_UNKNOWNS", "2e3", "over the limit of 2,000"),
    ],
)
def test_bad_settings_are_named(monkeypatch, variable, value, words):
    monkeypatch.setenv(variable, value)
    with pytest.raises(heatcell.InputError, match=words):
        heatcell.simulate("needle-in-sand", dimension=3, tolerance=2e-6)


def test_a_job_s_memory_limit_is_found(tmp_path):
    (step := tmp_path / "slurm" / "job_7" / "step_0").mkdir(parents=True)
    (step / "memory.max").write_text("max\n")
    (step.parent / "memory.max").write_text("4000000000\n")
    (older := tmp_path / "memory" / "job_8").mkdir(parents=True)
    (older / "memory.limit_in_bytes").write_text("2000000000\n")
    assert memory._job_limits("0::/slurm/job_7/step_0\n", tmp_path) == [4_000_000_000]
    assert memory._job_limits("3:cpu:/job_8\n2:memory:/job_8\n", tmp_path) == [2_000_000_000]


def test_the_user_s_petsc_options_win_and_ours_leave_no_trace():
    before = PETSc.Options().getAll()
    with solver("iterative"):
        heatcell.simulate("needle-in-sand")
    assert PETSc.Options().getAll() == before

    options = "-heatcell_solver iterative -heatcell_mg_levels_pc_type jacobi"
    options += " -heatcell_mg_levels_ksp_type chebyshev -heatcell_ksp_view"
    done = cli("simulate", "needle-in-sand", env=with_options(options))
    assert (done.returncode, "type: chebyshev" in done.stdout) == (0, True)


def test_the_user_s_krylov_method_and_its_tolerance_are_taken():
    def iterations(**options):
        with solver("iterative"), sparse.defaults(PREFIX, options), meter.metered() as used:
            result = heatcell.simulate("needle-in-sand")
        assert curves(result) == pytest.approx(direct, abs=1e-4)
        return used.work["iterations"]

    direct = curves(heatcell.simulate("needle-in-sand"))
    assert iterations(ksp_rtol=1e-13) > 1.5 * iterations()
    assert iterations(ksp_type="gmres") > iterations(ksp_type="preonly") == 0


def test_a_solver_that_stalls_says_what_to_do():
    stalling = sparse.defaults(PREFIX, {"ksp_max_it": 1})
    with solver("iterative"), stalling, pytest.raises(heatcell.HeatcellError, match="direct"):
        heatcell.simulate("needle-in-sand")


def test_a_solver_that_we_chose_and_that_stalls_gives_way_to_the_factors():
    discretisation = of_size(FOAM, 3, 30_000)
    iterated = solution.solve(discretisation, 1e-3, MPI.COMM_SELF)
    with sparse.defaults(PREFIX, {"ksp_max_it": 1}), meter.metered() as used:
        rescued = solution.solve(discretisation, 1e-3, MPI.COMM_SELF)
    assert (used.work["factorisations"], used.work["iterations"]) == (3, 0)
    assert rescued.curves[0].rise == pytest.approx(iterated.curves[0].rise, abs=1e-5)


def test_a_large_solution_keeps_only_the_fields_that_are_asked_for(monkeypatch, tmp_path):
    monkeypatch.setattr(solution, "_LARGEST_PICTURE", 100)
    result = heatcell.simulate("needle-in-sand")
    assert tmp_path / "report.html" in heatcell.save(result, tmp_path)
    with pytest.raises(heatcell.HeatcellError, match="kept no field"):
        result.to_pyvista()
    assert heatcell.simulate("needle-in-sand", fields=["end"]).to_pyvista().n_points > 1000


def test_a_size_is_found_between_the_levels():
    sizes = np.array([of_size(FOAM, 2, wanted).estimated_unknowns for wanted in (2e4, 3e4, 4e5)])
    assert sizes == pytest.approx([2e4, 3e4, 4e5], rel=0.05)
