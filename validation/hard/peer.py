"""A round linear problem with constant drives, solved by NGSolve's hp elements and SciPy.

It shares the `Problem` with heatcell, and no mesh, element, matrix or solver.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import ngsolve
import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from heatcell.cells.problem.problem import Problem, Step
from heatcell.cells.problem.signals import Array
from heatcell.validation.hard.section import HpSection, angles_at, body_at, section_of


@dataclass(frozen=True)
class Resolution:
    """How finely the peer works."""

    degree: int
    layers: int  # at each vertex
    fineness: float
    vectors: int  # of the Krylov space, for each load


@dataclass(frozen=True)
class _System:
    """M u̇ + K u = f. Each body's `picks` give its field in NGSolve's continuous space."""

    conduction: Any
    capacity: Any
    picks: list[Any]
    volumes: list[Array]  # ∫ v, by body
    areas: list[Array]  # the same by face
    held: list[Array]  # by face: 1 at its vertices, 0 at its other unknowns, and else NaN


def rises(problem: Problem, resolution: Resolution) -> Array:
    """Return the first run's rises by sensor and reading, and after them any controlled power."""
    run = problem.schedules[0]
    assert problem.is_linear
    assert all(g.is_constant for one in run.steps for g in one.signals)
    assert len({step.conductances for step in run.steps}) == 1
    assert not problem.metered
    section = section_of(problem, resolution.layers, resolution.fineness)
    space = ngsolve.H1(section.mesh, order=resolution.degree)
    system = _system(problem, section, space)
    fixed = np.full(system.conduction.shape[0], np.nan)
    for law, held in zip(run.steps[0].conditions, system.held, strict=True):
        if law.conductance == math.inf:
            fixed = np.fmax(fixed, held * (law.drive.values[0] - run.initial_temperature))
    free, lift = np.flatnonzero(np.isnan(fixed)), np.nan_to_num(fixed)
    conduction, capacity = (one[free][:, free] for one in (system.conduction, system.capacity))
    sensors = np.array(list(_sensors(problem, section, space, system)))
    loads = [_load(step, run.initial_temperature, system)[free] for step in run.steps]
    if run.steps[0].is_steady:
        factors, (step,) = _factors(conduction), run.steps
        lift[free] = factors.solve(loads[0] - (system.conduction @ lift)[free])
        steady = _controlled(step, sensors @ lift, sensors[:, free], factors, system, free)
        return np.column_stack([np.zeros(len(steady)), steady])
    assert problem.is_affine
    assert not lift.any()
    time, shift = run.clock()[0], 5 / math.sqrt(run.interval * run.starts()[-1])
    shifted = conduction + shift * capacity
    basis = _krylov(shifted, capacity, loads, resolution.vectors)
    inverse_rates, modes = linalg.eigh(basis @ (capacity @ basis.T), basis @ (shifted @ basis.T))
    inverse_rates, modes = inverse_rates.clip(min=1e-100), modes.T @ basis
    rates, total = (1 / inverse_rates - shift).clip(min=1e-9 * shift), np.zeros((1, 1))
    for change, start in zip(np.diff(loads, axis=0, prepend=0), run.starts(), strict=False):
        since = np.where(time - start > 1e-6 * run.interval, time - start, 0.0)
        grown = -np.expm1(-np.outer(rates, since)) / (rates * inverse_rates)[:, None]
        total = total + (sensors[:, free] @ modes.T * (modes @ change)) @ grown
    return total


def _controlled(
    step: Step, readings: Array, sensors: Array, factors: Any, system: _System, free: Any
) -> Array:
    """Return steady readings with the heat of a stage's one loop added, and then its power."""
    if not step.loops:
        return readings
    (loop,) = step.loops
    load = np.sum([system.volumes[body] for body in loop.heater.bodies], axis=0)
    per_watt = sensors @ factors.solve(load[free]) / loop.heater.volume
    selection = loop.selection(len(readings))
    power = (loop.target.values[0] - selection @ readings) / (selection @ per_watt)
    return np.append(readings + power * per_watt, power)


def _system(problem: Problem, section: HpSection, space: Any) -> _System:
    mesh, metres, (u, v), r = section.mesh, section.metres, space.TnT(), ngsolve.x
    assembly, unit = problem.assembly, ngsolve.GridFunction(space)
    unit.vec.FV().NumPy()[: mesh.nv] = 1  # the basis is hierarchical
    ones = unit.vec.FV().NumPy().copy()

    def matrix(form: Any) -> Any:
        own = ngsolve.BilinearForm(form, check_unused=False).Assemble().mat  # CSR only views it
        result = sparse.csr_array(tuple(map(np.array, own.CSR())), shape=(space.ndof,) * 2)
        result.eliminate_zeros()
        return result

    def along(edge: str) -> Any:
        return metres**2 * matrix(r * u * v * ngsolve.ds(edge, bonus_intorder=3))

    picks, links = _picks(problem, section, space)
    conduction, capacity, volumes = metres * links, 0 * links, []
    for index, (body, pick) in enumerate(zip(assembly.bodies, picks, strict=True)):
        assert body.properties
        assert not body.properties.axial_conductivity
        dx = ngsolve.dx(str(index), bonus_intorder=3)
        stiffness = metres * matrix(r * ngsolve.grad(u) * ngsolve.grad(v) * dx)
        mass = metres**3 * matrix(r * u * v * dx)
        conduction += body.properties.conductivity * pick.T @ stiffness @ pick
        capacity += body.properties.heat_capacity * pick.T @ mass @ pick
        volumes.append(pick.T @ (mass @ ones))
    for edge, (first, second) in section.sides.items():
        if resistance := assembly.resistance(first, second):
            jump = picks[first] - picks[second]
            conduction += jump.T @ along(edge) @ jump / resistance
    areas = [np.zeros(links.shape[0]) for _ in assembly.faces]
    held = [np.full(links.shape[0], np.nan) for _ in assembly.faces]
    for edge, (owner, face) in section.faces.items():
        mass, pick, own = along(edge), picks[owner], _dofs(space, mesh.Boundaries(edge))
        areas[face] += pick.T @ (mass @ ones)
        held[face][pick[own].indices] = ones[own]
        if (conductance := problem.steps()[0].conductances[face]) < math.inf:
            conduction += conductance * pick.T @ mass @ pick
    return _System(conduction.tocsr(), capacity.tocsr(), picks, volumes, areas, held)


def _picks(problem: Problem, section: HpSection, space: Any) -> tuple[list[Any], Any]:
    """Give each body unknowns of its own, and join those of bodies in perfect contact.

    Return also the links across the ends of contacts, which stand for all that is below the last
    layer. In ln r such a corner is a uniform ladder, whose conductance is √(along · across).
    Parting the sides at the vertex loses the way across in the last cell, whose polynomials of
    degree p span 2 ln p of the ladder. With that put back, the number of layers hardly matters.
    """
    mesh, assembly, size = section.mesh, problem.assembly, space.ndof
    ranges = [_dofs(space, mesh.Materials(str(k))) for k in range(len(assembly.bodies))]
    shared = {edge: _dofs(space, mesh.Boundaries(edge)) for edge in section.sides}
    joins = {
        (int(dof), *pair)
        for edge, pair in section.sides.items()
        for dof in shared[edge]
        if not assembly.resistance(*pair)
    }
    conductivity = [one.properties.conductivity for one in assembly.bodies if one.properties]
    links, lost = [], 2 * math.log(space.globalorder)
    for edge, (a, b) in section.sides.items():
        for dof in shared[edge][shared[edge] < mesh.nv] if assembly.resistance(a, b) else ():
            for third in range(len(ranges)):
                if {(dof, *sorted((third, side))) for side in (a, b)} <= joins:
                    poorer = min(a, b, key=conductivity.__getitem__)
                    joins.remove((dof, min(third, poorer), max(third, poorer)))
                    r, z = mesh.vertices[int(dof)].point
                    angle = angles_at(problem, r, z, section.metres)
                    along = 1 / sum(1 / (conductivity[side] * angle[side]) for side in (a, b))
                    across = conductivity[third] / angle[third]
                    link = r * (math.sqrt(along * across) + lost * across)
                    links.append((dof, a, b, link))
    dofs, first, second = np.array([*joins], dtype=int).reshape(-1, 3).T
    pairs = first * size + dofs, second * size + dofs
    graph = sparse.coo_array((np.ones(len(dofs)), pairs), shape=(size * len(ranges),) * 2)
    labels = connected_components(graph, directed=False)[1].reshape(len(ranges), size)
    used = np.unique(np.concatenate([one[own] for one, own in zip(labels, ranges, strict=True)]))
    picks = [
        sparse.csr_array((np.ones(len(own)), (own, used.searchsorted(one[own]))), (size, len(used)))
        for one, own in zip(labels, ranges, strict=True)
    ]
    total = sparse.csr_array((len(used), len(used)))
    for dof, a, b, link in links:
        jump = picks[a][[dof]] - picks[b][[dof]]
        total += link * jump.T @ jump
    return picks, total


def _dofs(space: Any, region: Any) -> Any:
    return np.flatnonzero(list(space.GetDofs(region)))


def _sensors(problem: Problem, section: HpSection, space: Any, system: _System) -> Iterator[Array]:
    for probe in problem.probes:
        if probe.point:
            r = max(math.hypot(*probe.point[:2]) / section.metres, 1e-9)
            z, values = probe.point[2] / section.metres, ngsolve.LinearForm(space)
            values += space.TestFunction()(r, z)
            body = body_at(problem, r, z, section.metres)
            assert body is not None
            yield system.picks[body].T @ values.Assemble().vec.FV().NumPy()
        else:
            assert probe.body is not None
            assert probe.within is None
            assert not probe.difference
            ones = np.arange(space.ndof) < section.mesh.nv
            weights = volume = system.volumes[probe.body]
            if probe.flux:
                assert probe.flux == "outwards"
                properties = problem.assembly.bodies[probe.body].properties
                assert properties
                slope = ngsolve.x * ngsolve.grad(space.TestFunction())[0]
                form = ngsolve.LinearForm(slope * ngsolve.dx(str(probe.body), bonus_intorder=3))
                flux = -properties.conductivity * form.Assemble().vec.FV().NumPy()
                weights = section.metres**2 * (system.picks[probe.body].T @ flux)
            yield weights / (ones @ (system.picks[probe.body] @ volume))


def _load(step: Step, initial: float, system: _System) -> Array:
    parts = [g.values[0] * one for g, one in zip(step.heating, system.volumes, strict=True)]
    for law, area in zip(step.conditions, system.areas, strict=True):
        if law.conductance < math.inf:
            drive = law.drive.values[0]
            parts.append(area * (law.conductance * (drive - initial) if law.conductance else drive))
    return np.asarray(np.sum(parts, axis=0))


def _factors(matrix: Any) -> Any:
    options = {"SymmetricMode": True, "Equil": False}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def _krylov(shifted: Any, capacity: Any, loads: list[Array], count: int) -> Array:
    """Return rows that are orthonormal in the energy of the shifted matrix."""
    factors, starts = _factors(shifted), [one for one in loads if one.any()]
    basis = np.zeros((count * len(starts), shifted.shape[0]))
    for row in range(len(basis)):
        earlier = row - len(starts)
        vector = factors.solve(starts[row] if earlier < 0 else capacity @ basis[earlier])
        for _ in range(2):
            vector -= basis[:row].T @ (basis[:row] @ (shifted @ vector))
        basis[row] = vector / math.sqrt(vector @ (shifted @ vector))
    return basis
