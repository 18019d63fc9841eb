"""Measured records: what they are taken to mean, and both answers from them."""

import asyncio
import re
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import background_tasks, ui

from heatcell.analysis.fit.free_values import freed
from heatcell.cells.case.experiment import channels
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.workbench.editing import labels
from heatcell.workbench.editing.admission import stored
from heatcell.workbench.editing.form import numbers
from heatcell.workbench.pages import widgets
from heatcell.workbench.pages.desk import Editor
from heatcell.workbench.pages.panel import AskingPanel
from heatcell.workbench.pages.widgets import box, button, text
from heatcell.workbench.solving.preview import Preview, preview
from heatcell.workbench.solving.requests import WorkRequest

_AUTOMATIC = "automatic"
_ADVICE = "Pick the columns below, with a unit if the file has none."
_LEAD = (
    "heatcell fits the full model of the cell to your readings, and sets the formula's answer "
    "beside it. First give the form your instrument's dimensions and heating. The file needs a "
    "column for each sensor and, unless the readings are steady, one for the time."
)
_PAUSE = 0.2  # s
# By the keyword of `fit`: the label, and an example or the choices.
_OPTIONS: dict[str, tuple[str, str | list[str]]] = {
    "start": ("Run starts at", "120 s"),
    "window": ("Fit the model to", "10 s:300 s"),
    "exclude": ("Leave out", "40 s:45 s"),
    "run": ("Run in the file", "2"),
    "sheet": ("Sheet", "Sheet1"),
    "junction": ("Reference junction", "0 degC"),
    "decimal": ("Decimal mark", ["point", "comma"]),
    "dates": ("Dates", ["day-first", "month-first"]),
    "drifts": ("Sensors' drifts", ["hold", "share", "free"]),
    "offsets": ("Sensors' offsets", ["hold", "share", "free"]),
}
_LISTS = "start", "window", "exclude", "run"
_BOXES = {key: label for key, (label, _) in _OPTIONS.items()} | {
    "free": "What is free",
    "time": "Time",
    "power": "Power",
}


def with_boxes(message: str) -> str:
    """Return a message that names this panel's boxes in the place of the command's options."""
    message = re.sub(r"give --column '([^'=]+)=([^']+)'", r"pick \2 as “Sensor \1”", message)
    return re.sub(
        rf"(?<!\S)--({'|'.join(_BOXES)})(?![\w-])", lambda x: f"“{_BOXES[x[1]]}”", message
    )


class RecordPanel(AskingPanel):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._records = editor.kept.records
        self._reading: asyncio.Task[None] | None = None
        self._columns: dict[str, tuple[ui.select, ui.input]] = {}
        self._layout: object = None  # what the choices of columns were made for
        self._usual: list[str] = []
        with self.questions:
            label = "Drop a record here, or click to choose one: a logger's text, CSV or .xlsx"
            widgets.drop_zone(label, self._take, multiple=True)
            self._lead = text(_LEAD, "lead")
            with box("card stack") as self._card:
                self._files = box("chips")
                with ui.expansion("What was understood", value=True).props("dense") as self._seen:
                    with box("pair even"):
                        self._understood, self._plots = box("stack understood"), widgets.ChartRow()
                    self._pickers = box("fields")
                    with ui.expansion("More options").props("dense"), box("fields"):
                        self._options = {key: self._option(key) for key in _OPTIONS}
                with box("fields"):
                    self._free = ui.select({}, label="What is free", multiple=True, with_input=True)
                    self._free.props("use-chips options-dense").classes("wide free")
                    button("Fit", "play_arrow", self._fit, main=True)
        self._wanted = self.typed.get("free")
        self.remembered(self._free, "free")
        self._list_files()

    def refresh(self) -> None:
        case = self.editor.case
        assert case is not None
        found = numbers(self.editor.sections or ()).items()
        options = {
            f"materials.{case.sample}.{key}": f"{labels.label(key)} of {case.sample}"
            for key in ("conductivity", "heat_capacity", "diffusivity")
        }
        options |= {k: name for k, (name, _) in found if not k.startswith("method.")}
        try:
            usual = freed(case, ())[1]
        except InputError:  # the fit says why
            usual = []
        chosen = self._wanted or self._free.value or usual
        chosen = usual if chosen == self._usual else chosen
        # What is free stays so while its box is empty, or the next fit would silently hold it.
        before = dict(self._free.options)
        options |= {k: before.get(k, k) for k in (*usual, *chosen) if k not in options}
        self._usual, self._wanted = usual, None
        self._free.set_options(options, value=list(chosen))
        self._read()

    def request(self) -> WorkRequest:
        assert self.editor.case is not None
        if not self._records:
            raise InputError("Drop a record first.")
        keywords: dict[str, Any] = {}
        if self._free.value and self._free.value != self._usual:
            keywords["free"] = list(self._free.value)
        keywords |= self._picked()
        for key, one in self._options.items():
            if (word := (one.value or "").strip()) not in ("", _AUTOMATIC):
                keywords[key] = [x.strip() for x in word.split(";")] if key in _LISTS else word
        return WorkRequest("fit", self.editor.case, keywords, tuple(self._records))

    def _picked(self) -> dict[str, Any]:
        """Return the keywords for the columns that the user has picked."""
        keywords: dict[str, Any] = {}
        for key, (column, unit) in self._columns.items():
            if column.value in (None, _AUTOMATIC):
                continue
            given = (unit.value or "").strip() if column.value != "none" else ""
            word = f"{column.value} [{given}]" if given else column.value
            if key in ("time", "power"):
                keywords[key] = word
            else:
                keywords.setdefault("columns", {})[key.removeprefix("sensor ")] = word
        return keywords

    def worded(self, message: str) -> str:
        return with_boxes(message)

    def failed(self, message: str) -> None:
        self._seen.open()

    def _fit(self) -> None:
        self._seen.close()
        self.ask()

    def _option(self, key: str) -> ui.input | ui.select:
        label, example = _OPTIONS[key]
        if isinstance(example, str):
            typed = ui.input(label, placeholder=f"such as {example}")
            return self.remembered(typed, key, self._read)
        choice = ui.select([_AUTOMATIC, *example], label=label, value=_AUTOMATIC)
        return self.remembered(choice, key, self._read)

    def _take(self, name: str, content: bytes) -> None:
        """Keep one record for each run. A further one takes the place of the oldest."""
        path = stored(name, content, self.editor.desk.folder)
        for old in [one for one in self._records if one.name == path.name]:
            self._remove(old)
        while self.editor.case and len(self._records) >= len(self.editor.case.runs):
            self._remove(self._records[0])
        self._records.append(path)
        self._list_files()
        if self.editor.case is None:
            self.outcome.fail(self.editor.fault or "")

    def _remove(self, path: Path) -> None:
        if path in self._records:
            self._records.remove(path)
        shutil.rmtree(path.parent, ignore_errors=True)

    def _list_files(self) -> None:
        def remove(path: Path) -> None:
            self._remove(path)
            self._list_files()

        with self._files.clear():
            for path in self._records:
                chip = ui.chip(path.name, icon="description", color=None, removable=True)
                chip.on_value_change(partial(remove, path))
        self._card.set_visibility(bool(self._records))
        self._lead.set_visibility(not self._records)
        self._seen.open()
        self.outcome.outdate("The records have changed.")
        self._read()

    def _read(self) -> None:
        if self._reading:
            self._reading.cancel()
        if self._records and self.editor.case:
            self._seen.classes("reading")
            self._reading = background_tasks.create(self._preview(self.request()))

    async def _preview(self, request: WorkRequest) -> None:
        await asyncio.sleep(_PAUSE)
        try:
            found = await self.editor.desk.slow.call(partial(preview, request))
        except HeatcellError as error:
            found = Preview(None, fault=str(error))
        with self._understood.clear():
            if found.table:
                widgets.table(found.table)
            if found.fault:
                text(labels.capitalised(with_boxes(found.fault)), "fault")
                text(_ADVICE, "note")
                self._seen.open()
            text(with_boxes(" ".join(found.notes)), "notes")
        self._plots.show(found.charts)
        self._seen.classes(remove="reading")
        self._offer(list(found.table.heads) if found.table else [], list(channels(request.case)))

    def _offer(self, heads: list[str], sensors: list[str]) -> None:
        """Offer the columns for the time, each sensor and the power."""
        if self._layout == (heads, sensors):
            return
        picked, self._layout, self._columns = self._picked(), (heads, sensors), {}
        options = {_AUTOMATIC: _AUTOMATIC} | {head.partition(":")[0]: head for head in heads}
        with self._pickers.clear():
            for key in ("time", *(f"sensor {name}" for name in sensors), "power"):
                own = options | ({} if key.startswith("sensor ") else {"none": "none"})
                name = f"{key} among {heads}"  # a choice holds only for files of this layout
                with box("picker"):
                    column = ui.select(own, label=labels.capitalised(key), value=_AUTOMATIC)
                    unit = ui.input("Unit", placeholder="file's")
                self._columns[key] = (
                    self.remembered(column, name, self._read),
                    self.remembered(unit, f"unit of {name}", self._read),
                )
        if self._picked() != picked:  # a fit may have been asked for before the preview came
            self.outcome.outdate("The columns have changed.")
        self._read()
