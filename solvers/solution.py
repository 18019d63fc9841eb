"""A problem solved twice, so that the answer comes with its error.

The answer is that of the higher degree. Its distance from the lower degree estimates the error
of the lower one, and so bounds its own, which is several times smaller.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from heatcell.cells.problem.signals import Array
from heatcell.geometry.layered.plan import Plan
from heatcell.geometry.mesh.gmsh_session import CURVED_DEGREE
from heatcell.geometry.mesh.reference_cell import with_rising_vertices
from heatcell.geometry.mesh.tagged import Link
from heatcell.solvers.adaptive.degrees import degrees_for
from heatcell.solvers.curves import Curves, completed, sizes_of
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.linear import choice, garbage
from heatcell.solvers.monitoring import meter
from heatcell.solvers.parallel.ranks import Comm, on_first_ranks, on_root
from heatcell.solvers.space.domain import Domain, bent, distribute
from heatcell.solvers.space.fields import Fields, Moment, gather
from heatcell.solvers.space.operators import Operators, assembled, lowered
from heatcell.solvers.transient import reduced_run
from heatcell.solvers.transient.phases import Response

_CELLS_PER_RANK = 16  # with fewer, a rank might get none
_REDUCTION_SHARE = 1e-2  # of the tolerance: more Krylov vectors cost far less than a finer mesh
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
                states[index, reading] = state + run.drift * run.clock()[0][reading]
            traces.append(Response(completed(problem, run, trace.rise), trace.error))
        volumes = () if problem.assembly.is_layered or not is_answer else _volumes(operators)
        return traces, gather(operators, states) if states else None, volumes

    both, units = in_both_degrees(discretisation, work, comm), problem.units
    curves = []
    for high, low in zip(both.answer[0], both.check[0], strict=True):
        unseen = high.error + both.shared_error * sizes_of(high.rise, units)
        curves.append(Curves(high.rise, both.widened(high.rise, low.rise), unseen, units))
    return Solution(both.unknowns, tuple(curves), *both.answer[1:], both.margin)


def _volumes(operators: Operators) -> tuple[float, ...]:
    sums = np.array([operators.body_load(body) @ operators.unit for body in range(operators.bodies)])
    return tuple((operators.total(sums) / operators.domain.legend.frame.share).tolist())


def in_both_degrees[T](
    discretisation: Discretisation, work: Callable[[Operators, bool], T], comm: Comm
) -> BothDegrees[T]:
    """Do some work on the check's operators, and on the answer's. It is told if it has those."""
    discretisation.require_within_limit()
    if discretisation.dimension == 3:
        choice.require_room(
            discretisation.estimated_unknowns, discretisation.problem.is_linear, comm
        )
    plan = discretisation.plan
    assembly = discretisation.problem.assembly

    def both_on(group: Comm, watch: Callable[[Comm], None]) -> BothDegrees[T]:
        blunter, domain = _meshed(discretisation, group)
        for one in (domain, blunter):
            watch(one.mesh.comm)
        shorted, (low, high) = not blunter.links, degrees_for(discretisation, blunter, domain)
        shared, margin = plan.legend.shape_error + _ROUNDING, domain.legend.margin
        if not isinstance(high, int) and not high.in_patch.any() and blunter.mesh is domain.mesh:
            with assembled(domain, assembly, high) as operators, meter.phase("solve"):
                with lowered(operators) as own:
                    check = work(own, False)
                return BothDegrees(work(operators, True), check, operators.unknowns, shared, margin)
        with assembled(blunter, assembly, low, shorted) as operators, meter.phase("solve"):
            check = work(operators, False)
        with assembled(domain, assembly, high) as operators, meter.phase("solve"):
            return BothDegrees(work(operators, True), check, operators.unknowns, shared, margin)

    def on(group: Comm) -> BothDegrees[T]:
        with thread_pools().limit(limits=1):  # the ranks have the cores
            both = garbage.collecting(group, partial(both_on, group))
        # The ranks decide on refinement from this, so they must agree to the last bit.
        agreed: BothDegrees[T] = group.bcast(both) if group.size > 1 else both
        return agreed

    return on_first_ranks(comm, max(1, plan.cell_count // _CELLS_PER_RANK), on)


@meter.phase("mesh")
def _meshed(discretisation: Discretisation, comm: Comm) -> tuple[Domain, Domain]:
    """Return the check's domain and the answer's. They differ only at corners."""
    meter.count("meshes")
    plan = discretisation.plan
    meshes = on_root(comm, lambda: discretisation.meshes.with_layers(), share=False)

    def facts() -> tuple[bool, bool, float, tuple[Link, ...], tuple[Link, ...]]:
        assert meshes
        own = discretisation.meshes
        is_cut, is_one = meshes[1] is not own.plain, meshes[0] is meshes[1]
        return is_cut, is_one, own.margin, own.links(True), own.links(False)

    has_layers, is_one, margin, *links = on_root(comm, facts)
    legend = replace(
        plan.legend,
        is_skewed=plan.legend.is_skewed or has_layers,
        margin=max(plan.legend.margin, margin),
    )

    def spread(which: int) -> Domain:
        mesh = meshes and meshes[which]
        if mesh and discretisation.mixes_degrees:
            mesh = replace(mesh, cells=with_rising_vertices(mesh.cells))
        domain = distribute(mesh, legend, comm)
        if isinstance(plan, Plan) and plan.chart.arc:
            # Gmsh has one rank. It makes the vertices, and each rank adds 63 times more nodes.
            return bent(domain, plan.chart.to_space, CURVED_DEGREE)
        return domain

    answer = spread(1)
    check = answer if is_one else spread(0)
    return replace(check, links=links[0]), replace(answer, links=links[1])


@cache
def thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # finding them takes longer than a small solve
