"""A mixture as numbers, and the field inside one of its grains."""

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
    factors: Triple = SPHERE  # of depolarisation, along the three axes
    sphericity: float = 1.0


@dataclass(frozen=True)
class Blend:
    """Grains in a continuous matrix. Any one unit of conductivity will do."""

    matrix: float
    phases: tuple[Grains, ...]
    skin: float = 0.0  # the resistance of a grain's surface, times matrix / the grain's radius
    spot: float = 0.0  # the radius of the flat where two grains touch, over theirs
    lattice: str = "simple-cubic"

    @property
    def fraction(self) -> float:
        return math.fsum(phase.fraction for phase in self.phases)

    @property
    def ratios(self) -> list[float]:
        return [phase.conductivity / self.matrix for phase in self.phases]

    def skinned(self, phase: Grains, order: int = 1) -> float:
        """Return the conductivity of bare round grains that answer a multipole field alike.

        k / (1 + n k R / a) for the order n, from the jump condition on a sphere or a cylinder.
        """
        return phase.conductivity / (1 + order * self.skin * phase.conductivity / self.matrix)


def field_ratio(ratio: float, factors: Triple) -> float:
    """Return the mean gradient in a lone ellipsoid over that far away: ⅓ Σ 1 / (1 + (κ − 1) g).

    κ is its conductivity over that around it. De Vries (1952), equation 9b.
    """
    return sum(1 / (1 - g + ratio * g) for g in factors) / 3


def depolarisation(axes: Triple) -> Triple:
    """Return g_a = ½ abc ∫ du / √((a² + u)³ (b² + u) (c² + u)), and its like for b and c."""
    from scipy.special import elliprd

    if len(set(axes)) == 1:
        return SPHERE
    a, b, c = (axis / max(axes) for axis in axes)

    def along(own: float, first: float, second: float) -> float:
        return float(a * b * c / 3 * elliprd(first**2, second**2, own**2))

    return along(a, b, c), along(b, c, a), along(c, a, b)


def sphericity(axes: Triple) -> float:
    """Return the surface of the sphere of an ellipsoid's volume, over the ellipsoid's own."""
    from scipy.special import elliprg

    a, b, c = (axis / max(axes) for axis in axes)
    return float((a * b * c) ** (2 / 3) / elliprg((a * b) ** 2, (b * c) ** 2, (c * a) ** 2))


def spheroid(factor: float) -> Triple:
    """Return the factors of a spheroid from that of its two equal axes, de Vries's g_a."""
    return factor, factor, 1 - 2 * factor
