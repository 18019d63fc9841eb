"""A case's page: its values on one side, and what follows from them on the other."""

from contextlib import suppress
from dataclasses import replace

from nicegui import ui

from heatcell.cells.errors import InputError
from heatcell.workbench.pages import widgets
from heatcell.workbench.pages.answer import AnswerPanel
from heatcell.workbench.pages.desk import Desk, Editor, OpenCase
from heatcell.workbench.pages.inputs import FormPanel
from heatcell.workbench.pages.record import RecordPanel
from heatcell.workbench.pages.study import StudyPanel
from heatcell.workbench.pages.widgets import box, button, text

_VIEWS = {"Answer": "insights", "Vary a value": "timeline", "Fit a record": "upload_file"}


def show(desk: Desk, kept: OpenCase) -> None:
    editor = Editor(desk, kept)
    with box("top"):
        widgets.brand()
        title = text("", "case-title")
        with ui.link(target="/").classes("back"):
            ui.icon("grid_view")
            text("Instruments")
    with box("bench"):
        with box("side") as side:
            sides = _tabs({"Form": "tune", "Case file": "code"})
            panels = {"Form": box("pane"), "Case file": box("pane file")}
            with panels["Form"]:
                form = FormPanel(editor, panels["Form"])
            with panels["Case file"]:
                _file(editor)
            _file_buttons(editor)
            _switch(sides, panels, kept, "side")
            sides.on_value_change(form.refresh)
            sides.on_value_change(lambda: widgets.having(side, data_view=sides.value))
            widgets.having(side, data_view=sides.value)
        with box("main"):
            views, panels = _tabs(_VIEWS), {name: box("pane") for name in _VIEWS}
            answer, study, record = panels.values()
            with answer:
                AnswerPanel(editor, form.mark)
            with study:
                StudyPanel(editor)
            with record:
                RecordPanel(editor)
            _switch(views, panels, kept, "view")
            views.on_value_change(lambda: desk.slow.start())

    def retitle(_: object) -> None:
        title.text = (editor.case and editor.case.title) or title.text or editor.draft.stem

    editor.listeners.append(retitle)
    editor.change(editor.draft)
    if editor.sections is None:
        sides.value = "Case file"


def _tabs(icons: dict[str, str]) -> ui.tabs:
    with ui.tabs().props("dense no-caps inline-label align=left active-color=primary") as tabs:
        for name, icon in icons.items():
            ui.tab(name, icon=icon)
    return tabs


def _switch(tabs: ui.tabs, panels: dict[str, ui.element], kept: OpenCase, key: str) -> None:
    """Show one panel at a time. The others stay alive, with what is typed in them."""

    def switch() -> None:
        kept.typed[key] = tabs.value
        for name, panel in panels.items():
            panel.set_visibility(name == tabs.value)

    tabs.on_value_change(switch)
    tabs.value = kept.typed.get(key, next(iter(panels)))


def _file(editor: Editor) -> None:
    code = ui.codemirror(language="TOML", theme="githubLight", line_wrapping=True)
    fault, known = text("", "fault"), [""]

    def typed() -> None:
        if code.value != known[0]:
            known[0] = code.value
            editor.change(editor.draft.with_text(code.value), code)

    def follow(by: object) -> None:
        fault.text = editor.fault or ""
        if by is not code:
            with suppress(InputError):
                known[0] = editor.draft.text()
                code.value = known[0]

    code.on_value_change(typed)
    editor.listeners.append(follow)


def _file_buttons(editor: Editor) -> None:
    def download() -> None:
        draft = editor.draft
        try:
            ui.download.content(draft.text().encode(), draft.file_name, "application/toml")
        except InputError as error:
            ui.notify(str(error), type="negative")

    def reset() -> None:
        question.close()
        editor.change(replace(editor.draft, base=editor.draft.original, changes={}))

    with ui.dialog() as question, box("card question"):
        text("Drop all your changes to this case?", "title")
        with box("actions"):
            button("Keep them", "close", question.close)
            button("Drop them", "undo", reset, main=True)
    with box("foot"):
        button("Download case", "download", download)
        undo = button("Start again", "undo", question.open)

    def follow(_: object) -> None:
        undo.enabled = editor.draft.is_edited

    editor.listeners.append(follow)
