"""`heatcell validate` can fail: it must catch each fault planted in this process."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from mpi4py import MPI
from typer.testing import CliRunner

from heatcell import cli
from heatcell.calculators.wetbulb import psychrometer, transport
from heatcell.calls import quiet
from heatcell.cells.mixtures import soil
from heatcell.cells.mixtures.models import FORMULAS
from heatcell.solvers.nonlinear import equation
from heatcell.solvers.parallel.workers import find_mpiexec
from heatcell.solvers.space import forms
from heatcell.solvers.space.forms import Term
from heatcell.solvers.transient import reduced_run
from heatcell.validation import random_cells
from heatcell.validation.published import balabanov, corrections, de_vries, law, regimes, weber
from heatcell.validation.published.mixtures import beds, rubbers, soils
from heatcell.validation.results import Check
from heatcell.validation.runner import Runner
from heatcell.validation.validity import atlas, maps, methods
from heatcell.validation.verification import (
    estimate,
    fits,
    flash,
    instruments,
    nafems,
    nonlinear,
    orders,
    plane_source,
    ranks,
    solutions,
    stepping,
    unit_cells,
)

CONTACT = {"needle, contact resistance, 2-D", "steady sphere, contact resistance, 1-D"}
AXISYMMETRIC = {"needle, contact resistance, 2-D", "short cylinder, 2-D"}
TRANSIENT = {*AXISYMMETRIC, "plate, perfect contact, 1-D"}


def failures(monkeypatch):
    """Run the command on a few of the exact solutions, and return the names that fail."""
    tasks = solutions.tasks(dimensions=(1, 2))
    few = {name: tasks[name] for name in sorted(CONTACT | TRANSIENT)}
    monkeypatch.setattr(solutions, "run", lambda runner: runner.perform(few))
    done = CliRunner().invoke(
        cli.application("validate"), ["validate", "--only", "exact", "--json"]
    )
    result = json.loads(done.stdout)
    failed = {check["name"] for check in result["checks"] if check["verdict"] == "failed"}
    assert (done.exit_code, result["passed"]) == ((1, False) if failed else (0, True))
    return failed


def scale(monkeypatch, term, factor):
    bilinear = forms.bilinear

    def scaled(domain, space, coefficient, entities):
        return bilinear(domain, space, coefficient * (factor if term in entities else 1), entities)

    monkeypatch.setattr(forms, "bilinear", scaled)


def reweight(monkeypatch, power, of):
    def reweighted(form):
        def wrong(domain, *rest):
            if domain.legend.radial_power in of:
                domain = replace(domain, legend=replace(domain.legend, radial_power=power))
            return form(domain, *rest)

        return wrong

    monkeypatch.setattr(forms, "bilinear", reweighted(forms.bilinear))
    monkeypatch.setattr(forms, "linear", reweighted(forms.linear))


def test_the_sound_solver_passes(monkeypatch):
    assert failures(monkeypatch) == set()


def test_the_wrong_sign_of_contact_is_caught(monkeypatch):
    scale(monkeypatch, Term.CONTACT, -1)
    assert failures(monkeypatch) == CONTACT


def test_a_heat_capacity_that_is_one_percent_off_is_caught(monkeypatch):
    scale(monkeypatch, Term.CAPACITY, 1.01)
    assert failures(monkeypatch) == TRANSIENT


@pytest.mark.parametrize("power", [0, 2])
def test_the_wrong_axisymmetric_weight_is_caught(monkeypatch, power):
    reweight(monkeypatch, power, of=(1,))
    assert failures(monkeypatch) == AXISYMMETRIC


def test_a_solver_that_breaks_down_fails_its_checks_without_ending_the_run(monkeypatch):
    def broken(*_):
        raise RuntimeError("no form today")

    monkeypatch.delenv("HEATCELL_DEBUG", raising=False)
    monkeypatch.setattr(forms, "bilinear", broken)
    assert failures(monkeypatch) == CONTACT | TRANSIENT


# A sample of each other family of checks must pass, and then fail once a fault is planted.
RUNNER = Runner(MPI.COMM_SELF, False, quiet)


capacity = partial(scale, term=Term.CAPACITY, factor=1.01)
conductivity = partial(scale, term=Term.CONDUCTION, factor=1.01)
edge = partial(scale, term=Term.FACE, factor=1.05)


def flat_weight(patch):
    reweight(patch, power=0, of=(1, 2))


def reduction(patch):
    right = reduced_run.run

    def wrong(*arguments):
        response = right(*arguments)
        return replace(response, rise=1.0001 * response.rise)

    patch.setattr(reduced_run, "run", wrong)


def radiation(patch):
    patch.setattr(equation, "STEFAN_BOLTZMANN", 1.01 * equation.STEFAN_BOLTZMANN)


def soil_model(patch):
    right = soil.mineral
    patch.setattr(soil, "mineral", lambda sample: 1.03 * right(sample))


def maxwell(patch):
    right = FORMULAS["maxwell"]
    patch.setitem(FORMULAS, "maxwell", replace(right, function=lambda x: 1.03 * right.function(x)))


def constants(patch):
    right = psychrometer.constants
    patch.setattr(
        psychrometer, "constants", lambda gas: {k: 1.03 * x for k, x in right(gas).items()}
    )


def gas(patch):
    right = transport.conductances

    def wrong(bulb, gas, *rest, **named):
        return right(bulb, replace(gas, conductivity=1.01 * gas.conductivity), *rest, **named)

    patch.setattr(transport, "conductances", wrong)


def gain(patch):
    right = fits.rehearsal

    def wrong(*draw):
        record = right(*draw)
        start = record.case.runs[0].initial_temperature
        return replace(record, readings=start + 1.05 * (record.readings - start))

    patch.setattr(fits, "rehearsal", wrong)


def random_cell():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(estimate, "_COUNTS", {(random_cells.endless_needle, 1): (2, 2)})
        return list(estimate.run(RUNNER))


def two_ranks():
    return ranks._compared("needle", "needle-in-sand", 2, MPI.COMM_SELF, find_mpiexec())


def a_map():
    return maps.mapped(next(one for one in atlas.CHARTS if one.name == "steady: plate"), (2, 2))


FAMILIES = {
    "orders": (orders.tasks((1,))["cylinder, 1-D"], conductivity),
    "stepping": (stepping.tasks((2,))["needle-in-sand, 2-D"], reduction),
    "nafems": (nafems.t3, capacity),
    "guarded plate": (partial(instruments.edge_loss, (1, 1.3, 1, 2), False), edge),
    "flash": (partial(flash.biases, 0.0, float("inf")), capacity),
    "plane source": (plane_source.shapes, capacity),
    "ranks": (two_ranks, capacity),
    "estimate": (random_cell, capacity),
    "nonlinear": (nonlinear.radiating_foil, radiation),
    "nafems T2": (nonlinear.t2, radiation),
    "unit cells": (partial(unit_cells.against_rayleigh, "square-cylinders"), conductivity),
    "Skeib's formula": (de_vries._skeib, capacity),
    "Albrecht's coefficients": (de_vries._albrecht, partial(conductivity, factor=1.03)),
    "printed eigenvalues": (balabanov._eigenvalues, capacity),
    "Law's tables": (rubbers.printed, maxwell),
    "de Vries's tables": (beds.printed, maxwell),
    "de Vries's soils": (soils.printed, soil_model),
    "Weber's table": (weber.four_theories, constants),
    "wet bulb": (weber.still_air, gas),
    "methods": (partial(methods.compared, "steady-sphere"), flat_weight),
    "maps": (a_map, flat_weight),
}


def verdicts(task):
    return [one.verdict for one in task() if isinstance(one, Check)]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_planted_fault_is_caught(family, monkeypatch):
    task, plant = FAMILIES[family]
    assert "failed" not in verdicts(task)
    plant(monkeypatch)
    assert "failed" in verdicts(task)


def test_a_rehearsed_fit_can_miss_the_truth(monkeypatch):
    assert fits.outcome("plate", 15001, ()).holds
    gain(monkeypatch)
    assert not fits.outcome("plate", 15001, ()).holds


def test_a_fault_of_ours_does_not_pass_for_an_erratum(monkeypatch):
    assert verdicts(beds.printed).count("erratum") == 3
    maxwell(monkeypatch)
    assert verdicts(beds.printed).count("erratum") == 1  # the one that is not in Maxwell's formula


@pytest.mark.parametrize(("rubber", "verdict"), [(0.222, "confirmed"), (0.21, "refuted")])
def test_the_comparison_with_nbs_could_contradict_law(monkeypatch, rubber, verdict):
    monkeypatch.setattr(law, "_RUBBER", rubber)
    assert verdicts(law._against_nbs) == [verdict]


@pytest.mark.parametrize(("of_pmma", "verdict"), [(0.07, "confirmed"), (-0.07, "refuted")])
def test_corrections_by_references_could_do_harm(monkeypatch, of_pmma, verdict):
    biases = {"polystyrene": 0.12, "PMMA": of_pmma, "textolite": 0.04}
    monkeypatch.setattr(corrections, "_bias", lambda name, *_: np.full(2, biases[name]))
    assert verdicts(corrections.by_reference_materials) == [verdict]


def test_a_claim_about_a_regime_follows_the_simulation(monkeypatch):
    monkeypatch.setattr(regimes, "_BIOTS", (2.0, 3.0))
    monkeypatch.setattr(regimes, "_onset", regimes._onset.__wrapped__)  # without its cache
    assert verdicts(regimes.first_kind) == ["confirmed"]
    scale(monkeypatch, Term.CAPACITY, 1.2)
    assert verdicts(regimes.first_kind) == ["refuted"]


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [((0.15, 0.05), "refuted"), ((0.25, 0.05), "undetermined"), ((0.25, 0.1), "confirmed")],
)
def test_one_figure_that_may_be_misread_refutes_nothing(printed, verdict):
    found = np.array([[0.23, 0.109], [0.19, 0.112]])
    assert balabanov._growth("", printed, found, "").verdict == verdict
