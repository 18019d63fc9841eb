"""What a report is made of, and its rendering. All text is escaped; only figures are markup."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from heatcell.cells.case.files import as_text
from heatcell.cells.tables import as_table
from heatcell.reporting import origin
from heatcell.reporting.parts.tables import fitted
from heatcell.reporting.versions import versions

if TYPE_CHECKING:
    import jinja2


@dataclass(frozen=True)
class PageTable:
    """Rows of text. The columns of `numbers`, by default all but the first, align right."""

    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int] | None = None
    keys: int = 1  # the columns that name a row, which each part of a split table repeats


@dataclass(frozen=True)
class Figure:
    """A picture, embedded in its address as a data URL. `figures.figure` makes one."""

    address: str
    caption: str
    plot: Any = None  # the Matplotlib figure, if it was one


@dataclass(frozen=True)
class Listing:
    text: str


@dataclass(frozen=True)
class CommandLine:
    text: str


@dataclass(frozen=True)
class Subtitle:
    text: str


@dataclass(frozen=True)
class FormulaLines:
    """Lines in which _ starts a subscript, and ^ a number that is raised."""

    lines: Sequence[str]


@dataclass(frozen=True)
class SymbolTable:
    """An equation's values. A row is a symbol, its meaning, its value and its unit."""

    given: Sequence[Sequence[str]]
    found: Sequence[Sequence[str]]


# A string is a paragraph.
type Block = (
    str | PageTable | Figure | Listing | CommandLine | Subtitle | FormulaLines | SymbolTable
)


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
    made = origin.of(result)
    sections = [*page.sections, _reproduction(getattr(result, "case", None), made)]
    return (
        _templates()
        .get_template("page.html")
        .render(page=page, sections=sections, warnings=result.warnings, stored=_stored(made))
    )


def fragment(blocks: Sequence[Block], warnings: Sequence[str]) -> str:
    """Return the HTML of some blocks, to stand within another page."""
    return _templates().get_template("fragment.html").render(blocks=blocks, warnings=warnings)


@cache
def _templates() -> "jinja2.Environment":
    import jinja2

    loader = jinja2.FunctionLoader(
        lambda name: files("heatcell.reporting").joinpath(name).read_text(encoding="utf-8")
    )
    found = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    found.globals |= {
        "kind": lambda block: type(block).__name__,
        "fitted": fitted,
        "scripts": re.compile(r"(_[A-Za-z0-9α-ω]+|\^\d+(?:\.\d+)?)").split,
    }
    return found


def _stored(made: origin.Origin) -> str:
    if made.stored is None:
        return ""
    release = (made.versions or {}).get("heatcell", "unknown")
    opening = (
        f"This report was written from a stored result of heatcell {release}, without solving."
    )
    if not made.lacks:
        return opening
    return f"{opening} What that result lacks is left out: {'; '.join(made.lacks)}."


def _reproduction(case: Any, made: origin.Origin) -> Section:
    packages = ", ".join(f"{name} {one}" for name, one in (made.versions or versions()).items())
    blocks: list[Block] = [f"Computed with {packages}."]
    if made.typed:
        blocks += ["It was made by this command:", CommandLine(made.typed)]
    if case is not None:
        about = "The case below has every change applied, and is in SI units. Save it as "
        if made.call:
            how = "in Python" if made.call.startswith("heatcell.") else "in a shell"
            blocks += [f"{about}{origin.CASE_FILE}, and run this {how}:", CommandLine(made.call)]
        else:
            blocks.append(f"{about}a file to run it again.")
        blocks.append(Listing(as_text(as_table(case))))
    return Section("How to reproduce it", blocks)
