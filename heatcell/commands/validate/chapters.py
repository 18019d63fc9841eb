"""What is said and shown of each kind of evidence, in the report and in the manual alike."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure as Drawing

from heatcell.commands.validate import phrases, plots, tallies
from heatcell.reporting.page import PageTable
from heatcell.validation.groups import GROUPS
from heatcell.validation.kinds import kind_of
from heatcell.validation.results import Check, Kind, MeasuredExperiment, Validation

_MARGINS = (
    "Each dot is a check, which fails to the right of the line. Those at the left edge are at "
    "least as good as that."
)
_MAPS = (
    "The bias of each method, interpolated between the points of a grid. The black line is 1 %, "
    "and the white region is within it. Dots are the design rules, which are found by bisection; "
    "the ringed one is also solved in 3-D. In grey regions the method has no answer."
)
_RULES = (
    "From the stated value on, the bias stays within 1 % up to the edge of the map. Each rule "
    "holds for its map's plain cell; for your own cell, use heatcell design."
)
_BIASES = "Each method reads a 3-D simulation of its built-in cells."
# Where a group's own summary does not tell what its figures of this kind are.
_INTRODUCTIONS: dict[tuple[Kind, str], str] = {
    ("verification", "measured"): (
        "On a measured record, heatcell's formula must give to 1 % what its publisher found by the "
        "same formula. That checks how the file is read and the formula coded, and not the model."
    ),
    ("measured", "law"): (
        "Law prints conductivities, and no curves. Each is put into a simulation of his cell, "
        "which gives his method's bias on that sample and a corrected value. That cannot confirm "
        "a measurement, so it is only reported. Each range covers only what he leaves open about "
        "the cell. His own error of 3.6 % comes on top."
    ),
    ("measured", "mixtures"): (
        "Each formula is set against the conductivities that Law (1970) and de Vries (1952) "
        "print as measured. No author sets the deviations a limit, so they are only reported."
    ),
}


@dataclass(frozen=True)
class Illustration:
    name: str  # of its file in the manual
    drawing: Drawing
    caption: str


@dataclass(frozen=True)
class CheckList:
    checks: Sequence[Check]


type Part = str | PageTable | Illustration | CheckList


@dataclass(frozen=True)
class Topic:
    title: str
    parts: Sequence[Part]


def topics(result: Validation, kind: Kind) -> Iterator[Topic]:
    """Yield the findings of one kind, group by group."""
    checks = tallies.of_kind(result, kind)
    if kind == "verification" and checks:
        margins = Illustration("margins", plots.draw_margins(checks), _MARGINS)
        yield Topic("All checks at a glance", [margins])
    if kind == "rules":
        yield from _rules(result)
    for group in sorted(result.groups, key=lambda name: GROUPS[name].kind != kind):
        own = [check for check in checks if check.group == group]
        drawn = [one for one in result.plots if (one.group, kind_of(one)) == (group, kind)]
        experiments = result.experiments if kind == group == "measured" else ()
        if not (own or drawn or experiments):
            continue
        parts: list[Part] = [_INTRODUCTIONS.get((kind, group), GROUPS[group].summary)]
        parts += [_table(phrases.experiment_table(experiments))] if experiments else []
        parts += [CheckList(own)] if own else []
        parts += [
            Illustration(f"{kind}-{group}-{number}", plots.draw(one), one.caption)
            for number, one in enumerate(drawn, 1)
        ]
        yield Topic(GROUPS[group].title, parts)
        yield from map(_experiment, experiments)


def _experiment(one: MeasuredExperiment) -> Topic:
    outcome = "fits" if one.model_fits else "does not fit"
    verdict = "" if one.is_steady else f"The model {outcome} within the noise. "
    share = "" if one.is_steady else f", or {phrases.misfit(one)} of the largest rise"
    # A warning's first clause is the finding, and the rest is advice on options.
    findings = [re.split(r"[;.] ", warning)[:1] for warning in one.warnings]
    caption = "The record and the fitted model. A residual is a reading less the model."
    return Topic(
        one.title,
        [
            one.remarks,
            _table(phrases.answer_table(one)),
            f"{verdict}The residuals' root mean square is {phrases.residual(one)}{share}.",
            Illustration(f"record-{one.name}", plots.draw_experiment(one), caption),
            *([PageTable(("the fit's own warnings",), findings, ())] if findings else []),
            f"{one.credit} {one.origin}",
        ],
    )


def _rules(result: Validation) -> Iterator[Topic]:
    if result.maps:
        cells = PageTable(("map", "its cell"), [(one.name, one.cell) for one in result.maps], ())
        maps = Illustration("maps", plots.draw_maps(result.maps), _MAPS)
        yield Topic("Rules for a bias within 1 %", [_RULES, _table(phrases.rule_table(result))])
        yield Topic("The maps", [maps, cells])
    if result.methods:
        biases = PageTable(*phrases.method_table(result), numbers=(3, 4, 5))
        yield Topic("The bias of each built-in case", [_BIASES, biases])


def _table(table: phrases.Table) -> PageTable:
    return PageTable(*table, numbers=())
