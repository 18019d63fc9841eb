"""The bias against one value, and the smallest value that meets a limit."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from nicegui import ui

from heatcell.analysis.budget.shares import listed_causes
from heatcell.analysis.studies.axes import assignments
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.workbench.editing import labels
from heatcell.workbench.editing.entries import TextBox
from heatcell.workbench.editing.form import numbers
from heatcell.workbench.editing.ranges import usual_range
from heatcell.workbench.pages.desk import Editor
from heatcell.workbench.pages.panel import AskingPanel
from heatcell.workbench.pages.widgets import box, button, text
from heatcell.workbench.solving.requests import WorkRequest

_MOST_POINTS = 200
_TIE = "such as cell.height = cell.length + 80 mm"
_PERCENT = TextBox("", "", "%")
_WHOLE = "whole bias"


class StudyPanel(AskingPanel):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._boxes: dict[str, TextBox] = {}
        self._box, self._is_design = TextBox("", ""), False  # the unit of the range
        keep = self.remembered
        with self.questions, box("card stack"):
            with box("fields"):
                self._path = ui.select({}, label="Value to vary", with_input=True)
                self._path.props("options-dense").classes("wide")
                self._low = keep(ui.input("From"), "low", self._show_units)
                self._high = keep(ui.input("To"), "high", self._show_units)
                tie = ui.input("Keep in step (optional)", placeholder=_TIE)
                self._tie = keep(tie, "tie").classes("wide")
                tie.tooltip("Point at a name in the form to see its path.")
            with box("pair even asks"):
                with box("stack ask"):
                    text("How does the bias depend on it?", "title")
                    with box("fields"):
                        self._count = keep(ui.input("Points", value="7"), "count").classes("short")
                        steps = ui.select(["equal", "logarithmic"], label="Steps", value="equal")
                        self._steps = keep(steps, "steps")
                        button("Plot the bias", "timeline", lambda: self._ask(False), main=True)
                with box("stack ask"):
                    text("Which value is good enough?", "title")
                    with box("fields"):
                        self._cause = ui.select({_WHOLE: _WHOLE}, label="Keep", value=_WHOLE)
                        self._cause.props("options-dense").classes("roomy")
                        limit = ui.input("Within", value="2", suffix="%")
                        self._limit = keep(limit, "limit").classes("short")
                        seek = ui.select(["smallest", "largest"], label="Seek", value="smallest")
                        self._seek = keep(seek, "seek")
                        button("Find it", "search", lambda: self._ask(True), main=True)
        self._wanted = self.typed.get("path")
        keep(self._path, "path", self._suggest)
        self._offer_causes(self.typed.get("cause", _WHOLE))
        keep(self._cause, "cause")

    def refresh(self) -> None:
        found = numbers(self.editor.sections or ())
        self._boxes = {path: one for path, (_, one) in found.items()}
        options = {path: name for path, (name, _) in found.items()}
        # The choice stays while its box is empty, as it is in the middle of typing.
        if (path := self._path.value) and path not in options:
            options[path] = dict(self._path.options)[path]
        if options != self._path.options:
            chosen = self._wanted if self._wanted in options else next(iter(options), None)
            self._path.set_options(options, value=chosen)
        if not self._box.text:
            self._suggest()
        self._offer_causes(self._cause.value)

    def _offer_causes(self, chosen: str) -> None:
        """A cause that the case has lost stays chosen, so that the question does not change."""
        causes = [_WHOLE, "formula"]
        with suppress(HeatcellError):  # the answer says why
            causes += listed_causes(self.editor.case) if self.editor.case else ()
        options = {one: one.replace("_", " ") for one in (*causes, chosen)}
        if options != self._cause.options:
            self._cause.set_options(options, value=chosen)

    def request(self) -> WorkRequest:
        assert self.editor.case is not None
        if self._path.value not in self._boxes:
            raise InputError("Choose a value to vary that the case states.")
        low, high = (self._box.value(one.value or "") for one in (self._low, self._high))
        keywords: dict[str, Any] = {}
        if (self._tie.value or "").strip():
            keywords["tie"] = assignments("Keep in step", self._tie.value.split(";"))
        if self._is_design:
            cause, limit = self._cause.value, _PERCENT.value(self._limit.value or "")
            keywords |= {"max_bias": limit} if cause == _WHOLE else {"max_cause": {cause: limit}}
            keywords["seek"] = self._seek.value
            vary = {self._path.value: f"{low}:{high}"}
            return WorkRequest("design", self.editor.case, {"vary": vary, **keywords})
        count = (self._count.value or "").strip()
        if count not in map(str, range(2, _MOST_POINTS + 1)):
            raise InputError(f"Give 2 to {_MOST_POINTS} points.")
        steps = ":log" if self._steps.value == "logarithmic" else ""
        vary = {self._path.value: f"{low}:{high}:{count}{steps}"}
        return WorkRequest("sweep", self.editor.case, {"vary": vary, **keywords})

    def _ask(self, is_design: bool) -> None:
        self._is_design = is_design
        self.ask()

    def _suggest(self) -> None:
        """Give a newly chosen value a range. One that was typed for it stays, in its unit."""
        path = self._path.value
        if path not in self._boxes:
            return
        self._wanted, self._box = path, self._boxes[path]
        ranges = self.typed.setdefault("ranges", {})
        of, unit = self.typed.get("range of", (None, ""))
        if of != path:
            ranges[of] = self._low.value, self._high.value, unit
            if path not in ranges:
                ranges[path] = *usual_range(self.editor.draft, path, self._box), self._box.unit
            self._low.value, self._high.value, unit = ranges[path]
            self.typed["range of"] = path, unit
        self._box = replace(self._box, unit=unit)
        self._show_units()

    def _show_units(self) -> None:
        for one in (self._low, self._high):
            is_bare = self._box.takes_unit(one.value or "")
            one.suffix = labels.typeset(self._box.unit) if is_bare else None
