"""What the panels that solve at the press of a button have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from nicegui import ui

from heatcell.cells.errors import InputError
from heatcell.workbench.pages import widgets
from heatcell.workbench.pages.desk import Editor
from heatcell.workbench.pages.outcome import Outcome
from heatcell.workbench.pages.widgets import FIELD, box
from heatcell.workbench.solving.displays import Display
from heatcell.workbench.solving.requests import WorkRequest


class AskingPanel(ABC):
    """Inputs above an outcome, which goes out of date with them and with the case."""

    def __init__(self, editor: Editor) -> None:
        self.editor, self.typed = editor, editor.kept.typed
        self.questions = box("stack")
        self.outcome = Outcome(editor, editor.desk.slow, self._show, self.ask, self.failed)
        with self.outcome.body, box("stack result"):
            self._findings, self._warnings = box("stack"), box("stack")
            self._charts, self._notes = widgets.ChartRow(self._move_window), box("stack")
        editor.listeners.append(self._follow)

    @abstractmethod
    def request(self) -> WorkRequest:
        """Return what the inputs ask for, or raise `InputError`."""

    @abstractmethod
    def refresh(self) -> None:
        """Follow a change of the case, which is valid."""

    def worded(self, message: str) -> str:
        """Return a warning in the words of this panel."""
        return message

    def failed(self, message: str) -> None:  # noqa: B027 - most panels need not react
        """Hear of a solve that has failed."""

    def ask(self) -> None:
        try:
            if self.editor.case is None:
                raise InputError(self.editor.fault)
            self.outcome.start(self.request())
        except InputError as error:
            self.outcome.fail(str(error))

    def remembered[E: (ui.input, ui.select)](
        self, element: E, key: str, then: Callable[[], Any] = lambda: None
    ) -> E:
        """Keep an input's value for the next visit, and outdate the result when it changes."""

        def changed() -> None:
            self.typed[key] = element.value
            self.outcome.outdate("The question has changed.")
            then()

        element.value = self.typed.get(key, element.value)
        return element.props(f"{FIELD} stack-label").on_value_change(changed)

    def _follow(self, _: object) -> None:
        try:
            if self.editor.case is not None:
                self.refresh()
        finally:
            self.outcome.outdate("The case has changed.")

    def _move_window(self, path: str, window: Any) -> None:
        self.editor.set(path, window)
        self.ask()

    def _show(self, display: Display) -> None:
        with self._findings.clear(), box("card answer"):
            for one in display.findings:
                widgets.finding(one)
            if display.values:
                widgets.button("Put it in the case", "input", lambda: self._adopt(display))
        with self._warnings.clear():
            for warning in display.warnings:
                widgets.warning(self.worded(warning))
        self._charts.show(display.charts)
        with self._notes.clear(), box("card stack") as card:
            widgets.notes(display.notes)
        card.set_visibility(bool(display.notes))

    def _adopt(self, display: Display) -> None:
        if self.outcome.current is None:
            return
        draft = self.editor.draft
        for path, value in display.values:
            draft = draft.with_value(path, value)
        self.editor.change(draft)
