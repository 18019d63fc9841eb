"""One basis for a region of coefficients, grown until it holds solutions that it has not seen."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
from petsc4py import PETSc

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.solvers.parametric import affine
from heatcell.solvers.parametric.projected import Block, Projection
from heatcell.solvers.parametric.snapshots import Snapshots, TrainingRun, snapshots
from heatcell.solvers.space.forms import Term
from heatcell.solvers.space.operators import Operators, sparse_matrix
from heatcell.solvers.space.sparse import multiply

_KEPT = 0.05  # of the tolerance: directions that matter less are left out of the basis
_ENOUGH = 0.4  # of the tolerance: how little the basis must miss of a new solution
_TRIMMED = 0.15  # of the tolerance: what the final basis may miss of a snapshot
_IN_A_ROW = 2


@dataclass(frozen=True)
class TrainingPoint:
    """One set of coefficients, and the runs that are solved with it to grow the basis."""

    capacities: Array
    conductivities: Array
    training_runs: tuple[TrainingRun, ...]


@dataclass
class _Span:
    """The growing basis for one set of held faces, orthonormal in the energy."""

    vectors: Array
    seen: list[Array] = field(default_factory=list)  # every snapshot, in the basis of its time
    lifts: dict[int, Array] = field(default_factory=dict)
    sources: set[int] = field(default_factory=set)
    kinds: set[bool] = field(default_factory=set)


def train(
    operators: Operators, assembly: Assembly, examples: Sequence[TrainingPoint], tolerance: float
) -> Projection:
    """Return the cell's matrices in a basis. The most telling examples should come first."""
    capacity, conduction, faces = _pieces(operators, assembly)
    spans: dict[affine.Held, _Span] = {}
    misses: list[float] = []
    with _combined(operators, capacity, conduction, examples[0]) as first:
        energy = first.conduction.copy()
        longest = max(training_run.longest for training_run in examples[0].training_runs)
        if not longest:  # all is steady: any time of the order of the cell's own will do
            longest = first.capacity.norm() / first.conduction.norm() * operators.unknowns**2
        energy.axpy(1 / longest, first.capacity)
    for example in examples:
        with _combined(operators, capacity, conduction, example) as own:
            found = [
                phase
                for training_run in example.training_runs
                for phase in snapshots(own, training_run, _KEPT * tolerance / 5)
            ]
        misses.append(max(_learn(operators, energy, spans, one, tolerance) for one in found))
        if len(misses) > _IN_A_ROW and max(misses[-_IN_A_ROW:]) <= _ENOUGH * tolerance:
            break
    for span in spans.values():
        span.vectors = _leading(span, _TRIMMED * tolerance)
    error = max([_ENOUGH * tolerance, *misses[1:][-_IN_A_ROW:]])
    projection = _project(operators, assembly, capacity, conduction + faces, spans, error)
    for matrix in (energy, *capacity, *conduction, *faces):
        matrix.destroy()
    return projection


def _pieces(operators: Operators, assembly: Assembly) -> list[list[PETSc.Mat]]:
    """Return the matrices of unit coefficients, in the order of `affine`."""
    domain, space = operators.domain, operators.space
    solids = [domain.cells_of(i) for i, body in enumerate(assembly.bodies) if body.properties]
    contacts = [domain.facets_between(one.first, one.second) for one in assembly.contacts]
    return [
        [sparse_matrix(domain, space, {Term.CAPACITY: [(1.0, cells)]}) for cells in solids],
        [sparse_matrix(domain, space, {Term.CONDUCTION: [(1.0, cells)]}) for cells in solids]
        + [sparse_matrix(domain, space, {Term.CONTACT: [(1.0, facets)]}) for facets in contacts],
        [operators.face_matrix({face: 1.0}) for face in range(len(assembly.faces))],
    ]


@contextmanager
def _combined(
    operators: Operators,
    capacity: Sequence[PETSc.Mat],
    conduction: Sequence[PETSc.Mat],
    example: TrainingPoint,
) -> Iterator[Operators]:
    def total(pattern: PETSc.Mat, coefficients: Array, pieces: Sequence[PETSc.Mat]) -> PETSc.Mat:
        matrix = pattern.duplicate()
        for coefficient, piece in zip(coefficients, pieces, strict=True):
            matrix.axpy(coefficient, piece, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
        return matrix

    values = iter(example.conductivities)
    own = replace(
        operators,
        capacity=total(operators.capacity, example.capacities, capacity),
        conduction=total(operators.conduction, example.conductivities, conduction),
        terms={
            term: [(next(values), where) for _, where in parts]
            for term, parts in operators.terms.items()
        },
    )
    yield own
    own.capacity.destroy()
    own.conduction.destroy()


def _products(matrix: PETSc.Mat, rows: Array) -> Array:
    return np.reshape([multiply(matrix, row) for row in rows], rows.shape)


def _learn(
    operators: Operators,
    energy: PETSc.Mat,
    spans: dict[affine.Held, _Span],
    found: Snapshots,
    tolerance: float,
) -> float:
    """Add what the basis lacks of some fields, and return the largest fraction that it missed."""

    def norms(rows: Array) -> Array:
        return np.sqrt(np.abs(operators.total(np.sum(rows * _products(energy, rows), axis=1))))

    def remainder(rows: Array) -> Array:
        overlap = operators.total(_products(energy, rows) @ span.vectors.T)
        return np.asarray(rows - overlap @ span.vectors)

    span = spans.setdefault(found.held, _Span(np.empty((0, operators.sensors.shape[1]))))
    span.sources |= found.sources
    span.kinds.add(found.is_steady)
    scaled = [group / (norms(group).max() or 1.0) for group in found.groups]
    for source, lift in found.lifts.items():
        size = norms(lift[None])[0] or 1.0  # a face beyond a mirror plane has no unknowns
        scaled.append((lift - span.lifts.setdefault(source, lift))[None] / size)
    if not scaled:
        return 0.0
    rows = remainder(fields := np.vstack(scaled))
    missed = float(norms(rows).max())
    while len(
        rows
    ):  # a Gram matrix has half the digits, so take a few orders of magnitude at a time
        squares, mixes = np.linalg.eigh(operators.total(rows @ _products(energy, rows).T))
        kept = squares > max((_KEPT * tolerance) ** 2, 1e-6 * squares[-1], 1e-20)
        if not kept.any() or len(span.vectors) >= operators.unknowns:
            break
        new = remainder((mixes[:, kept] / np.sqrt(squares[kept])).T @ rows)
        span.vectors = np.vstack([span.vectors, new])
        rows = remainder(mixes[:, ~kept].T @ rows)
    span.seen.append(operators.total(_products(energy, fields) @ span.vectors.T))
    return missed


def _leading(span: _Span, miss: float) -> Array:
    """Return the fewest proper orthogonal modes that miss no more than this of any snapshot."""
    size = len(span.vectors)
    if not size:
        return span.vectors
    seen = np.vstack([np.pad(rows, ((0, 0), (0, size - rows.shape[1]))) for rows in span.seen])
    modes = np.linalg.svd(seen, full_matrices=False)[2]
    tails = np.cumsum((seen @ modes.T)[:, ::-1] ** 2, axis=1).max(axis=0)
    return np.asarray(modes[: np.count_nonzero(tails > miss**2)] @ span.vectors)


def _project(
    operators: Operators,
    assembly: Assembly,
    capacity: Sequence[PETSc.Mat],
    conduction: Sequence[PETSc.Mat],
    spans: dict[affine.Held, _Span],
    error: float,
) -> Projection:
    rows: list[Array] = []
    blocks = {}
    for held, span in spans.items():
        free = slice(len(rows), len(rows) + len(span.vectors))
        lifts = {source: free.stop + k for k, source in enumerate(span.lifts)}
        blocks[held] = Block(free, lifts, frozenset(span.sources), frozenset(span.kinds))
        rows += [*span.vectors, *span.lifts.values()]
    basis = np.reshape(rows, (len(rows), operators.sensors.shape[1]))

    def projected(matrices: Iterable[PETSc.Mat]) -> Array:
        stack = operators.total(np.array([basis @ _products(one, basis).T for one in matrices]))
        return (stack + stack.transpose(0, 2, 1)) / 2

    spots = len(operators.domain.legend.spots)
    loads = [operators.body_load(body) for body in range(len(assembly.bodies) + spots)]
    loads += [operators.face_load(face) for face in range(len(assembly.faces))]
    return Projection(
        projected(capacity),
        projected(conduction),
        operators.total(basis @ np.array(loads).T),
        operators.total(operators.sensors @ basis.T),
        blocks,
        error,
    )
