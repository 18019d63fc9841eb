"""What a report is made of, and its rendering. All text is escaped; only figures are markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from heatcell.cells.case.files import as_text
from heatcell.cells.tables import as_table
from heatcell.reporting.versions import versions


@dataclass(frozen=True)
class PageTable:
    """Rows of text. The columns of `numbers`, by default all but the first, align right."""

    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int] | None = None


@dataclass(frozen=True)
class Figure:
    """A picture, embedded in its address as a data URL. `figures.figure` makes one."""

    address: str
    caption: str
    plot: Any = None  # the Matplotlib figure, if it was one


@dataclass(frozen=True)
class Listing:
    text: str


type Block = str | PageTable | Figure | Listing  # a string is a paragraph


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """A report opens with its answer, in a sentence or two."""

    title: str
    answer: Sequence[str]
    sections: Sequence[Section]


def render(page: Page, result: Any) -> str:
    """Return the HTML of a page, with the result's warnings, and what it takes to reproduce it."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = files("heatcell.reporting").joinpath("page.html").read_text(encoding="utf-8")
    sections = [*page.sections, _reproduction(getattr(result, "case", None))]
    return environment.from_string(template).render(
        page=page,
        sections=sections,
        warnings=result.warnings,
        kind=lambda block: type(block).__name__,
    )


def _reproduction(case: Any) -> Section:
    packages = ", ".join(f"{name} {version}" for name, version in versions().items())
    blocks: list[Block] = [f"Computed with {packages}."]
    if case is not None:
        text = as_text(as_table(case))
        blocks += [
            "The case, with every change applied and in SI units. Save it as a file to "
            "run it again.",
            Listing(text),
        ]
    return Section("How to reproduce it", blocks)
