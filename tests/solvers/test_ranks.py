"""No failure leaves a rank waiting, or uses up MPI's communicators."""

import json
from pathlib import Path

import pytest

import heatcell
from support import CARE, WIRE, launch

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


@pytest.mark.parametrize(("phase", "rank"), [("factor", 1), ("read", 2)])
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
