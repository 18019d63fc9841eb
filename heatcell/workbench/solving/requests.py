"""A call of a public function, and the command that makes the same call."""

import shlex
import tempfile
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from heatcell.analysis.case import Case


@dataclass(frozen=True)
class WorkRequest:
    """The workbench chooses the keywords. None of them names a file or a function."""

    command: Literal["budget", "sweep", "design", "fit"]
    case: Case
    keywords: Mapping[str, Any] = field(default_factory=dict)
    records: tuple[Path, ...] = ()  # uploads
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @contextmanager
    def records_at_hand(self) -> Iterator[list[str]]:
        """Yield the records' names, in a worker whose working folder has them meanwhile.

        Messages and reports then name them as the user does, and not by where they are kept.
        """
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for path in self.records:
                Path(path.name).symlink_to(path)
            yield [path.name for path in self.records]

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
