"""The NGSolve peer's settings, from coarse to fine.

Each is the quickest that a search over orders, gradings and schedules found for its target error.
The errors of mesh and schedule were measured apart and added, so none relies on their cancelling.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from heatcell.benchmarks.peers.cells import NEEDLE, PLATE
from heatcell.benchmarks.peers.tuned_section import Grading
from heatcell.benchmarks.peers.tuned_stepping import TimeSteps


@dataclass(frozen=True)
class TunedSetting:
    """The order of the elements, the mesh, and the steps of each run."""

    order: int
    grading: Grading
    schedules: tuple[TimeSteps, ...]

    def __str__(self) -> str:
        return f"order {self.order}, {self.grading}, {' and '.join(map(str, self.schedules))}"


LADDERS: Mapping[tuple[str, int], tuple[TunedSetting, ...]] = {
    (NEEDLE, 2): (
        TunedSetting(
            3,
            Grading(((1, 1), (4, 2.5)), ((2, 2.5), (2, 8))),
            (TimeSteps(5, (1, 1, 1, 1, 1), 2.5),),
        ),
        TunedSetting(
            4, Grading(((1, 1), (4, 2.5)), ((2, 6), (2, 8))), (TimeSteps(11, (1, 1, 1, 1), 4),)
        ),
        TunedSetting(
            4, Grading(((1, 1), (5, 2)), ((3, 3.5), (3, 4))), (TimeSteps(11, (1, 1, 1, 1, 2), 3),)
        ),
        TunedSetting(
            4, Grading(((1, 1), (6, 2)), ((4, 2.5), (4, 3.5))), (TimeSteps(12, (2, 2, 2, 2, 2), 4),)
        ),
        TunedSetting(
            4, Grading(((1, 1), (6, 2)), ((5, 2.5), (4, 3))), (TimeSteps(14, (2, 2, 2, 2, 3), 4),)
        ),
        TunedSetting(
            6, Grading(((1, 1), (4, 3)), ((3, 5), (3, 4))), (TimeSteps(13, (2, 2, 2, 2, 3), 4),)
        ),
        TunedSetting(
            6, Grading(((1, 1), (5, 2.5)), ((3, 4), (4, 5))), (TimeSteps(11, (3, 3, 3, 3, 3), 4),)
        ),
    ),
    (NEEDLE, 3): (
        TunedSetting(
            2, Grading(((1, 1), (8, 1.5)), ((2, 1.5), (3, 4))), (TimeSteps(11, (1, 1, 1), 6),)
        ),
        TunedSetting(
            2, Grading(((1, 1), (9, 1.5)), ((2, 1.5), (3, 4))), (TimeSteps(11, (1, 1, 1, 1), 4),)
        ),
        TunedSetting(
            3, Grading(((1, 1), (5, 2)), ((3, 3), (3, 4))), (TimeSteps(11, (1, 2, 3), 6),)
        ),
        TunedSetting(
            4, Grading(((1, 1), (5, 2)), ((2, 4), (3, 4))), (TimeSteps(12, (2, 3, 3), 6),)
        ),
        TunedSetting(
            4, Grading(((1, 1), (6, 2)), ((3, 3), (3, 5))), (TimeSteps(12, (2, 3, 3), 6),)
        ),
        TunedSetting(
            4, Grading(((1, 1), (6, 2)), ((4, 3), (3, 4))), (TimeSteps(16, (2, 2, 2, 3), 6),)
        ),
        TunedSetting(
            4, Grading(((1, 1), (6, 2)), ((5, 2.5), (4, 3))), (TimeSteps(14, (2, 2, 2, 2, 3), 4),)
        ),
    ),
    (PLATE, 2): (
        TunedSetting(
            3,
            Grading(((2, 14), (2, 2)), ((1, 1), (1, 1), (1, 1))),
            (TimeSteps(5, (1, 2), 6), TimeSteps(7, (2, 1), 8)),
        ),
        TunedSetting(
            4,
            Grading(((3, 10), (2, 4)), ((1, 1), (2, 1), (1, 1))),
            (TimeSteps(11, (1, 1, 1), 6), TimeSteps(12, (1, 1, 1), 4)),
        ),
        TunedSetting(
            3,
            Grading(((4, 6), (3, 1.5)), ((1, 1), (3, 3), (2, 1.5)), (3, 0)),
            (TimeSteps(9, (2, 2, 2), 6), TimeSteps(10, (2, 2, 2, 1), 5)),
        ),
        TunedSetting(
            3,
            Grading(((4, 4), (4, 1.5)), ((1, 1), (4, 1), (2, 1)), (4, 2)),
            (TimeSteps(15, (2, 2, 1), 8), TimeSteps(9, (2, 2, 2, 2, 3), 3)),
        ),
        TunedSetting(
            3,
            Grading(((5, 3), (5, 1.5)), ((1, 1), (4, 1), (2, 1)), (4, 2)),
            (TimeSteps(13, (2, 2, 2, 2), 4), TimeSteps(10, (4, 4, 4, 4), 4)),
        ),
        TunedSetting(
            5,
            Grading(((4, 4), (3, 2)), ((1, 1), (2, 1), (1, 1)), (5, 3)),
            (TimeSteps(13, (3, 3, 1), 8), TimeSteps(7, (5, 5, 5, 4), 4)),
        ),
        TunedSetting(
            5,
            Grading(((4, 4), (3, 2)), ((1, 1), (2, 1), (1, 1)), (6, 3)),
            (TimeSteps(14, (2, 2, 2, 2), 4), TimeSteps(15, (3, 3, 3, 4), 8)),
        ),
    ),
    (PLATE, 3): (
        TunedSetting(
            2,
            Grading(((2, 8), (3, 3)), ((1, 1), (2, 1), (1, 1))),
            (TimeSteps(9, (1, 1), 12), TimeSteps(8, (2, 1), 8)),
        ),
        TunedSetting(
            3,
            Grading(((2, 14), (2, 2)), ((1, 1), (1, 1), (1, 1))),
            (TimeSteps(10, (1, 1), 12), TimeSteps(8, (1, 1, 1), 4)),
        ),
        TunedSetting(
            3,
            Grading(((3, 10), (2, 2.5)), ((1, 1), (2, 1), (1, 1))),
            (TimeSteps(12, (1, 1, 1), 6), TimeSteps(8, (2, 2, 2), 4)),
        ),
        TunedSetting(
            3,
            Grading(((3, 8), (2, 1.5)), ((1, 1), (2, 1), (1, 1)), (2, 0)),
            (TimeSteps(11, (2, 1, 1), 6), TimeSteps(8, (3, 3, 1), 6)),
        ),
        TunedSetting(
            3,
            Grading(((3, 8), (3, 2)), ((1, 1), (2, 1), (1, 1)), (2, 0)),
            (TimeSteps(10, (2, 2, 2), 6), TimeSteps(10, (3, 3, 3, 2), 5)),
        ),
        TunedSetting(
            3,
            Grading(((4, 4), (3, 1.5)), ((1, 1), (2, 1), (2, 2.5)), (3, 1)),
            (TimeSteps(9, (2, 3, 2), 6), TimeSteps(12, (2, 3, 5), 6)),
        ),
        TunedSetting(
            3,
            Grading(((4, 4), (4, 1.5)), ((1, 1), (3, 1.5), (2, 1.5)), (4, 1)),
            (TimeSteps(15, (2, 2, 1), 8), TimeSteps(7, (4, 4, 4, 4), 3)),
        ),
    ),
}
