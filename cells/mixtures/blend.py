"""The numbers that the mixture formulas take, and the temperature gradient inside one grain."""

import math
from dataclasses import dataclass

type Triple = tuple[float, float, float]

SPHERE: Triple = (1 / 3, 1 / 3, 1 / 3)
FIBRE: Triple = (0.5, 0.5, 0.0)
FLAKE: Triple = (0.0, 0.0, 1.0)
SHAPES = {"sphere": SPHERE, "fibre": FIBRE, "flake": FLAKE}

# The volume fraction at which the grains of each lattice touch.
PACKING = {
    "simple-cubic": math.pi / 6,
    "body-centred": math.pi * math.sqrt(3) / 8,
    "face-centred": math.pi * math.sqrt(2) / 6,
    "square-cylinders": math.pi / 4,
}


@dataclass(frozen=True)
class Grains:
    """One dispersed phase, oriented at random."""

    conductivity: float
    fraction: float  # of the whole volume
    factors: Triple = SPHERE  # the depolarisation factors g along a grain's three axes
    sphericity: float = 1.0


@dataclass(frozen=True)
class Blend:
    """Grains in a continuous matrix. The conductivities may be in any unit, the same for all."""

    matrix: float
    phases: tuple[Grains, ...]
    skin: float = 0.0  # a grain's surface resistance × the matrix's conductivity / its radius
    spot: float = 0.0  # the radius of the flat spot where two grains touch / the grains' radius
    lattice: str = "simple-cubic"

    @property
    def fraction(self) -> float:
        return math.fsum(phase.fraction for phase in self.phases)

    @property
    def ratios(self) -> list[float]:
        return [phase.conductivity / self.matrix for phase in self.phases]

    def skinned(self, phase: Grains, order: int = 1) -> float:
        """Return the conductivity that a round grain seems to have, given its surface resistance.

        For a sphere or a cylinder of radius a and resistance R, in a multipole field of order n,
        it is k / (1 + n k R / a).
        """
        return phase.conductivity / (1 + order * self.skin * phase.conductivity / self.matrix)


def field_ratio(ratio: float, factors: Triple) -> float:
    """Return the mean gradient inside a single ellipsoid, divided by the gradient far from it.

    This is ⅓ Σ 1 / (1 + (κ − 1) g) over the depolarisation factors g, where κ is the ellipsoid's
    conductivity divided by that around it. De Vries (1952), equation 9b.
    """
    return sum(1 / (1 - g + ratio * g) for g in factors) / 3


def depolarisation(axes: Triple) -> Triple:
    """Return g_a = ½ abc ∫ du / √((a² + u)³ (b² + u) (c² + u)), and likewise g_b and g_c."""
    from scipy.special import elliprd

    if len(set(axes)) == 1:
        return SPHERE
    a, b, c = (axis / max(axes) for axis in axes)

    def along(own: float, first: float, second: float) -> float:
        return float(a * b * c / 3 * elliprd(first**2, second**2, own**2))

    return along(a, b, c), along(b, c, a), along(c, a, b)


def sphericity(axes: Triple) -> float:
    """Return the area of a sphere with an ellipsoid's volume, divided by the ellipsoid's area."""
    from scipy.special import elliprg

    a, b, c = (axis / max(axes) for axis in axes)
    return float((a * b * c) ** (2 / 3) / elliprg((a * b) ** 2, (b * c) ** 2, (c * a) ** 2))


def spheroid(factor: float) -> Triple:
    """Return a spheroid's depolarisation factors, given g_a, the factor of its two equal axes."""
    return factor, factor, 1 - 2 * factor
