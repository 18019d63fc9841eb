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

    It may also have `files(result)`, more bytes by name, and `COPIES`, more names for the JSON.
    """

    def show(self, console: Console, result: Any) -> None:
        """Print the result for a person."""

    def succeeded(self, result: Any) -> bool:
        """Return whether the exit status is 0."""

    def tables(self, result: Any) -> Mapping[str, Rows]:
        """Return the CSV files by name."""


def of(result: Result) -> View:
    return cast(View, plottable.presenter.view(result))
