"""When the Krylov space stops growing."""

import numpy as np
import pytest
from mpi4py import MPI

import heatcell
from heatcell.cells.lowering.experiment import lower
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.domains import domains_of
from heatcell.solvers.monitoring import meter
from heatcell.solvers.space.operators import assembled
from heatcell.solvers.transient import reduced_run


@pytest.mark.parametrize(
    "name", ["cylinder-two-alpha", "cylinder-regular-regime", "plate-two-stage", "needle-in-sand"]
)
def test_readings_alone_need_fewer_vectors_and_their_stated_error_holds(name):
    problem = lower(heatcell.load(name))
    domain, run = domains_of(Discretisation(problem, 2), MPI.COMM_SELF)[1], problem.schedules[0]
    solves = {(): 0, (1,): 0}
    with assembled(domain, problem.assembly, 4) as operators:
        exact = reduced_run.run(operators, run, 1e-11, [1]).rise
        for tolerance in (1e-4, 1e-5, 1e-6, 1e-7):
            for fields in solves:
                with meter.metered() as account:
                    found = reduced_run.run(operators, run, tolerance, fields)
                solves[fields] += account.work["solves"]
                missed = np.abs(found.rise - exact).max(axis=1)
                assert np.all(missed <= found.error + 1e-10 * np.abs(exact).max())
    assert solves[()] < solves[1,]
