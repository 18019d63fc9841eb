"""The cell's drawing, and the budget that follows each change."""

import asyncio
from collections.abc import Callable
from functools import partial

from nicegui import background_tasks, ui

from heatcell.analysis.case import Case
from heatcell.cells.errors import describe
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.process import TURN
from heatcell.reporting import figures
from heatcell.reporting.cell.sections import narrow_drawing
from heatcell.reporting.page import Figure
from heatcell.workbench.editing.labels import capitalised
from heatcell.workbench.pages import widgets
from heatcell.workbench.pages.desk import Editor
from heatcell.workbench.pages.outcome import Outcome
from heatcell.workbench.pages.widgets import box, having, text
from heatcell.workbench.solving import tasks
from heatcell.workbench.solving.displays import Display
from heatcell.workbench.solving.requests import WorkRequest

_PAUSE = 0.15  # s after a key, in which the next may come
_PIXELS = 65  # for an inch of the drawing, at least


class AnswerPanel:
    def __init__(self, editor: Editor, on_fault: Callable[[str], None]) -> None:
        self._editor = editor
        self._drawn: object = None  # what the picture shows
        self._drawing: asyncio.Task[None] | None = None
        self._outcome = Outcome(editor, editor.desk.quick, self._show, self._solve, on_fault)
        with self._outcome.body:
            with box("pair"):
                with box("card drawing"):
                    with box("heading"):
                        text("The cell", "title")
                        self._view = ui.toggle(["Drawing", "Temperature"], value="Drawing")
                        self._view.props("dense no-caps unelevated size=sm")
                    with box("frame") as self._frame:  # a change of the picture sends all of it
                        self._picture = ui.element("img")
                    self._caption = text("", "note")
                self._findings = box("card answer result")
            self._warnings = box("stack result")
            with box("result"):
                self._charts = widgets.ChartRow(editor.set)
            self._notes = box("stack result")
        with ui.dialog() as large, box("card enlarged").on("click", large.close):
            self._large = ui.element("img")
        self._picture.on("click", large.open)
        large.on_value_change(lambda: having(self._large, src=self._picture.props.get("src")))
        self._view.on_value_change(self._draw)
        editor.listeners.append(lambda _: self._solve())

    def _solve(self) -> None:
        if (case := self._editor.case) is None:
            self._outcome.fail(self._editor.fault or "")
        else:
            # Monte Carlo only checks the uncertainty, and would take far longer than the rest.
            is_noisy = any(one.noise or one.resolution for one in case.sensors.values())
            keywords = {"trials": 0} if case.uncertainty or is_noisy else {}
            self._outcome.start(WorkRequest("budget", case, keywords), _PAUSE)
        self._draw()

    def _show(self, display: Display) -> None:
        with self._findings.clear():
            for one in display.findings:
                widgets.finding(one)
        with self._warnings.clear():
            for warning in display.warnings:
                widgets.warning(warning)
        with self._notes.clear():
            widgets.notes(display.notes)
        self._charts.show(display.charts)
        self._draw()

    def _draw(self) -> None:
        """Bring the picture up to date. A field, or a user's own geometry, needs the solve."""
        case, solved = self._editor.case, self._outcome.current
        is_field = self._view.value == "Temperature" or (case and case.cell.kind == "mesh")
        wanted = (solved and solved.key) if is_field else case and (lower(case), case.actual)
        if wanted is not None and wanted == self._drawn:
            return
        if self._drawing:
            self._drawing.cancel()
        self._drawn = wanted
        self._frame.classes("faded")
        if case and wanted is not None:
            self._drawing = background_tasks.create(
                self._render(case, solved if is_field else None)
            )

    async def _render(self, case: Case, solved: WorkRequest | None) -> None:
        await asyncio.sleep(_PAUSE)
        try:
            if solved:
                figure = await self._editor.desk.quick.call(partial(tasks.field_picture, solved))
            else:
                figure = await asyncio.to_thread(_drawing, case)
            caption = figure.caption if figure else "There is no such picture of this case."
        except Exception as error:  # the answer does not depend on the picture
            figure, caption = None, capitalised(describe(error))
        having(self._picture, src=figure and figure.address, alt=caption)
        if figure and figure.plot:  # a long legend needs more room, or its type would shrink
            self._frame.style(f"--tall: {_PIXELS * figure.plot.get_figheight():.0f}px")
        self._frame.classes(remove="faded")
        self._caption.text = caption


def _drawing(case: Case) -> Figure:
    with TURN:
        return figures.figure(
            narrow_drawing(case), "Not to scale: the ticks give true positions. Click to enlarge."
        )
