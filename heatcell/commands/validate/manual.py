"""The manual's pages of evidence, from the results of `heatcell validate`.

    python -m heatcell.commands.validate.manual docs/evidence RESULT.json...

With several results, each group of checks is taken from the last in which it found anything.
"""

import io
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

from matplotlib.figure import Figure as Drawing
from pydantic import TypeAdapter, ValidationError

from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.storage import write_together
from heatcell.commands.validate import chapters, markdown, overview, tallies
from heatcell.commands.validate.chapters import Illustration, Topic
from heatcell.validation.groups import GROUPS
from heatcell.validation.kinds import KINDS
from heatcell.validation.results import Kind, Validation

_FAULTS = """\
## Faults that the checks catch

A check that cannot fail shows nothing. So the tests in `tests/validation` plant a fault, or give a
wrong input, and require a sample of each family's checks to fail. The same checks pass
without the fault.

| fault | caught by |
| --- | --- |
| the wrong sign on the contact term; the wrong weight in axisymmetric integrals | exact solutions |
| a heat capacity that is 1 % too large | exact solutions, NAFEMS, the flash, the plane source, \
one rank against two, the error estimate, Skeib's formula, printed eigenvalues |
| a conductivity that is 1 % too large | orders of convergence, unit cells |
| a conductivity that is 3 % too large | Albrecht's coefficients |
| a face's h that is 5 % too large | the guarded plate |
| the weight of a plate in a round cell's integrals | the methods and the maps against 3-D |
| a reduced transient that is 0.01 % off | time stepping |
| a radiation constant that is 1 % off | non-linear cells, NAFEMS T2 |
| a mixture formula, the soil model or a psychrometer's constant that is 3 % off | printed tables, \
the errata |
| a gas that conducts 1 % too well | the wet bulb by finite elements |
| a thermometer whose gain is 5 % off | rehearsed fits |
| a thermometer whose gain is 20 % off; a file that is not the record | measured records |
| a wrong conductivity of Law's rubber | his agreement with the National Bureau of Standards |
| reference materials that read low where the sample reads high | the claim for their corrections |
| a heat capacity that is 20 % too large | the claim for the start of the regular regime |
"""


def write(folder: Path, result: Validation) -> list[Path]:
    """Write the opening page and one for each kind, and their pictures into `images`."""
    pages, pictures = {"validation.md": overview.page(result)}, {}
    for kind, evidence in KINDS.items():
        topics = list(chapters.topics(result, kind))
        pages[f"{evidence.page}.md"] = _page(result, kind, topics)
        for part in (part for topic in topics for part in topic.parts):
            if isinstance(part, Illustration):
                pictures[markdown.file_of(part)] = _png(part.drawing)
    paths = write_together(folder / "images", pictures)
    return paths + write_together(folder, {name: text.encode() for name, text in pages.items()})


def merged(first: Validation, second: Validation) -> Validation:
    """Return the groups of both results; where both have one, the second's."""
    seconds = {**first.groups, **second.groups}
    checks = (*(x for x in first.checks if x.group not in second.groups), *second.checks)
    return replace(
        second,
        passed=all(check.verdict != "failed" for check in checks),
        groups={name: seconds[name] for name in GROUPS if name in seconds},
        checks=tuple(sorted(checks, key=lambda check: list(GROUPS).index(check.group))),
        methods=second.methods or first.methods,
        maps=second.maps or first.maps,
        plots=(*(x for x in first.plots if x.group not in second.groups), *second.plots),
        experiments=(second if "measured" in second.groups else first).experiments,
    )


def _page(result: Validation, kind: Kind, topics: Sequence[Topic]) -> str:
    evidence = KINDS[kind]
    parts = [
        f"# {evidence.title}\n",
        f"{evidence.summary}\n",
        f"In short: {tallies.tally(result, kind) or 'nothing of this kind was run'}. "
        "[Validation](validation.md) sums up all the evidence, and says how this page is made.\n",
    ]
    for topic in topics:
        parts += [f"## {topic.title}\n", *map(markdown.rendered, topic.parts)]
    return "\n".join([*parts, _FAULTS] if kind == "verification" else parts)


def _png(drawing: Drawing) -> bytes:
    buffer = io.BytesIO()
    drawing.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()


def _read(path: Path) -> Validation:
    try:
        result = TypeAdapter(Validation).validate_json(path.read_bytes())
    except (OSError, ValidationError):
        raise InputError(
            f"{path} is not a result of heatcell validate; make one with its option --out"
        ) from None
    if unknown := [name for name in result.groups if name not in GROUPS]:
        raise InputError(f"{path} has the group '{unknown[0]}', which this heatcell does not know")
    # A group that found nothing, for want of records or of mpiexec, did not run.
    ran = {check.group for check in result.checks} | ({"measured"} if result.experiments else set())
    return replace(result, groups={x: time for x, time in result.groups.items() if x in ran})


def main(arguments: Sequence[str]) -> int:
    try:
        if len(arguments) < 2:
            raise InputError("name the folder of the pages, and then at least one result.json")
        results = [_read(Path(name)) for name in arguments[1:]]
        paths = write(Path(arguments[0]), reduce(merged, results))
    except HeatcellError as error:
        print(f"heatcell: {error}", file=sys.stderr)
        return 2
    print(f"Wrote {', '.join(map(str, paths))}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
