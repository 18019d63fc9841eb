"""A problem solved twice, so that the answer comes with its error.

The answer is that of the higher degree. Its distance from the lower degree estimates the error
of the lower one, and so bounds its own, which is several times smaller.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.solvers.adaptive.allotment import Allotment, allotted
from heatcell.solvers.adaptive.pilot import predicted_errors
from heatcell.solvers.adaptive.singular import singular_cells
from heatcell.solvers.curves import Curves, completed, sizes_of
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.domains import domains_of
from heatcell.solvers.linear import choice, garbage
from heatcell.solvers.monitoring import meter
from heatcell.solvers.parallel.ranks import Comm, on_first_ranks, on_root
from heatcell.solvers.space.domain import Domain
from heatcell.solvers.space.fields import Fields, Moment, gather
from heatcell.solvers.space.mixed.unknowns import CellDegrees
from heatcell.solvers.space.operators import Operators, assembled, lowered
from heatcell.solvers.transient import reduced_run
from heatcell.solvers.transient.phases import Response

type Work[T] = Callable[[Operators, bool], T]  # it is told whether they are the answer's

_CELLS_PER_RANK = 16  # with fewer, a rank might get none
_REDUCTION_SHARE = 1e-2  # of the tolerance: more Krylov vectors cost far less than a finer mesh
_MIXED_PER_CELL = 16  # unknowns, at most, with mixed degrees
_LARGEST_PICTURE = 600_000  # unknowns
_ROUNDING = 1e-10


@dataclass(frozen=True)
class BothDegrees[T]:
    """A result of the higher degree, and the same of the lower one."""

    answer: T
    check: T
    unknowns: int
    shared_error: float  # relative: what both have alike, from curved surfaces and rounding
    margin: float = 1.0  # on their difference, for it to bound the error

    def widened(self, answer: Array, check: Array) -> Array:
        """Return numbers of the check, moved away from the answer's by the margin."""
        return check + (self.margin - 1) * (check - answer)


@dataclass(frozen=True)
class Solution:
    """The curves of every run."""

    unknowns: int
    curves: tuple[Curves, ...]
    fields: Fields | None = None
    volumes: tuple[float, ...] = ()  # m³ that each body's power density fills, unless it is layered
    margin: float = 1.0  # which the curves' checks include: see `BothDegrees`


def solve(
    discretisation: Discretisation,
    tolerance: float,
    comm: Comm,
    keep: Collection[Moment] | None = (),
) -> Solution:
    """Return the readings of every run. Every rank gets the same.

    `keep` names the moments whose whole field is wanted; None asks for a telling one of the first
    run, unless it is too large to hand to every rank and to draw.
    """
    if keep is None and discretisation.estimated_unknowns > _LARGEST_PICTURE:
        keep = ()

    problem = discretisation.problem

    def work(
        operators: Operators, is_answer: bool
    ) -> tuple[list[Response], Fields | None, tuple[float, ...]]:
        traces = []
        states: dict[Moment, Array] = {}
        for index, run in enumerate(problem.schedules):
            own = [reading for number, reading in keep or () if number == index]
            kept = (None if keep is None and index == 0 else own) if is_answer else ()
            if problem.is_linear:
                trace = reduced_run.run(operators, run, _REDUCTION_SHARE * tolerance, kept)
            else:
                from heatcell.solvers.nonlinear import nonlinear_run  # it is slow to load

                share = nonlinear_run.step_tolerance(tolerance, discretisation.level, is_answer)
                trace = nonlinear_run.run(operators, problem.assembly, run, share, kept, is_answer)
            for reading, state in sorted(trace.states.items()):
                states[index, reading] = (
                    state + run.drift * run.clock()[0][reading] * operators.unit
                )
            traces.append(Response(completed(problem, run, trace.rise), trace.error))
        volumes = () if problem.assembly.is_layered or not is_answer else _volumes(operators)
        return traces, gather(operators, states) if states else None, volumes

    both, units = in_both_degrees(discretisation, work, comm, is_for_sensors=True), problem.units
    curves = []
    for high, low in zip(both.answer[0], both.check[0], strict=True):
        unseen = high.error + both.shared_error * sizes_of(high.rise, units)
        curves.append(Curves(high.rise, both.widened(high.rise, low.rise), unseen, units))
    return Solution(both.unknowns, tuple(curves), *both.answer[1:], both.margin)


def _volumes(operators: Operators) -> tuple[float, ...]:
    sums = np.array(
        [operators.body_load(body) @ operators.unit for body in range(operators.bodies)]
    )
    return tuple((operators.total(sums) / operators.domain.legend.frame.share).tolist())


def in_both_degrees[T](
    discretisation: Discretisation, work: Work[T], comm: Comm, is_for_sensors: bool = False
) -> BothDegrees[T]:
    """Do some work on the check's operators, and on the answer's."""
    discretisation.require_within_limit()
    plan, problem = discretisation.plan, discretisation.problem
    if discretisation.dimension == 3:
        choice.require_room(discretisation.estimated_unknowns, problem.is_linear, comm)
    may_mix = is_for_sensors and discretisation.may_mix_degrees

    def both_on(group: Comm, watch: Callable[[Comm], None]) -> BothDegrees[T]:
        blunter, domain = domains_of(discretisation, group, may_mix)
        for one in (domain, blunter):
            watch(one.mesh.comm)
        degrees = Allotment(*discretisation.degrees, domain.legend.margin)
        cells = domain.mesh.topology.index_map(discretisation.dimension).size_global
        if may_mix and choice.will_factor(_MIXED_PER_CELL * cells, group):
            degrees = _mixed_degrees(discretisation, domain, group)
        check, answer, size = _worked(work, (blunter, domain), problem.assembly, degrees)
        return BothDegrees(
            answer, check, size, domain.legend.shape_error + _ROUNDING, degrees.margin
        )

    def on(group: Comm) -> BothDegrees[T]:
        with thread_pools().limit(limits=1):  # the ranks have the cores
            both = garbage.collecting(group, partial(both_on, group))
        # The ranks decide on refinement from this, so they must agree to the last bit.
        agreed: BothDegrees[T] = group.bcast(both) if group.size > 1 else both
        return agreed

    return on_first_ranks(comm, max(1, plan.cell_count // _CELLS_PER_RANK), on)


def _mixed_degrees(discretisation: Discretisation, domain: Domain, comm: Comm) -> Allotment:
    problem = discretisation.problem
    singular = on_root(comm, lambda: singular_cells(discretisation.meshes, domain.legend, problem))
    errors = predicted_errors(domain, problem, len(singular.is_near))
    return on_root(comm, lambda: allotted(errors, singular, discretisation.level))


@meter.phase("solve")
def _worked[T](
    work: Work[T], domains: tuple[Domain, Domain], assembly: Assembly, degrees: Allotment
) -> tuple[T, T, int]:
    """Return the check's result, and the answer's with its number of unknowns."""
    (blunter, domain), low = domains, degrees.check
    # A flux's row has an error of its own, which only a check with its own row can show.
    may_nest = blunter.mesh is domain.mesh and not any(
        one.along for one in domain.legend.mesh_probes
    )
    if may_nest and isinstance(low, CellDegrees) and not low.in_patch.any():
        with assembled(domain, assembly, degrees.answer) as operators:
            with lowered(operators, low) as nested:
                check = work(nested, False)
            return check, work(operators, True), operators.unknowns
    with assembled(blunter, assembly, low, shorted=not blunter.links) as operators:
        check = work(operators, False)
    with assembled(domain, assembly, degrees.answer) as operators:
        return check, work(operators, True), operators.unknowns


@cache
def thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # finding them takes longer than a small solve
