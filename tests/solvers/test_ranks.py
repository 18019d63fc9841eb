"""No failure leaves a rank waiting, or uses up MPI's communicators."""

import json
from pathlib import Path

import pytest

import heatcell
from support import CARE, WIRE, cli_json, launch

SCRIPT = Path(__file__).with_name("on_ranks.py")


def printed(*arguments, ranks):
    done = launch("python", SCRIPT, *arguments, ranks=ranks, timeout=200)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_idle_ranks_hear_of_a_fault_in_any_phase_and_carry_on():
    found, bias, warnings = printed("shared_faults", ranks=4)
    assert len(found) == 15
    for name, endings in found.items():
        phase, _, count = name.split()
        assert endings == [f"KeyError: '{phase}'"] * int(count)
    alone = heatcell.budget(CARE / "idle-ranks.toml")  # one of its idealised cells has no solution
    assert bias == pytest.approx(alone.quantities["conductivity"].bias, abs=1e-9)
    assert warnings == list(alone.warnings) != []


def test_ranks_share_out_a_budget_s_variants_and_tell_what_one_rank_would():
    found = printed("shared_budgets", ranks=2)
    for own in found:
        assert own["is alike"]
        assert own["is refined"]
        assert own["is alike when refined"]
        shared, alone = own["warnings"]
        assert shared == alone
        assert "without finite_length: planted" in shared[-1]
        assert own["errors"] == ["KeyError: 'planted'"] * 2
        assert own["solves"][0] == [3, 2]  # the large real cell, on both
    assert [ranks for own in found for _, ranks in own["solves"][1:]] == [1] * 4


def test_jobs_give_the_same_budget_and_uncertainty():
    options = "--trials=20", "--set", "uncertainty.cell.length=1 mm"
    one, two = (cli_json("budget", WIRE, *options, "--jobs", jobs) for jobs in (1, 2))
    assert one["uncertainty"]
    assert one == two


@pytest.mark.parametrize(("phase", "rank"), [("factor", 1), ("read", 0)])
def test_bad_input_on_one_rank_of_three_ends_the_job(phase, rank):
    """The budget must not catch it, for the other ranks would go on without that one."""
    done = launch("python", SCRIPT, "lone_fault", phase, rank, "budget", WIRE, ranks=3, timeout=200)
    assert done.returncode == 1
    assert f"heatcell: rank {rank} failed: " in done.stderr
    assert "planted" in done.stderr


def test_solves_that_succeed_or_fail_keep_no_communicator():
    failed, free = zip(*printed("leaks", ranks=2), strict=True)
    assert failed == (False, False, True, True, True)
    assert len(set(free)) == 1
