"""The form on the page."""

from dataclasses import dataclass
from functools import partial

from nicegui import ui

from heatcell.workbench.editing import labels
from heatcell.workbench.editing.entries import FormEntry, blamed
from heatcell.workbench.editing.form import FormGroup, lines
from heatcell.workbench.pages.desk import Editor
from heatcell.workbench.pages.widgets import FIELD, box, having, text

_OPEN = "Cell", "Sample", "Method"


@dataclass(frozen=True)
class _Line:
    entry: FormEntry
    row: ui.element
    inputs: list[ui.input]
    message: ui.label
    section: ui.expansion


class FormPanel:
    """It is built again when anything changes the case but typing in one of its own boxes."""

    def __init__(self, editor: Editor, pane: ui.element) -> None:
        self._editor, self._pane, self._is_behind = editor, pane, True
        self._holder = box("form")
        self._lines: dict[str, _Line] = {}
        self._is_open = editor.kept.typed.setdefault("open", dict.fromkeys(_OPEN, True))
        editor.listeners.append(self._follow)

    def mark(self, fault: str | None) -> None:
        """Mark each line that is wrong by itself, and those that a fault of the case names."""
        named = blamed(fault or "", list(self._lines))
        changed = [path for path in reversed([*self._editor.draft.changes]) if path in named]
        speaker = next(iter([*changed, *named]), None)  # most likely the one just typed in
        for path, line in self._lines.items():
            pairs = zip(line.entry.boxes, line.inputs, strict=True)
            own = next(filter(None, (one.fault(typed.value or "") for one, typed in pairs)), None)
            said = fault.removeprefix(f"{path}: ") if fault and path == speaker else None
            line.message.text = own or self._editor.plainly(said or "")
            is_wrong = bool(own) or path in named
            if is_wrong != ("wrong" in line.row.classes):
                line.row.classes(toggle="wrong")
                for one in line.inputs:
                    having(one, error=is_wrong)
            if is_wrong:
                line.row.classes(remove="optional")
            if line.message.text:
                line.section.open()

    def refresh(self) -> None:
        """Catch up with the case. A hidden form waits, so that typing in the file stays quick."""
        if self._pane.visible:
            if self._is_behind:
                self._build()
            self.mark(self._editor.fault)

    def _follow(self, by: object) -> None:
        self._is_behind |= by is not self
        self.refresh()

    def _build(self) -> None:
        self._lines, self._is_behind = {}, False
        with self._holder.clear():
            if self._editor.sections is None:
                text("The form comes back when the case file can be read.", "note empty")
                return
            for section in self._editor.sections:
                with ui.expansion(section.title, value=self._is_open.get(section.title)) as part:
                    for group in section.groups:
                        self._group(group, part)
                part.props("dense").on_value_change(
                    lambda event, key=section.title: self._is_open.update({key: event.value})
                )

    def _group(self, group: FormGroup, section: ui.expansion) -> None:
        with box("set") as holder:
            if group.title:
                text(group.title, "set-title")
            for entry in group.entries:
                self._line(entry, section)
            if count := sum(not entry.is_shown for entry in group.entries):
                more = ui.button(color=None).props("flat dense no-caps size=sm").classes("more")

                def unfold(is_open: bool) -> None:
                    self._is_open[f"more of {group.path}"] = is_open
                    having(holder, data_all=str(is_open).lower())
                    more.text = "fewer" if is_open else f"{count} more"

                more.on_click(lambda: unfold(not self._is_open[f"more of {group.path}"]))
                unfold(self._is_open.get(f"more of {group.path}", False))

    def _line(self, entry: FormEntry, section: ui.expansion) -> None:
        inputs = []
        with box("entry" if entry.is_shown else "entry optional") as row:
            having(text(entry.label, "label"), title=entry.path)
            with box("boxes"):
                if entry.choices:
                    choice = ui.select(list(entry.choices), value=entry.chosen)
                    having(choice.props(f"{FIELD} options-dense"), aria_label=entry.label)
                    choice.on_value_change(lambda event: self._chosen(entry.path, event.value))
                for one in entry.boxes:
                    typed = ui.input(value=one.text, placeholder=one.hint or one.name)
                    having(typed.props(FIELD), aria_label=f"{entry.label} {one.name}".strip())
                    typed.props("spellcheck=false autocomplete=off")
                    inputs.append(typed.on_value_change(partial(self._typed, entry.path)))
            message = text("", "fault")
        having(row.classes(f"of-{len(inputs)}"), data_path=entry.path)
        self._lines[entry.path] = line = _Line(entry, row, inputs, message, section)
        _show_units(line)

    def _chosen(self, path: str, choice: str) -> None:
        # Another formula or law carries over what has been typed since the line was built.
        _, entry = lines(self._editor.sections or ())[path]
        left = self._editor.kept.typed.setdefault(f"left at {path}", {})
        self._editor.set(path, entry.switched(choice, left))

    def _typed(self, path: str) -> None:
        _show_units(line := self._lines[path])
        self._editor.set(path, line.entry.value([one.value or "" for one in line.inputs]), self)


def _show_units(line: _Line) -> None:
    for one, typed in zip(line.entry.boxes, line.inputs, strict=True):
        suffix = labels.typeset(one.unit) if one.takes_unit(typed.value or "") else ""
        if suffix != (typed.suffix or ""):
            typed.suffix = suffix
