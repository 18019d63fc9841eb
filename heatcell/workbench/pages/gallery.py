"""The first page: the built-in instruments, and a place for a case file."""

from functools import cache
from itertools import takewhile

from nicegui import ui

from heatcell.cells.case import files
from heatcell.cells.errors import InputError
from heatcell.workbench.editing.draft import Draft
from heatcell.workbench.pages import widgets
from heatcell.workbench.pages.desk import Desk
from heatcell.workbench.pages.widgets import box, having, text

_GROUPS = {
    "needle": "Needles and wires",
    "plate": "Plates, bars and flashes",
    "cylinder": "Cylinders",
    "sphere": "Spheres",
}
_FIRST = (  # the instruments that most laboratories have
    *("needle-in-sand", "soil-needle", "platinum-hot-wire", "dual-needle", "borehole"),
    *("guarded-hot-plate", "heat-flow-meter", "laser-flash", "plane-source", "cut-bar"),
)


def show(desk: Desk) -> None:
    def take(name: str, content: bytes) -> None:
        try:
            ui.navigate.to(f"/{desk.add(Draft.of_upload(name, content))}")
        except InputError as error:
            ui.notify(f"{name} {error}", type="negative")

    with box("top"):
        widgets.brand()
    with box("gallery"):
        with box("welcome"):
            with box():
                text("How wrong is your instrument's formula, and why?", "headline")
                text(
                    "Pick the instrument that is nearest to yours, and give it your dimensions. "
                    "heatcell simulates the real cell, applies the formula, and splits its bias "
                    "among the causes.",
                    "lead",
                )
                search = ui.input(placeholder="Search, such as: needle, flash, guarded")
                search.props(f"{widgets.FIELD} clearable aria-label=Search").classes("search")
            widgets.drop_zone("Have a case file? Drop it here, or click to choose it.", take)
        _under_way(desk)
        groups = {title: _group(title, kind) for kind, title in _GROUPS.items()}
        nothing = text("No built-in instrument has all of those words.", "lead")

    def narrow() -> None:
        words = (search.value or "").lower().split()
        for group, cards in groups.values():
            for card, about in cards:
                card.set_visibility(all(word in about for word in words))
            group.set_visibility(any(card.visible for card, _ in cards))
        nothing.set_visibility(not any(group.visible for group, _ in groups.values()))

    search.on_value_change(narrow)
    narrow()


def _under_way(desk: Desk) -> None:
    builtin = _instruments()
    own = {k: one for k, one in desk.cases.items() if k not in builtin or one.draft.is_edited}
    if own:
        with box("resume"):
            text("Carry on with")
            for key, one in own.items():
                ui.link(one.draft.file_name, f"/case/{key}")


def _group(title: str, kind: str) -> tuple[ui.element, list[tuple[ui.element, str]]]:
    cards: list[tuple[ui.element, str]] = []
    with box("group") as group:
        text(title, "section")
        with box("cards"):
            for name, (own, heading, method, comment) in _instruments().items():
                if own != kind:
                    continue
                with ui.link(target=f"/case/{name}").classes("card instrument") as card:
                    having(ui.element("img"), src=f"pictures/{name}.png", alt="")
                    text(heading, "title")
                    text(name, "note")
                having(card, title=comment)
                cards.append((card, f"{name} {heading} {method} {comment}".lower()))
    return group, cards


@cache
def _instruments() -> dict[str, tuple[str, str, str, str]]:
    """Return each built-in case's kind, title, method and opening comment."""
    found = {}
    for name in sorted(files.builtin_names(), key=lambda name: [*_FIRST, name].index(name)):
        table, lines = files.builtin_table(name), files.builtin_text(name).splitlines()
        comment = " ".join(line.lstrip("# ") for line in takewhile(str.strip, lines))
        found[name] = table["cell"]["kind"], table["title"], table["method"]["name"], comment
    return found
