"""How many layers a corner needs, in the answer's mesh and in the check's.

The error is estimated as the difference between the answer and a check of a lower degree. At a
strong singularity a degree gains almost nothing, so the check must be worse in some other way.

- Where a contact ends, the answer lets no heat round it at scales below its smallest cell, and the
  check shorts it there: see `solvers.space.jumps`. The truth is between the two, whatever α is.
  A *link* in place of those smaller scales narrows the gap: see `ends`.
- At any other corner, the check has fewer layers.
"""

import math
from dataclasses import dataclass

import numpy as np

from heatcell.geometry.corners.ends import End
from heatcell.geometry.corners.exponents import Fan
from heatcell.geometry.corners.finding import Corner

_RESOLVED = 3.0  # ln of a cell's size over that of the least detail that its polynomials follow
_WORTHWHILE = 1.2  # no more layers are cut where all of them would gain less than this
_FELT = 0.8  # the α below which one more degree may leave over half of a corner's error
BARE_MARGIN, _BARE_END_MARGIN = 1.5, 2.0  # degree 4 can leave 0.55 of degree 3's error, and 0.68
_SLIGHT = 1e-4  # a contact's end with more error gets a layer, which takes most of that away
_GAIN = 4.0  # the wanted ratio of the check's error at a corner to the answer's


@dataclass(frozen=True)
class Layering:
    """What all corners of one mesh share."""

    ratio: float  # of the sizes of successive layers
    goal: float  # for a corner's error, as a fraction of what the corner does at its cells' size
    sharp: float  # the greatest α that gets layers
    least: float  # size, over the corner's coordinates: below it, rounding would spoil the cells
    most: int  # layers
    has_links: bool


@dataclass(frozen=True)
class Depth:
    """The numbers of layers at a corner."""

    corner: Corner
    answer: int
    check: int
    is_enough: bool  # for the goal

    @property
    def margin(self) -> float:
        """The factor that the difference between check and answer needs, for this corner."""
        if self.answer != self.check:
            return 1.0
        if self.corner.ended_contact:
            return BARE_MARGIN if self.answer else _BARE_END_MARGIN
        scales = self.corner.size, self.corner.size * math.exp(-_RESOLVED)
        least = min(fan.exponent(scale) for fan in self.corner.fans for scale in scales)
        return BARE_MARGIN if least < _FELT else 1.0


def depth_at(corner: Corner, end: End | None, layering: Layering) -> Depth:
    """Return the layers that a corner's most singular stage needs."""
    depths = (_depth(corner, end, fan, layering) for fan in corner.fans)
    return max(depths, key=lambda one: one.answer)


def _depth(corner: Corner, end: End | None, fan: Fan, layering: Layering) -> Depth:
    step = -math.log(layering.ratio)
    room = math.log(corner.size / max(*map(abs, corner.place), corner.size) / layering.least)
    most = min(max(int(room / step), 0), layering.most)
    scales = corner.size * layering.ratio ** (np.arange(most + 1) + 0.5)
    exponents = list(map(fan.exponent, scales.tolist()))
    if min(exponents) > layering.sharp:
        return Depth(corner, 0, 0, True)
    alpha = np.array(exponents)
    is_singular = np.minimum.accumulate(alpha[::-1])[::-1] <= layering.sharp
    decay = 2 * (step * (np.cumsum(alpha) - alpha) + _RESOLVED * alpha)
    errors = is_singular / np.expm1(decay)  # with each number of layers
    if end:
        # From far enough the contact is perfect, and the corner is one like any other.
        afar = errors * (scales > max(fan.lengths)) * (alpha <= layering.sharp)
        errors = is_singular * end.doubt * np.exp(-decay) if layering.has_links else errors
        errors = np.maximum(2 * end.share * errors, np.maximum.accumulate(afar[::-1])[::-1])

    def first_within(limit: float) -> int:
        return next((k for k, error in enumerate(errors) if error <= limit), most)

    enough = first_within(max(layering.goal, _WORTHWHILE * errors[most]))
    is_enough = bool(errors[most] <= layering.goal)
    if end:  # a link needs a last cell that is small beside the contact
        # The third body sees the jump at every scale, even where the contact is nearly perfect.
        unlayered = 2 * end.share * end.doubt * math.exp(-2 * _RESOLVED * end.exponent)
        least = 2 if errors[0] > layering.goal else int(unlayered > min(layering.goal / 3, _SLIGHT))
        enough = max(enough, min(least, most))
        return Depth(corner, enough, enough, is_enough)
    answer = first_within(errors[enough] / _GAIN)
    worse = (k for k in range(enough, 0, -1) if errors[k] >= _GAIN * errors[answer])
    return Depth(corner, answer, next(worse, 0), is_enough)
