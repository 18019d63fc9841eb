"""The manual's validation page, from the results of `heatcell validate`.

    python -m heatcell.commands.validate.manual docs/evidence RESULT.json...

With several results, each group of checks is taken from the last that has it.
"""

import io
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

from matplotlib.figure import Figure as Drawing
from pydantic import TypeAdapter, ValidationError

from heatcell.benchmarks.machine import processor
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.storage import write_together
from heatcell.commands.validate import phrases, report
from heatcell.validation.groups import GROUPS
from heatcell.validation.results import Check, Validation

_OPENING = """\
# Validation

{summary}

```sh
heatcell validate                       # the default selection
heatcell validate --only exact --only law
heatcell validate --full --out results  # adds the slow 3-D runs and the maps; writes report.html
```

The exit status is 1 if a check fails. A refuted claim is a finding, and fails nothing. Under
`mpiexec` the ranks share the solves. In Python, `heatcell.validate(only=..., full=...)` returns a
`Validation`.

{verdicts}

This page is generated. After the last command above, run
`python -m heatcell.commands.validate.manual docs/evidence results/result.json`.
"""

_FORMAT = """\
## The result

`--json` and `result.json` hold these, in SI units. `--out` also writes `checks.csv`, and with
`--full` `methods.csv` and `maps.csv`.

| key | holds |
| --- | --- |
| `passed` | whether no check failed |
| `groups` | the processor seconds of each group that ran |
| `checks` | each with `name`, `group`, `verdict`, `source`, `note` and `unit`; `expected` and \
`computed`, a number or `[low, high]`, or null if the computation broke down; and `accepted`, \
the `[low, high]` that counts as agreement, with null for no limit |
| `methods` | the `bias` and `numerical_error` of each built-in `case` and `quantity` in 3-D |
| `maps` | each with `x`, `y`, `bias` (by y and x) and its design `rules` |
| `plots` | the data of the report's other pictures |

## Faults that it catches

`tests/validation/test_validate_faults.py` plants three faults in turn, and requires exit status 1
for each: the wrong sign on the contact term, the wrong weight in axisymmetric integrals, and a heat
capacity that is 1 % too large.
"""


def write(folder: Path, result: Validation) -> list[Path]:
    """Write `validation.md`, and its pictures into `images`."""
    pictures = {"validation-maps.png": report.draw_maps(result.maps)} if result.maps else {}
    for plot in (plot for plot in result.plots if plot.group == "estimate"):
        pictures["validation-estimate.png"] = report.draw(plot)
    paths = write_together(folder / "images", {name: _png(one) for name, one in pictures.items()})
    return paths + write_together(folder, {"validation.md": "\n".join(_parts(result)).encode()})


def merged(first: Validation, second: Validation) -> Validation:
    """Return the groups of both results; where both have one, the second's."""
    seconds = {**first.groups, **second.groups}
    checks = (*(x for x in first.checks if x.group not in second.groups), *second.checks)
    return replace(
        second,
        passed=all(check.verdict != "failed" for check in checks),
        groups={name: seconds[name] for name in GROUPS if name in seconds},
        checks=checks,
        methods=second.methods or first.methods,
        maps=second.maps or first.maps,
        plots=(*(x for x in first.plots if x.group not in second.groups), *second.plots),
    )


def _parts(result: Validation) -> Iterator[str]:
    yield _OPENING.format(summary=" ".join(phrases.summary(result)), verdicts=report.VERDICTS)
    yield f"The times are processor seconds with `--full`, on one core ({processor()}).\n"
    yield _table(("group", "what", "findings", "default", "seconds"), list(_overview(result)))
    if result.maps:
        yield f"## Design rules for a bias within 1 %\n\n{report.RULES}\n"
        yield _table(*phrases.rule_table(result))
    for group in result.groups:
        yield f"## {GROUPS[group].title}\n\n{GROUPS[group].summary}\n"
        checks = [check for check in result.checks if check.group == group]
        if group == "maps":
            yield f"![Validity maps](images/validation-maps.png)\n\n{report.MAPS}\n"
            yield _table(("map", "its cell"), [(one.name, one.cell) for one in result.maps])
        if group == "methods":
            yield _table(*phrases.method_table(result))
        if group in ("methods", "maps"):
            yield _agreement(checks)
        else:
            yield _table(*report.check_table(checks))
        if group == "estimate":
            yield "![True against stated error](images/validation-estimate.png)\n"
    yield _FORMAT


def _overview(result: Validation) -> Iterator[tuple[str, ...]]:
    for name, seconds in result.groups.items():
        verdicts = [check.verdict for check in result.checks if check.group == name]
        counts = ", ".join(f"{verdicts.count(one)} {one}" for one in sorted(set(verdicts)))
        group = GROUPS[name]
        yield f"`{name}`", group.title, counts, "no" if group.is_slow else "yes", f"{seconds:.0f}"


def _agreement(checks: Sequence[Check]) -> str:
    passed = sum(check.verdict == "passed" for check in checks)
    worst = max((abs(x.computed) for x in checks if isinstance(x.computed, float)), default=0.0)
    return (
        f"{passed} of {len(checks)} comparisons with 3-D pass. The largest difference between two "
        f"biases is {100 * worst:.2g} %.\n"
    )


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = (heads, ["---"] * len(heads), *rows)
    escaped = ([x.replace("|", r"\|").replace("*", r"\*") for x in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in escaped)


def _png(drawing: Drawing) -> bytes:
    buffer = io.BytesIO()
    drawing.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()


def _read(path: Path) -> Validation:
    try:
        return TypeAdapter(Validation).validate_json(path.read_bytes())
    except (OSError, ValidationError):
        raise InputError(
            f"{path} is not a result of heatcell validate; make one with its option --out"
        ) from None


def main(arguments: Sequence[str]) -> int:
    try:
        if len(arguments) < 2:
            raise InputError("name the folder of the page, and then at least one result.json")
        results = [_read(Path(name)) for name in arguments[1:]]
        paths = write(Path(arguments[0]), reduce(merged, results))
    except HeatcellError as error:
        print(f"heatcell: {error}", file=sys.stderr)
        return 2
    print(f"Wrote {', '.join(map(str, paths))}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
