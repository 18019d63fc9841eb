"""What `test_ranks` runs under mpiexec. The first argument names one of its functions."""

import json
import sys
from contextlib import ExitStack, suppress
from unittest import mock

import heatcell
from heatcell.analysis.budget import backlog, variants
from heatcell.geometry import meshes
from heatcell.reporting import output
from heatcell.solvers import domains, solution
from heatcell.solvers.linear import petsc
from heatcell.solvers.parallel import ranks
from heatcell.solvers.space import forms
from heatcell.solvers.transient import reduced_run

from mpi4py import MPI  # isort: skip

CARE = __file__.rpartition("/solvers/")[0] + "/data/care/"
NEEDLE = heatcell.load("needle-in-sand", {"cell.layers.needle.contact_resistance": None})
WORLD = MPI.COMM_WORLD
PHASES = {
    "mesh": (meshes, "generate"),
    "distribute": (domains, "distribute"),
    "assemble": (forms, "matrix"),
    "factor": (petsc, "cholesky"),
    "solve": (reduced_run, "run"),
    "gather": (solution, "gather"),
    "read": (variants, "read"),
    "save": (output, "write"),
}


def with_two_working(stack):
    """Give every mesh to the first two ranks, and leave the others idle."""
    own = ranks.on_first_ranks
    stack.enter_context(mock.patch.object(backlog, "_LARGE", 0))
    stack.enter_context(mock.patch.object(solution, "on_first_ranks", lambda c, _, w: own(c, 2, w)))


def outcome(call, *arguments, **options):
    try:
        return call(*arguments, **options)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def shared_faults():
    """Print what each rank makes of a fault of all that work, on four ranks and on three."""
    found, fewer = {}, WORLD.Split(int(WORLD.rank == 3))
    with ExitStack() as stack:
        with_two_working(stack)
        for comm in (WORLD, fewer):
            for phase in list(PHASES)[:-1] if comm.size > 1 else ():
                with mock.patch.object(*PHASES[phase], side_effect=KeyError(phase)):
                    own = outcome(heatcell.budget, CARE + "wire.toml", comm=comm)
                found[f"{phase} on {comm.size}"] = comm.gather(own)
        # The budget would catch the first error and carry on, but not the second.
        unlike = KeyError("unlike") if WORLD.rank else heatcell.InputError("unlike")
        with mock.patch.object(*PHASES["solve"], side_effect=unlike):
            found["unlike on 4"] = WORLD.gather(outcome(heatcell.budget, CARE + "wire.toml"))
    budget = heatcell.budget(CARE + "idle-ranks.toml")
    conductivities = WORLD.allgather(unit_cell(fewer))
    assert max(conductivities) - min(conductivities) < 1e-9
    if WORLD.rank == 0:
        print(json.dumps([found, budget.quantities["conductivity"].bias, budget.warnings]))


def told(case, comm, **options):
    """Return all that a budget tells: its progress, its document and its picture."""
    lines = []
    budget = heatcell.budget(case, comm=comm, progress=lines.append, **options)
    return lines, output.document(budget), budget._scene.snapshots[0].temperature.tolist()


def shared_budgets():
    """Print, by rank, what is alike when it works alone and with the others, and what it solved."""
    found, own, sizes = {}, solution.solve, []

    def counted(discretisation, tolerance, comm, keep):
        sizes.append((discretisation.dimension, comm.size))
        return own(discretisation, tolerance, comm, keep)

    def without_1d(discretisation, *others, **options):
        if discretisation.dimension == 1:
            raise fault
        return own(discretisation, *others, **options)

    def both(case, **options):
        return [outcome(told, case, comm, **options) for comm in (WORLD, MPI.COMM_SELF)]

    shared, alone = both(NEEDLE)
    found["is alike"] = shared == alone
    shared, alone = both(NEEDLE, tolerance=3e-5)
    found["is alike when refined"] = shared[1:] == alone[1:] and set(shared[0]) >= set(alone[0])
    found["is refined"] = any("refining" in line for line in alone[0])
    with mock.patch.object(solution, "solve", without_1d):
        fault = heatcell.InputError("planted")
        found["warnings"] = [one[1]["warnings"] for one in both(NEEDLE)]
        fault = KeyError("planted")
        found["errors"] = both(NEEDLE)
    with mock.patch.object(solution, "solve", counted), mock.patch.object(backlog, "_LARGE", 3000):
        heatcell.budget(NEEDLE, dimension=3)
    found["solves"] = sizes
    if everyone := WORLD.gather(found):
        print(json.dumps(everyone))


def lone_fault(phase, rank, *command):
    """Run a command in which one rank alone meets bad input, from its second time in a phase."""
    from heatcell.cli import main

    own, calls = getattr(*PHASES[phase]), []

    def faulty(*arguments, **options):
        calls.append(None)
        if len(calls) > (2 if phase not in ("gather", "save") else 0):
            raise heatcell.InputError("planted")
        return own(*arguments, **options)

    ranks._PATIENCE, sys.argv[1:] = 0.5, command
    with ExitStack() as stack:
        with_two_working(stack)
        if WORLD.rank == int(rank):
            stack.enter_context(mock.patch.object(*PHASES[phase], faulty))
        main()


def unit_cell(comm):
    """On three ranks, MUMPS has too little work space for this at first."""
    phases = [("glass", 0.2)]
    found = heatcell.mixture(
        matrix="epoxy", phases=phases, model="face-centred", tolerance=0.1, comm=comm
    )
    return found.models["face-centred"].conductivity


def free_communicators():
    held = []
    with suppress(MPI.Exception):
        while len(held) < 5000:
            held.append(MPI.COMM_SELF.Dup())
    for comm in held:
        comm.Free()
    return len(held)


def leaks():
    """Print how each kind of solve ends, and how many communicators are free after it."""

    def timed(power):
        stages = [{"duration": "20 s", "power": {"needle": power}}]
        return heatcell.load(CARE + "table-left.toml", {"runs.main.stages": stages, "method": None})

    def steady(power):
        return heatcell.load(CARE + "idle-ranks.toml", {"runs.main.stages.1.power.heater": power})

    found = []
    for case in (steady("18 W"), timed("0.4 W/m"), timed("40 W/m"), steady("2 kW")):
        ending = outcome(heatcell.simulate, case, tolerance=0.05)
        found.append([isinstance(ending, str), free_communicators()])
    with mock.patch.object(*PHASES["gather"], lambda *_: 1 / 0):
        ending = outcome(heatcell.simulate, "needle-in-sand")
    found.append([isinstance(ending, str), free_communicators()])
    if WORLD.rank == 0:
        print(json.dumps(found))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
