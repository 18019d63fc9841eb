"""`heatcell validate` can fail: it must catch each fault planted in this process's solver."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from heatcell import cli
from heatcell.solvers.space import forms
from heatcell.solvers.space.forms import Term
from heatcell.validation.verification import solutions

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
    def reweighted(form):
        def wrong(domain, *rest):
            if domain.legend.radial_power == 1:
                domain = replace(domain, legend=replace(domain.legend, radial_power=power))
            return form(domain, *rest)

        return wrong

    monkeypatch.setattr(forms, "bilinear", reweighted(forms.bilinear))
    monkeypatch.setattr(forms, "linear", reweighted(forms.linear))
    assert failures(monkeypatch) == AXISYMMETRIC


def test_a_solver_that_breaks_down_fails_its_checks_without_ending_the_run(monkeypatch):
    def broken(*_):
        raise RuntimeError("no form today")

    monkeypatch.delenv("HEATCELL_DEBUG", raising=False)
    monkeypatch.setattr(forms, "bilinear", broken)
    assert failures(monkeypatch) == CONTACT | TRANSIENT
