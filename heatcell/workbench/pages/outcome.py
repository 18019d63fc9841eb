"""A result on a page: how its solve is going, whether it is current, and what can be taken away."""

import asyncio
from collections import deque
from collections.abc import Callable
from functools import partial

from nicegui import background_tasks, ui

from heatcell.cells.errors import HeatcellError, describe
from heatcell.workbench.editing.draft import Draft
from heatcell.workbench.editing.labels import capitalised
from heatcell.workbench.pages import widgets
from heatcell.workbench.pages.desk import Editor
from heatcell.workbench.pages.widgets import box, button, text
from heatcell.workbench.solving import tasks
from heatcell.workbench.solving.displays import Display
from heatcell.workbench.solving.requests import WorkRequest
from heatcell.workbench.solving.worker import SolvingProcess

_TICK = 1.0  # s
# Some browsers give the clipboard only to the click itself, and not to the server's answer to it.
_COPY = '() => navigator.clipboard.writeText(document.getElementById("{}").textContent)'
_OLD = " The faded result is for earlier values."


class Outcome:
    """Its state is "empty", "solving", "current", "outdated" or "failed".

    The style sheet fades whatever has the class `result` in any state but "current".
    """

    def __init__(
        self,
        editor: Editor,
        worker: SolvingProcess,
        show: Callable[[Display], None],
        again: Callable[[], None],
        on_fault: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._editor, self._worker, self._show, self._on_fault = editor, worker, show, on_fault
        self._task: asyncio.Task[None] | None = None
        self._has_result, self._stem = False, ""
        self.current: WorkRequest | None = None
        with box("outcome") as self._frame:
            with box("status").props("role=status"):
                ui.spinner(size="18px").classes("if-solving")
                ui.icon("check_circle").classes("if-current")
                ui.icon("error").classes("if-failed")
                ui.icon("history").classes("if-outdated")
                self._line = text("", "line")
                cancel = button("Cancel", "close", partial(self._interrupt, "Cancelled."))
                cancel.props("dense").classes("if-solving")
                self._again = button("Solve again", "refresh", again).props("dense")
            self.body = box("body")
            with box("takeaway card result") as self._takeaway:
                with box("command"):
                    self._command, self._hint = text("", "words"), text("", "note")
                with box("actions"):
                    self._buttons = [
                        button("Copy command", "content_copy", self._copy),
                        button("All files", "folder_zip", partial(self._download, True)),
                        button("Report", "download", partial(self._download, False), main=True),
                    ]
        self._buttons[0].on("click", js_handler=_COPY.format(self._command.html_id))
        # A page that is left must not hold up the next one's solve.
        self._frame.client.on_disconnect(partial(self._interrupt, "The connection was lost."))
        self._frame.client.on_delete(self._stop)
        self._set("empty", "")

    def start(self, request: WorkRequest, delay: float = 0.0) -> None:
        """Solve in the place of any earlier request, after a pause in which another may come."""
        self._stop()
        self._set("solving", "Solving…")
        self._task = background_tasks.create(self._solve(request, self._editor.draft, delay))

    def outdate(self, reason: str) -> None:
        """Stop any solve, and mark any result as no longer that of the page's values."""
        if self._has_result or self._task:
            self._stop()
            self._set("outdated", reason + _OLD * self._has_result)

    def fail(self, message: str) -> None:
        self._stop()
        self._set("failed", capitalised(self._editor.plainly(message)))

    async def _solve(self, request: WorkRequest, draft: Draft, delay: float) -> None:
        await asyncio.sleep(delay)
        clock = asyncio.get_running_loop().time
        started, lines = clock(), deque(["solving"], maxlen=1)
        call = asyncio.create_task(self._worker.call(partial(tasks.display, request), lines.append))
        try:
            # Each message makes the browser draw the page again, so progress is shown in ticks.
            while not (await asyncio.wait([call], timeout=_TICK))[0]:
                self._line.text = f"{capitalised(lines[0])}… {clock() - started:.0f} s"
            display = call.result()
            self._present(request, draft, display, clock() - started)
        except Exception as error:  # of any kind, or the page would go on saying "Solving"
            self.fail(describe(error))
            self._on_fault(describe(error))
        finally:
            call.cancel()

    def _present(self, request: WorkRequest, draft: Draft, display: Display, time: float) -> None:
        words = draft.words()
        self._command.text = request.command_line(words or [draft.file_name])
        self._hint.text = "" if words else "Download the case file first, as it has been edited."
        self._has_result, self._stem = True, f"{draft.stem}-{request.command}"
        self._set("current", f"Up to date. Solved in {time:.1f} s.", request)
        self._show(display.reworded(self._editor.plainly))

    def _set(self, state: str, line: str, current: WorkRequest | None = None) -> None:
        self.current, self._line.text = current, line
        widgets.having(self._frame, data_state=state)
        self._again.set_visibility(state == "outdated")
        self._takeaway.set_visibility(self._has_result)
        for one in self._buttons:
            one.set_enabled(current is not None)

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = None

    def _interrupt(self, reason: str) -> None:
        if self._task and not self._task.done():
            self.outdate(reason)

    def _copy(self) -> None:
        ui.notify("The command is copied.")

    async def _download(self, whole: bool) -> None:
        if (request := self.current) is None:
            return
        name = f"{self._stem}.{'zip' if whole else 'html'}"
        pressed = self._buttons[1 if whole else 2].props("loading")
        try:
            content = await self._worker.call(partial(tasks.report, request, whole))
            ui.download.content(content, name, "application/octet-stream")
        except HeatcellError as error:
            ui.notify(str(error), type="negative")
        finally:
            pressed.props(remove="loading")
