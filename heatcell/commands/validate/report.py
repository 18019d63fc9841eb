"""The report of a validation."""

from heatcell.commands.validate import chapters, phrases, tallies
from heatcell.commands.validate.chapters import CheckList, Illustration, Part
from heatcell.reporting import figures
from heatcell.reporting.page import Block, Page, PageTable, Section
from heatcell.validation.kinds import KINDS
from heatcell.validation.results import Validation


def page(result: Validation) -> Page:
    sections = []
    if failed := [check for check in result.checks if check.verdict == "failed"]:
        sections.append(Section("What failed", [_block(CheckList(failed))]))
    for kind, evidence in KINDS.items():
        if topics := list(chapters.topics(result, kind)):
            sections.append(Section(evidence.title, [f"{evidence.question} {evidence.summary}"]))
            sections += [
                Section(f"{evidence.title}: {one.title}", [_block(part) for part in one.parts])
                for one in topics
            ]
    return Page("Validation of heatcell", tallies.summary(result), sections)


def _block(part: Part) -> Block:
    match part:
        case Illustration():
            return figures.figure(part.drawing, part.caption)
        case CheckList():
            return PageTable(*phrases.check_table(part.checks), numbers=())
        case _:
            return part
