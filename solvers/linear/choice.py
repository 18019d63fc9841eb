"""Whether a problem takes the direct or the iterative solver, and whether it fits in memory."""

from mpi4py import MPI
from petsc4py import PETSc

from heatcell.cells.errors import InputError, TooLargeError, suggest
from heatcell.solvers.linear.petsc import PREFIX
from heatcell.solvers.monitoring import memory
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.space.operators import Operators

# Upper bounds from 3-D solves: of factors up to 66,000 unknowns, and of all else up to 2,900,000.
_FACTOR_BYTES = 130  # per unknowns^(4/3), as nested dissection fills
_BYTES = 4800  # per unknown, for all else
_SMALL = 20_000  # unknowns, below which any machine has the memory

_ITERATING_PAYS = 25_000  # collocated unknowns, from which rough solves beat a factorisation
_PAYS_IF_SKEWED = 300_000
_CHOICES = {"auto": None, "direct": False, "iterative": True}


def is_iterative(operators: Operators, is_rough: bool) -> bool:
    """Return whether to iterate. A solve that `is_rough` need not pass for a direct one."""
    if operators.mixed:  # the multigrid needs nodes, so such a space is made only to be factored
        return False
    if (forced := forced_iterative()) is not None:
        return forced
    if operators.domain.mesh.topology.dim < 3:
        return False
    unknowns = operators.unknowns
    pays = _PAYS_IF_SKEWED if operators.domain.legend.is_skewed else _ITERATING_PAYS
    may_pay = operators.domain.is_collocated and not operators.domain.legend.has_slivers
    if may_pay and is_rough and unknowns > pays:
        return True
    return not (operators.spare_solvers or factors_fit(unknowns, operators.comm))


def will_factor(unknowns: int, comm: Comm) -> bool:
    """Return whether tetrahedra with about so many unknowns get the direct solver. Collective."""
    forced = forced_iterative()
    return factors_fit(unknowns, comm) if forced is None else not forced


def forced_iterative() -> bool | None:
    """Return whether the user has asked for the iterative solver, or None if for neither."""
    options = PETSc.Options(PREFIX)
    if options.getString("ksp_type", "") == "preonly":  # needs the matrix itself, not a similar one
        return False
    choice = options.getString("solver", "auto")
    if choice not in _CHOICES:
        raise InputError(f"-{PREFIX}solver cannot be {choice!r}; {suggest(choice, _CHOICES)}")
    return _CHOICES[choice]


def factors_fit(unknowns: int, comm: Comm) -> bool:
    """Return whether the ranks have the memory to factor a 3-D problem. Collective."""
    return unknowns < _SMALL or _bytes(unknowns, triangles=1) < _room(comm)


def require_room(unknowns: int, is_linear: bool, comm: Comm) -> None:
    """Refuse a 3-D problem that the ranks have no memory for, by any solver. Collective."""
    needed = _bytes(unknowns, triangles=0 if is_linear else 2)  # Newton's method needs LU factors
    if unknowns >= _SMALL and needed > (room := _room(comm)):
        raise TooLargeError(
            f"about {unknowns:,} unknowns need {needed / 1e9:.2g} GB, and there are "
            f"{room / 1e9:.2g} GB; use more nodes, or set {memory.VARIABLE} if a node has more"
        )


def _bytes(unknowns: int, triangles: int) -> float:
    return float(_BYTES * unknowns + triangles * _FACTOR_BYTES * unknowns ** (4 / 3))


def _room(comm: Comm) -> float:
    """Return the bytes of all ranks, if each has as little as the poorest."""
    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    sharing = node.size
    node.Free()
    return float(comm.size * comm.allreduce(memory.available() / sharing, MPI.MIN))
