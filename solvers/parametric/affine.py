"""A problem as coefficients of fixed matrices: M = Σ c Mᵢ and K = Σ λ Kᵢ + Σ Jᵢ/R + Σ h Fᵢ."""

import math
from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from heatcell.cells.problem import symmetry
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import Problem, Schedule, Step
from heatcell.cells.problem.signals import Array, Signal

type Held = tuple[int, ...]  # the faces that a step holds at a temperature

_AT_REST = 1e-11  # K: what rounding leaves of the difference of two equal temperatures
_ZERO = Signal.constant(0.0)


def geometry(problem: Problem) -> Hashable:
    """Return the bodies' shapes and anisotropy, which are in the matrices, and the sensors."""
    bodies = problem.assembly.bodies
    materials = (body.properties for body in bodies if body.properties)
    return (
        tuple((body.solid, body.strip, body.properties is None) for body in bodies),
        tuple(f"{one.isotropic(True).conductivity / one.conductivity:.12g}" for one in materials),
        problem.probes,
        problem.metered,
        problem.spots,
    )


def frame(problem: Problem) -> Hashable:
    """Return what problems must share to share a mesh and its matrices."""
    assembly = problem.assembly
    return (
        geometry(problem),
        tuple((contact.first, contact.second) for contact in assembly.contacts),
        tuple(map(problem.is_insulated, assembly.faces)),
    )


def family(problem: Problem) -> Hashable:
    """Return what the samples of one model must share: the frame, and each step's kind of laws."""
    laws = (
        tuple(
            (step.is_steady, held(step), tuple(map(bool, step.conductances))) for step in run.steps
        )
        for run in problem.schedules
    )
    return frame(problem), tuple(laws)


@lru_cache(maxsize=32)
def has_mirror(problem: Problem) -> bool:
    if not problem.assembly.is_layered:
        return symmetry.self_mirrors(problem)[2]
    return problem.assembly.is_spherical or symmetry.has_mid_plane_mirror(problem)


def coefficients(problem: Problem) -> Array:
    """Return the numbers that place a problem within its family, all of them positive."""
    assembly, steps = problem.assembly, problem.steps()
    laws = [h for step in steps for h in convection(step) if h]
    durations = [step.duration for step in steps if not step.is_steady]
    return np.array([*capacities(assembly), *conductivities(assembly), *laws, *durations])


def capacities(assembly: Assembly) -> Array:
    """Return the coefficients of M: each solid body's heat capacity."""
    return np.array([body.properties.heat_capacity for body in assembly.bodies if body.properties])


def conductivities(assembly: Assembly) -> Array:
    """Return the coefficients of K but for the faces: each solid body's λ, each contact's 1/R."""
    solids = [body.properties.conductivity for body in assembly.bodies if body.properties]
    return np.array([*solids, *(1 / contact.resistance for contact in assembly.contacts)])


def convection(step: Step) -> Array:
    """Return the coefficients of K for the faces."""
    return np.array([0.0 if h == math.inf else h for h in step.conductances])


def held(step: Step) -> Held:
    return tuple(face for face, h in enumerate(step.conductances) if h == math.inf)


def drives(schedule: Schedule, step: Step) -> tuple[Signal, ...]:
    """Return the signal of each source, by body and then by face. Temperatures become rises."""

    def rise(drive: Signal) -> Signal:
        above = drive.scaled(1.0, -schedule.initial_temperature)
        return _ZERO if above.is_constant and abs(above.values[0]) < _AT_REST else above

    faces = (rise(face.drive) if face.conductance else face.drive for face in step.conditions)
    return (*step.heating, *faces)


def sources(schedule: Schedule, step: Step) -> frozenset[int]:
    """Return the sources that are on."""
    return frozenset(i for i, signal in enumerate(drives(schedule, step)) if not signal.is_zero)
