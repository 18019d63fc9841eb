"""What the server keeps while it runs, so that a page can be left or loaded again."""

import secrets
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from heatcell.analysis.case import Case
from heatcell.cells.case.files import builtin_names
from heatcell.cells.errors import describe
from heatcell.workbench.editing.draft import Draft
from heatcell.workbench.editing.entries import plainly
from heatcell.workbench.editing.form import FormSection, form, lines
from heatcell.workbench.solving.worker import SolvingProcess


@dataclass
class OpenCase:
    draft: Draft
    records: list[Path] = field(default_factory=list)
    typed: dict[str, Any] = field(default_factory=dict)  # outside the form, by the input's name


@dataclass
class Desk:
    folder: Path  # private, and gone when the server ends
    quick: SolvingProcess  # for the answer, which a long study must not hold up
    slow: SolvingProcess
    cases: dict[str, OpenCase] = field(default_factory=dict)

    def add(self, draft: Draft) -> str:
        """Keep a case, and return the path of its page."""
        is_builtin = draft.source in builtin_names() and draft == Draft.of_builtin(draft.source)
        key = draft.source if is_builtin else secrets.token_hex(4)
        self.cases.setdefault(key, OpenCase(draft))
        return f"case/{key}"

    def find(self, key: str) -> OpenCase | None:
        if key in builtin_names():
            self.add(Draft.of_builtin(key))
        return self.cases.get(key)


class Editor:
    """One page's draft, and who is to hear of a change in it."""

    def __init__(self, desk: Desk, kept: OpenCase) -> None:
        self.desk, self.kept, self.draft = desk, kept, kept.draft
        self.case: Case | None = None
        self.fault: str | None = None
        self.sections: list[FormSection] | None = None  # the form, if the draft has one
        self.listeners: list[Callable[[object], None]] = []

    def change(self, draft: Draft, by: object = None) -> None:
        """Check a new draft, and tell the listeners who made it."""
        self.draft = self.kept.draft = draft
        self.case = self.fault = self.sections = None
        # Whatever is typed, the listeners must hear of it, or an old result would stay current.
        with suppress(Exception):
            self.sections = form(draft.table())
        try:
            self.case = draft.case()
        except Exception as error:
            self.fault = describe(error)
        with ExitStack() as calls:  # each is called, even if one before it fails
            for listener in reversed(self.listeners):
                calls.callback(listener, by)

    def plainly(self, message: str) -> str:
        found = lines(self.sections or ()).items()
        return plainly(message, {path: name for path, (name, _) in found})

    def set(self, path: str, value: Any, by: object = None) -> None:
        self.change(self.draft.with_value(path, value), by)
