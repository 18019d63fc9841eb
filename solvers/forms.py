"""The weak form of the heat equation, term by term.

    ∫ c u̇ v dx + ∫ λ ∇u·∇v dx + ∫ [u][v]/R dS + ∫ h u v ds = ∫ q v dx + ∫ (h T + flux) v ds

Each term has a constant coefficient and is integrated over one body, contact or face at a time.
The compiled code therefore depends on the cell type and the degree, and on nothing in a case.
"""

from dataclasses import dataclass
from enum import Enum
from functools import cache

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem

from heatcell.solvers.compiler import compile_form
from heatcell.solvers.domain import Domain, Local, coordinate_element


class Term(Enum):
    """An integral, by its type and subdomain id."""

    CAPACITY = fem.IntegralType.cell, 0
    CONDUCTION = fem.IntegralType.cell, 1
    FACE = fem.IntegralType.exterior_facet, 0
    CONTACT = fem.IntegralType.interior_facet, 0


@dataclass(frozen=True)
class _Compiled:
    form: fem.forms.CompiledForm
    coefficient: ufl.Constant
    weight: ufl.Constant
    axial_ratio: ufl.Coefficient


def temperature_element(shape: str, degree: int) -> ufl.AbstractFiniteElement:
    return basix.ufl.element("Lagrange", shape, degree)


def bilinear(
    domain: Domain, space: fem.FunctionSpace, coefficient: float, entities: dict[Term, Local]
) -> fem.Form:
    """Return coefficient × the given terms of the left-hand side, each over its entities."""
    return _bind(domain, [space, space], coefficient, entities)


def linear(domain: Domain, space: fem.FunctionSpace, entities: dict[Term, Local]) -> fem.Form:
    """Return ∫ v over cells (CAPACITY) or outer facets (FACE)."""
    return _bind(domain, [space], 1.0, entities)


@cache
def _compiled(shape: str, geometry_degree: int, degree: int, rank: int) -> _Compiled:
    dimension = ufl.Cell(shape).topological_dimension
    mesh = ufl.Mesh(coordinate_element(shape, geometry_degree, dimension))
    space = ufl.FunctionSpace(mesh, temperature_element(shape, degree))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    coefficient, weight = ufl.Constant(mesh), ufl.Constant(mesh, shape=(3,))
    r = ufl.SpatialCoordinate(mesh)[0]
    w = coefficient * (weight[0] + weight[1] * r + weight[2] * r**2)  # plane, axis or centre

    ratio = ufl.Coefficient(ufl.FunctionSpace(mesh, basix.ufl.element("DG", shape, 0)))
    anisotropy = ufl.diag(ufl.as_vector([*[1.0] * (dimension - 1), ratio]))

    exact = {"quadrature_degree": 2 * degree + (2 if dimension == 1 else 1)}
    dx, ds, dS = (ufl.Measure(name, mesh, metadata=exact) for name in ("dx", "ds", "dS"))
    if rank == 1:
        form = w * v * dx(0) + w * v * ds(0)
    else:
        form = (
            w * u * v * dx(0)
            + w * ufl.inner(anisotropy * ufl.grad(u), ufl.grad(v)) * dx(1)
            + w * u * v * ds(0)
            + w("+") * ufl.jump(u) * ufl.jump(v) * dS(0)
        )
    return _Compiled(compile_form(form), coefficient, weight, ratio)


def _bind(
    domain: Domain, spaces: list[fem.FunctionSpace], coefficient: float, entities: dict[Term, Local]
) -> fem.Form:
    mesh = domain.mesh
    geometry_degree, degree = mesh.geometry.cmaps[0].degree, spaces[0].ufl_element().degree
    compiled = _compiled(mesh.ufl_cell().cellname, geometry_degree, degree, len(spaces))
    subdomains: dict[fem.IntegralType, list[tuple[int, Local]]] = {}
    for term in Term:  # DOLFINx wants entities for every integral, if only none
        kind, subdomain = term.value
        where = entities.get(term, np.empty(0, dtype=np.int32))
        subdomains.setdefault(kind, []).append((subdomain, where))
    constants = {
        compiled.coefficient: fem.Constant(mesh, float(coefficient)),
        compiled.weight: fem.Constant(mesh, np.eye(3)[domain.legend.radial_power].copy()),
    }
    return fem.create_form(
        compiled.form,
        spaces,
        mesh,
        subdomains,
        {compiled.axial_ratio: domain.axial_ratio},
        constants,
    )
