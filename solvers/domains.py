"""The meshes of a discretisation, made on one rank and spread over all."""

from dataclasses import replace

from heatcell.geometry.layered.plan import Plan
from heatcell.geometry.mesh.gmsh_session import CURVED_DEGREE
from heatcell.geometry.mesh.reference_cell import with_rising_vertices
from heatcell.geometry.mesh.tagged import Link
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.monitoring import meter
from heatcell.solvers.parallel.ranks import Comm, on_root
from heatcell.solvers.space.domain import Domain, bent, distribute


@meter.phase("mesh")
def domains_of(
    discretisation: Discretisation, comm: Comm, for_mixing: bool = False
) -> tuple[Domain, Domain]:
    """Return the check's domain and the answer's. They differ only at corners."""
    meter.count("meshes")
    plan = discretisation.plan
    meshes = on_root(comm, lambda: discretisation.meshes.with_layers(), share=False)

    def facts() -> tuple[bool, bool, float, float, tuple[Link, ...], tuple[Link, ...]]:
        assert meshes
        own = discretisation.meshes
        is_cut, is_one = meshes[1] is not own.plain, meshes[0] is meshes[1]
        return is_cut, is_one, own.margin, own.shape_error, own.links(True), own.links(False)

    has_layers, is_one, margin, shape_error, *links = on_root(comm, facts)
    legend = replace(
        plan.legend,
        is_skewed=plan.legend.is_skewed or has_layers,
        margin=max(plan.legend.margin, margin),
        shape_error=max(plan.legend.shape_error, shape_error),
    )

    def spread(which: int) -> Domain:
        mesh = meshes and meshes[which]
        if mesh and for_mixing:
            mesh = replace(mesh, cells=with_rising_vertices(mesh.cells))
        domain = distribute(mesh, legend, comm)
        if isinstance(plan, Plan) and plan.chart.arc:
            # Gmsh has one rank. It makes the vertices, and each rank adds 63 times more nodes.
            return bent(domain, plan.chart.to_space, CURVED_DEGREE)
        return domain

    answer = spread(1)
    check = answer if is_one else spread(0)
    return replace(check, links=links[0]), replace(answer, links=links[1])
