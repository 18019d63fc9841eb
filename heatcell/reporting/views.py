"""What every result has, and what the `view` in its command's folder provides."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, cast

from heatcell.analysis import plottable

if TYPE_CHECKING:
    from rich.console import Console


type Rows = Iterable[Sequence[Any]]  # the first holds the headings


class Result(Protocol):
    """A frozen dataclass. Its fields make its JSON, but for those that start with an underscore."""

    _command: ClassVar[str]

    @property
    def warnings(self) -> tuple[str, ...]: ...


class View(Protocol):
    """A view's module.

    It may also have `files(result)`, which returns the contents of further files by name; `COPIES`,
    further file names for the JSON; `inputs(result)`, the records that it was made from; and
    `succeeded(result)`, which decides the exit status.
    """

    def show(self, console: Console, result: Any) -> None:
        """Print the result for a person."""

    def tables(self, result: Any) -> Mapping[str, Rows]:
        """Return the CSV files by name."""


def of(result: Result) -> View:
    return cast(View, plottable.presenter.view(result))


def succeeded(result: Result) -> bool:
    """Return whether the exit status is 0: as the view says, or else if any tolerance is met."""
    own = getattr(of(result), "succeeded", None)
    return bool(own(result) if own else getattr(result, "tolerance_met", True))
