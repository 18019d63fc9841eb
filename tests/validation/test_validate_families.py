"""No check that cannot fail: a sample of each family passes, and fails once a fault is planted."""

from dataclasses import replace
from functools import partial

import pytest
from mpi4py import MPI

from heatcell.calculators.wetbulb import psychrometer, transport
from heatcell.calls import quiet
from heatcell.cells.mixtures.models import FORMULAS
from heatcell.solvers.parallel.workers import find_mpiexec
from heatcell.solvers.space import forms
from heatcell.solvers.space.forms import Term
from heatcell.solvers.transient import reduced_run
from heatcell.validation import random_cells
from heatcell.validation.published import balabanov, de_vries, law, weber
from heatcell.validation.published.mixtures import beds, rubbers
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
    stepping,
    unit_cells,
)

RUNNER = Runner(MPI.COMM_SELF, False, quiet)


def scaled(term, factor, patch):
    bilinear = forms.bilinear

    def wrong(domain, space, coefficient, entities):
        # A coefficient of 1 asks for volumes and areas, which the fault leaves alone.
        is_hit = term in entities and coefficient != 1
        return bilinear(domain, space, coefficient * (factor if is_hit else 1), entities)

    patch.setattr(forms, "bilinear", wrong)


capacity = partial(scaled, Term.CAPACITY, 1.01)


def conductivity(patch):
    bilinear = forms.bilinear

    def wrong(domain, space, coefficient, entities):
        factor = 1.01 if Term.CONDUCTION in entities else 1
        return bilinear(domain, space, factor * coefficient, entities)

    patch.setattr(forms, "bilinear", wrong)


def edge(patch):
    bilinear = forms.bilinear

    def wrong(domain, space, coefficient, entities):
        factor = 1.05 if Term.FACE in entities else 1
        return bilinear(domain, space, factor * coefficient, entities)

    patch.setattr(forms, "bilinear", wrong)


def flat_weight(patch):
    def reweighted(form):
        def wrong(domain, *rest):
            return form(replace(domain, legend=replace(domain.legend, radial_power=0)), *rest)

        return wrong

    patch.setattr(forms, "bilinear", reweighted(forms.bilinear))
    patch.setattr(forms, "linear", reweighted(forms.linear))


def early_stop(patch):
    run = reduced_run.run
    patch.setattr(reduced_run, "run", lambda operators, schedule, _: run(operators, schedule, 0.3))


def radiation(patch):
    patch.setattr(nonlinear, "STEFAN_BOLTZMANN", 1.01 * nonlinear.STEFAN_BOLTZMANN)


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


def rehearsed():
    with pytest.MonkeyPatch.context() as patch:
        draw = [("needle", 15000, ())]
        patch.setattr(fits, "draws", lambda: (draw, [("needle", 15000, ("spikes",))]))
        (share, *_) = fits.run(RUNNER)
    # One record cannot hold the truth in 90 to 99 % of cases, so only the lower limit is tried.
    return [replace(share, verdict="passed" if share.computed >= share.accepted[0] else "failed")]


def two_ranks():
    return ranks._compared("needle", "needle-in-sand", 2, MPI.COMM_SELF, find_mpiexec())


def a_map():
    return maps.mapped(next(one for one in atlas.CHARTS if one.name == "steady: plate"), (2, 2))


FAMILIES = {
    "orders": (orders.tasks((1,))["cylinder, 1-D"], conductivity),
    "stepping": (stepping.tasks((2,))["needle-in-sand, 2-D"], early_stop),
    "nafems": (nafems.t3, capacity),
    "guarded plate": (partial(instruments.edge_loss, (1, 1.3, 1, 2), False), edge),
    "flash": (partial(flash.biases, 0.0, float("inf")), capacity),
    "plane source": (plane_source.shapes, capacity),
    "ranks": (two_ranks, capacity),
    "estimate": (random_cell, capacity),
    "nonlinear": (nonlinear.radiating_foil, radiation),
    "unit cells": (partial(unit_cells.against_rayleigh, "square-cylinders"), conductivity),
    "printed coefficients": (de_vries._skeib, capacity),
    "printed eigenvalues": (balabanov._eigenvalues, capacity),
    "Law's tables": (rubbers.printed, maxwell),
    "de Vries's tables": (beds.printed, maxwell),
    "Weber's table": (weber.four_theories, constants),
    "wet bulb": (weber.still_air, gas),
    "fits": (rehearsed, gain),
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


def test_a_fault_of_ours_does_not_pass_for_an_erratum(monkeypatch):
    assert verdicts(beds.printed).count("erratum") == 3
    maxwell(monkeypatch)
    assert verdicts(beds.printed).count("erratum") == 1  # the one that is not in Maxwell's formula


@pytest.mark.parametrize(("rubber", "verdict"), [(0.222, "confirmed"), (0.21, "refuted")])
def test_the_comparison_with_nbs_could_contradict_law(monkeypatch, rubber, verdict):
    monkeypatch.setattr(law, "_RUBBER", rubber)
    assert verdicts(law._against_nbs) == [verdict]
