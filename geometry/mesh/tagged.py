"""A tagged mesh as plain arrays: what geometry hands to the solvers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.free_solids import upright
from heatcell.cells.problem.signals import Array

type Indices = NDArray[np.int64]
# r is from the axis, and s from the centre.
type Coordinates = Literal["z", "r", "s", "rz", "xy", "xz", "yz", "xyz"]


@dataclass(frozen=True)
class Elements:
    """Lagrange elements of one type."""

    shape: str  # as Basix names it
    degree: int
    reference: Array  # each node's place in the unit cell, which spares us tables of node orders
    nodes: Indices  # by element and node
    tags: Indices


@dataclass(frozen=True)
class MeshProbe:
    """A probe in a mesh's own terms: the mean over some regions, or a point in one of them."""

    regions: tuple[int, ...]
    point: tuple[float, ...] | None
    name: str = ""
    face: int | None = None  # if the mean is over this face of the regions
    # For a flux: the coordinate that it runs along, and −1 if the mesh has its mirror image.
    along: Literal["x", "y", "z", "r", "s", "square"] | None = None
    sign: float = 1.0
    difference: tuple[int, int] | None = None
    time_constant: float = 0.0


@dataclass(frozen=True)
class Link:
    """A conductance per length between a contact's sides, where it ends at other bodies."""

    place: tuple[float, ...]  # a vertex in 2-D, or the middle of an edge in 3-D
    reach: float  # from there, within which the vertex or the edge lies
    sides: tuple[int, int]
    others: tuple[int, ...]
    conductance: float


@dataclass(frozen=True)
class Frame:
    """The coordinates of a mesh, and which of x, y and z it covers only the positive half of."""

    coordinates: Coordinates = "xyz"
    mirrors: tuple[bool, bool, bool] = (False, False, False)
    axis: int = 2  # the cell's coordinate that the z of "rz" stands for
    span: tuple[float, float] | None = None  # of a planar cell, in the coordinate that it lacks

    @property
    def view(self) -> tuple[int, int, int]:
        """The cell's coordinates that run across its section, into it, and up it."""
        if self.span is None:
            return upright(self.axis)
        across, up = map("xyz".index, self.coordinates)
        return across, 3 - across - up, up

    @property
    def share(self) -> float:
        """The mesh's measure over the cell's volume, where the mesh has two or three axes."""
        turn = 2 * math.pi if self.coordinates == "rz" else 1
        swept = self.span[1] - self.span[0] if self.span else turn
        return float(1 / 2 ** sum(self.mirrors) / swept)


@dataclass(frozen=True)
class Legend:
    """What a mesh's coordinates and tags mean."""

    radial_power: int  # the volume element is x₀ to this power: 1 about an axis, 2 about a centre
    region_body: tuple[int, ...]  # cell tags are regions, and each lies in one body
    mesh_probes: tuple[MeshProbe, ...]
    shape_error: float  # a bound on the relative error of curved surfaces
    frame: Frame = Frame()
    axial_ratio: tuple[float, ...] = ()  # by body: the conductivity along z over that across it
    # Bodies, and the measure that their heating is for.
    totals: tuple[tuple[tuple[int, ...], float], ...] = ()
    spots: tuple[MeshProbe, ...] = ()
    margin: float = 1.0  # on the difference between two degrees, for it to bound the error
    is_structured: bool = False  # our own boxes, which unlike a user's have no flat corner
    is_skewed: bool = False  # its cells are far from rectangular, which slows an iterative solver
    has_slivers: bool = False  # which slow it so much that factors are quicker at any size


@dataclass(frozen=True)
class TaggedMesh:
    """Cells tagged by region, and outer facets tagged by face. Mirror planes have no facets."""

    points: Array
    cells: Elements
    facets: Elements
    parents: Indices | None = None  # if it was cut from another mesh: each cell's number in that


@dataclass(frozen=True)
class NamedMesh:
    """A user's cells, and the names of sets of them. A facet is given by its vertices."""

    points: Array
    cells: Elements
    volumes: Mapping[str, Indices]
    faces: Mapping[str, Indices]
    true_volumes: Mapping[int, float] = field(default_factory=dict)  # of CAD solids, by cells' tag
