"""The small parts of every page."""

from collections.abc import Callable, Sequence
from typing import Any

from nicegui import events, ui

from heatcell.reporting.page import PageTable
from heatcell.workbench.editing.admission import UPLOAD_BYTES
from heatcell.workbench.editing.labels import capitalised, with_minus
from heatcell.workbench.solving.charts import LiveChart
from heatcell.workbench.solving.displays import Finding, ShareBar

FIELD = "dense outlined hide-bottom-space no-error-icon"


def box(classes: str = "") -> ui.element:
    return ui.element("div").classes(classes)


def text(words: str, classes: str = "") -> ui.label:
    return ui.label(words).classes(classes)


def having[E: ui.element](element: E, **props: Any) -> E:
    """Set properties by value. `props()` parses its text, so a user's words must not go there."""
    element.props.update({name.replace("_", "-"): value for name, value in props.items()})
    element.update()
    return element


def button(label: str, icon: str, action: Callable[[], Any], main: bool = False) -> ui.button:
    look = "unelevated" if main else "flat"
    return ui.button(label, icon=icon, on_click=action).props(f"no-caps {look}")


def brand() -> None:
    with ui.link(target="/").classes("brand"):
        box("logo")
        text("heatcell")


def drop_zone(label: str, take: Callable[[str, bytes], None], multiple: bool = False) -> None:
    """Show a place to drop a file on, or to click for one."""

    async def arrived(event: events.UploadEventArguments) -> None:
        take(event.file.name, await event.file.read())

    too_large = f"A file may have at most {UPLOAD_BYTES // 1_000_000} MB. Use the command for this."
    upload = ui.upload(
        label=label,
        multiple=multiple,
        auto_upload=True,
        max_file_size=UPLOAD_BYTES,
        on_upload=arrived,
        on_rejected=lambda: ui.notify(too_large, type="negative"),
    )
    upload.props("flat").classes("drop").on("finish", upload.reset, args=[])


def table(content: PageTable) -> None:
    numbers = range(1, len(content.heads)) if content.numbers is None else content.numbers
    with box("scrolls"), ui.element("table").classes("figures"):
        for tag, row in (("th", content.heads), *(("td", one) for one in content.rows)):
            with ui.element("tr"):
                for index, cell in enumerate(row):
                    with ui.element(tag).classes("number" if index in numbers else ""):
                        text(with_minus(cell))


def notes(blocks: Sequence[str | PageTable]) -> None:
    for block in blocks:
        if isinstance(block, str):
            text(block, "note")
        else:
            table(block)


def warning(words: str) -> None:
    with box("warning"):
        ui.icon("warning_amber")
        text(capitalised(words))


def finding(found: Finding) -> None:
    with box("finding"):
        with box("tiles"):
            for tile in found.tiles:
                with box("tile"):
                    text(tile.caption, "caption")
                    text(tile.figure.replace("-", "−"), "figure")
                    text(tile.note, "note")
        for sentence in found.sentences:
            unbroken = sentence.replace(" %", "\u00a0%").replace(" ± ", "\u00a0±\u00a0")
            text(with_minus(unbroken), "verdict")
        if found.bars:
            _bars(found.bars)


def _bars(bars: Sequence[ShareBar]) -> None:
    low, high = (end(0.0, *(one.share for one in bars)) for end in (min, max))
    scale = 100 / ((high - low) or 1.0)
    with box("bars"):
        for one in bars:
            with box("cause"):
                text(capitalised(one.name), "name")
                text(one.meaning, "note")
            with box("track"):
                box("zero").style(f"left: {-low * scale:.2f}%")
                left, width = (min(one.share, 0.0) - low) * scale, abs(one.share) * scale
                side = "low" if one.share < 0 else "high"
                box(f"bar {side}").style(f"left: {left:.2f}%; width: {width:.2f}%")
            text(one.text.replace("-", "−"), "share")


class ChartRow:
    """Plots that are redrawn in place, and that report when their window is dragged."""

    def __init__(self, on_window: Callable[[str, Any], None] | None = None) -> None:
        self._holder, self._on_window = box("charts"), on_window
        self._charts: Sequence[LiveChart] = ()
        self._parts: list[tuple[ui.label, ui.label, ui.plotly]] = []

    def show(self, charts: Sequence[LiveChart]) -> None:
        self._charts = charts
        self._holder.set_visibility(bool(charts))
        if len(charts) != len(self._parts):
            with self._holder.clear():
                self._parts = [self._card(index) for index in range(len(charts))]
        for (title, hint, plot), chart in zip(self._parts, charts, strict=True):
            title.text = chart.title
            hint.text = "Drag the window, or one of its edges" if chart.grip else ""
            plot.update_figure(chart.figure)

    def _card(self, index: int) -> tuple[ui.label, ui.label, ui.plotly]:
        with box("card chart"):
            with box("heading"):
                title, hint = text("", "title"), text("", "hint")
            plot = ui.plotly(self._charts[index].figure)
        plot.on("plotly_relayout", lambda event: self._dragged(index, event.args))
        return title, hint, plot

    def _dragged(self, index: int, moved: dict[str, Any]) -> None:
        ends = [moved.get(f"shapes[0].x{end}") for end in (0, 1)]
        grip = self._charts[index].grip
        if grip and self._on_window and all(isinstance(one, int | float) for one in ends):
            self._on_window(grip.path, grip.window(ends))  # type: ignore[arg-type]
