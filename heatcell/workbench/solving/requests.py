"""A call of a public function, and the command that makes the same call."""

import shlex
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from heatcell.analysis.case import Case
from heatcell.cells.errors import HeatcellError


@dataclass(frozen=True)
class WorkRequest:
    """The workbench chooses the keywords. None of them names a file or a function."""

    command: Literal["budget", "sweep", "design", "fit"]
    case: Case
    keywords: Mapping[str, Any] = field(default_factory=dict)
    records: tuple[Path, ...] = ()  # uploads
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @contextmanager
    def record_files(self) -> Iterator[list[str]]:
        """Yield the records' whole paths. An error then names them as the user does.

        They must never be in the working folder. DOLFINx and others look there for files of
        options, which can name a compiler's flags and a folder to write to.
        """
        try:
            yield list(map(str, self.records))
        except HeatcellError as error:
            error.args = (self.as_named(str(error)),)
            raise

    def as_named(self, text: str) -> str:
        """Return a text without the folders in which the records are kept."""
        for path in self.records:
            text = text.replace(f"{path.parent}/", "")
        return text

    def command_line(self, case: Sequence[str]) -> str:
        """Return the command, given the words for its case."""
        records = (path.name for path in self.records)
        options = (word for item in self.keywords.items() for word in _option(*item))
        return shlex.join(["heatcell", self.command, case[0], *records, *case[1:], *options])


def _option(keyword: str, value: Any) -> Iterator[str]:
    flag = "--column" if keyword == "columns" else f"--{keyword.replace('_', '-')}"
    if isinstance(value, Mapping):
        value = [f"{name}={one}" for name, one in value.items()]
    for one in value if isinstance(value, list) else [value]:
        yield from (flag, str(one))
