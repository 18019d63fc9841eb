"""The parts of a chapter as Markdown, for the manual. It is briefer than the report."""

import re
from collections.abc import Sequence

from heatcell.commands.validate import phrases, tallies
from heatcell.commands.validate.chapters import CheckList, Illustration, Part
from heatcell.reporting.page import PageTable
from heatcell.validation.results import Check

_MOST_ROWS = 10  # of checks that pass; more are summed up


def rendered(part: Part) -> str:
    match part:
        case Illustration():
            caption = text(part.caption)
            return f"![{caption.partition('. ')[0]}](images/{file_of(part)})\n\n{caption}\n"
        case CheckList():
            return _checks(part.checks)
        case PageTable():
            return table(part.heads, [[text(cell) for cell in row] for row in part.rows])
        case _:
            return f"{text(part)}\n"


def file_of(picture: Illustration) -> str:
    return f"validation-{picture.name}.png"


def text(plain: str) -> str:
    """Return text that Markdown shows as it is."""
    return re.sub(r"([|*<`\\]|-(?=-))", r"\\\1", plain)


def table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return a table of cells that are Markdown already."""
    return "".join(f"| {' | '.join(line)} |\n" for line in (heads, ["---"] * len(heads), *rows))


def figures(check: Check) -> str:
    return text(f"{phrases.computed(check)}, against {phrases.expected(check)}")


def _checks(checks: Sequence[Check]) -> str:
    if all(one.verdict == "reported" for one in checks):
        if checks[0].group == "mixtures":
            return "[Mixture models](mixtures.md#against-measurements) has the mean deviations.\n"
        rows = [[x.name, phrases.expected(x), phrases.computed(x), x.note] for x in checks]
        return rendered(PageTable(("what", "printed", "heatcell", "note"), rows))
    passed = [one for one in checks if one.verdict == "passed"]
    if len(passed) <= _MOST_ROWS:
        return "".join(map(_item, checks))
    others = "".join(_item(one) for one in checks if one.verdict != "passed")
    lead = f"{len(passed)} of {len(checks)} checks pass. The largest error among them is this:"
    return f"{lead}\n\n{_item(tallies.worst(passed))}{others}"


def _item(check: Check) -> str:
    # Margins are ours, and so is the limit of a claim that has no figure.
    word = "Held to" if check.verdict not in ("erratum", "unexplained") else "Published"
    both = f"{word}: {phrases.expected(check)}. Found: {phrases.computed(check)}."
    words = text(f"{check.name}. {both} {phrases.note(check)}")
    return f"- **{check.verdict.capitalize()}**: {words}\n"
