"""The NGSolve peer's settings, from coarse to fine.

Each is the quickest that a search over orders, gradings and schedules found for its target error.
The errors of mesh and schedule were measured apart and added, so none relies on their cancelling.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from heatcell.benchmarks.peers.cells import NEEDLE, PLATE
from heatcell.benchmarks.peers.tuned_section import Grading
from heatcell.benchmarks.peers.tuned_stepping import Schedule


@dataclass(frozen=True)
class Setting:
    """The order of the elements, the mesh, and the steps of each run."""

    order: int
    grading: Grading
    schedules: tuple[Schedule, ...]

    def __str__(self) -> str:
        return f"order {self.order}, {self.grading}, {' and '.join(map(str, self.schedules))}"


LADDERS: Mapping[tuple[str, int], tuple[Setting, ...]] = {
    (NEEDLE, 2): (
        Setting(
            3, Grading(((1, 1), (4, 2.5)), ((2, 2.5), (2, 8))), (Schedule(5, (1, 1, 1, 1, 1), 2.5),)
        ),
        Setting(4, Grading(((1, 1), (4, 2.5)), ((2, 6), (2, 8))), (Schedule(11, (1, 1, 1, 1), 4),)),
        Setting(
            4, Grading(((1, 1), (5, 2)), ((3, 3.5), (3, 4))), (Schedule(11, (1, 1, 1, 1, 2), 3),)
        ),
        Setting(
            4, Grading(((1, 1), (6, 2)), ((4, 2.5), (4, 3.5))), (Schedule(12, (2, 2, 2, 2, 2), 4),)
        ),
        Setting(
            4, Grading(((1, 1), (6, 2)), ((5, 2.5), (4, 3))), (Schedule(14, (2, 2, 2, 2, 3), 4),)
        ),
        Setting(
            6, Grading(((1, 1), (4, 3)), ((3, 5), (3, 4))), (Schedule(13, (2, 2, 2, 2, 3), 4),)
        ),
        Setting(
            6, Grading(((1, 1), (5, 2.5)), ((3, 4), (4, 5))), (Schedule(11, (3, 3, 3, 3, 3), 4),)
        ),
    ),
    (NEEDLE, 3): (
        Setting(2, Grading(((1, 1), (8, 1.5)), ((2, 1.5), (3, 4))), (Schedule(11, (1, 1, 1), 6),)),
        Setting(
            2, Grading(((1, 1), (9, 1.5)), ((2, 1.5), (3, 4))), (Schedule(11, (1, 1, 1, 1), 4),)
        ),
        Setting(3, Grading(((1, 1), (5, 2)), ((3, 3), (3, 4))), (Schedule(11, (1, 2, 3), 6),)),
        Setting(4, Grading(((1, 1), (5, 2)), ((2, 4), (3, 4))), (Schedule(12, (2, 3, 3), 6),)),
        Setting(4, Grading(((1, 1), (6, 2)), ((3, 3), (3, 5))), (Schedule(12, (2, 3, 3), 6),)),
        Setting(4, Grading(((1, 1), (6, 2)), ((4, 3), (3, 4))), (Schedule(16, (2, 2, 2, 3), 6),)),
        Setting(
            4, Grading(((1, 1), (6, 2)), ((5, 2.5), (4, 3))), (Schedule(14, (2, 2, 2, 2, 3), 4),)
        ),
    ),
    (PLATE, 2): (
        Setting(
            3,
            Grading(((2, 14), (2, 2)), ((1, 1), (1, 1), (1, 1))),
            (Schedule(5, (1, 2), 6), Schedule(7, (2, 1), 8)),
        ),
        Setting(
            4,
            Grading(((3, 10), (2, 4)), ((1, 1), (2, 1), (1, 1))),
            (Schedule(11, (1, 1, 1), 6), Schedule(12, (1, 1, 1), 4)),
        ),
        Setting(
            3,
            Grading(((4, 6), (3, 1.5)), ((1, 1), (3, 3), (2, 1.5)), (3, 0)),
            (Schedule(9, (2, 2, 2), 6), Schedule(10, (2, 2, 2, 1), 5)),
        ),
        Setting(
            3,
            Grading(((4, 4), (4, 1.5)), ((1, 1), (4, 1), (2, 1)), (4, 2)),
            (Schedule(15, (2, 2, 1), 8), Schedule(9, (2, 2, 2, 2, 3), 3)),
        ),
        Setting(
            3,
            Grading(((5, 3), (5, 1.5)), ((1, 1), (4, 1), (2, 1)), (4, 2)),
            (Schedule(13, (2, 2, 2, 2), 4), Schedule(10, (4, 4, 4, 4), 4)),
        ),
        Setting(
            5,
            Grading(((4, 4), (3, 2)), ((1, 1), (2, 1), (1, 1)), (5, 3)),
            (Schedule(13, (3, 3, 1), 8), Schedule(7, (5, 5, 5, 4), 4)),
        ),
        Setting(
            5,
            Grading(((4, 4), (3, 2)), ((1, 1), (2, 1), (1, 1)), (6, 3)),
            (Schedule(14, (2, 2, 2, 2), 4), Schedule(15, (3, 3, 3, 4), 8)),
        ),
    ),
    (PLATE, 3): (
        Setting(
            2,
            Grading(((2, 8), (3, 3)), ((1, 1), (2, 1), (1, 1))),
            (Schedule(9, (1, 1), 12), Schedule(8, (2, 1), 8)),
        ),
        Setting(
            3,
            Grading(((2, 14), (2, 2)), ((1, 1), (1, 1), (1, 1))),
            (Schedule(10, (1, 1), 12), Schedule(8, (1, 1, 1), 4)),
        ),
        Setting(
            3,
            Grading(((3, 10), (2, 2.5)), ((1, 1), (2, 1), (1, 1))),
            (Schedule(12, (1, 1, 1), 6), Schedule(8, (2, 2, 2), 4)),
        ),
        Setting(
            3,
            Grading(((3, 8), (2, 1.5)), ((1, 1), (2, 1), (1, 1)), (2, 0)),
            (Schedule(11, (2, 1, 1), 6), Schedule(8, (3, 3, 1), 6)),
        ),
        Setting(
            3,
            Grading(((3, 8), (3, 2)), ((1, 1), (2, 1), (1, 1)), (2, 0)),
            (Schedule(10, (2, 2, 2), 6), Schedule(10, (3, 3, 3, 2), 5)),
        ),
        Setting(
            3,
            Grading(((4, 4), (3, 1.5)), ((1, 1), (2, 1), (2, 2.5)), (3, 1)),
            (Schedule(9, (2, 3, 2), 6), Schedule(12, (2, 3, 5), 6)),
        ),
        Setting(
            3,
            Grading(((4, 4), (4, 1.5)), ((1, 1), (3, 1.5), (2, 1.5)), (4, 1)),
            (Schedule(15, (2, 2, 1), 8), Schedule(7, (4, 4, 4, 4), 3)),
        ),
    ),
}
