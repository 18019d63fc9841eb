"""The parameter space of a study, which turns each of its points into a case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from heatcell.analysis.case import Case
from heatcell.analysis.methods.own.functions import GivenFunction, given
from heatcell.analysis.sense.changes import Essence, idle_axis
from heatcell.analysis.studies.axes import Axis, CaseTable, Value
from heatcell.analysis.studies.ties import Tie, ties
from heatcell.cells.case.parameters import parameter
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.tables import as_table, refuse_repeats

type Point = tuple[Value, ...]  # by axis


def table_of(case: Case) -> dict[str, Any]:
    """Return a case's table without its uncertainties, which a study does not use."""
    return as_table(case) | {"uncertainty": {}}


@dataclass(frozen=True)
class Space:
    """A case's table, the axes that vary it, and the values that follow those."""

    table: CaseTable
    axes: tuple[Axis, ...]
    ties: tuple[Tie, ...]
    function: GivenFunction | None = None  # a method of the user's own, to go with it to a worker

    @classmethod
    def of(cls, table: CaseTable, axes: Sequence[Axis], tie: Mapping[str, str]) -> "Space":
        refuse_repeats((path for axis in axes for path in axis.paths), "the list of what varies")
        function = given(table.get("method", {}).get("digest"))
        return cls(table, tuple(axes), ties(table, tie, axes) if tie else (), function)

    @property
    def units(self) -> dict[str, str | None]:
        varied = {path: axis.unit for axis in self.axes for path in axis.paths}
        return varied | {tie.path: tie.unit for tie in self.ties}

    def varied(self, point: Point) -> dict[str, Value]:
        pairs = zip(self.axes, point, strict=True)
        return {path: value for axis, value in pairs for path in axis.paths}

    def parameters(self, point: Point) -> dict[str, Value]:
        """Return the SI value of every path that is varied or tied."""
        values = self.varied(point)
        for tie in self.ties:
            values[tie.path] = tie.value(values)
        return values

    def overrides(self, parameters: Mapping[str, Value]) -> dict[str, Value]:
        units = self.units

        def written(path: str, value: Value) -> Value:
            if path.startswith("actual.") and units[path] is not None:
                return parameter(self.table, path).format(float(value))
            return f"{value!r} {units[path]}" if units[path] else value

        return {path: written(path, value) for path, value in parameters.items()}

    def case(self, point: Point) -> Case:
        return Case(**with_overrides(self.table, self.overrides(self.parameters(point))))

    def idle_axes(self, options: Sequence[str], by: Essence) -> list[str]:
        """Return a warning for each axis that changes nothing. `options` has the name of each."""
        pairs = enumerate(zip(options, self.axes, strict=True))
        found = (idle_axis(option, axis.name, self._ends_of(k), by) for k, (option, axis) in pairs)
        return [warning for warning in found if warning]

    def _ends_of(self, index: int) -> Iterator[tuple[Case, Case]]:
        """Yield the cases at an axis's first value and its others, at each end of the rest."""
        first, *others = self.axes[index].values
        ends = (a.values if a.unit is None else (a.values[0], a.values[-1]) for a in self.axes)
        for rest in product(*ends):
            if rest[index] == first:
                for value in (
                    others
                    if self.axes[index].unit is None
                    else dict.fromkeys(others[:1] + others[-1:])
                ):
                    yield self.case(rest), self.case((*rest[:index], value, *rest[index + 1 :]))

    def label(self, point: Point) -> str:
        """Return a point as words for a message."""
        return ", ".join(
            f"{axis.name} = {value if axis.unit is None else f'{value:.6g} {axis.unit}'.strip()}"
            for axis, value in zip(self.axes, point, strict=True)
        )
