"""The solves that a budget will need, shared out among ranks or processes.

A budget asks for its solutions one by one, as it does on a single rank. The first request brings
the others that it expects, so its results and failures do not depend on who solved what.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from itertools import compress
from typing import TYPE_CHECKING

from heatcell.analysis.simulation import refinement
from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.problem import Problem
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import Comm, on_first_ranks
from heatcell.solvers.parallel.workers import Failure

if TYPE_CHECKING:
    from heatcell.solvers.solution import Solution

_SMALL = 20_000  # unknowns, up to which a solve gains nothing from a second rank
_LARGE = 100_000  # and from which one on every rank might fill a node's memory


@dataclass(frozen=True)
class Order:
    """A solve to be done."""

    discretisation: Discretisation
    keeps_field: bool
    label: str = field(compare=False)


class Backlog:
    """Solves orders. Collective: every rank must make the same calls."""

    def __init__(self, farm: Farm, tolerance: float, progress: refinement.Progress) -> None:
        self._farm, self._progress = farm, progress
        self._work = partial(_solve, tolerance)
        self._expected: list[Order] = []
        self._outcomes: dict[Order, Solution | Failure] = {}

    def expect(self, orders: Iterable[Order]) -> None:
        """Name the orders that are likely to come next."""
        firsts: dict[Problem, Order] = {}  # a budget has one solution of a problem at a time
        for order in orders:
            firsts.setdefault(order.discretisation.problem, order)
        # The ranks must agree, also if one of them cannot read a geometry's file.
        possible = self._farm.comm.allgather(list(map(_is_possible, firsts.values())))
        self._expected = list(compress(firsts.values(), map(all, zip(*possible, strict=True))))

    def has_solved(self, order: Order) -> bool:
        return order in self._outcomes and not isinstance(self._outcomes[order], Failure)

    def solve(self, order: Order) -> "Solution":
        """Return an order's solution. Unless it is there already, all expected ones are solved."""
        order.discretisation.require_within_limit()
        ranks = 1
        if order not in self._outcomes:
            others = [one for one in self._expected if one != order and one not in self._outcomes]
            self._expected, batch = others, self._unspread([order, *others])
            if order not in batch:
                ranks = self._farm.comm.size
            if order in batch and len(batch) > 1:
                self._share_out(batch)
            else:
                self._announce(order)
        outcome = self._outcomes.pop(order, None)
        if outcome is not None and not isinstance(outcome, Failure):
            return outcome
        # A shared order that has failed is done again, to raise what it would on a single rank.
        import_module("heatcell.solvers.solution")  # PETSc starts on all ranks together
        return on_first_ranks(self._farm.comm, ranks, partial(self._work, order))

    def _unspread(self, orders: list[Order]) -> list[Order]:
        """Leave out those that are better spread over all ranks, as the others would wait."""
        sizes = [one.discretisation.estimated_unknowns for one in orders]
        ranks = self._farm.comm.size
        most = min(max(sum(sizes) / ranks, _SMALL), _LARGE) if ranks > 1 else max(sizes)
        return [one for one, size in zip(orders, sizes, strict=True) if size <= most]

    def _share_out(self, orders: list[Order]) -> None:
        unannounced = list(orders)

        def counted(done: int) -> None:
            while unannounced and len(orders) - len(unannounced) < done + self._farm.width:
                self._announce(unannounced.pop(0))

        # The largest go first, so that all finish at about the same time.
        tasks = sorted(orders, key=lambda one: -one.discretisation.estimated_unknowns)
        if self._farm.workers:  # a discretisation remembers its plan, which cannot be sent
            tasks = [replace(one, discretisation=replace(one.discretisation)) for one in tasks]
        self._outcomes.update(zip(tasks, self._farm.map(self._work, tasks, counted), strict=True))
        counted(len(orders))
        self._expected = [one for one in self._expected if one not in self._outcomes]

    def _announce(self, order: Order) -> None:
        refinement.announce(self._progress, order.label, order.discretisation)


def _is_possible(order: Order) -> bool:
    with suppress(HeatcellError):
        return order.discretisation.is_within_limit
    return False


def _solve(tolerance: float, order: Order, comm: Comm) -> "Solution":
    from heatcell.solvers.solution import solve  # bad input need not wait for DOLFINx

    return solve(order.discretisation, tolerance, comm, keep=None if order.keeps_field else ())
