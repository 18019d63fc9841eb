"""The weak form of the heat equation, term by term.

    ∫ c u̇ v dx + ∫ λ ∇u·∇v dx + ∫ [u][v]/R dS + ∫ h u v ds = ∫ q v dx + ∫ (h T + flux) v ds

Each term has a constant coefficient and is integrated over one body, contact or face at a time.
The compiled code therefore depends on the cell type and the degree, and on nothing in a case.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache

import basix.ufl
import numpy as np
import ufl
from dolfinx import cpp, fem, la
from petsc4py import PETSc

from heatcell.cells.problem.signals import Array
from heatcell.solvers.monitoring import meter
from heatcell.solvers.space import sparse
from heatcell.solvers.space.compiler import compile_form
from heatcell.solvers.space.domain import Domain, Local, coordinate_element

_NONE = np.empty(0, dtype=np.int32)


class Term(Enum):
    """An integral, by its type and subdomain id."""

    CAPACITY = fem.IntegralType.cell, 0
    CONDUCTION = fem.IntegralType.cell, 1
    FACE = fem.IntegralType.exterior_facet, 0
    CONTACT = fem.IntegralType.interior_facet, 0


type Terms = Mapping[Term, Sequence[tuple[float, Local]]]  # coefficients, and where each holds


@dataclass(frozen=True)
class _Compiled:
    form: fem.forms.CompiledForm
    names: dict[str, str]  # what FFCx calls each constant


@cache
def temperature_element(shape: str, degree: int) -> ufl.AbstractFiniteElement:
    return basix.ufl.element("Lagrange", shape, degree)


def matrix(
    domain: Domain, space: fem.FunctionSpace, terms: Terms, like: PETSc.Mat | None
) -> PETSc.Mat:
    """Return the sum of terms. A matrix that has all its entries saves finding them again."""
    if like is None:
        everywhere = {
            term: np.concatenate([where for _, where in parts])
            for term, parts in terms.items()
            if parts
        }
        result = _empty(bilinear(domain, space, 1.0, everywhere))
    else:
        result = like.duplicate()
    add_terms(result, domain, space, terms)
    result.assemble()
    return result


def add_terms(total: PETSc.Mat, domain: Domain, space: fem.FunctionSpace, terms: Terms) -> None:
    """Add terms to a matrix, which has yet to be assembled. Not collective."""
    for term, parts in terms.items():
        # A facet integral touches all unknowns of its cells, most with a zero that would add fill.
        total.setOption(PETSc.Mat.Option.IGNORE_ZERO_ENTRIES, term in (Term.FACE, Term.CONTACT))
        for coefficient, where in parts:
            if len(where):
                _add(total, bilinear(domain, space, coefficient, {term: where}))
    # Cells' zeros that other ranks send must stay, for M to have no entry that K lacks.
    total.setOption(PETSc.Mat.Option.IGNORE_ZERO_ENTRIES, False)


def _empty(form: fem.Form) -> PETSc.Mat:
    empty: PETSc.Mat = cpp.fem.petsc.create_matrix(form._cpp_object, None)
    return empty


def _add(total: PETSc.Mat, form: fem.Form) -> None:
    """Do as `fem.petsc.assemble_matrix`, whose module is slow to load."""
    constants, coefficients = fem.pack_constants(form), fem.pack_coefficients(form)
    cpp.fem.petsc.assemble_matrix(total, form._cpp_object, constants, coefficients, [])


@meter.phase("assemble")
def load(domain: Domain, space: fem.FunctionSpace, term: Term, where: Local) -> Array:
    """Return this rank's part of ∫ v, over cells (CAPACITY) or outer facets (FACE)."""
    if domain.mesh.topology.dim < 3:  # Σ u = 1, and here a matrix is quicker than compiling a form
        form = bilinear(domain, space, 1.0, {term: where})
        _add(products := _empty(form), form)
        products.assemble()
        sums = products.getRowSum()
        values = np.array(sums.array_r)
        sparse.destroy(sums, products)
        return values
    vector = fem.assemble_vector(linear(domain, space, {term: where}))
    vector.scatter_reverse(la.InsertMode.add)
    return np.array(vector.array[: space.dofmap.index_map.size_local])


def bilinear(
    domain: Domain, space: fem.FunctionSpace, coefficient: float, entities: dict[Term, Local]
) -> fem.Form:
    """Return coefficient × the given terms of the left-hand side, each over its entities."""
    return _bind(domain, [space, space], coefficient, entities)


def linear(domain: Domain, space: fem.FunctionSpace, entities: dict[Term, Local]) -> fem.Form:
    return _bind(domain, [space], 1.0, entities)


@cache
def _compiled(
    shape: str, geometry_degree: int, element: ufl.AbstractFiniteElement, rank: int, at_nodes: bool
) -> _Compiled:
    dimension = ufl.Cell(shape).topological_dimension
    mesh = ufl.Mesh(coordinate_element(shape, geometry_degree, dimension))
    space = ufl.FunctionSpace(mesh, element)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    coefficient, weight = ufl.Constant(mesh), ufl.Constant(mesh, shape=(3,))
    r = ufl.SpatialCoordinate(mesh)[0]
    w = coefficient * (weight[0] + weight[1] * r + weight[2] * r**2)  # plane, axis or centre

    ratio = ufl.Constant(mesh)
    anisotropy = ufl.diag(ufl.as_vector([*[1.0] * (dimension - 1), ratio]))

    degree = element.embedded_superdegree if element.discontinuous else element.degree
    rule: dict[str, object] = {"quadrature_degree": 2 * degree + (2 if dimension == 1 else 1)}
    if at_nodes:
        rule = {"quadrature_rule": "GLL", "quadrature_degree": 2 * degree - 1}
    dx, ds, dS = (ufl.Measure(name, mesh, metadata=rule) for name in ("dx", "ds", "dS"))
    if rank == 1:
        form = w * v * dx(0) + w * v * ds(0)
    else:
        form = (
            w * u * v * dx(0)
            + w * ufl.inner(anisotropy * ufl.grad(u), ufl.grad(v)) * dx(1)
            + w * u * v * ds(0)
            + w("+") * ufl.jump(u) * ufl.jump(v) * dS(0)
        )
    names = {coefficient: "coefficient", weight: "weight", ratio: "ratio"}
    return _Compiled(
        compile_form(form), {names[one]: f"c{i}" for i, one in enumerate(form.constants())}
    )


def _bind(
    domain: Domain, spaces: list[fem.FunctionSpace], coefficient: float, entities: dict[Term, Local]
) -> fem.Form:
    """Do as `fem.create_form`, whose walks through the UFL take longer than a small assembly."""
    mesh = domain.mesh
    geometry_degree, element = mesh.geometry.cmaps[0].degree, spaces[0].ufl_element()
    compiled = _compiled(domain.shape, geometry_degree, element, len(spaces), domain.is_collocated)
    subdomains: dict[fem.IntegralType, list[tuple[int, Local]]] = {}
    for term in Term:  # DOLFINx needs a list for every integral, even an empty one
        kind, subdomain = term.value
        subdomains.setdefault(kind, []).append((subdomain, entities.get(term, _NONE)))
    body = entities.get(Term.CONDUCTION, _NONE)
    values = {
        "ratio": np.array(domain.axial_ratios[body[0]] if len(body) else 1.0),
        "coefficient": np.array(float(coefficient)),
        "weight": np.eye(3)[domain.legend.radial_power].copy(),
    }
    code, ffi = compiled.form.ufcx_form, compiled.form.module.ffi
    bound = fem.forms.form_cpp_creator(np.float64)(
        ffi.cast("uintptr_t", ffi.addressof(code)),
        [space._cpp_object for space in spaces],
        {},
        {own: cpp.fem.Constant_float64(values[name]) for name, own in compiled.names.items()},
        subdomains,
        [],
        mesh._cpp_object,
    )
    return fem.Form(bound, code, compiled.form.code)
