"""Standard instruments against the series that are known for them."""

from collections.abc import Iterator
from functools import partial

from heatcell.validation.exact.edge_loss import round_plate, square_plate
from heatcell.validation.results import FRACTION, Check, Finding
from heatcell.validation.runner import Runner
from heatcell.validation.solving import measure
from heatcell.validation.validity import plates
from heatcell.validation.verdicts import about, check
from heatcell.validation.verification import flash, plane_source

# The meter's size and the plate's in specimen thicknesses, the edge's Biot number, and X.
_ROUND = (
    (1, 2, 40, 0),
    (1, 2, 40, 1),
    (0.5, 1, 40, 0),
    (0.5, 1, 40, 1),
    (1.5, 3, 7, -0.5),
    (1, 1.3, 1, 2),
)
_SQUARE = (1, 2, 7, 2), (0.75, 1.5, 14, -0.3)
_GAP = 1e-3  # of the meter's size
_OF_THE_GAP = 5e-5  # what so narrow a gap may add, where the series have none


def run(runner: Runner) -> list[Finding]:
    plates_by_name = {
        f"{'square' if is_square else 'round'} guarded plate {groups}": partial(
            edge_loss, groups, is_square
        )
        for is_square, all_groups in ((False, _ROUND), (True, _SQUARE))
        for groups in all_groups
    }
    sources = {"plane source": plane_source.shapes, "bare rings": plane_source.bare_rings}
    return [*runner.perform(plates_by_name), *flash.run(runner), *runner.perform(sources)]


def edge_loss(groups: tuple[float, float, float, float], is_square: bool) -> Iterator[Check]:
    expected = (square_plate if is_square else round_plate)(*groups)
    tolerance = None if is_square else max(2e-5, 2e-3 * abs(expected))
    found = measure(plates.guarded_plate(*groups, is_square, _GAP), tolerance=tolerance)
    name = "{} guarded plate: b/L = {:g}, d/L = {:g}, hL/λ = {:g}, X = {:g}"
    yield check(
        name.format("square" if is_square else "round", *groups),
        about(expected, found.error["conductivity"] + _OF_THE_GAP, FRACTION),
        found.bias["conductivity"],
        "a series in Fourier modes" if is_square else "the series of Peavy and Rennex",
    )
